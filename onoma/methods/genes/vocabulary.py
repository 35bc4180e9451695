"""Classes of words in biomedical English. They carry what a few hundred abstracts are too few to teach word by word."""

import re
from functools import lru_cache

from onoma.methods.genes.species import TAXON_OF_WORD
from onoma.methods.genes.spelling import CACHED_WORDS, GREEK, ROMAN, plain_word

_CLASSES = {
    "determiner": "the a an this that these those its their our each both all any some such other another no",
    "preposition": "of in on at by with from to for into between among through during via within without against "
    "than as",
    "conjunction": "and or but nor whereas while which whether when if because although",
    "auxiliary": "is are was were be been being has have had can could may might will would do does did not also we it",
    "product": "gene protein mrna cdna transcript promoter locus allele polypeptide oncogene sirna shrna",
    "products": "genes proteins mrnas cdnas transcripts loci isoforms",
    "state": "expression overexpression knockdown knockout silencing depletion phosphorylation upregulation "
    "downregulation mutation mutations mutant mutants polymorphism polymorphisms variant variants genotype genotypes "
    "alleles haplotype haplotypes null deficient levels secretion",
    "role": "receptor factor ligand channel transporter antigen subunit inhibitor activator regulator suppressor "
    "hormone",
    "group": "family families superfamily subfamily complex complexes pathway pathways receptors factors channels",
    "part": "domain domains motif motifs region regions site sites box repeat repeats element elements sequence "
    "sequences terminus residue residues exon exons intron introns codon",
    "disease": "disease diseases syndrome syndromes disorder disorders cancer cancers tumors tumours deficiency "
    "failure injury infection infarction hypertension diabetes ataxia retardation degeneration epilepsy obesity defect "
    "defects dysfunction resistance palsy asthma schizophrenia pigmentosa",
    "cell": "cell cells line lines neurons macrophages tissue tissues muscle cortex epithelium",
    "method": "analysis assay reaction test ratio interval index rate score scale imaging microscopy sequencing "
    "hybridization electrophoresis spectrometry chromatography study group frame tag equilibrium disequilibrium",
    "chemical": "acid acids oxide phosphate sulfate acetate chloride species glucose cholesterol",
    "homology": "homolog homologs homologue homologues homologous homology ortholog orthologue orthologs counterpart "
    "identity identical similarity similar related like",
    "residue": "ala arg asn asp cys gln glu gly his ile leu lys met phe pro ser thr trp tyr val",
    "unit": "kb bp kda kd min mg ml kg nm mm cm mol",
    "greek": " ".join(GREEK),
    "roman": " ".join(ROMAN),
    "species": " ".join(TAXON_OF_WORD),
}
_CLASS_OF_WORD = {word: name for name, words in _CLASSES.items() for word in words.split()}
_ENDINGS = {
    "number": r"\d+",
    "variant": r"rs\d+|[a-z]\d{2,}[a-z]|[a-z]{3}\d+(?:[a-z]{3}|x)|\d+(?:del|ins|dup)\w*|ivs\d+",
    "band": r"(?:\d{1,2}|[xy])[pq]\d*",
    "disease": r".{2,}(?:itis|omas?|osis|emia|pathy|plasia|trophy|uria|penia|ism)",
    "cell": r".{2,}(?:cytes?|blasts?)",
    "enzyme": r"(?!(?:in|de)crease|release|database|phase).{3,}ase",
    "enzymes": r"(?!(?:in|de)crease|release|database|phase).{3,}ases",
    "chemical": r".{3,}(?:ol|one|ide|amine|mycin|ib|mab)",
    "substance": r"(?!within|certain|remain|contain|strain|origin|brain|chain).{3,}in",
    "participle": r".{3,}(?:ed|ing)",
    "adverb": r".{3,}ly",
    "adjective": r".{3,}(?:al|ic|ive|ous|ar|ary|ory|ble|ent|ant)",
    "plural": r".{3,}[^isu]s",
}
_ENDING_PATTERNS = [(name, re.compile(pattern)) for name, pattern in _ENDINGS.items()]

FUNCTION_CLASSES = frozenset({"determiner", "preposition", "conjunction", "auxiliary"})
_NEVER_IN_CAPITALS = FUNCTION_CLASSES | {"residue"}  # WAS and MET are genes
INTERACTION_STEMS = ("interact", "bind", "bound", "associat", "complex", "coimmunoprecip", "recruit", "phosphorylat")


@lru_cache(CACHED_WORDS)
def word_class(word: str) -> str:
    """Stands in for a part of speech, too."""
    plain = plain_word(word)
    if not plain.isalnum():
        return "punctuation"
    is_symbol = not word[1:].islower() and word.isalpha() and len(word) > 1
    if plain in _CLASS_OF_WORD and not (is_symbol and _CLASS_OF_WORD[plain] in _NEVER_IN_CAPITALS):
        return _CLASS_OF_WORD[plain]
    if is_symbol:
        return "symbol"
    named = next((name for name, pattern in _ENDING_PATTERNS if pattern.fullmatch(plain)), None)
    return named or ("noun" if plain.isalpha() else "symbol")


@lru_cache(CACHED_WORDS)
def shape(name: str) -> str:
    """Runs of capitals, small letters and digits: `hHR23A` is `aAA0A`, and `Smad4` is `Aaa0`."""
    kinds = "".join("A" if c.isupper() else "a" if c.isalpha() else "0" if c.isdigit() else c for c in name)
    return re.sub(r"(0)0+|(AA)A+|(aa)a+", lambda run: run[run.lastindex or 0], kinds)
