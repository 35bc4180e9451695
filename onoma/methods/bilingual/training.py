"""Learns a bilingual name model from pairs of names.

The sounds are first learned from the pairs whose words correspond plainly. Then each round splits all pairs into parts
with the model so far, counts the parts, and proposes translations for what is left over on both sides.
"""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from onoma.methods.bilingual.alphabet import Alphabet
from onoma.methods.bilingual.conventions import conventions_of, known_spellings, readings
from onoma.methods.bilingual.letters import Indices, Letters, spread, text_keys
from onoma.methods.bilingual.lexicon import LONGEST_PHRASE, LONGEST_STRING, Lexicon
from onoma.methods.bilingual.lexicon_fitting import GLOSSES, USES, fit_lexicon
from onoma.methods.bilingual.links import (
    ADDED,
    DROPPED,
    MOST_CHARACTERS,
    MOST_WORDS,
    TRANSLATED,
    TRANSLITERATED,
    Links,
)
from onoma.methods.bilingual.model import BilingualModel
from onoma.methods.bilingual.name_types import NameTypes
from onoma.methods.bilingual.parts import Pairs
from onoma.methods.bilingual.spelling_em import learn_spellings
from onoma.methods.common.feature_keys import joined

ROUNDS = 4
SOUND_ROUND = 1  # the round after which the sounds are learned again, from all parts
FIRST_EM_ROUNDS = 5
FIRST_SAMPLE = 30_000
ENDING_SHARE, ENDING_MARGIN = 0.6, 10
SOLE_CHOICE = 0.4
UNLISTED_GAP = -3.0
MOST_TYPES = 16
LEAST_DICE = 0.1
LONGEST_PROPOSAL = (2, 4)  # words and characters, of a proposal that is only a piece of what is left over
USUALLY_DROPPED = np.log(0.3)
SURPRISING = np.log(0.25)  # a transliteration that its sound makes less likely than this is listed
LEAST_SOUND = 0.0  # a weaker link by sound would only teach the model its own mistakes
SOUNDS_ALIKE = 0.0  # the weight from which a listed translation is called a transliteration
PARTICLE_SHARE = 0.3
RARE_WORD_SAMPLE = 200


@dataclass(frozen=True)
class _Corpus:
    natives: Letters
    latins: Letters
    kinds: Indices
    remembered: NDArray[np.bool_]  # false for a pair that teaches only sounds


@dataclass(frozen=True)
class _Spans:
    """Parts, by their places in the whole corpus."""

    pair: Indices
    word: Indices
    word_stop: Indices
    start: Indices
    stop: Indices

    @classmethod
    def of(cls, parts: Links, corpus: _Corpus) -> "_Spans":
        pair = parts["pair"].astype(np.int64)
        word, start = corpus.latins.word_offsets[pair], corpus.natives.offsets[pair]
        return cls(pair, word + parts["word"], word + parts["word_stop"], start + parts["start"], start + parts["stop"])

    def __getitem__(self, rows: NDArray[np.bool_] | Indices) -> "_Spans":
        return _Spans(self.pair[rows], self.word[rows], self.word_stop[rows], self.start[rows], self.stop[rows])

    def texts(self, corpus: _Corpus) -> tuple[pa.Array, pa.Array]:
        bounds = corpus.latins.bounds
        return corpus.latins.texts(bounds[self.word], bounds[self.word_stop]), corpus.natives.texts(
            self.start, self.stop
        )


