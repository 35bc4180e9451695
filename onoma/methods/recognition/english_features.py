"""What the tagger sees of an English word: its neighbours, its shape, its run of capitals, and the word table."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from onoma.methods.common.feature_keys import ABSENT, Keys, joined, shifted, slice_keys
from onoma.methods.common.span_lattice import Integers, keep_disjoint
from onoma.methods.common.tagger import Features
from onoma.methods.recognition.characters import Class, Mask, count_within, is_letter, lower_case
from onoma.methods.recognition.tokens import Tokens, mask_before, span_column
from onoma.methods.recognition.word_table import CAPITALISED, LOWER, WordTable, case_of

CLUSTER_DEPTHS = (4, 6, 8)
SUFFIX_LENGTHS, PREFIX_LENGTH = (2, 3, 4), 3
VECTOR_SCALE = np.float32(0.4)
ADDRESS_MARKS = (ord("/"), ord("@"), ord("_"))


class _Context(NamedTuple):
    """What several groups of features use."""

    tokens: Tokens
    form: Keys  # the case of a word, or the sign itself
    style: Integers  # how the sentence uses capitals
    capital: Mask
    run_first: Integers  # the first and last word of a capitalised word's run
    run_last: Integers

    @classmethod
    def of(cls, tokens: Tokens) -> Self:
        classes, opens = tokens.first_classes, tokens.opens_sentence
        capital, places = classes == Class.UPPER, np.arange(len(tokens))
        sign = (classes == Class.PUNCTUATION) | (classes == Class.SYMBOL)
        form = np.where(sign, tokens.keys, joined(classes, case_of(tokens)))
        starts, stops = tokens.sentences[:-1], tokens.sentences[1:]
        big, small = (count_within(mask, starts, stops) for mask in (capital & ~opens, classes == Class.LOWER))
        style = np.repeat(np.select([big == 0, big >= 2 * small], [capital[starts], 2], 3), stops - starts)
        goes_on = capital & mask_before(capital) & ~opens
        first = np.maximum.accumulate(np.where(goes_on, 0, places))
        last = np.minimum.accumulate(np.where(mask_before(goes_on, -1), len(places), places)[::-1])[::-1]
        return cls(tokens, form, style, capital, first, last)

    def at(self, column: ArrayLike, by: int) -> Keys:
        return shifted(column, self.tokens.sentences, by)

    def of_run(self, column: Keys) -> list[Keys]:
        """For a capitalised word, the column at both ends of its run, and just beyond them."""
        ends = column[self.run_first], column[self.run_last]
        beyond = self.at(column, -1)[self.run_first], self.at(column, 1)[self.run_last]
        return [np.where(self.capital, each, ABSENT) for each in (*ends, *beyond)]


def english_features(tokens: Tokens, words: WordTable) -> Features:
    context, rows = _Context.of(tokens), words.rows(tokens.keys)
    columns = [*_word_columns(context), *_shape_columns(context), *_table_columns(context, words, rows)]
    return Features(tokens.sentences, columns, _vectors(context, words.vectors[rows]))


def _word_columns(context: _Context) -> list[Keys]:
    tokens, word, at = context.tokens, context.tokens.keys, context.at
    codes, starts, stops = lower_case(tokens.codes), tokens.bounds[:-1], tokens.bounds[1:]
    return [
        np.ones(len(tokens), np.uint64),
        joined(word, context.form),
        *(at(word, by) for by in range(-2, 3)),
        *(joined(column, at(word, by)) for by in (-1, 1) for column in (word, context.form)),
        *(slice_keys(codes, np.maximum(starts, stops - length), stops) for length in SUFFIX_LENGTHS),
        slice_keys(codes, starts, np.minimum(stops, starts + PREFIX_LENGTH)),
        *context.of_run(word),
    ]


def _shape_columns(context: _Context) -> list[Keys]:
    tokens, at = context.tokens, context.at
    # A shape has the classes of a word's characters, with no more than two equal ones in a row.
    classes = np.where(is_letter(tokens.classes) | (tokens.classes == Class.DIGIT), tokens.classes, tokens.codes)
    kept = (classes != np.roll(classes, 1)) | (classes != np.roll(classes, 2))
    kept[tokens.bounds[:-1]] = kept[np.minimum(tokens.bounds[:-1] + 1, len(kept) - 1)] = True
    bounds = np.append(0, np.cumsum(kept))[tokens.bounds]
    shape = slice_keys(classes[kept], bounds[:-1], bounds[1:])
    placed, glued = joined(context.form, tokens.opens_sentence), joined(context.form, tokens.spaced)
    unspaced = np.append(np.flatnonzero(tokens.spaced), len(tokens))
    marks = count_within(np.isin(tokens.codes[tokens.bounds[:-1]], ADDRESS_MARKS), unspaced[:-1], unspaced[1:])
    return [
        *(at(shape, by) for by in (-1, 0, 1)),
        *(joined(at(column, -1), column, at(column, 1)) for column in (placed, glued)),
        joined(placed, context.style),
        joined(context.form, np.repeat(np.minimum(marks, 2), np.diff(unspaced))),
    ]


def _table_columns(context: _Context, words: WordTable, rows: NDArray[np.int32]) -> list[Keys]:
    tokens, form, at = context.tokens, context.form, context.at
    clusters, (odds, frequency) = words.clusters[rows], words.usage[rows].T
    path = clusters[np.arange(len(rows)), case_of(tokens)]
    cluster, branches = joined(path), [joined(path % 2**depth) for depth in CLUSTER_DEPTHS]
    found = words.places.find(tokens)
    found = found.take(keep_disjoint(found.start, found.stop, (found.stop - found.start).astype(np.float64)))
    place = span_column(found.start, found.stop, joined(found.type), len(tokens))
    return [
        *(at(cluster, by) for by in range(-2, 3)),
        *branches,
        *(at(branches[1], by) for by in (-1, 1)),
        *(joined(clusters[:, case]) for case in (LOWER, CAPITALISED)),
        *context.of_run(cluster),
        joined(clusters[:, CAPITALISED], odds),
        joined(odds, form, tokens.opens_sentence),
        joined(odds, form, context.style),
        *(at(joined(odds, form), by) for by in (-1, 1)),
        joined(frequency, form),
        joined(place, form),
        joined(place, odds),
    ]


def _vectors(context: _Context, vectors: NDArray[np.int8]) -> NDArray[np.float32]:
    """A word's vector and its neighbours'; and for a capitalised word, its own again and that of its run's last."""
    opens, capital = context.tokens.opens_sentence[:, None], context.capital[:, None]
    before, after = np.roll(vectors, 1, axis=0) * ~opens, np.roll(vectors * ~opens, -1, axis=0)
    blocks = [vectors, before, after, vectors * capital, vectors[context.run_last] * capital]
    return np.hstack(blocks, dtype=np.float32) * VECTOR_SCALE
