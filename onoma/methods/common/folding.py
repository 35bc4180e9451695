"""Folds text for comparison, so that spellings which a reader takes for the same become equal.

Folded text is for comparing, not for showing: it is decomposed (Hangul becomes jamo), and offsets into it mean nothing
in the original.
"""

import re
import unicodedata
from collections.abc import Callable
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numba import njit
from numpy.typing import NDArray

SPACE = ord(" ")

# The accents of Latin, Greek and Cyrillic, the vowel points of Hebrew and Arabic, tatweel, and variation selectors.
# Marks that are part of a letter (Devanagari and Thai vowels, kana voicing) stay.
_ORNAMENTS = re.compile(
    "[\u0300-\u036f\u0483-\u0489\u0591-\u05bd\u05bf\u05c1\u05c2\u05c4\u05c5\u05c7\u0610-\u061a\u0640\u064b-\u065f\u0670"
    "\u06d6-\u06dc\u06df-\u06e8\u06ea-\u06ed\u08d3-\u08ff\u1ab0-\u1aff\u1dc0-\u1dff\u20d0-\u20ff\ufe00-\ufe0f\ufe20-\ufe2f]"
)
_PLAIN_FORMS = {
    "ا": "ٱٲٳ",
    "ي": "ىیېےۍ",
    "ك": "کڪ",
    "ه": "ةۃہھە",
    "ae": "æ",
    "oe": "œ",
    "th": "þ",
    "d": "đð",
    "h": "ħ",
    "i": "ı",
    "l": "ł",
    "o": "ø",
    "'": "‘’ʼʻʽʾʿ′`",
    '"': "“”„",
    "-": "‐‒–—―−",
    ",": "،",
    ".": "٫",
}
_TO_PLAIN_FORM = {ord(variant): plain for plain, variants in _PLAIN_FORMS.items() for variant in variants}


@cache
def fold_character(character: str) -> str:
    """What one character folds to: none, one or several characters."""
    category = unicodedata.category(character)
    if character.isspace():
        return " "
    if category in ("Cf", "Cc"):
        return ""
    if category == "Nd":
        return str(unicodedata.digit(character))
    if character == "´":  # typed for an apostrophe, though it decomposes into a space and an accent
        return "'"
    plain = _ORNAMENTS.sub("", unicodedata.normalize("NFKD", character)).casefold().translate(_TO_PLAIN_FORM)
    return plain if plain == character else "".join(map(fold_character, plain))


def fold_text(text: str) -> str:
    """`fold` for one string."""
    return " ".join("".join(map(fold_character, text)).split())


def fold(texts: pa.Array | pa.ChunkedArray) -> pa.Array:
    """Remove case, accents, invisible marks and surplus spaces; give digits and Arabic letters their plain forms."""
    return translate(texts, fold_character)


def translate(texts: pa.Array | pa.ChunkedArray, replacement: Callable[[str], str]) -> pa.Array:
    """Replace every character, then trim and collapse spaces. `replacement` is asked once for each distinct one."""
    offsets, data = utf8_buffers(texts)
    counts = _count_code_points(data[offsets[0] : offsets[-1]])
    present = np.flatnonzero(counts)
    pieces = pa.array([replacement(chr(code)) for code in present], pa.string())
    piece_offsets, piece_data = utf8_buffers(pieces)
    piece_of = np.zeros(len(counts), np.int32)
    piece_of[present] = np.arange(len(present))
    size = int(counts[present] @ np.diff(piece_offsets))
    translated = from_utf8_buffers(*_translate(offsets, data, piece_of, piece_offsets, piece_data, size))
    return keep_nulls(texts, translated)


def keep_nulls(texts: pa.Array | pa.ChunkedArray, results: pa.Array) -> pa.Array:
    """Make a result null wherever its text is."""
    return pc.if_else(pa.array(np.asarray(texts.is_valid())), results, None) if texts.null_count else results


