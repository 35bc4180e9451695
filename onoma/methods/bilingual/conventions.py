"""What is known of a script before any pair is seen: its romanizations, its particles, and where its words divide.

Training starts from these, and a list of pairs soon outweighs them.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache

import pyarrow as pa
from anyascii import anyascii

from onoma.methods.common.chinese_dictionaries import cedict
from onoma.methods.common.scripts import ARABIC, HAN

# A style is one habit of spelling by sound. Each word is spelled in one style throughout.
FOREIGN, STANDARD, REGIONAL = range(3)

Spelling = tuple[int, str, str, float]  # style, character, letter group, count


@dataclass(frozen=True)
class Conventions:
    """Costs are natural logarithms of probabilities."""

    styles: int = 1
    spaced: bool = True  # if not, a part may end anywhere
    gap_opening: float = -1.5  # of a word, or in Chinese a run of characters, that the Latin name does not have
    gap_character: float = -0.05
    dropped_word: float = -3.0  # of a Latin word that the other name does not have, where the pairs do not tell
    reordering: float = -1.2  # of a part that stands before the one that it follows in the other name
    join: float = -1.5  # of one part across a space
    term_lengths: tuple[int, ...] = (2, 3)  # of the runs of sounds that the candidate index holds
    candidates: int = 300  # that are compared at most for a query
    convincing: float = 16.0  # the weight of an early candidate at which the later ones are not compared
    prefixes: tuple[str, ...] = ()  # written together with the next word, so that a part may end after them
    suffixes: tuple[str, ...] = ()
    latin_prefixes: tuple[str, ...] = ()  # that a Latin word may have where the other name has nothing
    particles: dict[str, tuple[str, ...]] = field(default_factory=dict)  # either side may lack them


_CONVENTIONS = {
    HAN: Conventions(
        3,
        spaced=False,
        gap_opening=-4.0,
        gap_character=-0.8,
        join=-3.0,
        term_lengths=(1, 2),
        candidates=200,
        convincing=10.0,
    ),
    ARABIC: Conventions(
        2,
        reordering=-2.5,
        join=-0.7,
        prefixes=("ال", "عبد", "عبدال", "ابو", "ابوال", "ابي", "ابيال", "ابن", "بن"),
        suffixes=("الدين", "دين", "الله", "الاسلام"),
        latin_prefixes=("al", "el"),
        particles={
            "ال": (
                "al",
                "el",
                "ul",
                "il",
                "l",
                "ad",
                "ed",
                "ud",
                "an",
                "ar",
                "er",
                "ur",
                "as",
                "es",
                "ash",
                "at",
                "az",
            ),
            "بن": ("ibn", "bin", "ben", "b"),
            "ابن": ("ibn", "bin", "ben", "b"),
            "بنت": ("bint", "bt"),
        },
    ),
}

# ALA-LC and DIN 31635 without their marks, French and Egyptian usage, Somali (c, x) and chat spelling (digits).
# The first of each is the usual one.
_ARABIC_CONSONANTS = {
    "ء": "- 2", "ب": "b", "ت": "t", "ث": "th t s", "ج": "j g dj", "ح": "h 7 x", "خ": "kh h k", "د": "d",
    "ذ": "dh z d th", "ر": "r", "ز": "z", "س": "s c", "ش": "sh ch s sch", "ص": "s", "ض": "d dh z", "ط": "t",
    "ظ": "z dh d", "ع": "- c 3", "غ": "gh g", "ف": "f", "ق": "q k g", "ك": "k c", "ل": "l -", "م": "m", "ن": "n",
    "ه": "h", "و": "w ou v", "ي": "y i",
}  # fmt: skip
_ARABIC_VOWELS = {"ا": "a aa e i u o -", "و": "u ou oo o", "ي": "i ee ei a -", "ه": "a ah at e eh -"}
_SHORT_VOWELS = ("", "a", "i", "u", "e", "o", "ou")
USUAL_COUNT, OTHER_COUNT = 12.0, 4.0

_WADE_GILES = (
    ("^zhi$", "chih"), ("^[zc]i$", "tzu"), ("^si$", "ssu"),
    ("^(ch|sh|r)i$", r"\1ih"), ("^(zh|j|q)", "ch"), ("^x", "hs"), ("^(z|c(?!h))", "ts"), ("^r", "j"),
    ("^([gkh])e$", r"\1o"), ("^b", "p"), ("^d", "t"), ("^g", "k"), ("ong$", "ung"), ("ian$", "ien"),
    ("^yan$", "yen"), ("(ie|ue|ye)$", r"\1h"), ("^you$", "yu"), ("^er$", "erh"), ("^kui$", "kuei"),
)  # fmt: skip
_SYLLABLE = re.compile("([a-z]+)[1-5]")
SYLLABLE_COUNT = 3.0  # shared among the characters that are read so
RARE_CHARACTER_COUNT = 0.1
BASIC_HAN = range(0x4E00, 0xA000)


def conventions_of(script: str) -> Conventions:
    return _CONVENTIONS.get(script, Conventions())


def readings(script: str) -> pa.Table:
    """Character, syllable and count. For Chinese, the count is that of the CC-CEDICT entries which read it so."""
    counts: dict[tuple[str, str], float] = {}
    if script == HAN:
        counts = {(chr(code), anyascii(chr(code)).lower()): RARE_CHARACTER_COUNT for code in BASIC_HAN}
        counts |= _dictionary_readings()
    elif script == ARABIC:
        counts = {(letter, letter): 1 for letter in (*_ARABIC_CONSONANTS, *_ARABIC_VOWELS)}
    rows = [{"character": key[0], "syllable": key[1], "count": count} for key, count in counts.items()]
    return pa.Table.from_pylist(rows, pa.schema({"character": pa.string(), "syllable": pa.string(), "count": "f8"}))


def known_spellings(script: str, characters: list[str]) -> list[Spelling]:
    """How the usual romanizations spell the characters, as if seen a few times."""
    if script == HAN:
        return list(_chinese_spellings())
    if script == ARABIC:
        return list(_arabic_spellings())
    plain = ((character, anyascii(character).lower()) for character in characters)
    return [(FOREIGN, character, group, 1.0) for character, group in plain if group.isalpha()]


@cache
def _dictionary_readings() -> Counter[tuple[str, str]]:
    counts: Counter[tuple[str, str]] = Counter()
    for word, pinyin in zip(cedict()["simplified"].to_pylist(), cedict()["pinyin"].to_pylist(), strict=True):
        syllables = _SYLLABLE.findall(pinyin.lower().replace(":", ""))
        if len(syllables) == len(word):
            counts.update(zip(word, syllables, strict=True))
    return counts


def _chinese_spellings() -> Iterator[Spelling]:
    counts = _dictionary_readings()
    totals: Counter[str] = Counter()
    for (_, syllable), count in counts.items():
        totals[syllable] += count
    older = {syllable: _wade_giles(syllable) for syllable in totals}
    for (character, syllable), count in counts.items():
        share = SYLLABLE_COUNT * count / totals[syllable]
        yield STANDARD, character, syllable, share
        yield REGIONAL, character, older[syllable], share


def _wade_giles(syllable: str) -> str:
    for pattern, replacement in _WADE_GILES:
        syllable = re.sub(pattern, replacement, syllable)
    return syllable


def _arabic_spellings() -> Iterator[Spelling]:
    """A consonant takes the short vowel after it, which Arabic does not write, and may be doubled."""
    for letter, spellings in _ARABIC_CONSONANTS.items():
        for rank, spelling in enumerate(spellings.replace("-", "").split(" ")):
            count = OTHER_COUNT if rank else USUAL_COUNT
            for vowel in _SHORT_VOWELS:
                yield STANDARD, letter, spelling + vowel, count
                if spelling:
                    yield STANDARD, letter, 2 * spelling + vowel, count / 4
    for letter, spellings in _ARABIC_VOWELS.items():
        for rank, spelling in enumerate(spellings.replace("-", "").split(" ")):
            yield STANDARD, letter, spelling, OTHER_COUNT if rank else USUAL_COUNT
