"""What a round of training reads off the parts of the pairs: uses to count, words to sound, translations to try."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from onoma.methods.bilingual.letters import Letters, same_name
from onoma.methods.bilingual.lexicon import LONGEST_STRING
from onoma.methods.bilingual.lexicon_fitting import USES
from onoma.methods.bilingual.links import (
    ADDED,
    DROPPED,
    TRANSLATED,
    TRANSLITERATED,
    Links,
)
from onoma.methods.common.feature_keys import joined
from onoma.methods.common.ragged import Indices, spread

FIRST_SAMPLE = 30_000
ENDING_SHARE, ENDING_MARGIN = 0.6, 10
SOLE_CHOICE = 0.4
UNLISTED_GAP = -3.0
LEAST_DICE = 0.1
LONGEST_PROPOSAL = (2, 4)  # words and characters, of a proposal that is only a piece of what is left over


@dataclass(frozen=True)
class Corpus:
    natives: Letters
    latins: Letters
    kinds: Indices
    remembered: NDArray[np.bool_]  # false for a pair that teaches only sounds


@dataclass(frozen=True)
class Spans:
    """Parts, by their places in the whole corpus."""

    pair: Indices
    word: Indices
    word_stop: Indices
    start: Indices
    stop: Indices

    @classmethod
    def of(cls, parts: Links, corpus: Corpus) -> "Spans":
        pair = parts["pair"].astype(np.int64)
        word, start = corpus.latins.word_offsets[pair], corpus.natives.offsets[pair]
        return cls(pair, word + parts["word"], word + parts["word_stop"], start + parts["start"], start + parts["stop"])

    def __getitem__(self, rows: NDArray[np.bool_] | Indices) -> "Spans":
        return Spans(self.pair[rows], self.word[rows], self.word_stop[rows], self.start[rows], self.stop[rows])

    def texts(self, corpus: Corpus) -> tuple[pa.Array, pa.Array]:
        bounds = corpus.latins.bounds
        return corpus.latins.texts(bounds[self.word], bounds[self.word_stop]), corpus.natives.texts(
            self.start, self.stop
        )


def plain_words(corpus: Corpus, spaced: bool, seed: int) -> pa.Table:
    """A sample of the words of those pairs that have as many on each side, taken in order."""
    counts = np.diff(corpus.natives.word_offsets)
    pair, number = spread(np.where(counts == np.diff(corpus.latins.word_offsets), counts, 0))
    word, native = corpus.latins.word_offsets[pair] + number, corpus.natives.word_offsets[pair] + number
    spans = Spans(pair, word, word + 1, corpus.natives.bounds[native], corpus.natives.bounds[native + 1])
    if not spaced:
        spans = spans[~_is_ending(corpus.natives)[corpus.natives.codes[spans.stop - 1]]]
    sample = np.sort(np.random.default_rng(seed).permutation(len(spans.pair))[:FIRST_SAMPLE])
    return pa.table(spans[sample].texts(corpus), ["phrase", "string"])


def _is_ending(names: Letters) -> NDArray[np.bool_]:
    """For each code point, whether it mostly ends names, as 省 does. Such a one is seldom there for its sound."""
    everywhere = np.bincount(names.codes)
    at_end = np.bincount(names.codes[names.bounds[1:] - 1], minlength=len(everywhere))
    return np.asarray(at_end > ENDING_SHARE * everywhere + ENDING_MARGIN)


def find_left_over(parts: Links, corpus: Corpus, usually_dropped: NDArray[np.bool_]) -> Spans:
    """Each run of Latin words that has no counterpart, with each such run of characters in the same pair."""
    spans = Spans.of(parts, corpus)
    gaps, drops = spans[parts["how"] == ADDED], spans[parts["how"] == DROPPED]
    drops = drops[~usually_dropped[drops.word]]
    opens = _opens_run(gaps.pair, gaps.start, gaps.stop) | corpus.natives.opens[gaps.start]
    gaps = replace(gaps[opens], stop=gaps.stop[np.roll(opens, -1)])
    opens = _opens_run(drops.pair, drops.word, drops.word_stop)
    drops = replace(drops[opens], word_stop=drops.word_stop[np.roll(opens, -1)])
    drop, gap = same_name(drops.pair, gaps.pair)
    return replace(drops[drop], start=gaps.start[gap], stop=gaps.stop[gap])


def _opens_run(pair: Indices, starts: Indices, stops: Indices) -> NDArray[np.bool_]:
    return np.asarray((np.diff(pair, prepend=-1) != 0) | (starts != np.roll(stops, 1)))


def sounded_words(parts: Links, left_over: Spans, corpus: Corpus) -> pa.Table:
    """The distinct pairs of a word and a string that may be transliterations. EM tells which are not."""
    sounded = Spans.of(parts, corpus)[parts["how"] == TRANSLITERATED]
    words = left_over.word_stop - left_over.word
    found = [spans.texts(corpus) for spans in (sounded, left_over[words <= 2])]
    two = left_over[words == 2]  # perhaps a name that has its family name first on one side only
    first, second = (replace(two, word=two.word + at, word_stop=two.word + at + 1).texts(corpus) for at in range(2))
    found.append((pc.binary_join_element_wise(second[0], first[0], ""), first[1]))
    table = pa.concat_tables(pa.table(texts, ["phrase", "string"]) for texts in found)
    return table.group_by(["phrase", "string"], use_threads=False).aggregate([])


def _as_uses(spans: Spans, how: int | NDArray[np.int32], corpus: Corpus, counts: ArrayLike = 1.0) -> pa.Table:
    columns = np.broadcast_arrays(how, corpus.kinds[spans.pair], spans.word_stop - spans.word, False, counts)
    uses = pa.table([*spans.texts(corpus), *map(np.ascontiguousarray, columns)], USES.names).cast(USES)
    return uses.filter(corpus.remembered[spans.pair] & (spans.stop - spans.start <= LONGEST_STRING))


def count_uses(parts: Links, left_over: Spans, corpus: Corpus, usually_dropped: NDArray[np.bool_]) -> pa.Table:
    """Where both sides have something left over, neither is known to lack it."""
    spans = Spans.of(parts, corpus)
    unsure = np.isin(spans.pair, left_over.pair) & (parts["how"] >= ADDED)
    unsure[parts["how"] == DROPPED] &= ~usually_dropped[spans.word[parts["how"] == DROPPED]]
    return _as_uses(spans[~unsure], parts["how"][~unsure], corpus)


def sole_choices(left_over: Spans, corpus: Corpus) -> pa.Table:
    """What is left over on one side translates what is left over on the other, if there is no other choice."""
    alone = np.bincount(left_over.pair, minlength=len(corpus.kinds))[left_over.pair] == 1
    return _as_uses(left_over[alone & (left_over.word_stop - left_over.word <= 2)], TRANSLATED, corpus, SOLE_CHOICE)


def widened_parts(parts: Links, corpus: Corpus) -> Spans:
    """Each translated part with the gap beside it: 工 may have been taken for Technology, and 程 left over."""
    spans = Spans.of(parts, corpus)
    gap = (parts["how"] == ADDED) & (spans.stop - spans.start <= 2) & (parts["weight"] < UNLISTED_GAP)
    touching = (spans.pair[:-1] == spans.pair[1:]) & (spans.stop[:-1] == spans.start[1:])
    before = np.flatnonzero(touching & gap[1:] & (parts["how"][:-1] == TRANSLATED))
    after = np.flatnonzero(touching & gap[:-1] & (parts["how"][1:] == TRANSLATED))
    first = np.concatenate([before, after])
    return replace(spans[np.concatenate([before, after + 1])], start=spans.start[first], stop=spans.stop[first + 1])


def propose(left_over: Spans, widened: Spans, corpus: Corpus) -> pa.Table:
    """Translations to try in the next round: pieces of what is left over that often come together, and wider parts."""
    row, word, word_stop = _pieces(left_over.word, left_over.word_stop, LONGEST_PROPOSAL[0])
    spans = replace(left_over[row], word=word, word_stop=word_stop)
    row, start, stop = _pieces(spans.start, spans.stop, LONGEST_PROPOSAL[1])
    spans = replace(spans[row], start=start, stop=stop)
    return pa.concat_tables([_recurring(each[corpus.remembered[each.pair]], corpus) for each in (spans, widened)])


def _recurring(spans: Spans, corpus: Corpus) -> pa.Table:
    bounds = corpus.latins.bounds
    phrases, strings = (
        corpus.latins.keys(bounds[spans.word], bounds[spans.word_stop]),
        corpus.natives.keys(spans.start, spans.stop),
    )
    together = _pairs_with(joined(phrases, strings), spans.pair)
    dice = 2 * together / (_pairs_with(phrases, spans.pair) + _pairs_with(strings, spans.pair))
    likely = (together > 1) & (dice >= LEAST_DICE)
    return _as_uses(spans[likely], TRANSLATED, corpus, dice[likely])


def _pieces(starts: Indices, stops: Indices, longest: int) -> tuple[Indices, Indices, Indices]:
    """The row, start and stop of each run's short pieces, and of the whole run if it is only a little longer."""
    row, offset = spread(stops - starts)
    room = (stops - starts)[row] - offset
    piece, length = spread(np.minimum(room, np.where(offset == 0, 2 * longest, longest)))
    start = starts[row[piece]] + offset[piece]
    return row[piece], start, start + length + 1


def _pairs_with(keys: NDArray[np.uint64], pair: Indices) -> Indices:
    """For each key, the number of distinct pairs that have it."""
    _, numbers = np.unique(keys, return_inverse=True)
    distinct = np.unique(pair * len(keys) + numbers) % max(len(keys), 1)
    return np.asarray(np.bincount(distinct)[numbers])
