"""Takes a link's match weight apart: a term for each field, the prior, and what else moved it. They add up to it."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from onoma.methods.linkage.levels import RARITIES, Codes, Level
from onoma.methods.linkage.linker import Linker

SEPARATOR = "; "
TENTHS = 10  # weights are shown to one decimal

Floats = NDArray[np.float64]


def explain(linker: Linker, codes: Codes, others: Mapping[str, Floats]) -> pa.Array:
    """Such as "name one_edit +7.1; born equal +14.5; prior -19.6; relatives -0.3". `others` are further terms."""
    scorer, classes = linker.scorer, linker.model.weights.classes
    bits = np.log2(scorer.ratios)
    odds = np.log2(np.maximum(scorer.priors, 1e-300)) + sum(bits[at, column] for at, column in enumerate(codes.T))
    best = np.where(scorer.is_match, odds, -np.inf).argmax(axis=1)
    rival = np.where(scorer.is_match, -np.inf, odds).argmax(axis=1)
    terms = [
        _field_terms(field.name, codes[:, at].astype(np.int64) * len(classes) + best, bits[at])
        for at, field in enumerate(linker.fields)
    ]
    # Whatever the other classes of matches add is counted with the prior.
    best_odds = odds[np.arange(len(odds)), best]
    matches = np.log2(np.exp2(np.minimum(odds - best_odds[:, None], 0)) @ scorer.is_match)
    prior_names = ["prior" if at == 0 else f"prior of {each.name}" for at, each in enumerate(classes)]
    terms.append(_terms(prior_names, best, np.log2(np.maximum(scorer.priors, 1e-300))[best] + matches, always=True))
    terms.append(
        _terms([each.name for each in classes], rival, -np.log2(1 + np.exp2(np.minimum(odds, 1000)) @ ~scorer.is_match))
    )
    terms += [_terms([name], np.zeros(len(codes), np.int64), weights) for name, weights in others.items()]
    return pc.binary_join_element_wise(*terms, SEPARATOR, null_handling="skip")


def _field_terms(name: str, entries: NDArray[np.int64], bits: Floats) -> pa.Array:
    """`entries` index the flattened `bits`, which is [code, class]."""
    texts: list[str | None] = [None] * bits.size
    for entry in np.flatnonzero(np.bincount(entries)):
        level = Level(entry // bits.shape[1] // RARITIES)
        texts[entry] = f"{name} {level.label} {bits.flat[entry]:+.1f}" if level != Level.MISSING else None
    return pa.array(texts, pa.string()).take(entries)


def _terms(names: list[str], which: NDArray[np.int64], weights: Floats, always: bool = False) -> pa.Array:
    tenths = np.round(weights * TENTHS).astype(np.int64)
    encoded = pa.array(tenths * len(names) + which).dictionary_encode()
    texts = [
        f"{names[name]} {amount / TENTHS:+.1f}" if amount or always else None
        for amount, name in (divmod(entry, len(names)) for entry in encoded.dictionary.to_pylist())
    ]
    return pa.array(texts, pa.string()).take(encoded.indices)
