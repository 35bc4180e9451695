"""Which code page a sample of words is in: the one under which they take the fewest bits to describe.

It scores letter frequencies, letter case, the mixing of scripts and a few spelling rules, all of which show in a single
name. Unlike a general detector's ranking, the bits also say when a guess is too close to call.
"""

import codecs
import functools
import math
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from onoma.io.tables.code_pages import CODE_PAGES, WINDOWS_1252, CodePage, Language, Script

MAX_WORD_BYTES = 48

# A guess stands when it is this far ahead of each code page that gives another text: 16 to 1.
_CLEAR_LEAD_BITS = 4.0
# Real text costs 4 to 7 bits a byte.
_NONSENSE_BITS_PER_BYTE = 10.5

_ASCII_LETTER_BITS = 4.5
_ASCII_OTHER_BITS = 7.0
_ACCENT_BITS = 2.5
_SECOND_ACCENT_BITS = 2.5
_COMMON_IDEOGRAPH_SHARE = 0.7
_RARE_LETTER_BITS = 12.0
_RARE_IDEOGRAPH_BITS = 21.0
_PUNCTUATION_BITS = 9.0
_SYMBOL_BITS = 16.0
_CONTROL_BITS = 26.0
_UNDECODABLE_BITS = 60.0
_SCRIPT_CHANGE_BITS = 8.0
_LANGUAGE_CHANGE_BITS = 4.0
_ODD_CASE_BITS = 8.0
_SECOND_CAPITAL_BITS = 0.7
_TYPICAL_WORD_BITS = 4.0
_IMPOSSIBLE_WORD_BITS = 10.0

_PUNCTUATION = "\xa0’‘“”„«»–—…•·°€£§©®™ºª´¿¡½×，。、：；！？（）《》「」『』・‧\u3000؛؟"
# Such as m², 5¼ or a lone ¥ in Windows-1252; these bytes are letters elsewhere.
_MEASURE = re.compile(rb"\d*[a-z]{0,2}[\x80\x86\x87\x89\x8b\x9b\xa0-\xbe\xd7\xf7]\d*")
_LAST_LATIN = "\u036f"


class _Fit(NamedTuple):
    bits: float
    page: CodePage
    words: list[str | None]


def likely_code_pages(words: Sequence[bytes]) -> list[CodePage]:
    """One code page if the guess is clear, several if it is too close to call, and none if nothing fits."""
    if all(map(_MEASURE.fullmatch, words)):
        return [WINDOWS_1252]
    fits = sorted((_fit(page, words) for page in CODE_PAGES), key=lambda fit: fit.bits)
    best = fits[0]
    close = [fit for fit in fits if fit.bits < best.bits + _CLEAR_LEAD_BITS]
    if any(fit.page is WINDOWS_1252 and _has_only_stray_letters(fit.words) for fit in close):
        return [WINDOWS_1252]
    if best.bits - best.page.rarity > _NONSENSE_BITS_PER_BYTE * sum(map(len, words)) + _SYMBOL_BITS:
        return []
    return [fit.page for rank, fit in enumerate(close) if all(fit.words != other.words for other in close[:rank])]


def decode_word(word: bytes, codec: str) -> str | None:
    """A word of the greatest length may have been cut within a character."""
    try:
        return codecs.getincrementaldecoder(codec)().decode(word, final=len(word) < MAX_WORD_BYTES)
    except UnicodeDecodeError:
        return None


def _has_only_stray_letters(words: list[str | None]) -> bool:
    text = "".join(word or "\ufffd" for word in words)
    others = [char for char in text if not char.isascii() and char not in _PUNCTUATION]
    return all(map(str.isalpha, others)) and len(others) <= max(1, len(text) // 2)


def _fit(page: CodePage, words: Sequence[bytes]) -> _Fit:
    """The page's best language, from which single words may depart."""
    decoded = [decode_word(word, page.codec) for word in words]
    costs = [[_word_bits(word, language) for language in page.languages] for word in decoded if word is not None]
    bits = min(
        sum(min(cost[main], min(cost) + _LANGUAGE_CHANGE_BITS) for cost in costs) for main in range(len(page.languages))
    )
    lost = sum(_UNDECODABLE_BITS + 8 * len(word) for word, text in zip(words, decoded, strict=True) if text is None)
    return _Fit(page.rarity + page.word_rarity * len(words) + bits + lost, page, decoded)


def _word_bits(word: str, language: Language) -> float:
    bits = sum(_char_bits(char, language) for char in word) + _sequence_bits(word, language)
    lower = word.lower()
    if language.impossible and language.impossible.search(lower):
        return bits + _IMPOSSIBLE_WORD_BITS
    if language.typical and language.typical.fullmatch(lower):
        return bits - _TYPICAL_WORD_BITS
    return bits


def _sequence_bits(word: str, language: Language) -> float:
    bits = 0.0
    letters = "".join(char for char in word if not unicodedata.combining(char))
    for earlier, before, char in zip(f"  {letters}", f" {letters}", letters, strict=False):
        if not (before.isalpha() and char.isalpha()):
            continue
        if (before <= _LAST_LATIN) != (char <= _LAST_LATIN):
            bits += _SCRIPT_CHANGE_BITS
        elif (before.islower() and char.isupper()) or (earlier.isupper() and before.isupper() and char.islower()):
            bits += _ODD_CASE_BITS
        elif before.isupper() and char.isupper():
            bits += _SECOND_CAPITAL_BITS
        if language.script is Script.LATIN and not before.isascii() and not char.isascii():
            bits += _SECOND_ACCENT_BITS
    return bits


@functools.lru_cache(maxsize=1 << 16)
def _char_bits(char: str, language: Language) -> float:
    if char.isascii():
        return _ASCII_LETTER_BITS if char.isalpha() else _ASCII_OTHER_BITS
    accent = _ACCENT_BITS if language.script is Script.LATIN else 0.0
    rank = max(language.letters.find(char), language.letters.find(char.lower()))
    if rank >= 0:
        return accent + _listed_letter_bits(rank, language)
    if char in _PUNCTUATION:
        return _PUNCTUATION_BITS
    category = unicodedata.category(char)[0]
    if category == "C":
        return _CONTROL_BITS
    if language.script is Script.IDEOGRAPHIC:
        return _ideograph_bits(char, language)
    return _RARE_LETTER_BITS if category in "LM" else _SYMBOL_BITS


def _listed_letter_bits(rank: int, language: Language) -> float:
    count = len(set(language.letters))
    if language.script is Script.IDEOGRAPHIC:
        return math.log2(count / _COMMON_IDEOGRAPH_SHARE)
    # Letter frequencies fall off about geometrically, the rarest being some twenty times rarer than the first.
    decay = math.exp(-3 / max(count, 8))
    return -math.log2(decay**rank * (1 - decay) / (1 - decay**count))


def _ideograph_bits(char: str, language: Language) -> float:
    """The national standards put their frequent characters first. Second bytes below a tier's are extensions."""
    code = int.from_bytes(char.encode(language.codec, "ignore"))
    for first, last, bits in language.tiers:
        if first <= code <= last and (first & 0xFF != 0xA1 or code & 0xFF >= 0xA1):
            return bits
    return _RARE_IDEOGRAPH_BITS
