"""Fits a bird model on the windows of labelled clips, and cross-validates it to calibrate and to report."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from onoma.methods.birds import paper, synthetic_noise
from onoma.methods.birds.calibration import Calibration
from onoma.methods.birds.linear import LinearScorer
from onoma.methods.birds.model import BirdModel, Classifier, Indices, Windows, extractor
from onoma.methods.birds.windows import WINDOW_SECONDS
from onoma.methods.common.spectrogram import Floats
from onoma.methods.common.threads import map_threads

FOLD_COUNT = 5
SYNTHETIC_CLIP_COUNT = 60
ACCEPTED_SHARE = 0.95  # of cross-validated clips of known species, at the threshold that training picks
LOWEST_THRESHOLD, HIGHEST_THRESHOLD = 0.2, 0.5


@dataclass(frozen=True)
class Clip:
    species: str | None  # None for background
    group: str  # clips of one group are never on both sides of a fold
    windows: Windows  # at least one has weight


@dataclass(frozen=True)
class CrossValidation:
    """Of the clips of species. A species with one group cannot be tested, since its fold knows nothing of it."""

    tested: int
    accuracy: Mapping[str, float]  # under "all", and for each cue of the paper's method; empty if nothing was tested
    confusions: Sequence[tuple[str, str, int]]  # the species, what it was taken for, and how often; commonest first
    untested_species: Sequence[str]


def synthetic_background(method: str, seed: int) -> list[Clip]:
    extract = extractor(method)

    def clip(number: int) -> Clip:
        features, _ = extract(synthetic_noise.synthetic_noise(number, WINDOW_SECONDS, seed), synthetic_noise.RATE)
        kind = synthetic_noise.KINDS[number % len(synthetic_noise.KINDS)].__name__
        return Clip(None, f"synthetic {kind}", Windows(features[None], np.ones(1, np.float32)))

    return map_threads(clip, range(SYNTHETIC_CLIP_COUNT))


def even_sample(labels: Sequence[str | None], most: int, seed: int) -> list[int]:
    """The positions of at most so many clips, in order. The commonest labels give way first."""
    shuffled = np.random.default_rng(seed).permutation(len(labels)).tolist()
    taken: Counter[str | None] = Counter()
    turns = {}
    for at in shuffled:
        turns[at] = taken[labels[at]]
        taken[labels[at]] += 1
    return sorted(sorted(shuffled, key=turns.__getitem__)[:most])


def deal_folds(labels: Indices, groups: Sequence[str], seed: int) -> Indices:
    """A fold for each clip. Groups stay whole, and each goes where its label, and then any label, is scarcest."""
    random = np.random.default_rng(seed)
    _, group_of = np.unique(groups, return_inverse=True)
    folds = np.zeros(len(labels), np.int64)
    counts = np.zeros((labels.max() + 1, FOLD_COUNT), np.int64)
    for group in random.permutation(group_of.max() + 1):
        members = group_of == group
        fold = np.lexsort((counts.sum(axis=0), counts[labels[members]].sum(axis=0)))[0]
        folds[members] = fold
        np.add.at(counts, (labels[members], fold), 1)
    return folds


class _Examples:
    """The clips' windows in one array. The label after the last species is the background."""

    def __init__(self, method: str, clips: Sequence[Clip], seed: int) -> None:
        self.method, self.seed = method, seed
        self.species = tuple(sorted({clip.species for clip in clips if clip.species}))
        self.background = len(self.species)
        columns = {name: column for column, name in enumerate(self.species)}
        self.labels = np.array([columns.get(clip.species or "", self.background) for clip in clips])
        sizes = [len(clip.windows.weights) for clip in clips]
        self.edges = np.cumsum([0, *sizes])
        self.clip_of = np.repeat(np.arange(len(clips)), sizes)
        shares = np.concatenate([clip.windows.weights / clip.windows.weights.sum() for clip in clips])
        self.windows = Windows(np.concatenate([clip.windows.features for clip in clips]), shares)

    def fit_scorer(self, chosen: np.ndarray) -> LinearScorer | paper.PaperScorer:
        """Learn from the chosen clips. Every class counts the same, and within it every clip."""
        rows = np.flatnonzero(chosen[self.clip_of])
        windows, labels = self.windows[rows], self.labels[self.clip_of[rows]]
        if self.method == "paper":
            return paper.PaperScorer.fit(windows.features, labels, self.background + 1, self.seed)
        sizes = np.bincount(self.labels[chosen], minlength=self.background + 1)
        weights = windows.weights * sizes[:-1].mean() / sizes[labels]
        return LinearScorer.fit(windows.features, labels, self.background + 1, weights.astype(np.float32))

    def held_out_scores(self, folds: Indices) -> tuple[dict[str, Floats], np.ndarray]:
        """Each window's scores from the other folds, by cue, and for each clip whether those folds had its label."""
        scores: dict[str, Floats] = {}
        tested = np.zeros(len(folds), bool)
        for fold in np.unique(folds):
            if not np.any((folds != fold) & (self.labels != self.background)):
                continue
            tested[folds == fold] = np.isin(self.labels[folds == fold], self.labels[folds != fold])
            scorer = self.fit_scorer(folds != fold)
            rows = folds[self.clip_of] == fold
            features = self.windows.features[rows]
            cues = scorer.cues(features) if isinstance(scorer, paper.PaperScorer) else {}
            for name, cue in {"all": paper.fuse(cues) if cues else scorer.scores(features), **cues}.items():
                scores.setdefault(name, self._no_scores())[rows] = cue
        return scores or {"all": self._no_scores()}, tested

    def _no_scores(self) -> Floats:
        return np.zeros((len(self.clip_of), self.background + 1), np.float32)

    def fit_classifier(self, held_out: Floats, tested: np.ndarray) -> Classifier:
        """Learn from all clips, and calibrate on the held-out scores."""
        tested = tested & np.any(tested & (self.labels != self.background))  # background alone would mislead
        rows, weights = tested[self.clip_of], self.windows.weights
        for_windows = Calibration.fit(held_out[rows], self.labels[self.clip_of[rows]], weights[rows])
        classifier = Classifier(self.fit_scorer(np.ones(len(tested), bool)), for_windows, for_windows)
        pooled = classifier.pool(held_out, weights, self.edges)[tested]
        for_passages = Calibration.fit(pooled, self.labels[tested], np.ones(len(pooled), np.float32))
        return replace(classifier, for_passages=for_passages)


