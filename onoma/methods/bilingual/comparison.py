"""Compares names whose scripts differ, pair by pair, for record linkage."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from onoma.methods.bilingual.letters import Texts
from onoma.methods.bilingual.model import BilingualModel
from onoma.methods.bilingual.romanization import romanized_weights, sound_keys
from onoma.methods.common.scripts import LATIN, script_of

__all__ = ["cross_script_weights", "sound_keys"]

TEMPERING = 0.75  # the model takes a name's parts as independent, and so overstates its evidence
LEAST_WEIGHT = -12.0


def cross_script_weights(
    models: Iterable[BilingualModel], names: Texts, left: NDArray[np.integer], right: NDArray[np.integer]
) -> NDArray[np.float64]:
    """The log2 Bayes factor for `names[left[i]]` and `names[right[i]]` being one name; NaN if they share a script.

    A pair's weight depends on no other name. A pair of scripts that has no model is compared in romanized form.
    """
    scripts = script_of(names).dictionary_encode()
    numbers, known = scripts.indices.to_numpy(), scripts.dictionary.to_pylist()
    weights = np.full(len(left), np.nan)
    for model in models:
        if model.script in known and LATIN in known:
            native, latin = numbers == known.index(model.script), numbers == known.index(LATIN)
            pairs = np.flatnonzero((native[left] & latin[right]) | (latin[left] & native[right]))
            turned = latin[left[pairs]]
            sides = np.where(turned, right[pairs], left[pairs]), np.where(turned, left[pairs], right[pairs])
            (natives, native_rows), (latins, latin_rows) = (np.unique(side, return_inverse=True) for side in sides)
            prepared = model.natives(names.take(natives)), model.latins(names.take(latins))
            weights[pairs] = TEMPERING * model.compare(*prepared, native_rows, latin_rows).weights
    others = np.flatnonzero(np.isnan(weights) & (numbers[left] != numbers[right]))
    weights[others] = romanized_weights(names.take(left[others]), names.take(right[others]))
    return np.asarray(np.maximum(weights, LEAST_WEIGHT) / np.log(2))
