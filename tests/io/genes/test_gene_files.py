import gzip
import json
from contextlib import suppress

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onoma.io.genes.documents import DocumentParser
from onoma.io.genes.knowledge_base import read_genes
from onoma.io.tables import ReadOptions
from onoma.schemas.errors import InputError

PUBTATOR = """007|t|IL-6 and TNF-α.
007|a|Mouse Il6 is a cytokine.
007\t0\t4\tIL-6\tGene\t3569
007\t10\t15\tTNF-α\tGene\t7124,7125
007\t22\t25\tIl6\tGene\t16193(Tax:10090)
007\t31\t39\tcytokine\tFamilyName
007\t16\t21\tMouse\tSpecies\t10090
007\tAssociation\t3569\t7124\tNovel
"""
XML = """<?xml version="1.0"?><!DOCTYPE collection SYSTEM "BioC.dtd"><collection><document><id>1</id>
<passage><infon key="type">title</infon><offset>0</offset><text>On β cells</text></passage>
<passage><offset>12</offset><text>ααα and p53 &amp; MDM2</text>
<annotation><infon key="type">Gene</infon><infon key="NCBI Gene">7157</infon><location offset="23" length="3"/>
<text>p53</text></annotation>
<annotation><infon key="type">Gene</infon><location offset="90" length="3"/><text>p53</text></annotation>
</passage></document></collection>"""


def parse(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    parser = DocumentParser("9606")
    rows = [row for batch in parser(str(path)) or () for row in batch.table.to_pylist()]
    return rows, [(row["place"], row["reason"]) for table in parser.rejects for row in table.to_pylist()]


def mentions(row):
    return [(row["text"][each["start"] : each["end"]], each["entity_id"]) for each in row["mentions"]]


@pytest.mark.parametrize(
    "content",
    [PUBTATOR.encode(), gzip.compress(PUBTATOR.encode()), PUBTATOR.replace("\n", "\r\n").encode("utf-16")],
    ids=["plain", "gzip", "windows"],
)
def test_pubtator_is_known_by_its_content(tmp_path, content):
    (row,), faults = parse(tmp_path / "corpus.txt", content)
    assert (row["id"], row["text"], faults) == ("007", "IL-6 and TNF-α. Mouse Il6 is a cytokine.", [])
    assert mentions(row) == [("IL-6", "3569"), ("TNF-α", "7124"), ("TNF-α", "7125"), ("Il6", None)]
    assert row["families"] == [{"start": 31, "end": 39, "kind": "FamilyName"}]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("stray words", "neither"),
        ("007\tzero\t4\tIL-6\tGene\t3569", "whole numbers"),
        ("007\t0\t400\tIL-6\tGene\t3569", "outside its text"),
        ("007\t16\t21\tBRCA1\tGene\t672", "'Mouse'"),
        ("008\t0\t4\tIL-6\tGene\t3569", "does not follow"),
        ("007|a|Again.", "already has"),
    ],
)
def test_a_malformed_pubtator_line_costs_only_itself(tmp_path, line, cause):
    rows, ((place, reason),) = parse(tmp_path / "corpus", f"{PUBTATOR}{line}\n\n9|t|Next.\n")
    assert (place, len(rows), len(rows[0]["mentions"])) == ("line 9", 2, 4)
    assert cause in reason


def test_bioc_offsets_in_bytes_are_understood(tmp_path):
    (row,), faults = parse(tmp_path / "corpus.xml", XML)
    assert row["text"] == "On β cells  ααα and p53 & MDM2"
    assert mentions(row) == [("p53", "7157")]
    assert [place for place, _ in faults] == ["document 1, annotation 2"]


def test_bioc_xml_is_read_in_the_code_page_that_it_declares(tmp_path):
    declared = XML.replace('version="1.0"', 'version="1.0" encoding="windows-1253"')
    (row,), _ = parse(tmp_path / "corpus.xml", declared.encode("cp1253"))
    assert row["text"].startswith("On β cells")


def test_bioc_json_may_be_a_list_of_collections_with_sentences(tmp_path):
    passage = {"infons": {}, "offset": 0, "sentences": [{"offset": 0, "text": "One."}, {"offset": 5, "text": "Two."}]}
    rows, faults = parse(tmp_path / "a.json", json.dumps([{"documents": [{"id": 7, "passages": [passage]}, 5]}]))
    assert [(row["id"], row["text"]) for row in rows] == [("7", "One. Two.")]
    assert [place for place, _ in faults] == ["document 2"]


@pytest.mark.parametrize(
    ("content", "cause"), [(XML[:200], "not well-formed"), ('<!DOCTYPE c [<!ENTITY a "b">]><collection/>', "entities")]
)
def test_broken_xml_is_refused_by_name(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"corpus.xml.*{cause}"):
        parse(tmp_path / "corpus.xml", content)


