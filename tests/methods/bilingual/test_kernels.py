"""Each fast kernel against a plain twin."""

from functools import cache
from itertools import combinations

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from onoma.methods.bilingual.candidates import best_candidates
from onoma.methods.bilingual.letters import NO_LETTER, Letters
from onoma.methods.bilingual.links import ADDED
from onoma.methods.bilingual.mining.segments import EN, GAP, MOST_PIECES, NO_SEGMENTS
from onoma.methods.bilingual.parts import Pairs
from onoma.methods.bilingual.sounds import ANY_CONTEXT, END, KIND_OF_LETTER, SYMBOLS
from onoma.methods.common.feature_keys import joined
from onoma.methods.common.scripts import script_of
from onoma.pipelines.bilingual_models import ARABIC_LATIN, CHINESE_ENGLISH
from tests.methods.bilingual.aligning import align

PARTS = {"马丁": "Martin", "湖": "Lake", "大学": "University", "北": "North", "林": "Lin", "市": "of", "卡尔": "Karl"}


@given(
    st.lists(st.sampled_from(list(PARTS)), min_size=1, max_size=3),
    st.lists(st.sampled_from(list(PARTS.values())), min_size=1, max_size=3),
)
def test_the_beam_finds_the_best_of_all_splits(chinese, english):
    model, row = CHINESE_ENGLISH.load(), np.zeros(1, np.int64)
    natives, latins, rules = (
        model.natives(pa.array(["".join(chinese)])),
        model.latins(pa.array([" ".join(english)])),
        model.conventions,
    )
    links = model.link(natives, latins, Pairs(row, row, row), best_only=False)
    drops = model.lexicon.dropped[latins.arrays.phrases[:, 0], 0]

    @cache
    def best(place, used, next_word, in_gap):
        if place == len(natives.letters.codes):
            return sum(drop for word, drop in enumerate(drops) if word not in used)
        ways = [rules.gap_character + rules.gap_opening * (not in_gap) + best(place + 1, used, next_word, True)]
        for link in links[links["start"] == place]:
            words = frozenset(range(link["word"], link["word_stop"]))
            if link["how"] == ADDED:
                ways.append(link["weight"] + best(link["stop"], used, next_word, False))
            elif not words & used:
                weight = link["weight"] + rules.reordering * (link["word"] < next_word)
                ways.append(weight + best(link["stop"], used | words, link["word_stop"], False))
        return max(ways)

    assert model.compare(natives, latins, row, row, row).weights[0] == pytest.approx(
        best(0, frozenset(), 0, False), abs=1e-3
    )


def plain_factor(model, native, latin, style):
    """The sum over every way to cut the word into a group for each character, with nothing pruned."""
    sounds, letters = model.sounds, Letters.native(pa.array([native]), model.script)
    characters, surprise = model.alphabet.ids(letters.codes), np.exp(-model.alphabet.background(letters))
    word = [*map(int, Letters.latin(pa.array([latin])).latin_letters), NO_LETTER]
    direct = dict(zip(sounds.keys.tolist(), sounds.direct.tolist(), strict=False))

    def groups(start):
        node, going = style * SYMBOLS + word[start - 1], 1.0
        for stop in range(start, len(word)):
            chance = sounds.stops[node, word[stop], KIND_OF_LETTER[word[stop + 1]] if stop + 1 < len(word) else END]
            chance = 1 if start < stop == len(word) - 1 else chance
            yield node, stop, going * chance
            node, going = (
                sounds.children[node if stop > start else style * SYMBOLS + NO_LETTER, word[stop]],
                going * (1 - chance),
            )
            if node < 0:
                return

    @cache
    def rest(at, start):
        silent = sounds.slips.silent_letter * rest(at, start + 1) if start < len(word) - 1 else 0
        if at == len(characters):
            return silent + (start == len(word) - 1)
        total = silent + sounds.slips.odd_insertion * (0 < start < len(word) - 1) * rest(at + 1, start)
        for node, stop, taken in groups(start):
            chance = sounds.heard[sounds.syllables[characters[at]], node] * sounds.choices[style, characters[at]]
            for context in (ANY_CONTEXT, 2 * word[stop] + (start == 0)):
                key = int(joined([node * (ANY_CONTEXT + 1) + context], [characters[at]])[0])
                chance = direct.get(key, 0) + sounds.left_over[node, context] * chance
            total += taken * (chance * surprise[at] + sounds.slips.odd_character) * rest(at + 1, stop)
        return total

    return rest(0, 0)


@given(
    st.lists(
        st.sampled_from([("马", "ma"), ("林", "lin"), ("斯", "s"), ("托", "to"), ("贝", "be")]), min_size=1, max_size=4
    )
)
def test_pruning_leaves_the_sound_of_a_transliteration_as_it_is(syllables):
    model = CHINESE_ENGLISH.load()
    native, latin = map("".join, zip(*syllables, strict=True))
    plain = sum(share * plain_factor(model, native, latin, style) for style, share in enumerate(model.sounds.styles))
    assert model.sound_weights(pa.array([native]), pa.array([latin]))[0][0] == pytest.approx(np.log(plain), abs=0.05)


@given(st.integers(0, 1000))
def test_candidates_are_the_best_by_the_full_product(seed):
    random = np.random.default_rng(seed)
    queries, names = (
        (random.integers(1, 9, (rows, 12)) * (random.random((rows, 12)) < 0.3)).astype(np.float32) for rows in (4, 30)
    )
    handicaps = random.integers(0, 9, (1, 30)).astype(np.float32)
    rows, found = best_candidates(
        sparse.csr_array(queries), np.zeros(4, np.int64), sparse.csc_array(names), handicaps, 5
    )
    for row, scores in enumerate(queries @ names.T):
        ranked = [name for name in np.argsort(handicaps[0] - scores, kind="stable") if scores[name] > 0]
        assert found[rows == row].tolist() == ranked[:5]


def all_segments(words):
    for size in range(1, EN.longest + 1):
        for places in combinations(range(len(words)), size):
            text = " ".join(
                f"{GAP} {words[at]}" if at > places[0] and at - 1 not in places else words[at] for at in places
            )
            if text.count(GAP) < MOST_PIECES:
                yield text


@given(st.lists(st.lists(st.sampled_from("abc"), min_size=2, max_size=6), min_size=1, max_size=5))
def test_pruning_by_support_loses_no_frequent_segment(names):
    rows, segments = pa.table({"latin": [" ".join(name) for name in names], "native": ["湖"] * len(names)}), NO_SEGMENTS
    for _ in range(MOST_PIECES):
        counts = segments.count_longer(rows)
        segments = segments.grown(counts.filter(counts["count"].to_numpy() >= 2))
    each = [set(all_segments(name)) for name in names]
    expected = {text: count for text in set().union(*each) if (count := sum(text in one for one in each)) >= 2}
    assert {row["text"]: row["count"] for row in segments.of_side[EN].to_pylist()} == expected


@given(st.lists(st.text(), min_size=1, max_size=3))
def test_any_text_has_a_script_and_a_weight(texts):
    names = pa.array(texts)
    assert script_of(names).null_count == 0
    for model in (CHINESE_ENGLISH.load(), ARABIC_LATIN.load()):
        assert np.isfinite(align(model, names, names)[0]).all()
