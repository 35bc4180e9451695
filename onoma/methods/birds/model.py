"""A bird model: what each method makes of a window, and the probabilities that it gives windows and passages."""

import difflib
import functools
from collections.abc import Callable, Sequence
from dataclasses import asdict, astuple, dataclass, fields
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from onoma.methods.birds.birdnet import load_birdnet
from onoma.methods.birds.calibration import Calibration
from onoma.methods.birds.linear import LinearScorer
from onoma.methods.birds.paper import PaperFeatures, PaperScorer
from onoma.methods.birds.song_features import SongFeatures
from onoma.methods.birds.species_names import name_index, name_key
from onoma.methods.common.spectrogram import Floats
from onoma.schemas.errors import InputError
from onoma.schemas.model_parts import Parts

# From a window's samples and their rate to its features and its weight among windows, which is 0 for silence.
Extractor = Callable[[Floats, int], tuple[Floats, float]]
Indices = NDArray[np.int64]

BIRDNET_THRESHOLD = 0.25  # BirdNET's own default for reporting a species
BIRDNET_SHARE = 2 / 3  # its weight in naming a species: it has heard far more of each than a user's clips hold
BIRDNET_FAINTEST = 0.001  # below this probability, its choice among the species is a guess
LEAST_ATTENTION = 0.02  # what is left of a window's weight when it surely holds no bird
_TINY = np.float32(1e-30)


@functools.cache
def extractor(method: str) -> Extractor:
    return load_birdnet() if method == "birdnet" else PaperFeatures() if method == "paper" else SongFeatures()


@dataclass(frozen=True)
class Windows:
    """Consecutive windows of a recording, or those of many clips one after another."""

    features: Floats
    weights: Floats

    def __getitem__(self, rows: slice | Indices) -> "Windows":
        return Windows(self.features[rows], self.weights[rows])


def weighted_means(values: Floats, weights: Floats, edges: Indices) -> Floats:
    """The mean of each run of rows from one edge to the next. `weights` has one column, or as many as `values`."""
    sums, totals = np.add.reduceat(values * weights, edges[:-1]), np.add.reduceat(weights, edges[:-1])
    return np.asarray(sums / (totals + _TINY), np.float32)


def _average(learnt: Floats, birdnets: Floats) -> Floats:
    """Average apart whether one of these species sings and which one, since BirdNET's probabilities do not sum to 1."""
    learnt_total, birdnet_total = learnt.sum(axis=1, keepdims=True), birdnets.sum(axis=1, keepdims=True)
    learnt_shares = learnt / (learnt_total + _TINY)
    birdnet_shares = (birdnets + BIRDNET_FAINTEST * learnt_shares) / (birdnet_total + BIRDNET_FAINTEST)
    shares = BIRDNET_SHARE * birdnet_shares + (1 - BIRDNET_SHARE) * learnt_shares
    averaged: Floats = shares * (learnt_total + np.minimum(birdnet_total, 1)) / 2
    return averaged


@dataclass(frozen=True)
class Classifier:
    """What training adds to a method's features."""

    scorer: LinearScorer | PaperScorer
    for_passages: Calibration
    for_windows: Calibration

    def passage_probabilities(self, scores: Floats, weights: Floats, edges: Indices) -> Floats:
        probabilities = self.for_passages.species_probabilities(self.pool(scores, weights, edges))
        probabilities[np.add.reduceat(weights, edges[:-1]) == 0] = 0
        return probabilities

    def pool(self, scores: Floats, weights: Floats, edges: Indices) -> Floats:
        """Loud windows count most, if they hold a bird: a slammed door must not drown a song."""
        if not isinstance(self.scorer, PaperScorer):  # the paper weighs all frames alike
            weights = weights * (self.for_windows.species_probabilities(scores).sum(axis=1) + LEAST_ATTENTION)
        return weighted_means(scores, weights[:, None], edges)

    def window_probabilities(self, windows: Windows, context: int) -> Floats:
        """Whether a bird sings is judged from the window alone, and which one with the help of its neighbours."""
        scores = self.scorer.scores(windows.features)
        presence = self.for_windows.species_probabilities(scores).sum(axis=1) * (windows.weights > 0)
        rows = np.arange(len(scores))
        near = (np.abs(rows[:, None] - rows) <= context) * (windows.weights * presence)
        around = near @ scores / (near.sum(axis=1, keepdims=True) + _TINY)
        species = softmax(self.for_passages.sharpness * (scores + around)[:, :-1] / 2, axis=1)
        return np.asarray(presence[:, None] * species, np.float32)