JSON = json.dumps({"documents": [{"id": "1", "passages": [{"infons": {}, "offset": 0, "text": "p53"}]}]})


@given(st.sampled_from([PUBTATOR, XML, JSON]), st.integers(0, 400), st.integers(0, 9), st.binary(max_size=6))
def test_damaged_files_give_rows_or_our_own_error(tmp_path, content, place, lost, noise):
    whole = content.encode()
    with suppress(InputError):
        rows, _ = parse(tmp_path / "damaged", whole[:place] + noise + whole[place + lost :])
        assert all(0 <= each["start"] < each["end"] <= len(row["text"]) for row in rows for each in row["mentions"])


HEADER = "#tax_id\tGeneID\tSymbol\tLocusTag\tSynonyms\tdbXrefs\tchromosome\tmap_location\tdescription\ttype_of_gene\t"
HEADER += "Symbol_from_nomenclature_authority\tFull_name_from_nomenclature_authority\tNomenclature_status\t"
HEADER += "Other_designations\n"
GENE_INFO = HEADER + (
    "9606\t1\tAAA\t-\tA1|A2\t-\t3\t3q29\tfirst gene\tprotein-coding\t-\t-\t-\talpha factor\n"
    "9606\t2\tNEWENTRY\t-\t-\t-\t-\t-\t-\tother\t-\t-\t-\t-\n"
    "10090\t3\tAaa\t-\t-\t-\t7\t-\t-\tprotein-coding\t-\t-\t-\t-\n"
)


def test_gene_info_is_read_with_the_files_beside_it(tmp_path):
    (tmp_path / "gene_info.gz").write_bytes(gzip.compress(GENE_INFO.encode()))
    articles = "#tax_id\tGeneID\tPubMed_ID\n9606\t1\t11\n9606\t1\t12\n10090\t3\t11\n"
    (tmp_path / "gene2pubmed.gz").write_bytes(gzip.compress(articles.encode()))
    (tmp_path / "gene2go").write_text(
        "#tax_id\tGeneID\tGO_ID\tEvidence\tQualifier\tGO_term\tPubMed\tCategory\n"
        "9606\t1\tGO:1\tIDA\tenables\tDNA binding\t-\tFunction\n"
        "9606\t1\tGO:2\tIDA\tNOT enables\tRNA binding\t-\tFunction\n"
    )
    (human,) = read_genes(str(tmp_path / "gene_info.gz"), None, ReadOptions()).table.to_pylist()
    assert (human["synonyms"], human["location"]) == (["A1", "A2", "alpha factor"], "3q29")
    assert (human["article_count"], human["terms"]) == (2, ["DNA binding"])
    (mouse,) = read_genes(str(tmp_path / "gene_info.gz"), "10090", ReadOptions()).table.to_pylist()
    assert (mouse["symbol"], mouse["name"], mouse["location"], mouse["article_count"]) == ("Aaa", None, "7", 1)


@pytest.mark.parametrize(
    ("content", "taxon", "message"),
    [
        (GENE_INFO, "7227", "no gene of taxon '7227'.*9606, 10090"),
        (GENE_INFO + "9606\t4\tCUT\n", None, "line 5: has 3 fields"),
        ("id,symbol\n1,A\n1,B\n", None, "'1' stands 2 times"),
        ("gene,symbol\n1,A\n", None, "no column 'id'"),
        ("id,colour\n1,red\n", None, "no column 'symbol' or 'name'"),
    ],
)
def test_a_wrong_knowledge_base_is_refused_with_its_cause(tmp_path, content, taxon, message):
    (tmp_path / "kb.csv").write_text(content)
    with pytest.raises(InputError, match=message):
        read_genes(str(tmp_path / "kb.csv"), taxon, ReadOptions())


def test_gene_info_saved_by_a_spreadsheet_gives_the_same_genes(tmp_path):
    (tmp_path / "gene_info").write_text(GENE_INFO)
    (tmp_path / "saved.csv").write_text(GENE_INFO.replace("\t", ";"))
    plain, saved = (read_genes(str(tmp_path / name), None, ReadOptions()) for name in ("gene_info", "saved.csv"))
    assert saved.table.to_pylist() == plain.table.to_pylist()


def test_lists_in_a_knowledge_base_may_be_json_or_barred():
    table = pa.table({"id": ["1"], "symbol": ["A"], "synonyms": ["B|C"], "terms": ['["x|y"]']})
    (gene,) = read_genes(table, None, ReadOptions()).table.to_pylist()
    assert (gene["synonyms"], gene["terms"]) == (["B", "C"], ["x|y"])
