"""Fits a model on a dictionary. Each word is translated as if it were unknown, and its entries say what is right."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pyarrow as pa

from onoma.methods.common.chinese_folding import from_codes
from onoma.methods.common.feature_keys import joined
from onoma.methods.common.hashing import hash_texts
from onoma.methods.common.threads import map_threads
from onoma.methods.hanviet.candidates import propose
from onoma.methods.hanviet.chinese import chinese_words
from onoma.methods.hanviet.knowledge import Knowledge, Sources, by_character
from onoma.methods.hanviet.lexicons import CHINESE_RUN, ENTRIES, Lexicons, grouped
from onoma.methods.hanviet.model import HanvietModel
from onoma.methods.hanviet.paper import STAGES, PaperMethod
from onoma.methods.hanviet.ranked import RankedMethod
from onoma.methods.hanviet.ranker import Examples, Ranker
from onoma.methods.hanviet.sequences import Sequences
from onoma.methods.hanviet.sparse import Sums
from onoma.methods.hanviet.spelling import fold_vietnamese

LEAST_WORDS, MOST_WORDS = 2000, 24_000  # that a ranker is fitted on
FOLDS = 8
WORDS_A_HIDDEN_UNIT, MOST_HIDDEN_UNITS = 400, 48
LEAST_READING_COUNT, LEAST_READING_SHARE = 0.1, 0.05


def practice_words(lexicons: Lexicons, seed: int) -> pa.Array:
    """The dictionary's words that the ranker could be asked about, in a random order."""
    readable = frozenset(filter(CHINESE_RUN.fullmatch, lexicons.readings["zh"].to_pylist()))
    listed = lexicons.dictionary["zh"].unique().to_pylist()
    usable = [word for word in listed if 1 < len(word) <= RankedMethod.LONGEST_WORD and readable.issuperset(word)]
    words = pa.array(usable, pa.string())
    return words.take(np.argsort(hash_texts(words, seed)))


def adapt(base: HanvietModel, own: Lexicons, seed: int) -> HanvietModel:
    """The model with a user's lexicons, fitted anew if their dictionary is large enough."""
    model = replace(base, lexicons=own.over(base.lexicons) if base.ranker else own.completed_by(base.lexicons))
    words = practice_words(model.lexicons, seed)
    if len(words) < LEAST_WORDS:
        return model
    if not base.ranker:
        return replace(model, precision=_stage_precision(model.lexicons, words))
    sources = Sources.of(model.lexicons, chinese_words())
    fold_size = min(-(-len(words) // FOLDS), MOST_WORDS)
    folds = [words.slice(start, fold_size) for start in range(0, min(len(words), MOST_WORDS), fold_size)]
    examples = Examples.concatenate(map_threads(lambda fold: _examples(sources, fold, unlisted=fold), folds))
    hidden = min(len(words) // WORDS_A_HIDDEN_UNIT, MOST_HIDDEN_UNITS)
    return replace(model, ranker=Ranker.fit(examples, hidden, seed))


def fit_portable(own: Lexicons, installed: Lexicons, seed: int) -> HanvietModel:
    """A linear ranker for use without a dictionary, and the probabilities of readings. It holds no word of `own`.

    It practises with the installed lexicons alone and with the given ones, since it must serve both kinds of user.
    """
    readings = Lexicons(readings=_fitted_readings(own, installed))
    bare = replace(readings.over(installed), dictionary=own.dictionary)
    words = practice_words(bare, seed)[:MOST_WORDS]
    everything = own.dictionary["zh"].unique()
    halves = [(bare, words[::2]), (own.over(replace(bare, dictionary=ENTRIES.empty_table())), words[1::2])]
    examples = [_examples(Sources.of(lexicons, chinese_words()), half, everything) for lexicons, half in halves]
    ranker = Ranker.fit(Examples.concatenate(examples), hidden=0, seed=seed)
    return HanvietModel(readings, ranker, _stage_precision(bare, words), is_complete=False)


def _examples(sources: Sources, words: pa.Array, unlisted: pa.Array) -> Examples:
    """The words' candidates, when the dictionary lacks the `unlisted` words."""
    chinese, dictionary, zh = chinese_words(), sources.dictionary, Sequences.of_characters(words)
    is_left = Sums.of(Sequences.of_characters(unlisted).keys())[dictionary.zh.keys()] == 0
    candidates = propose(zh, Knowledge.of(replace(sources, dictionary=dictionary.take(is_left)), chinese), chinese)
    pairs = joined(zh.keys()[candidates.words], candidates.phrases.keys())
    features = {name: values.astype(np.float32) for name, values in candidates.features.items()}
    return Examples(candidates.words, features, Sums.of(dictionary.keys())[pairs] > 0)


def _fitted_readings(own: Lexicons, installed: Lexicons) -> pa.Table:
    """How often a character with several readings has each, in the cognates that the installed word list confirms."""
    lexicons = replace(installed, readings=pa.concat_tables([own.readings, installed.readings]))
    sources = Sources.of(lexicons, chinese_words())
    seen = by_character(sources.cognates).merged()
    seen = seen.take(seen.weights >= LEAST_READING_COUNT)
    shares = seen.weights / np.bincount(seen.zh.values, seen.weights)[seen.zh.values]
    counted = zip(from_codes(seen.zh.values), sources.syllables.decode(seen.vi).to_pylist(), shares, strict=True)
    return _beside(grouped(installed.readings), counted)


def _beside(known: dict[str, list[str]], counted: Iterable[tuple[str, str, float]]) -> pa.Table:
    """The entries of the characters that gained a reading, likeliest first. Their known readings stay."""
    shares: dict[str, dict[str, tuple[str, float]]] = {}
    for character, reading, share in counted:
        shares.setdefault(character, {fold_vietnamese(each): (each.lower(), 0.0) for each in known.get(character, ())})
        shares[character][fold_vietnamese(reading)] = (reading, share)
    rows = [
        {"zh": character, "vi": reading, "weight": max(share, LEAST_READING_SHARE)}
        for character, own in sorted(shares.items())
        if len(own) > len(known.get(character, ()))
        for reading, share in sorted(own.values(), key=lambda item: -item[1])
    ]
    return pa.Table.from_pylist(rows, ENTRIES)


def _stage_precision(lexicons: Lexicons, words: pa.Array) -> dict[str, float]:
    unaided = PaperMethod(replace(lexicons, dictionary=ENTRIES.empty_table()), dict.fromkeys(STAGES, 0.0))
    accepted, sample = grouped(lexicons.dictionary), words[:MOST_WORDS].to_pylist()
    outcomes = {stage: [True, False] for stage in STAGES}  # Laplace's rule, for a stage that never answers
    for word, (answer,) in zip(sample, unaided.translate(sample, top=1), strict=True):
        outcomes[answer.stage].append(fold_vietnamese(answer.vi) in map(fold_vietnamese, accepted[word]))
    return {stage: float(np.mean(outcome)) for stage, outcome in outcomes.items()}
