"""Each job's report, from its command to the browser."""

import gzip
import json
import shutil
from pathlib import Path
from unittest.mock import Mock

import duckdb
import pandas as pd
import pytest
import xlsxwriter

import onoma
from onoma.io import inbox, paths
from onoma.io.synthetic_birds import write_example
from onoma.pipelines.driver import EXAMPLES
from onoma.report.evaluation import evaluate
from onoma.report.page.values import fact
from onoma.schemas.jobs import commands
from onoma.schemas.options import JobOptions

# For a job's demo: a truth that contradicts one answer, the block that must show it, and how.
TRUTHS = {
    "match": (
        "SELECT left_id, if(right_id = 'S009', 'S010', right_id) AS right_id FROM links",
        ("The surest errors", "Bill Ashdown"),
    ),
    "link": ("SELECT left_id, right_id FROM links WHERE left_id <> 'm4'", ("Surest wrong links", "m4")),
    "dedupe": ("SELECT id, if(id = '11', 'own', cluster_id) AS cluster FROM clusters", ("Surest wrong links", "Hadad")),
    "recognize": (
        "SELECT id, start_char, end_char, if(text = 'Lagos', 'ORG', type) AS type FROM entities",
        ("The worst errors", "Lagos"),
    ),
    "genes": (
        """SELECT id, list({'start': start_char, 'end': end_char, 'entity_id': replace(entity_id, '7508', '1')})
        AS mentions FROM gene_mentions GROUP BY id""",
        ("The worst errors", "XPC"),
    ),
    "align": (
        """SELECT id, list(struct_pack(zh_start, zh_end, en_start, en_end, type)) AS pairs FROM entity_pairs
        WHERE en_text <> 'London' GROUP BY id""",
        ("The worst errors", "London"),
    ),
    "birds": (
        "SELECT path, replace(species, 'croaker', 'whistler') AS species FROM species_labels WHERE accepted",
        ("The surest errors", "synthetic marsh.wav"),
    ),
    "mine": ("SELECT en, zh FROM keywords WHERE en <> 'bay'", ("The commonest keywords that the truth lacks", "bay")),
    "spoken": (
        "SELECT id, replace(name, '哥本哈根', '哥本哈跟') AS name FROM spoken_names WHERE rank = 1",
        ("The surest errors", "哥本哈跟"),
    ),
    "hanviet": (
        "SELECT id, if(zh = '银行', 'nhà băng', vi) AS vi FROM translations",
        ("The surest errors", "nhà băng"),
    ),
}
STAFF = (["id", "name"], ["A", "Ann Marsh"], ["B", "Bola Okoye"], ["C", "Renée Côté"])


def table_of(query):
    with duckdb.connect("onoma.duckdb", read_only=True) as store:
        return store.sql(query).to_arrow_table()


@pytest.mark.parametrize("job", commands(JobOptions))
def test_every_job_has_a_page_that_fits_a_phone_and_agrees_with_evaluate(cli, visit, job):
    cli.ok("demo", job)
    query, error = TRUTHS.get(job, (None, None))
    truth = query and table_of(query)
    onoma.write_report("report.html", truth=truth)
    report = visit(width=380)
    assert any(value != "0" for value in report.facts().values())
    assert report.page.locator(".chart").count() == report.page.locator(".chart:has(.role-mark path)").count() > 0
    assert report.page.evaluate("document.documentElement.scrollWidth") <= 380
    assert report.notes() == "No row was rejected."
    if error:
        assert list(report.facts("Against the truth").values()) == list(map(fact, onoma.evaluate(truth).values()))
        assert report.card("Precision and recall by threshold").count() == 1
        assert report.card(error[0]).locator(".entries").get_by_text(error[1]).count()


@pytest.mark.parametrize(("job", "level"), [("link", ""), ("genes", "instance_"), ("mine", "")])
def test_the_curves_pass_through_the_measures_of_the_run(cli, job, level):
    cli.ok("demo", job)
    scored = evaluate("onoma.duckdb", table_of(TRUTHS[job][0]))
    rows = scored.tables["By threshold"].to_pylist()
    own = next(row for row in rows if row["threshold"] == 0.5) if job == "link" else rows[0]
    assert own["precision"] == scored.measures[f"{level}precision"] < 1
    assert own["recall"] == scored.measures[f"{level}recall"] > rows[-1]["recall"]