def utf8_buffers(texts: pa.Array | pa.ChunkedArray) -> tuple[NDArray[np.int64], NDArray[np.uint8]]:
    """Read-only offsets and bytes of a text column, for a kernel. A null is an empty text."""
    if isinstance(texts, pa.ChunkedArray):
        texts = texts.chunk(0) if texts.num_chunks == 1 else texts.cast(pa.large_string()).combine_chunks()
    if not pa.types.is_string(texts.type):
        texts = texts.cast(pa.large_string())
    _, offset_buffer, data_buffer = texts.buffers()
    width = np.int32 if pa.types.is_string(texts.type) else np.int64
    offsets = np.asarray(np.frombuffer(offset_buffer, width)[texts.offset : texts.offset + len(texts) + 1], np.int64)
    if texts.null_count and pc.sum(pc.binary_length(texts), min_count=0).as_py() < offsets[-1] - offsets[0]:
        return utf8_buffers(texts.fill_null(""))  # bytes lie under its nulls
    data = np.frombuffer(data_buffer or b"", np.uint8)
    offsets.flags.writeable = data.flags.writeable = False  # or Numba compiles each kernel twice
    return offsets, data


def from_utf8_buffers(offsets: NDArray[np.int64], data: NDArray[np.uint8]) -> pa.Array:
    """The text column that a kernel wrote."""
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.large_string(), len(offsets) - 1, buffers).cast(pa.string())


def code_points(texts: pa.Array | pa.ChunkedArray) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """The offsets and code points of a text column, for a kernel. A null is an empty text."""
    offsets, data = utf8_buffers(texts)
    text = data[offsets[0] : offsets[-1]].tobytes().decode()
    lengths = pc.fill_null(pc.utf8_length(texts.cast(pa.large_string())), 0).to_numpy()
    starts = np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])
    return starts, np.frombuffer(text.encode("utf-32-le"), np.int32).copy()


@njit(cache=True, nogil=True, inline="always")
def _decode(data: NDArray[np.uint8], at: int) -> tuple[int, int]:
    """The code point that starts at a byte, and where the next one starts."""
    lead = int(data[at])
    if lead < 0x80:
        return lead, at + 1
    if lead < 0xE0:
        return (lead & 0x1F) << 6 | data[at + 1] & 0x3F, at + 2
    if lead < 0xF0:
        return (lead & 0x0F) << 12 | (data[at + 1] & 0x3F) << 6 | data[at + 2] & 0x3F, at + 3
    return (lead & 0x07) << 18 | (data[at + 1] & 0x3F) << 12 | (data[at + 2] & 0x3F) << 6 | data[at + 3] & 0x3F, at + 4


@njit(cache=True, nogil=True)
def _count_code_points(data: NDArray[np.uint8]) -> NDArray[np.int64]:
    highest_lead = data.max() if len(data) else 0
    counts = np.zeros(0x800 if highest_lead < 0xE0 else 0x10000 if highest_lead < 0xF0 else 0x110000, np.int64)
    at = 0
    while at < len(data):
        code, at = _decode(data, at)
        counts[code] += 1
    return counts


@njit(cache=True, nogil=True)
def _translate(
    offsets: NDArray[np.int64],
    data: NDArray[np.uint8],
    piece_of: NDArray[np.int32],
    piece_offsets: NDArray[np.int64],
    piece_data: NDArray[np.uint8],
    size: int,
) -> tuple[NDArray[np.int64], NDArray[np.uint8]]:
    out_offsets = np.zeros(len(offsets), np.int64)
    out = np.empty(size, np.uint8)
    end = 0
    for row in range(len(offsets) - 1):
        at = offsets[row]
        last = SPACE
        while at < offsets[row + 1]:
            code, at = _decode(data, at)
            piece = piece_of[code]
            for source in range(piece_offsets[piece], piece_offsets[piece + 1]):
                byte = piece_data[source]
                if byte != SPACE or last != SPACE:
                    out[end] = byte
                    end += 1
                last = byte
        if last == SPACE and end > out_offsets[row]:
            end -= 1
        out_offsets[row + 1] = end
    return out_offsets, out[:end]
