"""Fits the syllable HMMs: an even start, then Viterbi alignment and re-estimation in turn, splitting the Gaussians."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from onoma.methods.common.blas import one_blas_thread
from onoma.methods.common.threads import map_ranges, map_threads
from onoma.methods.spoken import cepstra
from onoma.methods.spoken.codes import as_int
from onoma.methods.spoken.hmm import (
    FINAL_STATES,
    INITIAL_STATES,
    NEVER,
    SILENCE,
    States,
    SyllableHmms,
    gaussian_scores,
    syllable_states,
)
from onoma.methods.spoken.lattice import Floats

SPEEDS = (0.88, 1.0, 1.12)  # each recording also stands for a deeper and a higher voice
GAUSSIANS = (1, 1, 1, 1, 2, 2, 4, 4)  # in each round
PRIOR_FRAMES = 300  # of all speech, in each variance
SPLIT_STEP = 0.2  # standard deviations


class Utterance(NamedTuple):
    statics: Floats
    syllables: Sequence[int]
    voice: str  # utterances of one voice share their mean


def fits(frames: int, syllables: int) -> bool:
    """Whether each state can have a frame."""
    return frames >= syllables * (INITIAL_STATES + FINAL_STATES) + 2


def train(utterances: Sequence[Utterance]) -> SyllableHmms:
    states, voices = syllable_states(), _voices(utterances)
    features = [cepstra.with_differences(each.statics, voices[each.voice]) for each in utterances]
    chains = [_chain(states[list(each.syllables)]) for each in utterances]
    frames = np.concatenate(features)
    shape = (states.max() + 1, 1, 1)
    means, variances = np.tile(frames.mean(axis=0), shape), np.tile(frames.var(axis=0) + 1e-3, shape)
    voice = np.mean(list(voices.values()), axis=0)
    model = SyllableHmms(states, means, variances, np.ones(shape[:2], np.float32), voice)
    aligned = np.concatenate([_even(each.statics, chain) for each, chain in zip(utterances, chains, strict=True)])
    with one_blas_thread():
        for round_, gaussians in enumerate(GAUSSIANS):
            aligned = _aligned(model, features, chains) if round_ else aligned
            model = _reestimated(_split(model, gaussians), frames, aligned, variances[0, 0])
    return model


def _voices(utterances: Sequence[Utterance]) -> dict[str, Floats]:
    speech: dict[str, list[Floats]] = {}
    for each in utterances:
        speech.setdefault(each.voice, []).append(cepstra.speech_frames(each.statics))
    return {voice: np.concatenate(frames).mean(axis=0) for voice, frames in speech.items()}


def _chain(syllables: States) -> States:
    """The states in turn, with a silence that may be skipped around each syllable."""
    return np.append(np.pad(syllables, ((0, 0), (1, 0)), constant_values=SILENCE), SILENCE).astype(np.int32)


def _even(statics: Floats, chain: States) -> States:
    """The first alignment: the states share the stretch from the first loud frame to the last."""
    loud, spoken = np.flatnonzero(cepstra.is_speech(statics)), chain[chain != SILENCE]
    aligned, length = np.full(len(statics), SILENCE, np.int32), loud[-1] + 1 - loud[0]
    aligned[loud[0] : loud[-1] + 1] = spoken[np.arange(length) * len(spoken) // length]
    return aligned


def _aligned(model: SyllableHmms, features: Sequence[Floats], chains: Sequence[States]) -> States:
    def align(at: int) -> States:
        return np.asarray(chains[at][_viterbi(model.frame_scores(features[at], chains[at]), chains[at])])

    parts = map_ranges(lambda start, stop: [align(at) for at in range(start, stop)], len(features))
    return np.concatenate([aligned for part in parts for aligned in part])


@njit(cache=True, nogil=True)
def _viterbi(scores: Floats, chain: States) -> NDArray[np.int64]:
    """The place in the chain of each frame."""
    best, moves = np.full(len(chain), NEVER), np.zeros(scores.shape, np.int8)
    best[:2] = scores[0, :2]
    for frame in range(1, len(scores)):
        for place in range(len(chain) - 1, -1, -1):
            for move in range(1, min(place, 2 if chain[place - 1] == SILENCE else 1) + 1):
                if best[place - move] > best[place]:
                    best[place], moves[frame, place] = best[place - move], move
            best[place] += scores[frame, place]
    path, place = np.empty(len(scores), np.int64), len(chain) - 2 + int(np.argmax(best[-2:]))
    for frame in range(len(scores) - 1, -1, -1):
        path[frame], place = place, place - as_int(moves[frame, place])
    return path


def _split(model: SyllableHmms, gaussians: int) -> SyllableHmms:
    if gaussians == model.weights.shape[1]:
        return model
    step = SPLIT_STEP * np.sqrt(model.variances)
    means = np.concatenate([model.means - step, model.means + step], axis=1, dtype=np.float32)
    weights = np.tile(model.weights / 2, 2).astype(np.float32)
    return replace(model, means=means, variances=np.tile(model.variances, (1, 2, 1)), weights=weights)


def _reestimated(model: SyllableHmms, frames: Floats, aligned: States, spread: Floats) -> SyllableHmms:
    """One step of expectation maximization in each state. A state without frames stays as it is."""
    order = np.argsort(aligned, kind="stable")
    groups = np.split(order, np.searchsorted(aligned[order], np.arange(1, len(model.means))))

    def fit(state: int) -> tuple[Floats, Floats, Floats]:
        own, one = frames[groups[state]], slice(state, state + 1)
        scores = gaussian_scores(own, model.means[one], model.variances[one], model.weights[one])[:, :, 0]
        shares = np.exp(scores - scores.max(axis=1, keepdims=True))
        shares /= shares.sum(axis=1, keepdims=True)
        counts = shares.sum(axis=0)[:, None]
        means = (shares.T @ own + model.means[state]) / (counts + 1)
        squares = np.maximum(shares.T @ own**2 - 2 * means * (shares.T @ own) + counts * means**2, 0)
        variances = (squares + PRIOR_FRAMES * spread) / (counts + PRIOR_FRAMES)
        return means, variances, (counts[:, 0] + 1) / (counts + 1).sum()

    means, variances, weights = (
        np.array(each, np.float32) for each in zip(*map_threads(fit, range(len(groups))), strict=True)
    )
    return replace(model, means=means, variances=variances, weights=weights)