def test_an_aligned_name_has_one_colour_in_both_languages(cli, visit):
    cli.ok("demo", "align")
    cli.ok("report", "--out", "report.html")
    marks = visit().card("Sentences").locator(".passage").first.locator("mark")
    colours = dict(marks.evaluate_all("all => all.map(mark => [mark.innerText, getComputedStyle(mark).background])"))
    assert colours["伦敦"] == colours["London"] != colours["上海"] == colours["Shanghai"]


def test_spans_are_counted_in_code_points_and_the_input_is_not_needed(cli, visit):
    text = "😀😀 </script><b>Maria Okafor flew to Geneva."
    cli.ok("recognize", cli.write_csv("texts.csv", ["text"], [text]))
    Path("texts.csv").unlink()
    cli.ok("report", "--out", "report.html")
    passage = visit().page.locator(".passage p")
    assert passage.text_content() == text
    assert (
        passage.locator("mark").all_text_contents() == [row[0] for row in cli.rows("SELECT text FROM entities")] != []
    )


def test_spectrograms_are_drawn_until_the_sound_has_moved(cli, visit):
    clips, recordings = write_example(Path())
    cli.ok("train", "birds", clips, "--out", "birds.onoma")
    cli.ok("birds", recordings, "--model", "birds.onoma", "--out", "report.html")
    widths = "all => all.map(picture => picture.naturalWidth)"
    assert visit().page.locator("img").evaluate_all(widths) == [360] * len(cli.rows("FROM detections"))
    shutil.rmtree(recordings)
    cli.ok("report", "--out", "report.html")
    report = visit()
    assert "spectrograms are left out, since they need the sound files" in report.notes()
    assert "synthetic warbler" in report.card("Timeline").text_content()


def test_a_run_of_only_rejects_shows_them(cli, visit):
    cli.write_csv("staff.csv", *STAFF)
    cli.write_csv("guests.csv", ["id", "name"], ["1", ""], ["2", " "])
    cli.ok("match", "guests.csv", "staff.csv", "--max-rejects", "100%", "--out", "report.html")
    report = visit()
    assert (report.facts()["Queries"], "Rejected: 2 " in report.notes()) == ("0", True)
    assert [row[2:5] for row in report.rows("Rejected rows")] == [
        [f"line {n + 1}", f"{n}", "name is empty"] for n in (1, 2)
    ]
    assert report.rows("Options") == []


def test_a_watch_is_reported_whole_even_when_its_first_file_was_bad(cli, visit, monkeypatch):
    monkeypatch.setattr(inbox, "SETTLE_SECONDS", 0)
    cli.write_csv("staff.csv", *STAFF)
    Path("inbox").mkdir()
    watch = ("watch", "inbox", "--once", "--", "match", "staff.csv", "--out", "report.html")
    cli.write_csv("inbox/a.csv", ["colour", "size"], ["red", "9"])
    cli.ok(*watch)
    assert "No input could be used" in visit().notes()
    cli.write_csv("inbox/b.csv", ["name"], ["Ann Marsh"])
    cli.write_csv("inbox/c.csv", ["name"], ["Bola Okoye"])
    cli.ok(*watch)
    report = visit()
    assert [row[1] for row in report.rows("Links")] == ["Ann Marsh", "Bola Okoye"]
    assert ["queries read", "2"] in report.rows("Counts")
    assert len(report.rows("Inputs")) == 4


def test_an_update_is_reported_with_the_rows_before_it(cli, visit):
    header, *rows = (EXAMPLES / "dedupe" / "customers.csv").read_text(encoding="utf-8").splitlines()
    for part in (rows[:16], rows[16:]):
        Path("part.csv").write_text("\n".join([header, *part]), encoding="utf-8")
        cli.ok("dedupe", "part.csv", "--update")
    for run in (1, 2):
        cli.ok("report", "--run", run, "--out", f"{run}.html")
    (counted,) = cli.rows("SELECT count(*)::VARCHAR, count(DISTINCT cluster_id)::VARCHAR FROM clusters")
    facts = visit("2.html").facts()
    assert (facts["Records"], facts["Clusters"]) == counted
    assert visit("1.html").facts()["Records"] == "16"