def train_model(script: str, pairs: pa.Table, dictionary: pa.Table, seed: int = 0) -> BilingualModel:
    """`pairs` has native, latin, type (may be null) and sounds_only; `dictionary` is of the schema `DICTIONARY`."""
    natives = Letters.native(pairs["native"], script).clipped(MOST_WORDS, MOST_CHARACTERS)
    latins = Letters.latin(pairs["latin"]).clipped(MOST_WORDS, 2 * MOST_CHARACTERS)
    types, kinds = _types(pairs["type"])
    corpus = _Corpus(natives, latins, kinds, ~np.asarray(pairs["sounds_only"], np.bool_))
    conventions, alphabet = conventions_of(script), Alphabet.fit(natives, readings(script))
    known = known_spellings(script, alphabet.characters["character"].to_pylist()[1:])
    glosses = _glosses(dictionary, script)

    def spellings(words: pa.Table, **rounds: int) -> pa.Table:
        return learn_spellings(words["string"], words["phrase"], alphabet, known, conventions, **rounds)

    def lexicon(uses: pa.Table, seen: NDArray[np.bool_], dropping: NDArray[np.float64]) -> Lexicon:
        uses = pa.concat_tables([uses, _particle_uses(script, len(types), seen.sum())])
        return fit_lexicon(uses, glosses, latins, np.where(seen, kinds, -1), len(types), dropping)

    dropping = np.full(len(types) + 1, np.exp(conventions.dropped_word))
    model = BilingualModel(
        script,
        alphabet,
        spellings(_plain_words(corpus, conventions.spaced, seed), rounds=FIRST_EM_ROUNDS),
        lexicon(USES.empty_table(), np.zeros(len(kinds), np.bool_), dropping),
        NameTypes.fit(types, kinds, natives, latins),
    )
    rows = np.arange(len(pairs))
    for number in range(ROUNDS):
        prepared = model.natives(pairs["native"]), model.latins(pairs["latin"])
        parts = model.link(*prepared, Pairs(rows, rows, kinds), best_only=True, least_sound=LEAST_SOUND)
        usually_dropped = model.lexicon.dropped[prepared[1].arrays.phrases[:, 0], -1] > USUALLY_DROPPED
        left_over = _left_over(parts, corpus, usually_dropped)
        if number == SOUND_ROUND:
            model = replace(model, spellings=spellings(_sounded_words(parts, left_over, corpus, model)))
        last = number == ROUNDS - 1
        proposals = _sole_choices(left_over, corpus) if last else _proposals(left_over, _widened(parts, corpus), corpus)
        uses = pa.concat_tables([_uses(parts, left_over, corpus, usually_dropped), proposals])
        dropping = _dropping(parts, corpus, dropping)
        model = replace(model, lexicon=lexicon(_mark_sounds(uses, model), corpus.remembered, dropping))
    return model


def _types(given: pa.ChunkedArray) -> tuple[tuple[str, ...], Indices]:
    counts = pa.Table.from_struct_array(given.drop_null().value_counts())
    names = counts.sort_by([("counts", "descending"), ("values", "ascending")])["values"][:MOST_TYPES].sort()
    return tuple(names.to_pylist()), np.array(pc.fill_null(pc.index_in(given, names), len(names)), np.int64)


def _glosses(dictionary: pa.Table, script: str) -> pa.Table:
    particles = [(word, latin) for word, latins in conventions_of(script).particles.items() for latin in latins]
    natives = Letters.native(pa.array([*dictionary["native"].to_pylist(), *(each[0] for each in particles)]), script)
    latins = Letters.latin(pa.array([*dictionary["latin"].to_pylist(), *(each[1] for each in particles)], pa.string()))
    words, sizes = np.diff(latins.word_offsets), np.diff(natives.offsets)
    columns = [
        latins.whole(),
        natives.whole(),
        np.minimum(words, LONGEST_PHRASE),
        np.append(dictionary["weight"], np.ones(len(particles))),
    ]
    fitting = (words > 0) & (words <= LONGEST_PHRASE) & (sizes > 0) & (sizes <= LONGEST_STRING)
    return pa.table(columns, GLOSSES.names).cast(GLOSSES).filter(fitting)


def _particle_uses(script: str, kind: int, name_count: int) -> pa.Table:
    """Either side often lacks a particle, though a list of single words would never show it."""
    particles = conventions_of(script).particles
    shared = {"kind": kind, "words": 1, "listed": False, "count": PARTICLE_SHARE * (name_count + 10)}
    added = [{**shared, "phrase": "", "string": word, "how": ADDED} for word in particles]
    latins = sorted({latin for spellings in particles.values() for latin in spellings})
    dropped = [{**shared, "phrase": latin, "string": "", "how": DROPPED} for latin in latins]
    return pa.Table.from_pylist(added + dropped, USES)


