"""The candidate translations of a batch of words."""

from dataclasses import dataclass

import numpy as np

from onoma.methods.common.feature_keys import joined
from onoma.methods.common.ragged import Indices, spread
from onoma.methods.hanviet.chinese import ChineseWords
from onoma.methods.hanviet.features import Features, describe
from onoma.methods.hanviet.knowledge import Knowledge
from onoma.methods.hanviet.search import Beam, Found, compose
from onoma.methods.hanviet.sequences import Floats, Sequences, distinct
from onoma.methods.hanviet.sparse import largest, row_numbers

READING_BEAM = Beam(in_trie=4, free=2)
IN_ORDER_BEAM = Beam(in_trie=12, free=4)
HEAD_FIRST_BEAM = Beam(in_trie=8, free=4)
SYNONYMS = 20


@dataclass(frozen=True)
class Candidates:
    words: Indices  # ascending
    phrases: Sequences
    origins: Indices  # the first of ORIGINS that proposed each
    features: Features


def propose(words: Sequences, knowledge: Knowledge, chinese: ChineseWords) -> Candidates:
    """Every character must have a reading, so that every word has a candidate."""
    synonyms = knowledge.synonyms
    votes = synonyms.votes(words, chinese)
    best = largest(votes, SYNONYMS)
    found = [
        compose(words, knowledge.readings, knowledge.trie, READING_BEAM),
        compose(words, knowledge.senses, knowledge.trie, IN_ORDER_BEAM),
        compose(words, knowledge.senses, knowledge.trie, HEAD_FIRST_BEAM, head_first=True),
        Found(row_numbers(best), synonyms.phrases.take(best.indices), np.log(best.data)),
    ]
    rows, phrases, scores = _merge(found)
    origins = np.isfinite(scores).argmax(axis=0)
    features = describe(words, rows, phrases, scores, votes, knowledge, chinese)
    return Candidates(rows, phrases, origins, features)


def _merge(found: list[Found]) -> tuple[Indices, Sequences, Floats]:
    """Each word's distinct phrases, and the score that each origin gave them."""
    rows = np.concatenate([each.words for each in found])
    phrases = Sequences.concatenate(each.phrases for each in found)
    first, number = distinct(joined(rows, phrases.keys()))
    scores = np.full((len(found), len(first)), -np.inf, np.float32)
    origin = spread(np.array([len(each.words) for each in found]))[0]
    scores[origin, number] = np.concatenate([each.scores for each in found])
    order = np.argsort(rows[first], kind="stable")
    return rows[first[order]], phrases.take(first[order]), scores[:, order]
