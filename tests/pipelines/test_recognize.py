"""`onoma recognize` and `onoma train recognize`, from the command line."""

import json
from itertools import product
from pathlib import Path

import apache_beam as beam
import pyarrow as pa
import pytest
from apache_beam.options.pipeline_options import PipelineOptions
from apache_beam.testing import test_stream
from apache_beam.testing.util import assert_that, equal_to

import onoma

CHINESE, ENGLISH = "林晓峰昨天飞到北京。", "Maria Okafor flew to Geneva."
FOUND = "SELECT id, text, type FROM entities ORDER BY id, start_char"


@pytest.fixture
def texts(cli):
    return cli.write_csv("texts.csv", ("id", "text"), ("007", CHINESE), ("8", ENGLISH), ("9", ""))


def write_json_lines(path, rows):
    Path(path).write_text("".join(json.dumps(row) + "\n" for row in rows), encoding="utf-8")
    return path


def test_both_languages_are_read_in_one_run_and_an_empty_text_is_no_error(cli, texts):
    cli.ok("recognize", texts)
    assert cli.rows("SELECT id, start_char, end_char, type, lang FROM entities ORDER BY id, start_char") == [
        ("007", 0, 3, "PER", "zh"),
        ("007", 7, 9, "LOC", "zh"),
        ("8", 0, 12, "PER", "en"),
        ("8", 21, 27, "LOC", "en"),
    ]
    assert cli.rows("FROM rejects") == []


def test_offsets_in_a_folder_of_text_files_count_their_line_ends(cli):
    Path("notes").mkdir()
    Path("notes/a.txt").write_bytes(f"Notes\r\n\r\n{ENGLISH}".encode("utf-8-sig"))
    Path("notes/empty.txt").touch()
    cli.ok("recognize", "notes")
    assert cli.rows("SELECT id, start_char FROM entities ORDER BY 2") == [("a.txt", 9), ("a.txt", 30)]


def test_offsets_count_the_spaces_and_line_breaks_in_a_cell(cli):
    cli.ok("recognize", cli.write_csv("texts.csv", ("id", "text"), ("1", f"  {ENGLISH} "), ("2", f"\r\n{ENGLISH}")))
    assert cli.rows("SELECT start_char FROM entities WHERE type = 'PER'") == [(2,), (2,)]


def test_the_paper_gives_words_and_rejects_english(cli, texts):
    cli.ok("recognize", texts, "--method", "paper", "--segment")
    words = cli.rows("SELECT text, type FROM words ORDER BY start_char")
    assert words == [("林晓峰", "PER"), ("昨天", None), ("飞到", None), ("北京", "LOC"), ("。", None)]
    assert cli.rows("SELECT id, reason LIKE '%reads only Chinese%' FROM rejects") == [("8", True)]
    assert "reads only Chinese" in cli.refused("recognize", texts, "--method", "paper", "--lang", "en")


def test_a_gazetteer_and_a_threshold_change_what_is_reported(cli, texts):
    cli.write_csv("names.csv", ("name", "type"), ("Geneva", "OFFICE"))
    cli.ok("recognize", texts, "--gazetteer", "names.csv")
    assert ("8", "Geneva", "OFFICE") in cli.rows(FOUND)
    cli.ok("recognize", texts, "--threshold", "1")
    assert cli.rows(FOUND) == []


@pytest.mark.parametrize("form", ["lists", "rows"])
def test_evaluation_wants_the_exact_span_and_type(cli, texts, form):
    cli.ok("recognize", texts)
    spans = [(0, 12, "PER"), (21, 27, "ORG"), (13, 17, "PER")]
    if form == "lists":
        truth = write_json_lines("truth.jsonl", [{"id": "8", "entities": spans}])
    else:
        truth = cli.write_csv("truth.csv", ("id", "start_char", "end_char", "type"), *(("8", *span) for span in spans))
    assert onoma.evaluate(truth) == pytest.approx(
        {"precision": 1 / 2, "recall": 1 / 3, "f1": 0.4, "found": 2, "true": 3}
    )
    assert "none of its ids" in cli.refused(
        "evaluate", "--truth", write_json_lines("o.jsonl", [{"id": "x", "entities": []}])
    )


