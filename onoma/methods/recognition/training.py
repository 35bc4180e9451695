"""Fits the default method's taggers to labelled texts of one language."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from onoma.methods.common.feature_keys import joined
from onoma.methods.common.span_lattice import Floats, SpanLattice, Spans
from onoma.methods.common.tagger import Features, Schedule, Tagger
from onoma.methods.common.threads import map_threads
from onoma.methods.recognition import lac
from onoma.methods.recognition.characters import CHINESE, ENGLISH
from onoma.methods.recognition.chinese_features import chinese_features
from onoma.methods.recognition.english_features import english_features
from onoma.methods.recognition.examples import Examples, entity_types, in_parts
from onoma.methods.recognition.taggers import ChineseTagger, EnglishTagger, SpanModel, lac_opinion
from onoma.methods.recognition.three_phase.statistics import Statistics
from onoma.methods.recognition.tokens import Tokens
from onoma.methods.recognition.word_table import WordTable

CHINESE_SCHEDULE = Schedule(passes=8, rate=0.05, vector_rate=0.03, dropout=0.5, least_count=2, least_weight=0.06)
ENGLISH_SCHEDULE = Schedule(passes=10, rate=0.07, vector_rate=0.03, dropout=0.45, least_count=2, least_weight=0.06)
FEWEST_STEPS, MOST_PASSES = 10_000, 100  # a few sentences get more passes
LOWER_CASE_EVERY, UPPER_CASE_EVERY = 8, 40  # English texts that are also learnt without the help of capitals
HELD_OUT_EVERY = 5
FEWEST_HELD_OUT_ENTITIES = 50
MOST_CALIBRATION_PARTS = 12
TEMPERATURES = np.round(np.geomspace(0.7, 3.5, 25), 2)
CALIBRATED_FROM = 0.02  # the probability, at a temperature of 2, from which a span counts in choosing one


class _Part(NamedTuple):
    features: Features
    spans: Spans
    bias: Floats  # added to the tagger's scores when it is used


def fit_chinese(table: pa.Table, lac_weight: float = 0.0, seed: int = 0) -> ChineseTagger:
    # The phases learn from the lexicon alone. Had they seen the training names, the CRF would trust them too far.
    statistics, types = Statistics.fit({}, {}), entity_types(table)

    def describe(tokens: Tokens) -> tuple[Features, Floats]:
        reading = lac.read(tokens)
        return chinese_features(tokens, reading, statistics), lac_weight * lac_opinion(reading, types)

    model = _fit(table, CHINESE, describe, CHINESE_SCHEDULE._replace(seed=seed), lambda rows: rows)
    return ChineseTagger(model, statistics, lac_weight)


def fit_english(table: pa.Table, words: WordTable, seed: int = 0) -> EnglishTagger:
    def describe(tokens: Tokens) -> tuple[Features, Floats]:
        return english_features(tokens, words), np.zeros((len(tokens), 1))

    return EnglishTagger(_fit(table, ENGLISH, describe, ENGLISH_SCHEDULE._replace(seed=seed), _with_other_cases), words)


def _with_other_cases(table: pa.Table) -> pa.Table:
    copies = [table]
    for change, every in ((pc.ascii_lower, LOWER_CASE_EVERY), (pc.ascii_upper, UPPER_CASE_EVERY)):
        some = table.take(np.arange(every - 1, len(table), every))
        copies.append(some.set_column(some.column_names.index("text"), "text", change(some["text"])))
    return pa.concat_tables(copies)


def _fit(
    table: pa.Table,
    language: str,
    describe: Callable[[Tokens], tuple[Features, Floats]],
    schedule: Schedule,
    augment: Callable[[pa.Table], pa.Table],
) -> SpanModel:
    """A trial tagger learns beside the real one from four fifths of the texts; the others give the temperature."""
    types = entity_types(table)

    def part(rows: pa.Table) -> _Part:
        examples = Examples.of(rows, language, types)
        features, bias = describe(examples.tokens)
        return _Part(replace(features, vectors=features.vector_matrix().astype(np.float16)), examples.spans, bias)

    def parts_of(rows: pa.Table) -> list[_Part]:
        return map_threads(part, in_parts(rows.take(np.random.default_rng(schedule.seed).permutation(len(rows)))))

    def learn(parts: list[_Part]) -> Tagger:
        passes = min(FEWEST_STEPS // sum(len(each.features.offsets) for each in parts), MOST_PASSES)
        fitting = schedule._replace(passes=passes, least_count=1) if passes > schedule.passes else schedule
        return Tagger.fit_in_parts([(each.features, each.spans) for each in parts], len(types), fitting)

    held = held_out(len(table))
    kept, tried = parts_of(augment(table.filter(~held))), parts_of(table.filter(held))
    if sum(len(each.spans.start) for each in tried) < FEWEST_HELD_OUT_ENTITIES:
        return SpanModel(learn(kept + tried), types)
    tagger, trial = map_threads(learn, [kept + tried, kept[:MOST_CALIBRATION_PARTS]])
    return SpanModel(tagger, types, _best_temperature(trial, tried[:MOST_CALIBRATION_PARTS]))


def held_out(count: int) -> np.ndarray:
    """Every fifth of twenty-five runs of rows. Neighbours tend to share names, so single rows would flatter."""
    runs = np.arange(count) * HELD_OUT_EVERY**2 // max(count, 1)
    return np.asarray(runs % HELD_OUT_EVERY == HELD_OUT_EVERY - 1)


def _best_temperature(tagger: Tagger, parts: Sequence[_Part]) -> float:
    """The temperature at which the probabilities of spans have the least squared error."""
    errors = np.zeros(len(TEMPERATURES))
    transitions = tagger.weights.transitions.astype(np.float64)
    for part in parts:
        scores, offsets = tagger.scores(part.features) + part.bias, part.features.offsets
        spans, _ = SpanLattice.from_scores(scores / 2, transitions / 2, offsets).likely_spans(CALIBRATED_FROM)
        right = np.isin(joined(*spans), joined(*part.spans))
        for at, temperature in enumerate(TEMPERATURES):
            lattice = SpanLattice.from_scores(scores / temperature, transitions / temperature, offsets)
            errors[at] += np.square(lattice.probability(spans) - right).sum()
    return float(TEMPERATURES[errors.argmin()])
