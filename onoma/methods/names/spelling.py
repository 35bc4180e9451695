"""The token model: how likely a token of a listed name is to be typed as a given token.

It may be copied, cut to an initial or written out from one, lose letters, be mistyped, or become a variant: a short or
long form, a spelling by ear, the same with another particle, or a nickname. `Habits.typing` says how often each kind
happens; the constants here share a kind out among the tokens that it can give.
"""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numba import njit
from numpy.typing import NDArray

from onoma.methods.common.folding import code_points
from onoma.methods.common.hashing import hash_texts
from onoma.methods.names import words
from onoma.methods.names.habits import COPY, INITIAL, OMISSION, TYPO, VARIANT, WRITTEN_OUT, Floats

SHORTENED = 0.09  # for each place where it may be cut
SHORTENED_TO_TWO = 0.015
LENGTHENED = 0.45  # this and the next are shared, by frequency, among all tokens that fit
BY_EAR = 0.09
OTHER_PARTICLE = 0.33
NICKNAME = 0.45
TAIL = 0.09  # the end of a longer token: Beth of Marybeth, or half of two names that were run together
MIN_TAIL, MIN_HEAD = 4, 3

FIRST_OMISSION, NEXT_OMISSION = 0.17, 0.06

# A typo is worth FIRST_EDIT times each of its edits: a second slip in one token is far rarer than the first.
FIRST_EDIT = 12.0
DELETION, WEAK_DELETION = 0.008, 0.016
INSERTION, WEAK_INSERTION = 0.0004, 0.005
SUBSTITUTION, LIKE_SUBSTITUTION = 0.0004, 0.005
TRANSPOSITION = 0.005
MAX_LENGTH_GAP = 3  # tokens further apart than these three bounds are no typo of each other
MAX_UNSHARED_LETTERS = 5
MAX_EDITED_SPAN = 24

MIN_STEM = 3
_AFFIXED = (
    f"^(?:{'|'.join(words.OPTIONAL_HEADS.split())})?(.{{{MIN_STEM},}}?)(?:{'|'.join(words.OPTIONAL_TAILS.split())})?$"
)

# Letters that sound alike share the code of the first of their group. The weak ones come and go with the speller.
WEAK = ord("a")
_ALIKE = ("aeiouyhwاويهء", "ckq", "sz", "fv", "gj", "سصث", "زذظ", "دض", "تط", "كق")
_SOUND_OF = np.arange(max(map(ord, "".join(_ALIKE))) + 1, dtype=np.int32)
for _group in _ALIKE:
    _SOUND_OF[[ord(letter) for letter in _group]] = ord(_group[0])
_SPELLED_SOUNDS = (("ph", "f"), ("x", "ks"), ("sch", "s"), ("ce", "se"), ("ci", "si"), ("dt", "t"), ("tz", "s"))

HASH_STEP = np.uint64(0x9E3779B97F4A7C15)
NO_NICKNAME = -1

# What `token_likelihood` reads of a token, in one record so that it takes one trip to memory.
TOKEN = np.dtype(
    [
        ("start", np.int64),  # of its code points
        ("length", np.int32),
        ("nickname", np.int32),
        ("letters", np.uint64),  # one bit for each
        ("stem", np.uint64),  # hashes
        ("sound", np.uint64),
        ("frequency", np.float64),  # this and the rest are filled in by a vocabulary
        ("spelled", np.float64),  # its likelihood letter by letter, as a token never seen
        ("prefix_frequency", np.float64),  # of all tokens that begin with it
        ("sound_frequency", np.float64),  # of all tokens that sound like it
    ],
    align=True,
)
Codes = NDArray[np.int32]


class Spellings(NamedTuple):
    tokens: NDArray[np.void]
    codes: Codes


def spell(texts: pa.Array) -> Spellings:
    """Describe distinct tokens, all but their frequencies."""
    offsets, codes = code_points(texts)
    tokens = np.zeros(len(texts), TOKEN)
    tokens["start"], tokens["length"] = offsets[:-1], np.diff(offsets)
    if len(texts):
        tokens["letters"] = np.bitwise_or.reduceat(np.uint64(1) << (codes % 64).astype(np.uint64), offsets[:-1])
    groups = pa.array(list(words.NICKNAME_GROUPS.values()))
    tokens["nickname"] = groups.take(pc.index_in(texts, pa.array(list(words.NICKNAME_GROUPS)))).fill_null(NO_NICKNAME)
    tokens["stem"] = hash_texts(pc.replace_substring_regex(texts, _AFFIXED, r"\1"))
    for spelled, sound in _SPELLED_SOUNDS:
        texts = pc.replace_substring(texts, spelled, sound)
    tokens["sound"] = _sound_keys(*code_points(texts))
    return Spellings(tokens, codes)


@njit(cache=True, nogil=True)
def _sound(code: int) -> int:
    return int(_SOUND_OF[code]) if code < len(_SOUND_OF) else code


@njit(cache=True, nogil=True)
def _sound_keys(offsets: NDArray[np.int64], codes: Codes) -> NDArray[np.uint64]:
    """A hash of the consonants, a doubled one taken once, and of whether the token opens and ends with one."""
    keys = np.ones(len(offsets) - 1, np.uint64)
    for token in range(len(keys)):
        first, last = offsets[token], offsets[token + 1] - 1
        before = -1
        for at in range(first, last + 1):
            sound = _sound(codes[at])
            if (sound != WEAK and sound != before) or (sound == WEAK and at in (first, last)):
                keys[token] = (keys[token] + np.uint64(sound)) * HASH_STEP
            before = sound
    return keys


@njit(cache=True, nogil=True)
def edit_rows() -> Floats:
    """Room for `token_likelihood` to work in."""
    return np.empty((3, MAX_EDITED_SPAN + 1))