def _plain_words(corpus: _Corpus, spaced: bool, seed: int) -> pa.Table:
    """A sample of the words of those pairs that have as many on each side, taken in order."""
    counts = np.diff(corpus.natives.word_offsets)
    pair, number = spread(np.where(counts == np.diff(corpus.latins.word_offsets), counts, 0))
    word, native = corpus.latins.word_offsets[pair] + number, corpus.natives.word_offsets[pair] + number
    spans = _Spans(pair, word, word + 1, corpus.natives.bounds[native], corpus.natives.bounds[native + 1])
    if not spaced:
        spans = spans[~_is_ending(corpus.natives)[corpus.natives.codes[spans.stop - 1]]]
    sample = np.sort(np.random.default_rng(seed).permutation(len(spans.pair))[:FIRST_SAMPLE])
    return pa.table(spans[sample].texts(corpus), ["phrase", "string"])


def _is_ending(names: Letters) -> NDArray[np.bool_]:
    """For each code point, whether it mostly ends names, as 省 does. Such a one is seldom there for its sound."""
    everywhere = np.bincount(names.codes)
    at_end = np.bincount(names.codes[names.bounds[1:] - 1], minlength=len(everywhere))
    return np.asarray(at_end > ENDING_SHARE * everywhere + ENDING_MARGIN)


def _left_over(parts: Links, corpus: _Corpus, usually_dropped: NDArray[np.bool_]) -> _Spans:
    """Each run of Latin words that has no counterpart, with each such run of characters in the same pair."""
    spans = _Spans.of(parts, corpus)
    gaps, drops = spans[parts["how"] == ADDED], spans[parts["how"] == DROPPED]
    drops = drops[~usually_dropped[drops.word]]
    opens = _opens_run(gaps.pair, gaps.start, gaps.stop) | corpus.natives.opens[gaps.start]
    gaps = replace(gaps[opens], stop=gaps.stop[np.roll(opens, -1)])
    opens = _opens_run(drops.pair, drops.word, drops.word_stop)
    drops = replace(drops[opens], word_stop=drops.word_stop[np.roll(opens, -1)])
    first = np.searchsorted(gaps.pair, drops.pair)
    drop, number = spread(np.searchsorted(gaps.pair, drops.pair, side="right") - first)
    return replace(drops[drop], start=gaps.start[first[drop] + number], stop=gaps.stop[first[drop] + number])


def _opens_run(pair: Indices, starts: Indices, stops: Indices) -> NDArray[np.bool_]:
    return np.asarray((np.diff(pair, prepend=-1) != 0) | (starts != np.roll(stops, 1)))


def _sounded_words(parts: Links, left_over: _Spans, corpus: _Corpus, model: BilingualModel) -> pa.Table:
    """The distinct pairs of a word and a string that may be transliterations. EM tells which are not."""
    sounded = _Spans.of(parts, corpus)[parts["how"] == TRANSLITERATED]
    words = left_over.word_stop - left_over.word
    found = [spans.texts(corpus) for spans in (sounded, left_over[words <= 2])]
    two = left_over[words == 2]  # perhaps a name that has its family name first on one side only
    first, second = (replace(two, word=two.word + at, word_stop=two.word + at + 1).texts(corpus) for at in range(2))
    found.append((pc.binary_join_element_wise(second[0], first[0], ""), first[1]))
    table = pa.concat_tables(pa.table(texts, ["phrase", "string"]) for texts in found)
    return table.group_by(["phrase", "string"], use_threads=False).aggregate([])


def _as_uses(spans: _Spans, how: int | NDArray[np.int32], corpus: _Corpus, counts: ArrayLike = 1.0) -> pa.Table:
    columns = np.broadcast_arrays(how, corpus.kinds[spans.pair], spans.word_stop - spans.word, False, counts)
    uses = pa.table([*spans.texts(corpus), *map(np.ascontiguousarray, columns)], USES.names).cast(USES)
    return uses.filter(corpus.remembered[spans.pair] & (spans.stop - spans.start <= LONGEST_STRING))


def _uses(parts: Links, left_over: _Spans, corpus: _Corpus, usually_dropped: NDArray[np.bool_]) -> pa.Table:
    """Where both sides have something left over, neither is known to lack it."""
    spans = _Spans.of(parts, corpus)
    unsure = np.isin(spans.pair, left_over.pair) & (parts["how"] >= ADDED)
    unsure[parts["how"] == DROPPED] &= ~usually_dropped[spans.word[parts["how"] == DROPPED]]
    return _as_uses(spans[~unsure], parts["how"][~unsure], corpus)