@dataclass(frozen=True)
class BirdModel:
    KIND: ClassVar[str] = "birds"

    method: str
    species: tuple[str, ...]
    threshold: float  # the probability from which a file's best label is accepted
    classifier: Classifier | None  # None for BirdNET as it comes

    @classmethod
    def birdnet(cls) -> Self:
        return cls("birdnet", load_birdnet().species, BIRDNET_THRESHOLD, None)

    def passage_probabilities(self, windows: Windows, edges: Indices, scores: Floats | None = None) -> Floats:
        """For each run of windows from one edge to the next, the probability of each species.

        Cross-validation gives the windows' `scores`, from the scorers of its folds.
        """
        learnt = None
        if self.classifier:
            scores = self.classifier.scorer.scores(windows.features) if scores is None else scores
            learnt = self.classifier.passage_probabilities(scores, windows.weights, edges)
        return self._with_birdnet(learnt, windows, lambda each: weighted_means(each, each, edges))

    def window_probabilities(self, windows: Windows, context: int) -> Floats:
        learnt = self.classifier.window_probabilities(windows, context) if self.classifier else None
        return self._with_birdnet(learnt, windows, lambda each: each)

    def _with_birdnet(self, learnt: Floats | None, windows: Windows, pool: Callable[[Floats], Floats]) -> Floats:
        """Average what was learnt with BirdNET's own opinion, for the species on which it has one."""
        if learnt is not None and self.method != "birdnet":
            return learnt
        known = self._birdnet_columns >= 0
        columns = slice(None) if learnt is None else self._birdnet_columns[known]
        own = pool(load_birdnet().probabilities(windows.features, columns) * (windows.weights[:, None] > 0))
        if learnt is None:
            return own
        # BirdNET takes a species that it lacks for a relative, so it has a say only in what the classifier leaves.
        left = 1 - learnt[:, ~known].sum(axis=1, keepdims=True)
        learnt[:, known] = _average(learnt[:, known], own * left.clip(0))
        return learnt

    @functools.cached_property
    def _birdnet_columns(self) -> Indices:
        """Where BirdNET has each species, or -1."""
        network = load_birdnet()
        index = name_index(network.species, network.common_names)
        return np.array([index.get(name_key(name), -1) for name in self.species])

    @functools.cached_property
    def _name_index(self) -> dict[str, int]:
        common: list[str | None] = [None] * len(self.species)
        if self.method == "birdnet":
            common = [load_birdnet().common_names[at] if at >= 0 else None for at in self._birdnet_columns]
        return name_index(self.species, common)

    def columns(self, names: Sequence[str]) -> Indices:
        """The columns of these species; all if none is named."""
        for name in names:
            if name_key(name) not in self._name_index:
                nearest = difflib.get_close_matches(name_key(name), self._name_index, n=1, cutoff=0)[0]
                raise InputError(
                    f"--species names {name!r}, which the model does not know. "
                    f"Correct it or leave it out; the nearest is {self.species[self._name_index[nearest]]!r}."
                )
        return np.unique([self._name_index[name_key(name)] for name in names] or np.arange(len(self.species)))

    def to_parts(self) -> Parts:
        parts = {"method": self.method, "species": list(self.species), "threshold": self.threshold}
        if not self.classifier:
            return parts
        calibrations = [astuple(self.classifier.for_passages), astuple(self.classifier.for_windows)]
        return {**parts, "calibrations": np.array(calibrations), **asdict(self.classifier.scorer)}

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        classifier = None
        if "calibrations" in parts:
            kind = PaperScorer if parts["method"] == "paper" else LinearScorer
            scorer = kind(*(parts[each.name] for each in fields(kind)))
            classifier = Classifier(scorer, *(Calibration(*row) for row in parts["calibrations"].tolist()))
        return cls(parts["method"], tuple(parts["species"]), parts["threshold"], classifier)
