"""Checks pairs of names before anything is learned from them."""

import unicodedata

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from onoma.methods.bilingual.letters import Letters
from onoma.methods.bilingual.links import MOST_CHARACTERS, MOST_WORDS
from onoma.methods.common.scripts import LATIN, count_scripts, script_of
from onoma.schemas.batch import Batch, reject_where
from onoma.schemas.errors import InputError

LETTER = r"[\pL\pN]"


def native_script(sample: pa.Table, source: str, columns: tuple[str, str], options: tuple[str, str]) -> str:
    """The script of a sample's column `native`. `columns` are the user's names for it and for `latin`."""
    native, latin = (count_scripts(sample[side]).most_common(1)[0][0] for side in ("native", "latin"))
    if native == LATIN and latin != LATIN:
        raise InputError(
            f"{source}: the columns look swapped: {columns[0]!r} is in Latin letters, and {columns[1]!r} in {latin} "
            f"script. Swap their headers, or add {options[0]} {columns[1]} {options[1]} {columns[0]}."
        )
    if native == LATIN or latin != LATIN:
        raise InputError(
            f"{source}: {columns[0]!r} is in {native} script and {columns[1]!r} in {latin} script. Only the second "
            f"should be Latin. Choose the columns with {options[0]} and {options[1]}."
        )
    return native


def usable_pairs(rows: pa.Table, native: tuple[str, ...], latin: tuple[str, ...]) -> Batch:
    """Rows of id, native, latin and type (null if empty), from the first of each side's columns that there is."""
    sides = [rows[next(name for name in names if name in rows.column_names)] for names in (native, latin)]
    types = _plain_types(rows["type"]) if "type" in rows.column_names else pa.nulls(len(rows), pa.string())
    batch = Batch(pa.table([rows["id"], *sides, types], ["id", "native", "latin", "type"]))
    for side, longest in (("native", MOST_CHARACTERS), ("latin", 2 * MOST_CHARACTERS)):
        texts = batch.table[side]
        reason = f"a name has no letter, or more than {longest} characters"
        unfit = pc.or_(pc.invert(pc.match_substring_regex(texts, LETTER)), pc.greater(pc.utf8_length(texts), longest))
        batch = batch.followed_by(reject_where(batch.table, pc.fill_null(unfit, True), reason, side))
    too_long = pa.array(np.diff(Letters.latin(batch.table["latin"]).word_offsets) > MOST_WORDS)
    return batch.followed_by(reject_where(batch.table, too_long, f"a name has more than {MOST_WORDS} words", "latin"))


def _plain_types(given: pa.ChunkedArray) -> pa.Array:
    """A type is the same with stray spaces, or with its accents decomposed."""
    distinct = pc.unique(given)
    plain = [" ".join(unicodedata.normalize("NFC", name or "").split()) or None for name in distinct.to_pylist()]
    return pa.array(plain, pa.string()).take(pc.index_in(given, distinct))


def in_their_scripts(rows: pa.Table) -> Batch:
    """Reject the pairs whose Latin side is in another script."""
    misplaced = pc.not_equal(script_of(rows["latin"]), LATIN)
    return reject_where(rows, misplaced, "the Latin name is in another script: are the two sides swapped?", "latin")
