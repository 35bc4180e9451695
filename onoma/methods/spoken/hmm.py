"""The paper's recognizer (section 4.2): a left-to-right HMM for each syllable, with mixtures of Gaussians.

Syllables share the states of their initials and finals, so that an hour of speech trains all of them.
"""

from dataclasses import dataclass, fields
from functools import cache
from itertools import pairwise
from typing import ClassVar, Self

import numpy as np
from numba import njit
from numpy.typing import NDArray

from onoma.methods.spoken import cepstra
from onoma.methods.spoken.lattice import IMPOSSIBLE, MAX_SYLLABLES, Floats, Lattice, UnreadableError
from onoma.methods.spoken.syllables import SYLLABLES, final_sounds, initial_and_final
from onoma.schemas.model_parts import Parts

States = NDArray[np.int32]

SILENCE = 0  # its one state
INITIAL_STATES, FINAL_STATES = 3, 5
VOICE_PRIOR = 100  # frames: a short recording says little of its voice, and much of its vowels
ENTRY_COSTS = (25.0, 50.0, 80.0, 120.0)  # of a syllable. Each gives a way to cut the speech, and all make the lattice
ENTRY_COST = 100.0  # in the lattice
ACOUSTIC_SCALE = 0.08  # frames are far from independent
NEVER = np.float32(-1e30)


@cache
def syllable_states() -> States:
    """[syllable, state]. An initial's first two states are its own, and its last depends on the sound that follows."""
    numbers: dict[object, int] = {"silence": SILENCE}
    rows = []
    for initial, final in map(initial_and_final, SYLLABLES):
        onset = final_sounds(final).lstrip("-")[0]
        units: list[object] = [(initial or onset, bool(initial), state) for state in range(INITIAL_STATES - 1)]
        units += [(initial, onset), *((final, state) for state in range(FINAL_STATES))]
        rows.append([numbers.setdefault(unit, len(numbers)) for unit in units])
    return np.array(rows, np.int32)


@dataclass(frozen=True)
class SyllableHmms:
    KIND: ClassVar[str] = "spoken-asr"

    states: States  # [syllable, state]
    means: Floats  # [state, Gaussian, feature]
    variances: Floats
    weights: Floats  # [state, Gaussian]
    voice: Floats  # the mean of the training voices

    def lattice(self, samples: Floats) -> Lattice:
        """An arc for each stretch that some decoding takes for a syllable, with the likelihood of every syllable."""
        scores = self.frame_scores(self.features(samples))
        stretches = set()
        for cost in ENTRY_COSTS:
            cuts = [0, *_syllable_starts(scores, self.states, cost)[1:].tolist(), len(scores)]
            stretches |= set(pairwise(cuts)) if len(cuts) <= MAX_SYLLABLES + 1 else set()
        if not stretches:
            raise UnreadableError(f"the recognizer heard more than the limit of {MAX_SYLLABLES} syllables in it")
        return Lattice.of((start, stop, self._arc(scores[start:stop])) for start, stop in stretches)

    def _arc(self, scores: Floats) -> Floats:
        # Every path covers all frames, so what is taken from each frame changes no path against another.
        own = _syllable_scores(scores - scores.max(axis=1, keepdims=True), self.states)
        return np.asarray(np.maximum(ACOUSTIC_SCALE * (own - ENTRY_COST), IMPOSSIBLE), np.float32)

    def features(self, samples: Floats) -> Floats:
        statics = cepstra.static_features(samples)
        speech = cepstra.speech_frames(statics)
        voice = (speech.sum(axis=0) + VOICE_PRIOR * self.voice) / (len(speech) + VOICE_PRIOR)
        return cepstra.with_differences(statics, voice)

    def frame_scores(self, features: Floats, states: States | slice = slice(None)) -> Floats:
        """[frame, state]: the log likelihood under the state's best Gaussian."""
        scores = gaussian_scores(features, self.means[states], self.variances[states], self.weights[states])
        return np.asarray(scores.max(axis=1))

    def to_parts(self) -> Parts:
        return {"syllables": SYLLABLES, **{field.name: getattr(self, field.name) for field in fields(self)}}

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        model = cls(*(parts[field.name] for field in fields(cls)))
        shapes_agree = model.means.shape == model.variances.shape == (*model.weights.shape, cepstra.FEATURES)
        has_states = len(model.states) == len(SYLLABLES) and 0 <= model.states.min() <= model.states.max() < len(
            model.means
        )
        if not (tuple(parts["syllables"]) == SYLLABLES and shapes_agree and has_states):
            raise ValueError("its parts do not fit together")
        return model


def gaussian_scores(features: Floats, means: Floats, variances: Floats, weights: Floats) -> Floats:
    """[frame, Gaussian, state], as one matrix product."""
    constants = np.log(weights) - 0.5 * (means**2 / variances + np.log(2 * np.pi * variances)).sum(axis=2)
    terms = np.concatenate([means / variances, -0.5 / variances, constants[:, :, None]], axis=2, dtype=np.float32)
    powers = np.column_stack([features, features**2, np.ones(len(features), np.float32)])
    flat = terms.transpose(1, 0, 2).reshape(-1, terms.shape[2])
    return np.asarray((powers @ flat.T).reshape(len(features), weights.shape[1], len(weights)))


@njit(cache=True, nogil=True)
def _syllable_starts(scores: Floats, states: States, entry_cost: float) -> NDArray[np.int64]:
    """Viterbi over a loop of all syllables and silence: the frames at which the best path enters a syllable."""
    best, entered = np.full(states.shape, NEVER), np.zeros(states.shape, np.int64)
    # For the best path that is between syllables before a frame: where it entered its last one.
    last_entry, between = np.full(len(scores) + 1, -1), 0.0
    for frame in range(len(scores)):
        onward, last_entry[frame + 1] = between + scores[frame, SILENCE], last_entry[frame]
        for syllable in range(len(states)):
            own, since = best[syllable], entered[syllable]
            for state in range(states.shape[1] - 1, -1, -1):
                before = own[state - 1] if state else between - entry_cost
                if before > own[state]:
                    own[state], since[state] = before, since[state - 1] if state else frame
                own[state] += scores[frame, states[syllable, state]]
            if own[-1] > onward:
                onward, last_entry[frame + 1] = own[-1], since[-1]
        between = onward
    starts = [last_entry[-1]]
    while starts[-1] >= 0:
        starts.append(last_entry[starts[-1]])
    return np.array(starts[:-1][::-1], np.int64)


@njit(cache=True, nogil=True)
def _syllable_scores(scores: Floats, states: States) -> Floats:
    """The best path through each syllable that covers all frames, with any silence around it."""
    result, length = np.empty(len(states), np.float32), states.shape[1]
    for syllable in range(len(states)):
        path = np.full(length + 2, NEVER)
        path[0] = 0
        for frame in range(len(scores)):
            for state in range(length + 1, -1, -1):
                shared = states[syllable, state - 1] if 0 < state <= length else SILENCE
                path[state] = max(path[state], path[max(state - 1, 0)]) + scores[frame, shared]
        result[syllable] = max(path[-1], path[-2])
    return result