@njit(cache=True, nogil=True, inline="always")
def prefix_likelihood(length: int, typing: Floats) -> tuple[float, int]:
    """Of a token being cut to its first `length` letters, and the kind of that change."""
    if length == 1:
        return typing[INITIAL], INITIAL
    return typing[VARIANT] * (SHORTENED_TO_TWO if length == 2 else SHORTENED), VARIANT


@njit(cache=True, nogil=True)
def token_likelihood(
    typed: np.void, typed_codes: Codes, listed: np.void, listed_codes: Codes, typing: Floats, rows: Floats
) -> tuple[float, int]:
    """P(typed | listed) for two TOKEN records, by the likeliest kind of change, and that kind."""
    typed_length, listed_length = typed["length"], listed["length"]
    shorter = min(typed_length, listed_length)
    shared = 0
    while shared < shorter and typed_codes[typed["start"] + shared] == listed_codes[listed["start"] + shared]:
        shared += 1
    if shared == typed_length == listed_length:
        return typing[COPY], COPY
    best: tuple[float, int] = typing[VARIANT] * _variant_share(typed, listed), VARIANT
    if shared == typed_length:
        best = _likelier(best, prefix_likelihood(typed_length, typing))
    elif shared == listed_length:
        share = min(typed["frequency"] / listed["prefix_frequency"], 1.0)
        kind = WRITTEN_OUT if listed_length == 1 else VARIANT
        best = _likelier(best, (typing[kind] * share * (LENGTHENED if kind == VARIANT else 1.0), kind))
    text = typed_codes[typed["start"] : typed["start"] + typed_length]
    source = listed_codes[listed["start"] : listed["start"] + listed_length]
    if typed_length >= MIN_TAIL and listed_length >= typed_length + MIN_HEAD and _is_tail(text, source):
        best = _likelier(best, (typing[VARIANT] * TAIL, VARIANT))
    if abs(typed_length - listed_length) > MAX_LENGTH_GAP or not _few_bits(typed["letters"] ^ listed["letters"]):
        return best
    if _is_subsequence(text, source):
        ways = 2 if shared and source[shared] == source[shared - 1] else 1  # either of a doubled letter
        share = ways * FIRST_OMISSION * NEXT_OMISSION ** (listed_length - typed_length - 1)
        best = _likelier(best, (typing[OMISSION] * share, OMISSION))
    else:
        best = _likelier(best, (typing[TYPO] * FIRST_EDIT * _edit_likelihood(text, source, shared, rows), TYPO))
    return best


@njit(cache=True, nogil=True)
def _likelier(one: tuple[float, int], other: tuple[float, int]) -> tuple[float, int]:
    return other if other[0] > one[0] else one


@njit(cache=True, nogil=True)
def _variant_share(typed: np.void, listed: np.void) -> float:
    if typed["nickname"] == listed["nickname"] != NO_NICKNAME:
        return NICKNAME
    if typed["stem"] == listed["stem"]:
        return OTHER_PARTICLE
    if typed["sound"] == listed["sound"]:
        return float(BY_EAR * min(typed["frequency"] / listed["sound_frequency"], 1.0))
    return 0.0


@njit(cache=True, nogil=True, inline="always")
def _is_tail(text: Codes, source: Codes) -> bool:
    shared = 0
    while shared < len(text) and text[-1 - shared] == source[-1 - shared]:
        shared += 1
    return shared == len(text)


@njit(cache=True, nogil=True, inline="always")
def _is_subsequence(text: Codes, source: Codes) -> bool:
    found = 0
    for at in range(len(source)):
        found += found < len(text) and text[found] == source[at]
    return found == len(text)


@njit(cache=True, nogil=True)
def _few_bits(bits: np.uint64) -> bool:
    for _ in range(MAX_UNSHARED_LETTERS):
        bits &= bits - np.uint64(1)
    return bool(bits == 0)


@njit(cache=True, nogil=True, inline="always")
def _is_weak(codes: Codes, at: int) -> bool:
    """A weak letter, or one of a doubled pair."""
    code = codes[at]
    return bool(_sound(code) == WEAK or (at > 0 and codes[at - 1] == code))


@njit(cache=True, nogil=True, inline="always")
def _edit_likelihood(typed: Codes, listed: Codes, start: int, rows: Floats) -> float:
    """The likeliest edits that turn `listed` into `typed`, between their shared `start` and their shared end."""
    width, height = len(typed) - start, len(listed) - start
    while width and height and typed[start + width - 1] == listed[start + height - 1]:
        width, height = width - 1, height - 1
    if max(width, height) > MAX_EDITED_SPAN:
        return 0.0
    earlier, above, row = 0, 1, 2
    rows[row, 0] = 1.0
    for i in range(width):
        rows[row, i + 1] = rows[row, i] * (WEAK_INSERTION if _is_weak(typed, start + i) else INSERTION)
    for j in range(start, start + height):
        earlier, above, row = above, row, earlier
        deletion = WEAK_DELETION if _is_weak(listed, j) else DELETION
        rows[row, 0] = rows[above, 0] * deletion
        for i in range(width):
            letter = typed[start + i]
            change = (
                1.0
                if letter == listed[j]
                else LIKE_SUBSTITUTION
                if _sound(letter) == _sound(listed[j])
                else SUBSTITUTION
            )
            insertion = WEAK_INSERTION if _is_weak(typed, start + i) else INSERTION
            best = max(rows[above, i] * change, rows[above, i + 1] * deletion, rows[row, i] * insertion)
            if i > 0 and j > start and letter == listed[j - 1] and typed[start + i - 1] == listed[j]:
                best = max(best, rows[earlier, i - 1] * TRANSPOSITION)
            rows[row, i + 1] = best
    return float(rows[row, width])
