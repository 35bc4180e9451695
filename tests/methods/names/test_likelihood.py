import numpy as np
import pyarrow as pa
import pytest

from onoma.methods.names.alignment import likelihood
from onoma.methods.names.comparison import NameComparer
from onoma.methods.names.fitting import fit_habits
from onoma.methods.names.habits import LATIN, SURNAME_FIRST, USUAL_HABITS
from onoma.methods.names.likelihood import likely_names
from onoma.methods.names.queries import Queries
from onoma.methods.names.selection import select_links
from onoma.methods.names.shortlist import SIZE, WINDOW

LISTED = [
    "حامد محمد فوزي إبراهيم",
    "حامد فوزي محمد إبراهيم",
    "جمال حسني السيد مبارك",
    "عبده محمود خليل",
    "Martin Lee Harper",
    "Harper Lee",
    "Mary Ann Quigley",
    "Martha Quigley",
    "William Quigley",
    "Wim Quigley Roe",
    "Jeanpierre Duval",
    "Ludwig van Hoven",
    "Tom Hale (poet)",
    "Tom Hale (actor)",
    "Schwarzenberger",
    "Margaret Oyelaran",
    "Michael Oyelaran",
]


def links(names, queries, listed=LISTED, top=1):
    return select_links(likely_names(names.index(listed), names.rows(queries), top), top).table.to_pylist()


@pytest.mark.parametrize(
    ("query", "person"),
    [
        ("حامد فوزى محمد", "حامد فوزي محمد إبراهيم"),
        ("حامد محمد فوزى", "حامد محمد فوزي إبراهيم"),
        ("حسنى مبرك", "جمال حسني السيد مبارك"),
        ("عبد محمود خليل", "عبده محمود خليل"),
        ("Harper Martin L", "Martin Lee Harper"),
        ("Lee Harper", "Harper Lee"),
        ("Quigley MA", "Mary Ann Quigley"),
        ("Wm Quigley", "William Quigley"),
        ("Maryann Quigley", "Mary Ann Quigley"),
        ("Jean-Pierre Duval", "Jeanpierre Duval"),
        ("Hoven, L.", "Ludwig van Hoven"),
        ("Tom Hale (actor)", "Tom Hale (actor)"),
        ("Tom Hale (poet)", "Tom Hale (poet)"),
        ("Shwartzenburgr", "Schwarzenberger"),
        ("Zwarzemberjer", "Schwarzenberger"),
        ("Peggy Oyelaran", "Margaret Oyelaran"),
        ("Mich Oyelaran", "Michael Oyelaran"),
    ],
)
def test_a_typed_name_finds_its_person(names, query, person):
    assert LISTED[int(links(names, [query])[0]["right_id"])] == person


def test_arabic_names_keep_their_order_and_latin_ones_need_not(names):
    arabic, latin = links(names, ["خليل محمود عبده", "Quigley Mary Ann"])
    assert arabic["probability"] < 0.5 < 0.95 < latin["probability"]


def test_a_brother_is_not_taken_for_the_listed_man(names):
    himself, brother = links(names, ["جمال حسني السيد مبارك", "علاء حسني السيد مبارك"])
    assert himself["right_id"] == brother["right_id"]
    assert brother["probability"] < 0.3 < 0.95 < himself["probability"]


def test_a_name_of_very_many_tokens_is_compared_by_its_ends(names):
    long_name = " ".join(f"name{'abcdefghij'[at % 10]}{'xyz'[at // 10]}" for at in range(30))
    (link,) = links(names, [long_name], [*LISTED, long_name])
    assert (link["right_id"], link["probability"] > 0.9) == (str(len(LISTED)), True)


def rough_odds_of_every_name(index, queries, query):
    """What the search must agree with: each reading against each name, with no bound and no postings."""
    readings, postings, odds = queries.readings, index.postings, np.zeros(len(index.keys))
    for reading in range(*readings.of_query[query : query + 2]):
        typed, script = range(*readings.offsets[reading : reading + 2]), readings.scripts[reading]
        gain_of = np.zeros((len(typed), len(index.vocabulary)), np.float32)
        for row, at in zip(gain_of, typed, strict=True):
            ranges = queries.variants.ranges[slice(*queries.variants.offsets[readings.tokens[at] :][:2])]
            for low, high, value in ranges[::-1]:
                row[low:high] = value * readings.lifts[at]
        for name, tokens in enumerate(np.split(postings.tokens, postings.name_offsets[1:-1])):
            gains, kept = np.ascontiguousarray(gain_of[:, tokens], float), USUAL_HABITS.kept[script, len(tokens)]
            if gains.any():
                found, _ = likelihood(gains, *gains.shape, kept, script, USUAL_HABITS.orders, np.empty(len(typed) + 1))
                odds[name] = max(odds[name], found * readings.scales[reading])
    return odds


@pytest.mark.parametrize(("letters", "top"), [("bdklmnaeo", 1), ("بتحدرسمنو", 1), ("bdklmnaeo", 30)])
def test_the_bounds_of_the_search_lose_no_name(names, letters, top):
    listed = names.invented(300, letters, lengths=(1, 2, 3, 4, 7))
    index, rows = names.index(listed), names.rows(names.garbled(listed[:40]))
    found = likely_names(index, rows, top).to_pylist()
    queries = Queries.of(rows["name"].combine_chunks(), index.variant_finder, USUAL_HABITS)
    for query, row in enumerate(rows["_row"].to_pylist()):
        odds = -np.sort(-rough_odds_of_every_name(index, queries, query))
        expected = [
            each for at, each in enumerate(odds) if each and (at < top or (at < SIZE and each >= odds[0] * WINDOW))
        ]
        assert [each["rough_odds"] for each in found if each["_row"] == row] == pytest.approx(expected, rel=1e-5)


def test_habits_are_learned_from_the_queries_alone(names):
    people = names.invented(1200, "bdfgklmnprstaeiou", lengths=(3,), tokens=2000)
    queries = [f"{surname} {given}" for given, _, surname in map(str.split, people[600:1000] + people[-200:])]
    habits = fit_habits(likely_names(names.index(people[:1000]), names.rows(queries)))
    assert habits.orders[SURNAME_FIRST] > 0.9
    assert habits.kept[LATIN, 3, 1] < 0.1
    assert habits.listed == pytest.approx(2 / 3, abs=0.1)


def test_a_few_queries_keep_the_usual_habits(names):
    assert fit_habits(likely_names(names.index(LISTED), names.rows(LISTED))) is USUAL_HABITS


def test_pairs_are_weighed_by_rarity_and_likeness_whatever_else_is_in_the_call():
    comparer = NameComparer.fit(pa.array(["john smith"] * 50 + ["ilse quigley", "mary ann jones", "maryann lee"]))
    values = pa.array(["john smith", "ilse quigley", "quigly ilse", "mary ann lee", "maryann lee"])
    common, rare, garbled, joined, unlike = comparer.weights(
        values, np.array([0, 1, 1, 3, 0]), np.array([0, 1, 2, 4, 1])
    )
    assert rare > garbled > common > 0 > unlike
    assert joined > common
    assert comparer.weights(values[1:3], np.array([1]), np.array([0])) == pytest.approx([garbled])