def test_the_users_own_types_are_learnt_from_conll_and_span_lists(cli):
    cases = list(product(("aspirin", "insulin", "codeine", "morphine"), ("today", "at night", "for her back")))
    conll = "".join(
        f"She O\ntook O\n{drug} B-DRUG\n" + "".join(f"{w} O\n" for w in rest.split()) + "\n" for drug, rest in cases
    )
    Path("en.conll").write_text(conll, encoding="utf-8")
    dishes = product(("我想吃", "他今天点了", "妈妈做的"), ("麻婆豆腐", "宫保鸡丁", "红烧肉", "酸菜鱼"))
    rows = [{"text": f"{a}{dish}。", "entities": [[len(a), len(a + dish), "DISH"]]} for a, dish in dishes]
    write_json_lines("zh.jsonl", [*rows, {"text": "短", "entities": [[0, 9, "DISH"]]}])
    cli.write_csv("names.csv", ("name", "type"), ("Zed", "NURSE"))

    trained = cli.ok("train", "recognize", "en.conll", "zh.jsonl", "--gazetteer", "names.csv", "--out", "mine.onoma")

    assert "rejected: 1" in trained.err
    cli.write_csv("new.csv", ("text",), ("She took ibuprofen today with Zed",), ("我想吃回锅肉。",))
    cli.ok("recognize", "new.csv", "--model", "mine.onoma")
    assert cli.rows(FOUND) == [("1", "ibuprofen", "DRUG"), ("1", "Zed", "NURSE"), ("2", "回锅肉", "DISH")]


def test_exported_spans_train_the_paper_method_and_the_model_sets_its_method(cli):
    cli.write_csv("texts.csv", ("text",), *[("他在云杉工作室待了3年。",)] * 4)
    cli.ok("recognize", "texts.csv", "--gazetteer", cli.write_csv("names.csv", ("name", "type"), ("云杉工作室", "ORG")))
    cli.ok("export", "--format", "spans", "--out", "spans.jsonl")
    cli.ok("train", "recognize", "spans.jsonl", "--method", "paper", "--out", "paper.onoma")
    cli.ok("recognize", "texts.csv", "--model", "paper.onoma")
    assert cli.rows(FOUND)[:2] == [("1", "云杉工作室", "ORG"), ("1", "3年", "TIME")]


@pytest.mark.parametrize(
    ("rows", "options", "cause"),
    [
        ([{"text": ENGLISH, "entities": []}], (), "no text has an entity"),
        ([{"text": ENGLISH, "entities": [[0, 99, "PER"]]}], (), "beyond its text"),
        ([{"text": ENGLISH}], (), "no column 'entities'"),
        ([{"text": ENGLISH, "entities": [[0, 5, "PER"]]}], ("--method", "paper"), "no Chinese text"),
        ([{"text": ENGLISH, "entities": [[0, 5, f"T{n}"]]} for n in range(40)], (), "40 entity types"),
    ],
)
def test_data_that_cannot_be_learnt_from_is_refused_with_the_cause(cli, rows, options, cause):
    assert cause in cli.refused(
        "train", "recognize", write_json_lines("data.jsonl", rows), *options, "--out", "m.onoma"
    )
    assert not Path("m.onoma").exists()


def test_the_demo_runs(cli):
    assert "清华大学" in cli.ok("demo", "recognize").out


def test_entities_stay_in_the_window_of_their_text_even_when_it_is_late():
    def table(text):
        return pa.table({"id": ["a"], "text": [text]})

    def placed(entities, window=beam.DoFn.WindowParam):
        return [(int(window.start), text) for text in entities["text"].to_pylist()]

    stream = (
        test_stream.TestStream()
        .add_elements([beam.window.TimestampedValue(table(CHINESE), 61)])
        .advance_watermark_to(120)
    )
    stream = stream.add_elements([beam.window.TimestampedValue(table(ENGLISH), 5)]).advance_watermark_to_infinity()
    with beam.Pipeline("BundleBasedDirectRunner", PipelineOptions([], streaming=True)) as pipeline:
        windowed = pipeline | stream | beam.WindowInto(beam.window.FixedWindows(60), allowed_lateness=600)
        found = (windowed | onoma.transform("recognize"))["entities"] | beam.FlatMap(placed)
        assert_that(found, equal_to([(60, "林晓峰"), (60, "北京"), (0, "Maria Okafor"), (0, "Geneva")]))


@pytest.mark.parametrize(("name", "floor"), [("zh_msra", 0.73), ("zh_gsd", 0.68), ("zh_weibo", 0.56), ("en_ewt", 0.68)])
def test_the_shipped_model_keeps_its_accuracy(cli, data, name, floor):
    cli.ok("recognize", data / "ner" / f"{name}_dev.parquet")
    assert onoma.evaluate(data / "ner" / f"{name}_dev.parquet")["f1"] >= floor


def test_a_sure_name_of_doubtful_type_is_kept_unless_a_threshold_is_given():
    texts = [{"text": "We met Barack Obama."}]
    (found,) = onoma.recognize(texts).to_pylist()
    assert (found["text"], found["type"]) == ("Barack Obama", "PER")
    assert not len(onoma.recognize(texts, threshold=found["score"] + 0.01))
