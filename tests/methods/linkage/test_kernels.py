"""Each compiled kernel beside a plain twin."""

import math
from collections import Counter, defaultdict
from itertools import combinations, permutations, product

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rapidfuzz.distance import OSA
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from onoma.methods.linkage import components
from onoma.methods.linkage.assignment import best_assignment, competing_weights
from onoma.methods.linkage.blocks import candidate_pairs, unpack
from onoma.methods.linkage.comparison import Layout, compare
from onoma.methods.linkage.fields import Field, Kind, Source
from onoma.methods.linkage.frequencies import IMAGINED_VALUES, Frequencies
from onoma.methods.linkage.levels import RARITIES, Level
from onoma.methods.linkage.partitions import Partitions
from onoma.methods.linkage.records import spell_out
from onoma.methods.linkage.sorting import sort_integers
from onoma.methods.linkage.spelling import edit_distance, new_masks, within_one_edit
from onoma.methods.linkage.texts import distinct_texts, take_texts
from onoma.schemas.batch import PARTITION

TAG_BITS = 20
WORDS = st.text("abcم", max_size=9)


def chars(text):
    return np.array(list(map(ord, text)), np.uint16)


def codes_of(kind, values, left=(0,), right=(1,)):
    fields, columns = (Field("x", kind, (Source(("x",)),)),), [pa.array(values, pa.string())]
    records = Frequencies.count(fields, spell_out(fields, columns), 1.0).encode(fields, columns)
    return compare(Layout.of(fields), records, records, np.array(left), np.array(right))[:, 0]


@given(WORDS, WORDS)
def test_edit_distances_agree_with_rapidfuzz(a, b):
    assert edit_distance(chars(a), chars(b), new_masks()) == OSA.distance(a, b)
    assert within_one_edit(chars(a), chars(b)) == (OSA.distance(a, b) <= 1)


@given(st.text("abcdefgم", min_size=4, max_size=9), st.text("abcdefgم", min_size=4, max_size=9), st.integers(0, 9))
def test_the_letter_filter_hides_no_near_spelling(a, other, cut):
    b = a[:cut] + other[:2] + a[cut + 1 :]
    level = codes_of(Kind.WORD, [a, b])[0] // RARITIES
    assert (level == Level.ONE_EDIT) == (OSA.distance(a, b) == 1)
    assert level in (Level.ONE_EDIT, Level.TWO_EDITS, Level.CONTAINED)


def test_overlap_is_the_cosine_of_weighted_trigrams():
    random = np.random.default_rng(0)
    words = ["".join(random.choice(list("abcdefghij"), 7)) for _ in range(14)]
    texts = sorted({" ".join(random.choice(words, 9, replace=False)) for _ in range(40)})
    grams = [[f" {text} "[at : at + 3] for at, char in enumerate(text) if char != " "] for text in texts]
    counts = Counter(gram for each in grams for gram in each)
    vectors = [
        {gram: max(math.log((len(texts) + IMAGINED_VALUES) / max(counts[gram], 2)), 0) for gram in each}
        for each in grams
    ]
    left, right = zip(*combinations(range(len(texts)), 2), strict=True)
    for a, b, code in zip(left, right, codes_of(Kind.TITLE, texts, left, right), strict=True):
        dot = sum(weight * vectors[b].get(gram, 0) for gram, weight in vectors[a].items())
        cosine = dot / math.hypot(*vectors[a].values()) / math.hypot(*vectors[b].values())
        least = int(Level(code // RARITIES).name[-2:]) / 100
        assert least - 0.02 <= cosine <= least + 0.12


@pytest.mark.parametrize(
    ("kind", "a", "b", "level"),
    [
        (Kind.GIVEN_NAME, "william", "bill", Level.NICKNAME),
        (Kind.GIVEN_NAME, "w", "william", Level.INITIAL),
        (Kind.GIVEN_NAME, "ann", None, Level.MISSING),
        (Kind.FAMILY_NAME, "احمد حسن", "احمد علي حسن", Level.CONTAINED),
        (Kind.BIRTH_DATE, "19850307", "19850703", Level.SWAPPED),
        (Kind.BIRTH_DATE, "1985", "19850703", Level.CONTAINED),
        (Kind.ADDRESS, "12 mill ln", "14 mill ln", Level.OTHER_NUMBER_80),
        (Kind.TITLE, "acme black cordless phone kxtg4321b", "acme kxtg4321b phone set", Level.SAME_CODE),
        (Kind.GIVEN_NAME, "小明", "小红", Level.SAME_FIRST_LETTER),
        (Kind.EMAIL, "ann@example.org", "bob@example.org", Level.DIFFERENT),
        (Kind.NUMBER, "199.99", "215", Level.WITHIN_10_PERCENT),
        (Kind.NUMBER, "on request", "on reqest", Level.ONE_EDIT),
        (Kind.COORDINATES, "53.8 -1.55", "53.804 -1.555", Level.WITHIN_1_KM),
        (Kind.LONG_TEXT, "word " * 200 + "one", "word " * 200 + "other", Level.ONE_EDIT),
    ],
)
def test_levels_of_agreement(kind, a, b, level):
    assert list(codes_of(kind, [a, b], (0, 1), (1, 0)) // RARITIES) == [level, level]


def test_agreement_on_a_rare_value_is_marked_rarer():
    common, rare = codes_of(Kind.FAMILY_NAME, ["smith"] * 50 + ["quill"] * 2, (0, 50), (1, 51)) % RARITIES
    assert rare > common + 6


@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 30)), max_size=40), st.booleans())
def test_small_blocks_give_all_their_pairs_once(entries, is_linking):
    keys = [key << TAG_BITS | node << 1 | (is_linking and node % 2) for key, node in entries]
    blocks = defaultdict(set)
    for key, node in entries:
        blocks[key].add(node)
    pairs = {pair for nodes in blocks.values() for pair in permutations(nodes, 2)}
    wanted = sorted((a, b) for a, b in pairs if (a % 2 < b % 2 if is_linking else a < b))
    found = candidate_pairs([np.array(keys, np.uint64)], TAG_BITS, 50, is_linking)
    assert list(zip(*unpack(found.pairs), strict=True)) == wanted


