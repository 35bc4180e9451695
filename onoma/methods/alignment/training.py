"""Fits an aligner on labelled sentences, and runs the semi-supervised loop of Chen, Zong and Su 2010, section 6."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from onoma.methods.alignment.aligner import SCORERS, Scorer, align, find_names
from onoma.methods.alignment.names import EN, NO_ANCHOR, TYPES, ZH, Mask, Names, Scored, Sides, true_kinds, true_pairs
from onoma.methods.bilingual.model import BilingualModel
from onoma.methods.recognition.recognizer import Recognizer
from onoma.methods.recognition.taggers import ChineseTagger, EnglishTagger
from onoma.methods.recognition.training import fit_chinese, fit_english, held_out
from onoma.schemas.tables.align import TRUE_PAIRS
from onoma.schemas.tables.recognize import SPAN_LIST

LABELS = pa.schema({"zh": pa.string(), "en": pa.string(), "pairs": TRUE_PAIRS})
CONFIDENT_SHARE = 0.6  # of the pairs found, by their scores
SELF_LABELLED_PER_LABELLED = 1  # sentences; more would drown the labels in the aligner's own opinions


class Round(NamedTuple):
    confident_pairs: int
    f1: float  # on the held-out fifth of the labelled sentences, with types
    recognizer: Recognizer
    self_labelled: pa.Table


def fit_scorer(
    labelled: pa.Table, recognizer: Recognizer, names: BilingualModel, method: str, *, given: bool
) -> Scorer:
    sides = find_names(labelled, recognizer, method, given=given)
    return SCORERS[method].fit(sides, true_pairs(labelled["pairs"]), names, given=given)


def counts(found: Scored, truth: Scored, *, typed: bool = True) -> tuple[int, int, int]:
    """The pairs that are right, found and true."""
    kinds = true_kinds(found.bounds, truth)
    return int((kinds == found.kind if typed else kinds != NO_ANCHOR).sum()), len(found.kind), len(truth.kind)


def semi_supervised(
    labelled: pa.Table, unlabelled: pa.Table, recognizer: Recognizer, names: BilingualModel, method: str
) -> Iterator[Round]:
    """First the start, then a round for as long as the caller asks.

    The recognizers learn only from the unlabelled sentences. Had they seen the labelled ones, the aligner would learn
    to trust them too far.
    """
    held = held_out(len(labelled))
    learning, trial = labelled.select(LABELS.names).cast(LABELS).filter(~held), labelled.filter(held)
    self_labelled, confident_count = learning.slice(0, 0), 0
    while True:
        scorer = fit_scorer(pa.concat_tables([learning, self_labelled]), recognizer, names, method, given=False)
        right, found, true = counts(
            align(scorer, find_names(trial, recognizer, method, given=False), names), true_pairs(trial["pairs"])
        )
        yield Round(confident_count, 2 * right / max(found + true, 1), recognizer, self_labelled)

        sides = find_names(unlabelled, recognizer, method, given=False)
        pairs = align(scorer, sides, names)
        if not len(pairs.score):
            return
        confident = pairs.score >= np.quantile(pairs.score, 1 - CONFIDENT_SHARE)
        confident_count = int(confident.sum())
        self_labelled = _self_labelled(sides, pairs, confident).slice(0, SELF_LABELLED_PER_LABELLED * len(learning))
        recognizer = _retrained(recognizer, unlabelled, pairs.take(confident))


def _self_labelled(sides: Sides, pairs: Scored, confident: Mask) -> pa.Table:
    """The sentences all of whose pairs are confident."""
    rows = np.setdiff1d(pairs.bounds[confident, 0], pairs.bounds[~confident, 0])
    fields = dict(zip(("zh_start", "zh_end", "en_start", "en_end"), pairs.bounds[:, 1:].T.copy(), strict=True))
    lists = _as_lists(pairs.bounds[:, 0], fields, pairs.kind, len(sides.zh_sentences), TRUE_PAIRS)
    return pa.table({"zh": sides.zh_sentences, "en": sides.en_sentences, "pairs": lists}).take(rows)


def mended_names(recognized: Names, aligned: Names) -> Names:
    """The aligned names, and those recognized that overlap none of them."""
    untouched = np.setdiff1d(np.arange(len(recognized.row)), aligned.overlaps(recognized)[1])
    return recognized.take(untouched).merged(aligned)


def _retrained(recognizer: Recognizer, texts: pa.Table, confident: Scored) -> Recognizer:
    """Each side learns its own names again, as the confident pairs have mended them."""

    def mended(lang: str, sure: Names) -> pa.Table:
        names = mended_names(Names.recognized(recognizer.entities(texts[lang], lang), as_anchors=True), sure)
        lists = _as_lists(names.row, {"start": names.start, "end": names.end}, names.anchor, len(texts), SPAN_LIST)
        return pa.table({"text": texts[lang], "entities": lists})

    chinese, english = recognizer.finders["zh"], recognizer.finders["en"]
    assert isinstance(chinese, ChineseTagger)
    assert isinstance(english, EnglishTagger)
    return Recognizer(
        {
            "zh": fit_chinese(mended("zh", confident.side(ZH)), chinese.lac_weight),
            "en": fit_english(mended("en", confident.side(EN)), english.words),
        }
    )


def _as_lists(
    rows: np.ndarray, fields: dict[str, np.ndarray], kinds: np.ndarray, count: int, to: pa.DataType
) -> pa.Array:
    items = pa.StructArray.from_arrays([*fields.values(), pa.array(TYPES).take(kinds)], [*fields, "type"])
    return pa.ListArray.from_arrays(np.searchsorted(rows, np.arange(count + 1)).astype(np.int32), items).cast(to)
