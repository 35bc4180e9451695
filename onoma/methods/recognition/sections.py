"""Cuts texts into pieces of bounded size, for threads to work on in bounded memory."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pyarrow as pa

from onoma.methods.common.chinese_folding import Codes, from_codes, to_codes
from onoma.methods.common.folding import code_points
from onoma.methods.common.span_lattice import Integers
from onoma.methods.common.threads import core_count
from onoma.methods.recognition.tokens import Tokens, cut_long, mask_before, tokenize

LONGEST_SECTION = 50_000  # characters; a longer text is read as several documents
SMALLEST_PIECE, LARGEST_PIECE = 2_000, 32_000  # characters of a piece, before the section that fills it
STOPS, LINE_ENDS, SPACES = to_codes(".!?。！？"), to_codes("\n\r"), to_codes(" \t，、；")


@dataclass(frozen=True)
class Piece:
    """Consecutive sections. Section i is `codes[offsets[i]:offsets[i + 1]]`."""

    codes: Codes
    offsets: Integers
    first: int
    """Where the piece starts among the characters of all the texts."""

    def tokens(self, language: str) -> Tokens:
        return tokenize(self.codes, self.offsets, language)

    def texts(self, starts: Integers, stops: Integers) -> list[str]:
        text = from_codes(self.codes)
        return [text[start:stop] for start, stop in zip(starts.tolist(), stops.tolist(), strict=True)]


def cut_into_pieces(texts: pa.Array | pa.ChunkedArray) -> tuple[Integers, list[Piece]]:
    """Where each text starts among all characters, and the pieces. Sections do not depend on the other texts."""
    offsets, codes = code_points(texts)
    sections = np.unique(offsets)
    if np.diff(sections).max(initial=0) > LONGEST_SECTION:
        sections = cut_long(sections, _cutting_preference(codes), LONGEST_SECTION)
    size = np.clip(len(codes) // core_count() + 1, SMALLEST_PIECE, LARGEST_PIECE)
    firsts = np.unique(sections[:-1] // size, return_index=True)[1].tolist()
    return offsets, [
        Piece(codes[sections[first] : sections[end]], sections[first : end + 1] - sections[first], int(sections[first]))
        for first, end in pairwise([*firsts, len(sections) - 1])
    ]


def _cutting_preference(codes: Codes) -> np.ndarray:
    """Best is a line end after a full stop, then a Chinese full stop, then any line end, then a space or a comma."""
    line_end = np.isin(codes, LINE_ENDS)
    places = line_end & mask_before(np.isin(codes, STOPS)), mask_before(codes == ord("。")), line_end
    return np.select([*places, mask_before(np.isin(codes, SPACES))], list(np.arange(4, 0, -1, dtype=np.uint8)))
