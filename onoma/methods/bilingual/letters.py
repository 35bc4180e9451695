"""Names as flat arrays of folded characters, each of which remembers its place in the text as it was given."""

import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Self, TypeAlias

import numpy as np
import pyarrow as pa
from anyascii import anyascii
from numpy.typing import NDArray

from onoma.methods.common.chinese_folding import from_codes, simplify, to_codes
from onoma.methods.common.feature_keys import Keys, slice_keys
from onoma.methods.common.folding import SPACE, code_points, fold_character
from onoma.methods.common.ragged import Indices, owners, spread
from onoma.methods.common.scripts import HAN, LATIN, script_of_character

Texts: TypeAlias = pa.Array | pa.ChunkedArray

LATIN_LETTERS = "abcdefghijklmnopqrstuvwxyz0123456789"
NO_LETTER = len(LATIN_LETTERS)  # also what follows a word's last letter

_LETTER_OF_CODE = np.full(0x80, NO_LETTER, np.uint8)
_LETTER_OF_CODE[[ord(letter) for letter in LATIN_LETTERS]] = np.arange(NO_LETTER)


@dataclass(frozen=True)
class Letters:
    """Name `n` is `codes[offsets[n] : offsets[n + 1]]`. Spaces and punctuation are gone, but `opens` marks words."""

    offsets: Indices
    codes: NDArray[np.int32]
    opens: NDArray[np.bool_]
    places: Indices  # of each character, in its name as given

    @classmethod
    def latin(cls, names: Texts) -> Self:
        """Only a to z and digits. Letters of other scripts are left out."""
        return cls._folded(*code_points(names), _latin_character)

    @classmethod
    def native(cls, names: Texts, script: str) -> Self:
        if script == HAN:
            return cls._folded(*_simplified(*code_points(names)), _native_character)
        return cls.plain(names)

    @classmethod
    def plain(cls, names: Texts) -> Self:
        """In any script, with Traditional characters left as they are."""
        return cls._folded(*code_points(names), _native_character)

    @classmethod
    def _folded(cls, offsets: Indices, codes: NDArray[np.int32], fold: Callable[[str], str]) -> Self:
        present = np.flatnonzero(np.bincount(codes))
        piece_offsets, pieces = code_points(pa.array([fold(chr(code)) for code in present], pa.string()))
        piece_of = np.zeros(codes.max(initial=0) + 1, np.int32)
        piece_of[present] = np.arange(len(present))
        sources, inside = spread(np.diff(piece_offsets)[piece_of[codes]])
        folded = pieces[piece_offsets[piece_of[codes[sources]]] + inside]
        rows = owners(offsets)[sources]
        opens = np.ones(len(folded), np.bool_)
        opens[1:] = (folded[:-1] == SPACE) | (rows[:-1] != rows[1:])
        kept = folded != SPACE
        new_offsets = np.searchsorted(rows[kept], np.arange(len(offsets)))
        return cls(new_offsets, folded[kept], opens[kept], (sources - offsets[rows])[kept])

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @cached_property
    def bounds(self) -> Indices:
        """Word `w` is `codes[bounds[w] : bounds[w + 1]]`."""
        return np.append(np.flatnonzero(self.opens), len(self.codes))

    @cached_property
    def word_offsets(self) -> Indices:
        """Name `n` is the words from `word_offsets[n]` up to `word_offsets[n + 1]`."""
        return np.searchsorted(self.bounds, self.offsets)

    @cached_property
    def latin_letters(self) -> NDArray[np.uint8]:
        """Each character's place in `LATIN_LETTERS`, or `NO_LETTER`."""
        return latin_letters(self.codes)

    def keys(self, starts: Indices, stops: Indices) -> Keys:
        """What `text_keys` gives for these runs of characters."""
        return np.asarray(slice_keys(self.codes, starts, stops))

    def texts(self, starts: Indices, stops: Indices) -> pa.Array:
        """These runs of characters, without any space."""
        text = self._text
        runs = zip(starts.tolist(), stops.tolist(), strict=True)
        return pa.array([text[start:stop] for start, stop in runs], pa.string())

    def whole(self) -> pa.Array:
        return self.texts(self.offsets[:-1], self.offsets[1:])

    def clipped(self, most_words: int, most_characters: int) -> Self:
        """Each name without what lies past these limits."""
        rows = owners(self.offsets)
        kept = np.arange(len(rows)) - self.offsets[rows] < most_characters
        kept &= np.cumsum(self.opens) - self.word_offsets[rows] <= most_words
        offsets = np.searchsorted(rows[kept], np.arange(len(self.offsets)))
        return type(self)(offsets, self.codes[kept], self.opens[kept], self.places[kept])

    @cached_property
    def _text(self) -> str:
        return from_codes(self.codes)


def latin_letters(codes: NDArray[np.int32]) -> NDArray[np.uint8]:
    return _LETTER_OF_CODE[np.minimum(codes, len(_LETTER_OF_CODE) - 1)]


def same_name(first: Indices, second: Indices) -> tuple[Indices, Indices]:
    """Every pair of a place in `first` and one in `second`, which is sorted, that hold the same number."""
    starts = np.searchsorted(second, first)
    left, number = spread(np.searchsorted(second, first, side="right") - starts)
    return left, starts[left] + number


def _simplified(offsets: Indices, codes: NDArray[np.int32]) -> tuple[Indices, NDArray[np.int32]]:
    """Only the names with a character that has a simpler form are converted, since converting minds phrases."""
    traditional = [code for code in np.unique(codes).tolist() if _is_traditional(code)]
    for name in np.unique(owners(offsets)[np.isin(codes, traditional)]):
        characters = codes[offsets[name] : offsets[name + 1]]
        characters[:] = to_codes(simplify(from_codes(characters)))
    return offsets, codes


@cache
def _is_traditional(code: int) -> bool:
    return chr(code).isalpha() and simplify(chr(code)) != chr(code)


@cache
def _native_character(character: str) -> str:
    if script_of_character(character) == LATIN:
        return _latin_character(character)
    return "".join(
        "" if plain == "'" else plain if unicodedata.category(plain)[0] in "LMN" else " "
        for plain in fold_character(character)
    )


@cache
def _latin_character(character: str) -> str:
    if character == "&":
        return " and "
    folded = fold_character(character)
    if script_of_character(character) == LATIN:
        folded = anyascii(folded).lower()
    return "".join("" if plain == "'" else plain if plain in LATIN_LETTERS else " " for plain in folded)
