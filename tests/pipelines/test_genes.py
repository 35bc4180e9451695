import json
import re
import shutil
import zipfile
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from bioc import biocjson, biocxml, validate

from onoma.io.model_files import SHIPPED, load_shipped
from onoma.methods.genes.formulae import PAPER
from onoma.methods.genes.model import GeneModel
from onoma.pipelines.driver.definitions import EXAMPLES

DOCS = EXAMPLES / "genes" / "abstracts.pubtator"
KB = ("--kb", EXAMPLES / "genes" / "genes.tsv", "--relations", EXAMPLES / "genes" / "relations.tsv")
LINKS = "SELECT id, start_char, end_char, text, entity_id FROM gene_mentions ORDER BY ALL"


def measures(cli, truth):
    return json.loads(cli.ok("evaluate", "--truth", truth, "--json").out)


def test_the_demo_tells_namesakes_apart_and_says_why(cli):
    cli.ok("demo", "genes", "--db", "onoma.duckdb")
    genes = cli.rows("SELECT DISTINCT id, symbol FROM gene_mentions WHERE text IN ('p97', 'APC') ORDER BY ALL")
    assert genes == [("clotting", "PROC"), ("colon", "APC"), ("melanoma", "MELTF"), ("unfolding", "VCP")]
    ((evidence,),) = cli.rows("SELECT evidence FROM gene_mentions WHERE id = 'melanoma' AND start_char = 78")
    assert "chromosome=+" in evidence
    assert measures(cli, DOCS)["article_precision"] == 1


def test_the_paper_method_fires_only_the_papers_formulae(cli):
    cli.ok("genes", DOCS, *KB, "--method", "paper")
    fired = {part for (evidence,) in cli.rows("SELECT evidence FROM gene_mentions") for part in evidence.split(", ")}
    names = {re.split("[:=]", part)[0] for part in fired}
    assert {"salience", "only_candidate"} <= names <= {formula.name for formula in PAPER}


def test_given_spans_stay_and_those_outside_the_text_are_rejected(cli):
    spans = [{"start": s, "end": e, "entity_id": "672"} for s, e in ((6, 10), (6, 10), (0, 5), (8, 99), (-1, 2))]
    pq.write_table(pa.table({"id": ["a", "b"], "text": ["Human MDM2", "None"], "mentions": [spans, None]}), "d.parquet")
    cli.ok("genes", "d.parquet", *KB, "--given-mentions")
    assert [row[1:] for row in cli.rows(LINKS)] == [(0, 5, "Human", None), (6, 10, "MDM2", "4193")]
    rejects = cli.rows("SELECT id, place FROM rejects WHERE file LIKE '%d.parquet' ORDER BY place")
    assert rejects == [("a", "row 1, span 4"), ("a", "row 1, span 5")]


def test_a_malformed_pubtator_line_is_rejected_with_its_place(cli):
    Path("docs.txt").write_text("1|t|Human MDM2 binds p53.\n1|a|\n1\tsix\t10\tMDM2\tGene\t4193\n")
    cli.ok("genes", "docs.txt", *KB)
    assert cli.rows("SELECT place, id FROM rejects") == [("line 3", "1")]
    assert [row[-1] for row in cli.rows(LINKS)] == ["4193", "7157"]
    assert "line 3" in cli.refused("genes", "docs.txt", *KB, "--max-rejects", "0")


def test_a_bare_knowledge_base_works_and_the_idle_formulae_are_named(cli):
    cli.write_csv("kb.csv", ["id", "symbol"], ["04193", "MDM2"])
    cli.write_csv("docs.csv", ["abstract"], ["The human MDM2 gene was amplified."], ["Nothing here."])
    summary = json.loads(cli.ok("genes", "docs.csv", "--text", "abstract", "--kb", "kb.csv", "--json").out)
    assert cli.rows(LINKS) == [("1", 10, 14, "MDM2", "04193")]
    assert all(name in " ".join(summary["notes"]) for name in ("chromosome", "most_go_terms", "interaction"))
    assert summary["counts"]["solver fallbacks"] == 0


def test_the_index_is_cached_until_a_file_beside_it_changes(cli):
    cli.write_csv("kb.csv", ["id", "symbol", "synonyms"], ["1", "AAA1", "ZIP9"], ["2", "BBB1", "ZIP9"])
    cli.write_csv("docs.csv", ["text"], ["The human ZIP9 gene was cloned."])

    def run(cited):
        Path("gene2pubmed").write_text("".join(f"9606\t{cited}\t{article}\n" for article in range(500)))
        summary = json.loads(cli.ok("genes", "docs.csv", "--kb", "kb.csv", "--json").out)
        return cli.rows(LINKS)[0][-1], "build genes-index" in summary["timings"]

    assert [run(1), run(1), run(2)] == [("1", True), ("1", False), ("2", True)]


