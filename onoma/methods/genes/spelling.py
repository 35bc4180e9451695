"""The forms under which two spellings of a gene's name count as one, from the strictest to the loosest."""

import re
import unicodedata
from functools import lru_cache
from itertools import chain, filterfalse

import pyarrow as pa
import pyarrow.compute as pc
from anyascii import anyascii

CACHED_WORDS = 1 << 15
CACHED_NAMES = 1 << 15

GREEK = {
    "alpha": "a", "beta": "b", "gamma": "g", "delta": "d", "epsilon": "e", "zeta": "z", "eta": "h", "theta": "q",
    "iota": "i", "kappa": "k", "lambda": "l", "mu": "m", "sigma": "s", "tau": "t", "omega": "w",
}  # fmt: skip
_UNITS = ["", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix"]
ROMAN = {"x" * (number // 10) + _UNITS[number % 10]: str(number) for number in range(1, 30)}

FILLERS = frozenset({
    "the", "of", "for", "and", "to", "in", "by", "with", "human", "protein", "gene", "type", "subunit", "chain",
    "polypeptide", "isoform", "isozyme", "isoenzyme", "form", "member", "family", "class", "precursor", "product",
    "homolog", "homologue", "molecule", "mrna", "cdna",
})  # fmt: skip
"""Words that one writer puts in a gene's name and the next leaves out."""

WORD = re.compile(r"(?:[^\W_]|[\u0300-\u036f])+")
_BETWEEN_WORDS = r"[^\pL\pN\x{300}-\x{36f}]+"
_GREEK_LETTERS = {
    code: unicodedata.name(chr(code)).split()[-1].lower().replace("lamda", "lambda")
    for code in (*range(ord("α"), ord("ω") + 1), *range(ord("Α"), ord("Ρ") + 1), *range(ord("Σ"), ord("Ω") + 1))
} | {ord("ß"): "beta"}  # the German letter is a common stand-in
_LONG_GREEK = "|".join(name for name in GREEK if len(name) > len("eta"))
_PIECE = re.compile(rf"\d+|{_LONG_GREEK}|(?:(?!{_LONG_GREEK})[a-z])+")
_FORMS = pa.struct(dict.fromkeys(("plain", "folded", "content"), pa.string()))
_SINGULAR_ENDINGS = ("ss", "us", "is")
_SHORTEST_PLURAL = 5


@lru_cache(CACHED_WORDS)
def plain_word(word: str) -> str:
    """Lower-case ASCII letters and digits, with Greek letters spelled out."""
    if not word.isascii():
        word = "".join(filter(str.isalnum, anyascii(unicodedata.normalize("NFKC", word).translate(_GREEK_LETTERS))))
    return word.lower()


@lru_cache(CACHED_WORDS)
def word_pieces(word: str) -> tuple[str, ...]:
    """Runs of letters and of digits, in the singular; a Greek letter as a Latin one, a Roman numeral in digits."""
    return tuple(GREEK.get(piece) or ROMAN.get(piece) or _singular(piece) for piece in _PIECE.findall(plain_word(word)))


def _singular(word: str) -> str:
    is_plural = len(word) >= _SHORTEST_PLURAL and word.endswith("s") and not word.endswith(_SINGULAR_ENDINGS)
    return word[:-1] if is_plural else word


def pieces(name: str) -> list[str]:
    return list(chain.from_iterable(map(word_pieces, WORD.findall(name))))


@lru_cache(CACHED_NAMES)
def content_pieces(name: str) -> tuple[str, ...]:
    return tuple(filterfalse(FILLERS.__contains__, pieces(name)))


def bare(name: str) -> str:
    """Without hyphens and spaces, in its own letter case: `IL-2` is `IL2`."""
    return "".join(WORD.findall(name))


def plain_key(name: str) -> str:
    """`TNF-α` and `Tnf alpha` are `tnfalpha`."""
    return "".join(map(plain_word, WORD.findall(name)))


@lru_cache(CACHED_WORDS)
def folded_word(word: str) -> str:
    """A stop ends each number, or `1(V)` would be `15`."""
    return "".join(f"{piece}." if piece.isdigit() else piece for piece in word_pieces(word))


def folded_key(name: str) -> str:
    """`TNF-alpha` and `TNFA` are `tnfa`; `IGF-II` and `IGF2` are `igf2.`."""
    return "".join(map(folded_word, WORD.findall(name)))


def unordered_key(name: str) -> str:
    """`type II keratin` and `keratin 2` are `2 keratin`."""
    return " ".join(sorted(content_pieces(name)))


def keys_of(names: pa.Array) -> tuple[pa.Array, pa.Array, pa.Array]:
    """The plain, folded and unordered keys of a whole column. Only its distinct words pass through Python."""
    words = pc.split_pattern_regex(names, _BETWEEN_WORDS)
    encoded = words.flatten().dictionary_encode()
    forms = pa.array(map(_forms, encoded.dictionary.to_pylist()), _FORMS)

    def joined(form: str, separator: str = "") -> pa.Array:
        of_words = forms.field(form).take(encoded.indices)
        return pc.binary_join(pa.ListArray.from_arrays(words.offsets, of_words), separator)

    content = pc.ascii_split_whitespace(joined("content", " "))
    order = pc.sort_indices(
        pa.table({"name": content.value_parent_indices(), "piece": content.flatten()}),
        [("name", "ascending"), ("piece", "ascending")],
    )
    unordered = pc.binary_join(pa.ListArray.from_arrays(content.offsets, content.flatten().take(order)), " ")
    return joined("plain"), joined("folded"), pc.ascii_trim_whitespace(unordered)


def _forms(word: str) -> tuple[str, str, str]:
    return plain_word(word), folded_word(word), " ".join(filterfalse(FILLERS.__contains__, word_pieces(word)))


def bare_forms(names: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(names, _BETWEEN_WORDS, "")


def is_specifier(piece: str) -> bool:
    """Whether a piece is a number or a letter, which is all that tells the members of a family apart."""
    return len(piece) == 1 or piece.isdigit()
