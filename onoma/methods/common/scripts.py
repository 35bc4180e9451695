"""Which script a name is written in."""

import unicodedata
from collections import Counter
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from onoma.methods.common.folding import code_points, fold_character
from onoma.schemas.batch import Batch

SCRIPTS = "scripts"
LATIN, HAN, ARABIC = "Latin", "Han", "Arabic"
SYLLABIC = {HAN: 3, "Hangul": 3, "Kana": 2}  # how many letters of an alphabet one of their characters is worth

_SCRIPT_OF_BLOCK = {"CJK": HAN, "IDEOGRAPHIC": HAN, "HIRAGANA": "Kana", "KATAKANA": "Kana"}
_NO_SCRIPT = ("", "MODIFIER", "KATAKANA-HIRAGANA", "MICRO")


@cache
def script_of_character(character: str) -> str | None:
    """None for digits, marks and punctuation."""
    plain = fold_character(character)[:1]
    if not plain.isalpha():
        return None
    block = unicodedata.name(plain, "").partition(" ")[0]
    return None if block in _NO_SCRIPT else _SCRIPT_OF_BLOCK.get(block, block.title())


def script_of(names: pa.Array | pa.ChunkedArray) -> pa.Array:
    """The script that most of each name is written in. A name without letters counts as Latin."""
    if isinstance(names, pa.ChunkedArray):
        names = names.combine_chunks()
    unusual = pc.invert(pc.fill_null(pc.string_is_ascii(names), True))
    offsets, codes = code_points(names.filter(unusual))
    present = np.flatnonzero(np.bincount(codes))
    found = [script_of_character(chr(code)) for code in present]
    scripts = [*sorted({script for script in found if script and script != LATIN}), LATIN]  # Latin loses a tie
    number_of = np.full(codes.max(initial=0) + 1, -1, np.int16)
    number_of[present] = [scripts.index(script) if script else -1 for script in found]
    numbers = number_of[codes]
    best, most = np.full(len(offsets) - 1, len(scripts) - 1), np.zeros(len(offsets) - 1, np.int64)
    for number, script in enumerate(scripts):
        letters = np.add.reduceat(numbers == number, offsets[:-1], dtype=np.int64) * SYLLABIC.get(script, 1)
        best[letters > most] = number
        most = np.maximum(most, letters)
    chosen = np.full(len(names), len(scripts) - 1)
    chosen[np.asarray(unusual)] = best
    return pa.array(scripts).take(chosen)


def count_scripts(names: pa.Array | pa.ChunkedArray) -> Counter[str]:
    """How many of the names are in each script."""
    return Counter({each["values"]: each["counts"] for each in script_of(names).value_counts().to_pylist()})


def mark_scripts(rows: pa.Table, keep: bool) -> Batch:
    """Count the scripts of the column `name`, as the output `SCRIPTS`. To `keep` adds the columns script and given."""
    scripts = script_of(rows["name"])
    counts = pa.Table.from_struct_array(scripts.value_counts()).rename_columns(["script", "count"])
    if keep:
        rows = rows.append_column("script", scripts).append_column("given", rows["name"])
    return Batch(rows, outputs={SCRIPTS: counts})


def summed_scripts(counts: pa.Table) -> Counter[str]:
    total: Counter[str] = Counter()
    for row in counts.to_pylist():
        total[row["script"]] += row["count"]
    return total