def test_a_run_on_remote_input_is_reported_without_asking_the_object_store(cli, s3_bucket, monkeypatch):
    paths.write_bytes(f"{s3_bucket}/guests.csv", b"name\nAnn Marsh\n")
    cli.ok("match", f"{s3_bucket}/guests.csv", cli.write_csv("staff.csv", *STAFF))
    monkeypatch.setattr(paths, "expand", expand := Mock(wraps=paths.expand))
    cli.ok("report", "--out", "report.html")
    assert [Path(call.args[0]).name for call in expand.call_args_list] == ["staff.csv"]


def test_every_run_of_a_store_of_format_1_has_a_report(cli):
    Path("onoma.duckdb").write_bytes(
        gzip.decompress((Path(__file__).parents[1] / "formats/1/store.duckdb.gz").read_bytes())
    )
    for run, job in cli.rows("SELECT run_id, job FROM runs"):
        assert f"({job})" in cli.ok("report", "--run", run, "--out", "report.html").err


@pytest.fixture
def _matched(cli):
    cli.write_csv("staff.csv", *STAFF)
    cli.ok("match", cli.write_csv("guests.csv", ["id", "name"], ["é1", "Ann Marsh"], ["é2", "Bola Okoye"]), "staff.csv")


@pytest.mark.usefixtures("_matched")
def test_a_failed_run_is_not_passed_over_in_silence(cli):
    cli.refused("match", cli.write_csv("bad.csv", ["a", "b"], [1, 2]), "staff.csv")
    told = "Run 2 (match) came later, but has not finished: bad.csv"
    assert told in cli.ok("report", "--out", "report.html").err
    assert told in Path("report.html").read_text(encoding="utf-8")
    assert "bad.csv" in cli.refused("report", "--run", "2", "--out", "report.html")


@pytest.mark.usefixtures("_matched")
@pytest.mark.parametrize("precious", ["onoma.duckdb", "guests.csv", "truth.csv"])
def test_no_input_is_overwritten_even_through_a_link(cli, precious):
    cli.write_csv("truth.csv", ["left_id", "right_id"], ["é1", "A"])
    before = Path(precious).read_bytes()
    Path("link.html").symlink_to(precious)
    for out in (precious, "link.html"):
        assert "would overwrite" in cli.refused("report", "--out", out, "--truth", "truth.csv")
    assert "End its name in .html" in cli.refused("report", "--out", "notes.txt")
    assert "cannot write there" in cli.refused("report", "--out", f"{precious}/report.html")
    assert Path(precious).read_bytes() == before


@pytest.mark.parametrize(("rows", "cause"), [([], "it has no rows"), ([["m1", "d1", ""]], "affirms no pair")])
def test_a_truth_without_answers_is_refused_and_not_scored_zero(cli, rows, cause):
    cli.ok("demo", "link")
    truth = cli.write_csv("truth.csv", ["left_id", "right_id", "match"], *rows)
    assert cause in cli.refused("report", "--out", "report.html", "--truth", truth)


@pytest.mark.usefixtures("_matched")
def test_the_truth_may_be_in_any_encoding_or_sheet_or_a_data_frame(cli):
    rows = [("left_id", "right_id"), ("é1", "A"), ("é2", "C")]
    Path("truth.csv").write_text("\n".join(map(",".join, rows)), encoding="cp850")
    with xlsxwriter.Workbook("truth.xlsx") as book:
        for name, shown in (("draft", rows[:2]), ("final", rows)):
            sheet = book.add_worksheet(name)
            for at, row in enumerate(shown):
                sheet.write_row(at, 0, row)
    for truth in (("truth.csv", "--encoding", "cp850"), ("truth.xlsx", "--sheet", "final")):
        assert json.loads(cli.ok("evaluate", "--json", "--truth", *truth).out)["top1"] == 0.5
        cli.ok("report", "--out", "report.html", "--truth", *truth)
        assert ">50.00%<" in Path("report.html").read_text(encoding="utf-8")
    assert onoma.evaluate(pd.DataFrame(rows[1:], columns=rows[0]))["top1"] == 0.5
