"""All that the default method learns from the lexicons, before it sees a word to translate."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from scipy.sparse import csr_array

from onoma.methods.common.chinese_folding import is_han
from onoma.methods.common.feature_keys import Keys, joined
from onoma.methods.hanviet.alignment import Splits, split_entries, syllable_counts
from onoma.methods.hanviet.chinese import CODE_POINTS, ChineseWords
from onoma.methods.hanviet.lexicons import Lexicons
from onoma.methods.hanviet.search import Beam, Options, Trie, compose
from onoma.methods.hanviet.sequences import Entries, Floats, Sequences, Syllables, distinct
from onoma.methods.hanviet.sparse import Sums, cells, largest, matrix, row_numbers
from onoma.methods.hanviet.synonyms import Synonyms

COGNATE_BEAM = Beam(in_trie=4, free=1)
LONGEST_COGNATE = 6
LONGEST_LEARNED = 12  # characters or syllables; a longer entry of the dictionary is only looked up
COGNATE_WEIGHT = 0.5  # against a dictionary's entry
HALF_TRUSTED_COUNT = 100  # in jieba's corpus: a rare word that sounds like a Vietnamese one is seldom that word
SUB_WORD_WEIGHT = 8.0  # makes the reading of a known word nearly certain
SYLLABLES_A_CHARACTER, SYLLABLES_A_STEM = 40, 20
MOSTLY = 0.5
PRIOR_COUNT = 2.0  # pulls the rates of a rare character towards the mean


@dataclass(frozen=True)
class Sources:
    """The lexicons as numbers, and the cognates: the words of CC-CEDICT whose reading is a Vietnamese word."""

    syllables: Syllables
    readings: Entries
    meanings: Entries
    words: Sequences
    is_everyday: NDArray[np.bool_]  # of each of those
    dictionary: Entries
    cognates: Entries

    @classmethod
    def of(cls, lexicons: Lexicons, chinese: ChineseWords) -> Self:
        syllables = Syllables.of(table["vi"] for table in lexicons.tables().values())

        def encode(table: pa.Table) -> Entries:
            zh = Sequences.of_characters(table["zh"])
            entries = Entries(zh, syllables.encode(table["vi"]), np.asarray(table["weight"], np.float64))
            is_short = (zh.lengths == 1) | (np.maximum(zh.lengths, entries.vi.lengths) <= LONGEST_LEARNED)
            return entries.take(is_short & (zh.mean(is_han(zh.values)) == 1))

        readings, meanings, dictionary = map(encode, (lexicons.readings, lexicons.meanings, lexicons.dictionary))
        words = syllables.encode(lexicons.words["vi"])
        is_everyday = np.asarray(lexicons.words["everyday"], np.bool_)
        return cls(syllables, readings, meanings, words, is_everyday, dictionary, _cognates(readings, words, chinese))


@dataclass(frozen=True)
class Knowledge:
    trie: Trie
    readings: Options
    senses: Options  # readings, meanings, and what the parts of known words stand for
    synonyms: Synonyms
    is_reading: csr_array  # character by syllable
    syllable_given_character: csr_array
    character_given_syllable: csr_array  # character by syllable too
    syllable_given_stem: csr_array
    listings: Sums  # of a phrase: the word lists that have it
    everyday: Sums
    names: Sums  # of a phrase: the proper nouns with that reading
    uses: Sums  # of a phrase: the words that it translates
    bigrams: Sums  # of two syllables: the phrases in which they are neighbours
    syllable_uses: Floats
    edges: Sums  # of `edge_keys`: how often a word that begins or ends so has a translation that begins or ends so
    character_uses: Sums  # of a character and a phrase: the words with that character which it translates
    homophone_counts: Sums  # of a phrase: how often the Chinese words with that reading occur
    cognate_odds: Floats  # of a character: that a word with it is a cognate, in logarithms and against the mean
    reading_odds: Floats  # likewise, that the dictionary translates such a word by its reading
    modifier_odds: Floats  # likewise, that the parts of a word which begins with it change places
    head_odds: Floats  # and of a word which ends with it

    @classmethod
    def of(cls, sources: Sources, chinese: ChineseWords) -> Self:
        dictionary, cognates, shape = sources.dictionary, sources.cognates, (CODE_POINTS, len(sources.syllables))
        entries = Entries.concatenate(dictionary, cognates)
        senses = Entries.concatenate(entries, sources.meanings)
        everything = Entries.concatenate(senses, sources.readings)
        splits = split_entries(entries, everything)
        is_reading = _reading_matrix(sources.readings, shape)
        is_read = _are_readings(dictionary, is_reading)
        by_character = syllable_counts(everything.zh, everything.vi, everything.weights, shape)
        phrases = Sequences.concatenate([sources.words, dictionary.vi, sources.meanings.vi])
        phrases = phrases.take(distinct(phrases.keys())[0])
        cognate_keys = cognates.zh.keys()
        trie = Trie.of(phrases)
        readings = _readings_in_context(sources.readings, Entries.concatenate(dictionary.take(is_read), cognates))
        names = _proper_nouns(readings, trie, chinese)
        return cls(
            trie,
            readings,
            Options.of(Entries.concatenate(everything, splits.parts, names)),
            Synonyms.of(senses, chinese, len(sources.syllables)),
            is_reading,
            largest(_shares(by_character, axis=1), SYLLABLES_A_CHARACTER),
            _shares(by_character, axis=0),
            _syllable_given_stem(senses, chinese, len(sources.syllables)),
            Sums.of(sources.words.keys()),
            Sums.of(sources.words.keys()[sources.is_everyday]),
            Sums.of(names.vi.keys()),
            Sums.of(Sequences.concatenate([dictionary.vi, sources.meanings.vi]).keys()),
            Sums.of(bigram_keys(phrases)[phrases.owners == np.roll(phrases.owners, 1)]),
            np.bincount(phrases.values, minlength=len(sources.syllables)).astype(np.float32),
            _edge_shares(entries),
            Sums.of(joined(senses.zh.values, senses.vi.keys()[senses.zh.owners])),
            Sums.of(cognates.vi.keys(), chinese.counts[cognate_keys]),
            _odds_by_character(chinese.words, Sums.of(cognate_keys)[chinese.words.keys()] > 0),
            _reading_odds(dictionary, is_read),
            *_swap_odds(splits),
        )


def bigram_keys(phrases: Sequences) -> Keys:
    """Of each syllable with the one before it, which for a phrase's first means nothing."""
    return joined(np.roll(phrases.values, 1), phrases.values)


