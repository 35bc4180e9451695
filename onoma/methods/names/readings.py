"""Other readings of a typed name, in case a space was left out of it or slipped into it."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numba import njit
from numpy.typing import NDArray

from onoma.methods.common.ragged import offsets_of, spread
from onoma.methods.names.spelling import Spellings
from onoma.methods.names.tokens import MAX_TOKENS, Tokens
from onoma.methods.names.vocabulary import Vocabulary, codes_of, find

SPACE_LEFT_OUT = 0.005
INITIALS_RUN_TOGETHER = 0.5  # Smith JA
SPACE_PUT_IN = 0.02
MIN_SPLIT_ODDS = 0.01  # against the token as it stands


def readings(names: pa.Array, vocabulary: Vocabulary) -> pa.Table:
    """For each `query` (a row of `names`, in order), its readings as `text`, with P(query | text) as `prior`."""
    tokens = Tokens.of(names)
    lengths = np.diff(tokens.offsets)
    owners, _ = tokens.places()
    texts = tokens.vocabulary.take(tokens.ids)

    as_initials = np.asarray(pc.match_substring_regex(tokens.vocabulary, "^[a-z]{2}$"))[tokens.ids]
    cuts = np.where(as_initials, 1, _best_cuts(vocabulary.spell(tokens.vocabulary), vocabulary.spellings)[tokens.ids])
    split = np.flatnonzero((cuts > 0) & (lengths[owners] < MAX_TOKENS))
    halves = pa.nulls(len(split), pa.string())
    for cut in np.unique(cuts[split]).tolist():
        halves = pc.if_else(cuts[split] == cut, pc.utf8_replace_slice(texts.take(split), cut, cut, " "), halves)
    split_priors = np.where(as_initials[split], INITIALS_RUN_TOGETHER, SPACE_LEFT_OUT)

    pairs = pc.binary_join_element_wise(texts[:-1], texts[1:], "")
    joined = np.flatnonzero((owners[:-1] == owners[1:]) & (vocabulary.counts_of(pairs) > 0))

    tables = [
        pa.table({"query": rows, "text": text, "prior": np.full(len(rows), prior)})
        for rows, text, prior in (
            (np.arange(len(names)), names, 1.0),
            (owners[split], _replaced(tokens, owners[split], split, 1, halves), split_priors),
            (owners[joined], _replaced(tokens, owners[joined], joined, 2, pairs.take(joined)), SPACE_PUT_IN),
        )
    ]
    return pa.concat_tables(tables).sort_by("query").combine_chunks()


def _replaced(tokens: Tokens, rows: NDArray[np.int64], places: NDArray[np.int64], width: int, by: pa.Array) -> pa.Array:
    """The names `rows`, in each of which `width` tokens from one of `places` give way to one text of `by`."""
    starts = tokens.offsets[rows]
    lengths = tokens.offsets[rows + 1] - starts - (width - 1)
    offsets, (edit, at) = offsets_of(lengths), spread(lengths)
    source = starts[edit] + at
    ids = tokens.ids[np.where(source > places[edit], source + width - 1, source)]
    ids[source == places[edit]] = len(tokens.vocabulary) + np.arange(len(rows))
    pieces = pa.concat_arrays([tokens.vocabulary, by]).take(ids)
    return pc.binary_join(pa.ListArray.from_arrays(offsets, pieces), " ")


@njit(cache=True, nogil=True)
def _best_cuts(typed: Spellings, listed: Spellings) -> NDArray[np.int64]:
    """Where each token is best cut into two listed ones; 0 if nowhere."""
    cuts = np.zeros(len(typed.tokens), np.int64)
    for token in range(len(cuts)):
        text = codes_of(typed, token)
        best = MIN_SPLIT_ODDS * typed.tokens[token]["frequency"]
        for cut in range(1, len(text)):
            head = find(listed, text[:cut])
            tail = find(listed, text[cut:]) if head >= 0 else -1
            if tail >= 0:
                likelihood = SPACE_LEFT_OUT * listed.tokens[head]["frequency"] * listed.tokens[tail]["frequency"]
                if likelihood > best:
                    best, cuts[token] = likelihood, cut
    return cuts