@given(st.integers(0, 5_000), st.integers(0, 64), st.integers(0, 2**64 - 1))
def test_the_radix_sort_agrees_with_numpy(count, bits, mask):
    numbers = np.random.default_rng(count).integers(0, 2**bits, count, np.uint64) & np.uint64(mask | mask >> 32)
    parts = [numbers[::2], numbers[1::2], np.array([2**64 - 1] * (count % 2), np.uint64)]
    assert np.array_equal(sort_integers(parts), np.sort(np.concatenate(parts)))


def test_a_huge_block_costs_linear_work_and_is_counted():
    count = 50_000
    found = candidate_pairs([np.arange(count, dtype=np.uint64) << np.uint64(1)], TAG_BITS, 10, False)
    assert len(np.unique(np.concatenate(unpack(found.pairs)))) == count
    assert len(found.pairs) <= count
    assert (found.large_blocks, found.pairs_left_out) == (1, count * (count - 1) // 2 - count)


@given(st.lists(st.tuples(st.integers(0, 39), st.integers(0, 39)), min_size=1, max_size=50), st.integers(2, 40))
def test_rounds_of_contraction_find_the_connected_components_and_mark_the_giants(edges, largest):
    partitions = Partitions((0, 7, 20, 21, 40))
    left, right = np.array(edges, np.uint32).T
    stars, is_settled = components.star_rows(partitions, left, right), False
    while len(stars) and not is_settled:
        numbers = stars[PARTITION].to_numpy()
        rounds = [components.contract(stars.filter(numbers == at), partitions, largest) for at in np.unique(numbers)]
        stars = pa.concat_tables(batch.table for batch in rounds)
        is_settled = not any(len(batch.outputs[components.UNSETTLED]) for batch in rounds)
    roots = np.arange(40)
    own, neighbours = unpack(stars["pair"].to_numpy())
    np.minimum.at(roots, own, neighbours)
    roots[own[neighbours == components.GIANT]] = -1
    _, labels = connected_components(coo_array((np.ones(len(left)), (left, right)), shape=(40, 40)), directed=False)
    assert list(roots) == [list(labels).index(label) if sum(labels == label) <= largest else -1 for label in labels]


def matchings(pairs):
    for chosen in product((False, True), repeat=len(pairs)):
        taken = [pair for pair, is_taken in zip(pairs, chosen, strict=True) if is_taken]
        if len({a for a, _ in taken}) == len({b for _, b in taken}) == len(taken):
            yield np.array(chosen)


@given(st.dictionaries(st.tuples(st.integers(0, 3), st.integers(0, 3)), st.integers(1, 9), min_size=1, max_size=8))
def test_the_assignment_has_the_greatest_total(gains):
    (left, right), weights = np.array(list(gains)).T, np.array(list(gains.values()), float)
    chosen = best_assignment(left, right, weights)
    assert len(set(left[chosen])) == len(set(right[chosen])) == len(chosen)
    assert weights[chosen].sum() == max(weights[matching].sum() for matching in matchings(list(gains)))


def test_competition_gives_exact_odds_on_a_tree():
    pairs, weights = [(0, 0), (0, 1), (1, 1), (2, 1), (2, 2)], np.array([3.0, 40.0, 38.0, -1.0, 2.0])
    chances = [(matching, 2 ** weights[matching].sum()) for matching in matchings(pairs)]
    odds = sum(matching * chance for matching, chance in chances) / sum(~each * chance for each, chance in chances)
    assert competing_weights(*np.array(pairs).T, weights) == pytest.approx(np.log2(odds))


@given(st.lists(st.none() | st.text(max_size=3), min_size=2, max_size=60), st.data())
def test_texts_are_gathered_and_told_apart_as_arrow_would(texts, data):
    hidden = pc.if_else(pa.array([text != "0" for text in texts]), pa.array(texts, pa.string()), None)
    column = pa.chunked_array([hidden[:1], hidden[1:]]) if len(texts) % 2 else hidden[1:]
    rows = np.array(data.draw(st.lists(st.integers(0, len(column) - 1))), np.int64)
    assert take_texts(column, rows).to_pylist() == column.take(rows).to_pylist()
    plain, (distinct, places) = column.fill_null("").to_pylist(), distinct_texts(column)
    assert distinct.to_pylist() == list(dict.fromkeys(plain))
    assert distinct.take(places).to_pylist() == plain