def edge_keys(words: Sequences, phrases: Sequences) -> list[Keys]:
    """The first and the last character, each with the first and the last syllable."""
    return [
        joined(zh_end, character, vi_end, syllable)
        for zh_end, character in enumerate(words.ends())
        for vi_end, syllable in enumerate(phrases.ends())
    ]


def _edge_shares(entries: Entries) -> Sums:
    shares = [
        entries.weights / (np.bincount(character, entries.weights)[character] + PRIOR_COUNT)
        for character in entries.zh.ends()
        for _ in entries.vi.ends()
    ]
    return Sums.of(np.concatenate(edge_keys(entries.zh, entries.vi)), np.concatenate(shares))


def by_character(words: Entries) -> Entries:
    """Each character with its syllable, of words that are translated by their reading."""
    steps = np.arange(len(words.zh.values) + 1)
    return Entries(Sequences(steps, words.zh.values), Sequences(steps, words.vi.values), words.weights[words.zh.owners])


def _cognates(readings: Entries, words: Sequences, chinese: ChineseWords) -> Entries:
    zh = chinese.words.take((chinese.words.lengths > 1) & (chinese.words.lengths <= LONGEST_COGNATE))
    found = compose(zh, Options.of(readings), Trie.of(words), COGNATE_BEAM)
    is_word = Sums.of(words.keys())[found.phrases.keys()] > 0
    is_word &= found.phrases.lengths == zh.lengths[found.words]
    rows, likelihood = found.words[is_word], np.exp(found.scores[is_word])
    counts = chinese.counts[zh.keys()][rows] + 1
    trust = COGNATE_WEIGHT * np.sqrt(counts / (counts + HALF_TRUSTED_COUNT))
    return Entries(zh.take(rows), found.phrases.take(is_word), trust * likelihood / np.bincount(rows, likelihood)[rows])