@pytest.mark.parametrize("name", ["out.pubtator", "out.xml", "out.bioc.json"])
def test_an_export_reads_back_as_the_same_documents_and_links(cli, name):
    texts = ["Human p53 <binds> MDM2. So does\tERK1/2 😀 & the mouse Mdm2 gene.", "No gene", "One.\n\nHuman XPC."]
    cli.write_csv("docs.csv", ["id", "text"], *zip(["007", "x", "y"], texts, strict=True))
    cli.ok("genes", "docs.csv", *KB, "--out", name)
    first = cli.rows(LINKS)
    assert measures(cli, name)["accuracy"] == measures(cli, name)["article_f1"] == 1
    cli.ok("genes", name, *KB, "--given-mentions")
    assert {row[:4] for row in cli.rows(LINKS)} == {row[:4] for row in first}
    if "pubtator" not in name:
        with Path(name).open(encoding="utf-8") as file:
            collection = (biocxml if name.endswith("xml") else biocjson).load(file)
        validate(collection)
        assert len(collection.documents) == len(texts)


def test_an_export_keeps_the_titles_of_pubtator_input(cli):
    Path("in.pubtator").write_text("1|t|Two sentences. One title\n1|a|Human p53.\n")
    cli.ok("genes", "in.pubtator", *KB, "--out", "out.pubtator")
    assert Path("out.pubtator").read_text().startswith(Path("in.pubtator").read_text() + "1\t31\t34\tp53\tGene\t7157")


def test_a_trained_model_is_reproducible_and_sets_its_method(cli):
    for name in ("a.onoma", "b.onoma"):
        cli.ok("train", "genes", DOCS, *KB, "--method", "paper", "--out", name)
    assert Path("a.onoma").read_bytes() == Path("b.onoma").read_bytes()
    cli.ok("genes", DOCS, *KB, "--model", "a.onoma", "--given-mentions")
    assert measures(cli, DOCS)["accuracy"] > 0.6
    assert not cli.rows("SELECT 1 FROM gene_mentions WHERE evidence LIKE '%cited%'")


def test_wrong_usage_is_one_line(cli):
    cli.write_csv("docs.csv", ["text", "mentions"], ["p53", '[{"start": 0, "end": 3, "entity_id": "0"}]'])
    assert "--given-mentions" in cli.refused("genes", "docs.csv", *KB, "--mentions", "mentions")
    assert "no mention has an entity_id" in cli.refused("train", "genes", "docs.csv", *KB, "--out", "m.onoma")
    cli.ok("genes", "docs.csv", *KB)
    assert "none of its ids" in cli.refused("evaluate", "--truth", DOCS)


@pytest.mark.parametrize("name", ["genes.onoma", "genes-paper.onoma"])
def test_shipped_models_hold_numbers_and_single_words_only(name):
    model = load_shipped(GeneModel, name)
    lexical = [each for each in (*model.given.of_formula, *model.recognized.of_formula) if "_word:" in each]
    assert lexical
    assert not any(" " in each for each in lexical)
    with zipfile.ZipFile(SHIPPED / name) as archive:
        others = {Path(each).stem for each in archive.namelist() if not each.endswith(".npy")}
    assert others == {"onoma", "method", "given", "recognized"}


def test_the_figures_on_dev_hold(cli, data):
    folder = data / "genes"
    command = (
        "genes",
        folder / "dev.parquet",
        "--kb",
        folder / "kb.parquet",
        "--relations",
        folder / "relations.parquet",
    )
    cli.ok(*command)
    assert measures(cli, folder / "dev.parquet")["article_f1"] >= 0.75
    cli.ok(*command, "--given-mentions")
    assert measures(cli, folder / "dev.parquet")["accuracy"] >= 0.73


def test_the_papers_example_links_from_ncbis_own_files(cli, data):
    shutil.copy(data / "genes" / "sample.gene_info", "genes.gene_info")
    cli.ok("genes", data / "genes" / "sample.pubtator", "--kb", "genes.gene_info")
    genes = dict(cli.rows("SELECT text, entity_id FROM gene_mentions WHERE id = '1381503'"))
    assert [genes[name] for name in ("CD59", "MIRL", "protectin")] == ["966"] * 3
    assert genes.get("Ly-6") is None
    assert not cli.rows("FROM rejects")
