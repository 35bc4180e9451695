import pytest
from hypothesis import given
from hypothesis import strategies as st

from onoma.io.model_files import load_shipped
from onoma.methods.genes.formulae import DEFAULT
from onoma.methods.genes.linker import Linker
from onoma.methods.genes.measures import Link, accuracy, article_quality, instance_quality
from onoma.methods.genes.model import GeneModel
from onoma.methods.genes.reader import MOST_SPANS, observe
from onoma.methods.genes.recognizer import Span


@pytest.fixture(scope="module")
def linker(base):
    return Linker(base, load_shipped(GeneModel, "genes.onoma"))


def spans_of(text, *names):
    return sorted((Span(text.index(name), text.index(name) + len(name)) for name in names), key=lambda span: span.start)


def symbols(linker, text, spans):
    rows = linker.link(text, spans).mentions
    return [None if row.gene is None else linker.reader.base.symbols[row.gene] for row in rows]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("The human p97 gene lies at 3q29, and its antigen is on the melanoma cell surface.", "MELTF"),
        ("The human p97 gene lies at 9p13, and its ATPase activity needs ubiquitin binding.", "VCP"),
    ],
)
def test_context_decides_between_namesakes(linker, text, expected):
    assert symbols(linker, text, spans_of(text, "p97")) == [expected]


def test_an_abbreviation_takes_the_gene_of_its_long_form(linker):
    text = "Human activated protein C (APC) was purified."
    assert symbols(linker, text, spans_of(text, "APC")) == ["PROC"]


def test_another_species_gene_is_nil(linker):
    text = "Human MDM2 was cloned. It resembles the mouse Mdm2 gene."
    assert symbols(linker, text, spans_of(text, "MDM2", "Mdm2")) == ["MDM2", None]


def test_a_gene_that_the_knowledge_base_lacks_is_nil(linker):
    text = "Human MDM2 was cloned. MDM2 binds KRAS."
    assert symbols(linker, text, spans_of(text, "MDM2", "KRAS")) == ["MDM2", None]


def test_the_recognizer_finds_both_genes_of_a_list(linker):
    text = "The human proteins hHR23A and -B bind p53."
    (spans,) = linker.recognize([text])
    assert symbols(linker, text, spans) == ["RAD23A", "RAD23B", "TP53"]


def test_a_long_article_is_cut_into_bounded_networks(linker):
    sentence = "Human p97 binds UFD1. "
    text = sentence * 500
    spans = [Span(at + s, at + e) for at in range(0, len(text), len(sentence)) for s, e in ((6, 9), (16, 20))]
    assert max(len(passage.mentions) for passage in linker.reader.passages(text, spans)) <= MOST_SPANS
    assert symbols(linker, text, spans) == ["VCP", "UFD1"] * 500


def test_every_formula_can_be_grounded(linker):
    """A predicate that the facts spell otherwise than the formula would silently never hold."""
    text = (
        "Human p97 (melanotransferrin) at 3q29 is on the cell surface in skin. Mouse Mdm2, MDM2 and p53 bind hHR23A. "
        "Activated protein C (APC) cleaves factor V, MDM2 protein, ERK, ERKs and the interleukin 7."
    )
    names = ("Human p97", "melanotransferrin", "Mdm2", "MDM2", "p53", "hHR23A", "Activated protein C", "APC")
    spans = spans_of(text, *names, "factor V", "MDM2 protein", "ERK", "ERKs", "interleukin 7")
    (passage,) = linker.reader.passages(text, [Span(span.start, span.end, 0.9, 0.1) for span in spans])
    facts = observe(passage)
    assert {formula.name for formula in DEFAULT if not formula.bindings(facts)} == {"noncoding"}  # the example has none


pieces = st.sampled_from(
    ["p97", "ERK1", "/", "2", " and ", "-B", " (", ")", "APC", ". ", "\n", "mouse ", "α", "😀", "A"]
)
texts = st.lists(pieces | st.text(max_size=3), max_size=15).map("".join)


@given(st.lists(texts, min_size=1, max_size=3))
def test_any_text_gives_the_same_spans_alone_as_in_a_batch(linker, batch):
    for text, spans in zip(batch, linker.recognize(batch), strict=True):
        assert linker.recognize([text]) == [spans]
        assert all(0 <= row.start < row.end <= len(text) for row in linker.link(text, spans).mentions)


@given(texts.filter(bool), st.data())
def test_any_given_spans_are_kept_as_they_are(linker, text, data):
    offsets = st.sets(st.integers(0, len(text)), min_size=2, max_size=2).map(sorted).map(tuple)
    bounds = data.draw(st.sets(offsets, max_size=4))
    rows = linker.link(text, [Span(*each) for each in sorted(bounds)]).mentions
    assert {(row.start, row.end) for row in rows} == bounds
    assert all(0 <= row.score <= 1 for row in rows)


def test_the_three_measures():
    truth = {"a": [Link(0, 8, "1"), Link(10, 14, "1"), Link(20, 24, None), Link(30, 36, "2"), Link(30, 36, "3")]}
    found = {
        "a": [Link(0, 3, "1"), Link(4, 8, "1"), Link(12, 16, "1"), Link(20, 24, None), Link(30, 36, "2")],
        "unlabelled": [Link(0, 4, "9")],
    }
    assert article_quality(found, truth) == (1, 2 / 3)
    assert instance_quality(found, truth) == (2 / 4, 2 / 4)  # a second part and a mere overlap are no matches
    assert accuracy(found, truth) == 1 / 4  # only the NIL: half of a list is wrong
