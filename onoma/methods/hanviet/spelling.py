"""Vietnamese spelling: one form for comparing, whatever the case, the Unicode form, the tone's place, and i or y."""

import re
import unicodedata
from functools import lru_cache

TONES = "\u0300\u0301\u0303\u0309\u0323"
# In an open oa, oe or uy either vowel may bear the tone. The u of qu is part of the consonant.
LATE_TONE = re.compile(rf"(o(?=[ae])|(?<!q)u(?=y))([aey])([{TONES}])$")
LONE_Y = re.compile(rf"^(qu|[bcdđghklmnprstvx]+)y(?=[{TONES}]?$)")
CACHED_SYLLABLES = 1 << 16


@lru_cache(CACHED_SYLLABLES)
def spell_syllable(syllable: str) -> str:
    """In lower case and NFC, with the tone as in hòa and thủy."""
    return unicodedata.normalize("NFC", LATE_TONE.sub(r"\1\3\2", unicodedata.normalize("NFD", syllable.lower())))


@lru_cache(CACHED_SYLLABLES)
def fold_syllable(syllable: str) -> str:
    """As `spell_syllable`, and with i for a lone y after a consonant (lý is lí, but tay is not tai)."""
    return unicodedata.normalize("NFC", LONE_Y.sub(r"\1i", unicodedata.normalize("NFD", spell_syllable(syllable))))


def fold_vietnamese(text: str) -> str:
    return " ".join(map(fold_syllable, text.split()))


def capitalize(name: str) -> str:
    """Vietnamese writes each syllable of a name with a capital."""
    return " ".join(syllable[:1].upper() + syllable[1:] for syllable in name.split(" "))
