"""Spellings, lists, abbreviations, locations, and the indexes that find candidates."""

import math

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onoma.methods.genes import spelling
from onoma.methods.genes.abbreviations import find_abbreviations
from onoma.methods.genes.candidates import CandidateFinder, Match
from onoma.methods.genes.coordination import split_names, widen_to_list
from onoma.methods.genes.dictionary import Dictionary
from onoma.methods.genes.locations import find_locations, gene_locations
from onoma.methods.genes.phrases import Phrases
from onoma.methods.genes.tokens import Tokens
from onoma.methods.genes.trigrams import TrigramIndex


@pytest.mark.parametrize(
    ("mention", "symbol", "match"),
    [
        ("IL6", "IL6", Match.EXACT),
        ("Mdm-2", "MDM2", Match.PLAIN),
        ("TNF-α", "TNF", Match.PLAIN),
        ("TNFa", "TNF", Match.FOLDED),
        ("factor 5", "F5", Match.FOLDED),
        ("type 6 interleukin", "IL6", Match.UNORDERED),
        ("hHR23B", "RAD23B", Match.REWRITTEN),
        ("the ubiquitin ligase MDM2", "MDM2", Match.ENDING),
        ("melanotransferin", "MELTF", Match.SIMILAR),
    ],
)
def test_a_gene_is_found_however_its_name_is_spelled(base, mention, symbol, match):
    best = CandidateFinder(base).find(mention)[0]
    assert (base.symbols[best.gene], best.match) == (symbol, match)


def test_numbers_that_stand_side_by_side_do_not_merge():
    assert spelling.folded_key("alpha1(V)") != spelling.folded_key("A15")


@given(st.lists(st.text("aB1 -(,αβIVé\u0301ßs_²", max_size=12) | st.sampled_from(["the protein", "kinases type II"])))
def test_keys_of_a_column_are_those_of_each_name(names):
    columns = spelling.keys_of(pa.array(names, pa.string()))
    for column, key in zip(columns, (spelling.plain_key, spelling.folded_key, spelling.unordered_key), strict=True):
        assert column.to_pylist() == list(map(key, names))


@pytest.mark.parametrize(
    ("mention", "names"),
    [
        ("hHR23A and -B", ["hHR23A", "hHR23B"]),
        ("ERK1/2", ["ERK1", "ERK2"]),
        ("KLF10, 11 and 13", ["KLF10", "KLF11", "KLF13"]),
        ("annexins II and VI", ["annexins II", "annexins VI"]),
        ("alpha- and beta-catenin", ["alpha-catenin", "beta-catenin"]),
        ("IL-1 alpha or beta", ["IL-1 alpha", "IL-1 beta"]),
        ("Smad2 to Smad4", ["Smad2", "Smad3", "Smad4"]),
        ("Fas/Apo-1", ["Fas/Apo-1"]),
        ("IL-6", ["IL-6"]),
    ],
)
def test_a_list_is_split_into_its_names(mention, names):
    assert split_names(mention, lambda name: False) == names


def test_a_known_name_is_never_split():
    assert split_names("NKX2-5", {"NKX2-5"}.__contains__) == ["NKX2-5"]


@pytest.mark.parametrize(
    ("text", "widened"), [("IL-2, -4 and -6 rose", "IL-2, -4 and -6"), ("IL-2 and 4 h", "IL-2"), ("IL-2 or 9", "IL-2")]
)
def test_a_mention_grows_only_by_known_members(text, widened):
    start, end = widen_to_list(text, 0, 4, {"IL-2", "IL-4", "IL-6"}.__contains__)
    assert text[start:end] == widened


def test_abbreviations_are_found_with_their_long_forms():
    text = "We show that serum response factor (SRF) binds DNA (Fig. 2) and the cAMP cation channel (CCC; 40 kDa)."
    found = {short: each.long for short, each in find_abbreviations(text).items()}
    assert found == {"SRF": "serum response factor", "CCC": "cAMP cation channel"}


@pytest.mark.parametrize(
    ("text", "location", "overlaps"),
    [
        ("maps to 11p13", "11p13", True),
        ("at 17q12-q21", "17q21.31", True),
        ("on chromosome 5", "5q22.2", True),
        ("X-linked", "Xp22.1", True),
        ("at 21q22-qter", "21q22.3", True),
        ("at 11q13", "11p13", False),
        ("at 11p13", "1p13", False),
        ("p53 and 3 pM", "3p25", False),
    ],
)
def test_locations_overlap_as_on_the_map(text, location, overlaps):
    assert any(a.overlaps(b) for a in find_locations(text) for b in gene_locations(location)) == overlaps


words = st.lists(st.text("abc1", min_size=1, max_size=4), min_size=1, max_size=3).map(" ".join)


@given(st.lists(words, min_size=1, max_size=8), words)
def test_trigram_cosines_are_the_plain_ones(keys, query):
    def grams(key):
        return {f" {word} "[at : at + 3] for word in key.split() for at in range(len(word))}

    def mass(some):
        return sum((1 + math.log((len(keys) + 1) / (1 + sum(g in grams(key) for key in keys)))) ** 2 for g in some)

    plain = [mass(grams(key) & grams(query)) / math.sqrt(mass(grams(key)) * mass(grams(query))) for key in keys]
    found = dict(TrigramIndex.build(keys).nearest(query, len(keys), 0.0))
    assert found == pytest.approx({place: cosine for place, cosine in enumerate(plain) if cosine}, rel=1e-4)


WORDS = ["dna", "repair", "cell", "cycle"]
some_words = st.sets(st.sampled_from(WORDS), min_size=1).map(sorted)


@given(st.lists(st.sets(some_words.map(" ".join), max_size=3).map(sorted), min_size=1, max_size=4), some_words)
def test_phrases_found_are_those_whose_words_are_all_there(of_genes, present):
    phrases = Phrases.build(pa.chunked_array([of_genes], pa.list_(pa.string())))
    found = phrases.found(present, list(range(len(of_genes))))
    plain = [sum(set(phrase.split()) <= set(present) for phrase in of_gene) for of_gene in of_genes]
    assert [found.get(gene, (0,))[0] for gene in range(len(of_genes))] == plain


@given(st.lists(st.sampled_from(["IL", "-", "6", "tumor", "necrosis", "factor", "V", "p53", "of"]), max_size=12))
def test_the_dictionary_scan_finds_every_name_and_no_other(base, words):
    matches = Dictionary(base).folded.find(Tokens.of([" ".join(words)]))
    plain = {
        (start, stop)
        for stop in range(len(words) + 1)
        for start in range(stop)
        if "-" not in (words[start], words[stop - 1]) and base.folded[spelling.folded_key(" ".join(words[start:stop]))]
    }
    assert set(zip(matches.start.tolist(), matches.stop.tolist(), strict=True)) == plain