def train(method: str, clips: Sequence[Clip], seed: int = 0) -> tuple[BirdModel, CrossValidation]:
    """`clips` hold at least one species, and some background, such as `synthetic_background`."""
    examples = _Examples(method, clips, seed)
    scores, tested = examples.held_out_scores(deal_folds(examples.labels, [clip.group for clip in clips], seed))
    classifier = examples.fit_classifier(scores["all"], tested)
    model = BirdModel(method, examples.species, HIGHEST_THRESHOLD, classifier)

    tested &= examples.labels != examples.background
    truth = examples.labels[tested]
    untested = [name for label, name in enumerate(model.species) if label not in truth]
    if not tested.any():
        return model, CrossValidation(0, {}, [], untested)
    probabilities = model.passage_probabilities(examples.windows, examples.edges, scores["all"])[tested]
    threshold = np.clip(np.quantile(probabilities.max(axis=1), 1 - ACCEPTED_SHARE), LOWEST_THRESHOLD, HIGHEST_THRESHOLD)

    pooled = {name: classifier.pool(cue, examples.windows.weights, examples.edges) for name, cue in scores.items()}
    guesses = {name: cue[tested, :-1].argmax(axis=1) for name, cue in pooled.items()}
    guesses["all"] = probabilities.argmax(axis=1)
    errors = Counter((model.species[a], model.species[b]) for a, b in zip(truth, guesses["all"], strict=True) if a != b)
    return replace(model, threshold=float(threshold)), CrossValidation(
        len(truth),
        {name: float(np.mean(guess == truth)) for name, guess in guesses.items()},
        [(*pair, count) for pair, count in errors.most_common()],
        untested,
    )
