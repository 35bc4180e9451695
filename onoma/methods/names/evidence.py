"""Writes an alignment out, in the order of the listed name: "anna=anna, omitted maria, smyth~smith, added jr"."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from onoma.methods.names.alignment import UNALIGNED
from onoma.methods.names.candidates import per_token
from onoma.methods.names.habits import COPY
from onoma.methods.names.tokens import MAX_TOKENS, Tokens

_MARKS = pa.array(["=", "~", "omitted ", "added "])
SAME, LIKE, OMITTED, ADDED = range(4)


def evidence(candidates: pa.Table) -> pa.Array:
    typed, listed = Tokens.of(candidates["typed"]), Tokens.of(candidates["listed"])
    owners, positions = typed.places()
    all_sources = per_token(candidates["sources"])
    sources, kinds = all_sources[owners, positions], per_token(candidates["kinds"])[owners, positions]
    is_aligned = sources != UNALIGNED

    # One piece for each listed token, and one for each stray, which follows the query tokens before it.
    partners = np.full(len(listed.ids), UNALIGNED)
    partners[(listed.offsets[owners] + sources)[is_aligned]] = np.flatnonzero(is_aligned)
    is_omitted = partners == UNALIGNED
    of_listed = pc.binary_join_element_wise(
        typed.vocabulary.take(pa.array(typed.ids[partners], mask=is_omitted)).fill_null(""),
        listed.vocabulary.take(listed.ids),
        _MARKS.take(np.where(is_omitted, OMITTED, np.where(kinds[partners] == COPY, SAME, LIKE))),
    )
    strays = np.flatnonzero(~is_aligned)
    of_strays = pc.binary_join_element_wise("", typed.vocabulary.take(typed.ids[strays]), _MARKS[ADDED])
    follows = np.maximum.accumulate(all_sources, axis=1)[owners[strays], positions[strays]]

    listed_owners, listed_positions = listed.places()
    rows = np.concatenate([listed_owners, owners[strays]])
    order = np.argsort(rows * (MAX_TOKENS + 1) + np.concatenate([listed_positions, follows]), kind="stable")
    offsets = np.searchsorted(rows[order], np.arange(len(candidates) + 1))
    return pc.binary_join(pa.ListArray.from_arrays(offsets, pa.concat_arrays([of_listed, of_strays]).take(order)), ", ")
