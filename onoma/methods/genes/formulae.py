"""Every formula of the Markov logic network. `logic.py` says how to read them.

x and y are mentions, n is a mention's name, and id a gene. Saved models know a weight by its formula's name.

Two formulae hold in every world. They have no weight, and `inference.py` builds them into the integer program:

    LinkTo(x, id) & id != id2 => !LinkTo(x, id2)      (formula 2)
    LinkTo(x, id) => isSuitableForLinking(x)          (formula 7)
"""

from onoma.methods.genes.logic import Formula

ESTIMATED = "article counts"
"""Where a knowledge base lacks this part, the formulae that need it get an estimate."""


def _links(name: str, premises: str, needs: str | None = None) -> Formula:
    return Formula(name, f"{premises} => LinkTo(x, id)", needs)


def _suitable(name: str, premises: str) -> Formula:
    return Formula(name, f"{premises} => isSuitableForLinking(x)")


INDIVIDUAL = (  # Table 1
    _links("candidate", "Candidate(x, id)"),
    _links("only_candidate", "hasName(x, n) & hasOneCandidate(n, id)"),
    _links("dictionary_rank", "hasName(x, n) & hasDictionaryMatchRank(n, id, +r)"),
    _links("chromosome", "hasChromosomeInfo(id) & Candidate(x, id)", "locations"),
    _links("most_go_terms", "hasName(x, n) & MostGOTerms(n, id)", "terms"),
    _links("most_tissues", "hasName(x, n) & MostTissueTerms(n, id)", "tissues"),
    _links("most_partners", "hasName(x, n) & MostPPIPartners(n, id) & hasPPIKeyword()", "relations"),
    _links("in_brackets", "isBracketedAfter(x, y) & hasName(y, n) & hasOneCandidate(n, id) & Candidate(x, id)"),
    _links("before_brackets", "isBracketedAfter(y, x) & hasName(y, n) & hasOneCandidate(n, id) & Candidate(x, id)"),
)

SALIENCE = (_links("salience", "Precede(y, x, id) & LinkTo(y, id) & Candidate(x, id)"),)  # formula 5

INTERACTION = (  # formula 6
    _links("interaction", "PPIPartner(id2, id) & LinkTo(y, id2) & Candidate(x, id) & isNear(x, y)", "relations"),
)

FILTER = (  # Table 2
    _suitable("mention", "hasName(x, n)"),
    _suitable("species_first", "hasFirstWord(n, +w) & isSpeciesTerm(+w) & hasName(x, n)"),
    _suitable("first_word", "hasName(x, n) & hasFirstWord(n, +w)"),
    _suitable("last_word", "hasName(x, n) & hasLastWord(n, +w)"),
    _suitable("prefix", "hasName(x, n) & hasPrefix(n, +ch)"),
    _suitable("upper_case", "hasName(x, n) & isAllUpperCase(n)"),
    _suitable("part_of_speech", "hasName(x, n) & hasPartOfSpeech(n, +p)"),
    _suitable("less_specific", "hasName(x, n) & isContainedInMoreSpecificMention(n)"),
    _suitable("preceding_word", "hasPrecedingWord(x, +w)"),
    _suitable("following_word", "hasFollowingWord(x, +w)"),
)

CITATIONS = (
    _links("cited", "hasName(x, n) & isCited(n, id, *s)", "article counts"),
    _links("most_cited", "hasName(x, n) & isMostCited(n, id)", "article counts"),
    _links("share_cited", "hasName(x, n) & hasShareOfCitations(n, id, *s)", "article counts"),
    _links("less_cited", "hasName(x, n) & isLessCited(n, id, *s)", "article counts"),
    _links("noncoding", "hasName(x, n) & isNoncoding(n, id)"),
)

SIMILARITY = (
    _links("best_match", "hasName(x, n) & hasBestMatch(n, id)"),
    _links("kind_of_name", "hasName(x, n) & matchesKindOfName(n, id, +k)"),
    _links("length_of_name", "hasName(x, n) & matchesWithLength(n, id, +l)"),
    _links("similar", "hasName(x, n) & isSimilar(n, id, *s)"),
    _links("less_similar", "hasName(x, n) & isLessSimilar(n, id, *s)"),
    _links("all_words", "hasName(x, n) & hasAllWords(n, id)"),
    _links("lacks_specifier", "hasName(x, n) & lacksSpecifier(n, id)"),
    _links("adds_specifier", "hasName(x, n) & addsSpecifier(n, id)"),
)

CONTEXT = (
    _links("alias", "hasName(x, n) & isNamedByAlias(n, id, *s)"),
    _links("named_elsewhere", "hasName(x, n) & isNamedElsewhere(n, id, *s)"),
    _links("name_words", "hasName(x, n) & hasNameWordsInText(n, id, *s)"),
    _links("outdone", "hasName(x, n) & isOutdone(n, id, +by, *s)"),
    _links("fits_long_form", "hasName(x, n) & fitsLongForm(n, id, *s)"),
    _links("misses_long_form", "hasName(x, n) & missesLongForm(n, id, *s)"),
    _links("band", "hasBandInfo(id) & Candidate(x, id)", "locations"),
    _links("other_chromosome", "liesElsewhere(id) & Candidate(x, id)", "locations"),
    _links("go_terms", "hasGOTermsInText(id, *s) & Candidate(x, id)", "terms"),
    _links("partner", "hasPartnerInText(id) & Candidate(x, id)", "relations"),
)

SPECIES = (
    _suitable("species", "hasSpeciesCue(x, +c)"),
    _suitable("species_elsewhere", "hasSpeciesElsewhere(x, +c)"),
    _suitable("species_last", "hadSpeciesLast(x, +c)"),
    _suitable("foreign", "isForeign(x)"),
    _suitable("upper_case_twin", "hasName(x, n) & hasUpperCaseTwin(n)"),
    _suitable("letter_case", "hasName(x, n) & hasCase(n, +c)"),
)

RECOGNITION = (
    _suitable("recognized", "isRecognized(x, *s)"),
    _suitable("recognized_on_average", "hasName(x, n) & isRecognizedOnAverage(n, *s)"),
    _suitable("recognized_at_best", "hasName(x, n) & isRecognizedAtBest(n, *s)"),
    _suitable("recognized_alias", "hasName(x, n) & hasRecognizedAlias(n, *s)"),
    _suitable("family", "isFamily(x, *s)"),
    _suitable("family_on_average", "hasName(x, n) & isFamilyOnAverage(n, *s)"),
    _suitable("in_dictionary", "hasName(x, n) & isBestMatchedAs(n, +r)"),
    _suitable("official_name", "hasName(x, n) & isOfficialName(n)"),
    _suitable("cited_name", "hasName(x, n) & namesCitedGene(n, *s)"),
    _suitable("has_members", "hasName(x, n) & hasMembers(n, *s)"),
    _suitable("plural", "hasName(x, n) & isPlural(n)"),
    _suitable("long_form", "hasName(x, n) & hasLongFormClass(n, +c)"),
    _suitable("following_class", "hasFollowingClass(x, +c)"),
)

PAPER = INDIVIDUAL + SALIENCE + INTERACTION + FILTER
DEFAULT = PAPER + CITATIONS + SIMILARITY + CONTEXT + SPECIES + RECOGNITION

OPTIONAL = {"name_words", *(formula.name for formula in DEFAULT if formula.needs not in (None, ESTIMATED))}
"""These find nothing in a short text or with a poor knowledge base, and a link must still be possible then."""