def _proper_nouns(readings: Options, trie: Trie, chinese: ChineseWords) -> Entries:
    """Common names with their likeliest reading, which stays in order inside a longer word (đại học Bắc Kinh)."""
    keys = chinese.words.keys()
    is_name = (chinese.proper[keys] > MOSTLY) & (chinese.names[keys] > 0) & (chinese.counts[keys] >= HALF_TRUSTED_COUNT)
    zh = chinese.words.take(is_name & (chinese.words.lengths > 1))
    found = compose(zh, readings, trie, Beam(in_trie=1, free=1))
    return Entries(zh.take(found.words), found.phrases, np.exp(found.scores))


def _reading_matrix(readings: Entries, shape: tuple[int, int]) -> csr_array:
    single = readings.take((readings.zh.lengths == 1) & (readings.vi.lengths == 1))
    return matrix(1, single.zh.values, single.vi.values, shape).sign()


def _are_readings(entries: Entries, is_reading: csr_array) -> NDArray[np.bool_]:
    result = np.asarray(entries.zh.lengths == entries.vi.lengths)
    even = entries.take(result)
    result[result.copy()] = even.zh.mean(cells(is_reading, even.zh.values, even.vi.values)) == 1
    return result


def _readings_in_context(readings: Entries, read_words: Entries) -> Options:
    """A known word fixes the readings of its characters (银行), and elsewhere the usual reading counts most."""
    sub_words = replace(read_words, weights=read_words.weights * SUB_WORD_WEIGHT)
    return Options.of(Entries.concatenate(readings, by_character(read_words), sub_words))


def _syllable_given_stem(entries: Entries, chinese: ChineseWords, syllable_count: int) -> csr_array:
    stems = chinese.stems[chinese.rows(entries.zh.keys())]
    sources = Sequences(stems.indptr.astype(np.int64), stems.indices)
    counts = syllable_counts(sources, entries.vi, entries.weights, (stems.shape[1], syllable_count))
    return largest(_shares(counts, axis=1), SYLLABLES_A_STEM)


def _shares(counts: csr_array, axis: int) -> csr_array:
    totals = counts.sum(axis=axis)[row_numbers(counts) if axis else counts.indices]
    return csr_array((counts.data / (totals + 1), counts.indices, counts.indptr), shape=counts.shape)


def _reading_odds(dictionary: Entries, is_read: NDArray[np.bool_]) -> Floats:
    first, word = distinct(dictionary.zh.keys())
    return _odds_by_character(dictionary.zh.take(first), np.bincount(word, is_read) > 0)


def _odds_by_character(words: Sequences, holds: NDArray[np.bool_]) -> Floats:
    return _log_odds(words.values, holds[words.owners], ~holds[words.owners])


def _swap_odds(splits: Splits) -> list[Floats]:
    return [_log_odds(characters, splits.swapped, splits.in_order) for characters in splits.words.ends()]


def _log_odds(characters: NDArray[np.int32], yes: np.ndarray, no: np.ndarray) -> Floats:
    rate = (yes.sum() + 1) / (yes.sum() + no.sum() + 2)
    ratios = [
        np.bincount(characters, counts, CODE_POINTS) / (PRIOR_COUNT * share) + 1
        for counts, share in ((yes, rate), (no, 1 - rate))
    ]
    return np.asarray(np.log(ratios[0] / ratios[1]), np.float32)
