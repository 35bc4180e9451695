"""Each kernel against a plain twin."""

from collections import Counter
from itertools import combinations, pairwise, product

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rapidfuzz.distance import Levenshtein

from onoma.methods.common.feature_keys import slice_keys
from onoma.methods.recognition.lexicon import lexicon
from onoma.methods.spoken import boundaries, hmm, hmm_training
from onoma.methods.spoken.beams import character_lattice
from onoma.methods.spoken.codes import CODES, EDGE, to_units
from onoma.methods.spoken.composing import compose
from onoma.methods.spoken.index import CorpusIndex
from onoma.methods.spoken.name_model import NameModel, name_scores, triple_score, triples_of
from onoma.methods.spoken.patterns import edit_distances, find_patterns, pattern_texts
from onoma.methods.spoken.pinyin import read_pinyin
from onoma.methods.spoken.snippets import CorpusEngine
from onoma.methods.spoken.sound_search import search_sounds

SOUNDS = {"马": "ma", "玛": "ma", "里": "li", "利": "li", "克": "ke"}
words = st.text(list(SOUNDS), min_size=1, max_size=4)
corpora = st.lists(st.text([*SOUNDS, "，"], max_size=30), min_size=1, max_size=5)


def substrings(texts):
    runs = [run for text in texts for run in text.split("，")]
    return Counter(run[start:stop] for run in runs for start, stop in combinations(range(len(run) + 1), 2))


@pytest.mark.parametrize("method", ["default", "paper"])
@pytest.mark.parametrize("context", ["\0\0", "\0马", "马克", "克马", "鸟鱼"])
def test_the_next_characters_sum_to_one(readings, method, context):
    grams = NameModel.of(method, triples_of(pa.array(["马克", "马克斯", "马丁", "克里斯"]))).grams(readings)
    total = sum(np.exp(triple_score(grams, *map(ord, context), code)) for code in range(CODES))
    assert total == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("typed", ["fo meng te", "niu se", "nuo ken sen"])
def test_the_beam_finds_the_best_of_all_strings(readings, grams, typed):
    lattice = character_lattice(read_pinyin(typed, readings), readings, 14)
    arcs = [
        dict(zip(map(chr, lattice.codes[a:b]), lattice.scores[a:b], strict=True)) for a, b in pairwise(lattice.offsets)
    ]
    strings = ["".join(each) for each in product(*arcs)]
    sounds = [sum(arc[character] for arc, character in zip(arcs, string, strict=True)) for string in strings]
    expected = np.sort(sounds + name_scores(grams, strings))[::-1][:10]
    found = compose(lattice, grams, 0, 100, 10)
    assert (found.sounds + found.weights)[found.stops == lattice.last] == pytest.approx(expected, abs=1e-3)


@given(corpora, words)
def test_the_search_by_sound_finds_every_pattern_that_sounds_so(readings, grams, texts, word):
    index, sound = CorpusIndex.of(pa.array(texts), grams), [SOUNDS[each] for each in word]
    lattice = character_lattice(read_pinyin(" ".join(sound), readings), readings, 1)
    found = search_sounds(lattice, index.suffixes, 0, 100, 100, only_last=True)
    assert sorted(found.texts) == sorted(text for text in substrings(texts) if [SOUNDS[c] for c in text] == sound)
    assert len(index.places(word)) == substrings(texts)[word]


@given(corpora, words)
def test_patterns_are_the_repeats_that_go_on_in_different_ways(texts, query):
    text, counts = to_units("\0".join([*texts, ""]).replace("，", "\0")), substrings(texts)
    repeats = {each: count for each, count in counts.items() if count > 1 and 2 <= len(each) <= 24}
    expected = {each: count for each, count in repeats.items() if all(counts[each + c] < count for c in SOUNDS)}
    patterns = find_patterns(text)
    found = pattern_texts(text, patterns)
    assert dict(zip(found, patterns[:, 2], strict=True)) == expected
    assert list(edit_distances(to_units(query), text, patterns)) == [Levenshtein.distance(query, p) for p in found]


@given(corpora, words)
def test_documents_that_hold_the_query_come_first_in_any_number_of_shards(grams, texts, query):
    shards = [CorpusIndex.of(pa.array(part, pa.string()), grams) for part in (texts[:2], texts[2:])]
    (found,) = CorpusEngine([lambda index=index: index for index in shards]).search([query], 5)
    holding = [text for text in texts if query in text]
    assert sorted(found.texts()[: len(holding)]) == sorted(holding)


@given(st.text("在克鲁斯姆汤来了", min_size=1, max_size=6))
def test_bounds_are_those_of_all_ways_to_cut_a_run(grams, run):
    listed = lexicon()

    def probability(word):
        codes = to_units(word)
        (entry,) = listed.index.find(slice_keys(codes, np.array([0]), np.array([len(word)])))
        as_word = (listed.count[entry] + 1) / listed.total if entry >= 0 or len(word) == 1 else 0
        return as_word + np.exp(boundaries.NEW_NAME + name_scores(grams, [word])[0])

    expected = np.zeros(len(run))
    for cuts in (each for size in range(len(run)) for each in combinations(range(1, len(run)), size)):
        expected[[0, *cuts]] += np.prod([probability(run[a:b]) for a, b in pairwise([0, *cuts, len(run)])])
    text = to_units(chr(EDGE) + run + chr(EDGE))
    bounds, _ = boundaries.find_boundaries(text, np.zeros(len(text), bool), grams)
    assert bounds[1:-1] / boundaries.SURE == pytest.approx(expected / expected[0], abs=0.005)


def stretched(chain, frames):
    """Every way for these states, in turn, to take at least one frame each."""
    for cuts in combinations(range(1, frames), len(chain) - 1):
        yield np.repeat(chain, np.diff([0, *cuts, frames]))


def best_of(chains, scores):
    paths = (path for chain in chains for path in stretched(chain, len(scores)))
    return max(paths, key=lambda path: scores[np.arange(len(scores)), path].sum())


def with_silences(syllables):
    for pauses in product(([], [hmm.SILENCE]), repeat=len(syllables) + 1):
        yield [state for pause, own in zip(pauses, [*syllables, []], strict=True) for state in (*pause, *own)]


@given(st.integers(0, 1000))
def test_viterbi_finds_the_best_of_all_paths(seed):
    scores, states = np.random.default_rng(seed).normal(size=(7, 5)).astype(np.float32), [[1, 2], [3, 4]]
    table, frames = np.array(states, np.int32), np.arange(len(scores))
    alone = [scores[frames, best_of(with_silences([own]), scores)].sum() for own in states]
    assert hmm._syllable_scores(scores, table) == pytest.approx(alone, abs=1e-4)
    chain = hmm_training._chain(table)
    aligned = chain[hmm_training._viterbi(scores[:, chain].copy(), chain)]
    assert list(aligned) == list(best_of(with_silences(states), scores))
    said = (each for size in range(4) for each in product(states, repeat=size))
    free = best_of((chain for each in said for chain in with_silences(each) if chain), scores)
    entries = [at for at in frames if free[at] in (1, 3) and (at == 0 or free[at - 1] != free[at])]
    assert list(hmm._syllable_starts(scores, table, 0.0)) == entries