def _sole_choices(left_over: _Spans, corpus: _Corpus) -> pa.Table:
    """What is left over on one side translates what is left over on the other, if there is no other choice."""
    alone = np.bincount(left_over.pair, minlength=len(corpus.kinds))[left_over.pair] == 1
    return _as_uses(left_over[alone & (left_over.word_stop - left_over.word <= 2)], TRANSLATED, corpus, SOLE_CHOICE)


def _widened(parts: Links, corpus: _Corpus) -> _Spans:
    """Each translated part with the gap beside it: 工 may have been taken for Technology, and 程 left over."""
    spans = _Spans.of(parts, corpus)
    gap = (parts["how"] == ADDED) & (spans.stop - spans.start <= 2) & (parts["weight"] < UNLISTED_GAP)
    touching = (spans.pair[:-1] == spans.pair[1:]) & (spans.stop[:-1] == spans.start[1:])
    before = np.flatnonzero(touching & gap[1:] & (parts["how"][:-1] == TRANSLATED))
    after = np.flatnonzero(touching & gap[:-1] & (parts["how"][1:] == TRANSLATED))
    first = np.concatenate([before, after])
    return replace(spans[np.concatenate([before, after + 1])], start=spans.start[first], stop=spans.stop[first + 1])


def _proposals(left_over: _Spans, widened: _Spans, corpus: _Corpus) -> pa.Table:
    """Translations to try in the next round: pieces of what is left over that often come together, and wider parts."""
    row, word, word_stop = _pieces(left_over.word, left_over.word_stop, LONGEST_PROPOSAL[0])
    spans = replace(left_over[row], word=word, word_stop=word_stop)
    row, start, stop = _pieces(spans.start, spans.stop, LONGEST_PROPOSAL[1])
    spans = replace(spans[row], start=start, stop=stop)
    return pa.concat_tables([_recurring(each[corpus.remembered[each.pair]], corpus) for each in (spans, widened)])


def _recurring(spans: _Spans, corpus: _Corpus) -> pa.Table:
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


def _dropping(parts: Links, corpus: _Corpus, assumed: NDArray[np.float64]) -> NDArray[np.float64]:
    """P(dropped) by type, of a word that occurs once, in a name of several words."""
    latins = corpus.latins
    _, numbers, counts = np.unique(
        latins.keys(latins.bounds[:-1], latins.bounds[1:]), return_inverse=True, return_counts=True
    )
    worded = parts[parts["how"] != ADDED]
    spans = _Spans.of(worded, corpus)
    rare = (counts[numbers[spans.word]] == 1) & (np.diff(latins.word_offsets)[spans.pair] > 1)
    kinds, dropped = corpus.kinds[spans.pair[rare]], worded["how"][rare] == DROPPED
    drops, totals = np.bincount(kinds, dropped, len(assumed)), np.bincount(kinds, minlength=len(assumed))
    drops[-1], totals[-1] = dropped.sum(), len(dropped)
    return np.asarray((drops / 2 + RARE_WORD_SAMPLE * assumed) / (totals + RARE_WORD_SAMPLE))


def _mark_sounds(uses: pa.Table, model: BilingualModel) -> pa.Table:
    """Call a linked use transliterated if it sounds alike, and list it if its sound alone would not predict it."""
    linked = pc.field("how") <= TRANSLATED
    others, uses = uses.filter(~linked), uses.filter(linked)
    _, first, numbers = np.unique(joined(*map(text_keys, uses.columns[:2])), return_index=True, return_inverse=True)
    distinct = uses.take(first)
    weights, chances = (each[numbers] for each in model.sound_weights(distinct["string"], distinct["phrase"]))
    alike = weights > SOUNDS_ALIKE
    uses = uses.set_column(2, "how", pa.array(np.where(alike, TRANSLITERATED, TRANSLATED), pa.int8()))
    return pa.concat_tables([others, uses.set_column(5, "listed", pa.array(alike & (chances < SURPRISING)))])
