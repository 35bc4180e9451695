"""Words and prefixes that tell whose gene is meant: the knowledge base's own species, or another."""

import re

HUMAN = "9606"

_WORDS = {
    HUMAN: "human humans man homo sapiens patient patients",
    "10090": "mouse mice murine mus musculus",
    "10116": "rat rats rattus norvegicus",
    "9913": "bovine cow cows cattle calf taurus",
    "9823": "porcine pig pigs swine",
    "9986": "rabbit rabbits",
    "9615": "canine dog dogs",
    "9940": "ovine sheep",
    "9031": "chicken chickens chick avian gallus",
    "8355": "xenopus laevis frog",
    "7955": "zebrafish danio rerio",
    "7227": "drosophila melanogaster fly flies",
    "6239": "caenorhabditis elegans nematode worm",
    "559292": "yeast saccharomyces cerevisiae",
    "284812": "schizosaccharomyces pombe",
    "3702": "arabidopsis thaliana",
    "511145": "escherichia coli",
    "other": "hamster rodent rodents monkey simian equine feline fish insect plant plants maize rice fungal candida "
    "albicans aspergillus neurospora dictyostelium plasmodium bacterial bacteria bacillus salmonella prokaryotic "
    "viral virus adenovirus adenoviral herpesvirus cytomegalovirus hiv sv40 torpedo",
}
TAXON_OF_WORD = {word: taxon for taxon, words in _WORDS.items() for word in words.split()}

_PREFIXES = {
    HUMAN: "h H hs Hs hu Hu hum Hum rh",
    "10090": "m mu Mm",
    "10116": "r Rn",
    "9913": "b",
    "8355": "x X",
    "7955": "z zf",
    "7227": "d Dm",
    "6239": "Ce",
    "559292": "y Sc",
    "284812": "Sp",
    "3702": "At",
}
_TAXON_OF_PREFIX = {prefix: taxon for taxon, prefixes in _PREFIXES.items() for prefix in prefixes.split()}
_PREFIXED = re.compile(rf"({'|'.join(_TAXON_OF_PREFIX)})-?(?=[A-Z].)(?:(?<=[a-z-])|(?=.[a-z]))")


def split_prefix(name: str) -> tuple[str | None, str]:
    """The taxon that a name's prefix stands for, and the rest: `hDaxx` is the human `Daxx`."""
    match = _PREFIXED.match(name)
    return (_TAXON_OF_PREFIX[match[1]], name[match.end() :]) if match else (None, name)
