import json
from pathlib import Path
from xml.etree import ElementTree

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import onoma
from onoma.pipelines.driver import EXAMPLES

METHODS = pytest.mark.parametrize("method", ["default", "paper"])
SENTENCES = EXAMPLES / "align" / "sentences.csv"
PEOPLE = {"安德森": "Anderson", "彼得": "Peter", "威廉": "William", "罗伯特": "Robert", "玛丽": "Mary"}
CITIES = {"伦敦": "London", "柏林": "Berlin", "巴黎": "Paris", "悉尼": "Sydney", "罗马": "Rome", "开罗": "Cairo"}


def span(text, name, type, prefix=""):
    return {f"{prefix}start": text.index(name), f"{prefix}end": text.index(name) + len(name), "type": type}


def aligned(zh, en, **options):
    rows = onoma.align([{"zh": zh, "en": en, **options.pop("columns", {})}], **options).to_pylist()
    assert all(zh[row["zh_start"] : row["zh_end"]] == row["zh_text"] for row in rows)
    assert all(en[row["en_start"] : row["en_end"]] == row["en_text"] for row in rows)
    return [(row["zh_text"], row["en_text"], row["type"]) for row in rows]


def from_anchors(zh, zh_anchors, en, en_anchors, **options):
    columns = {
        "zh_entities": [span(zh, *each) for each in zh_anchors],
        "en_entities": [span(en, *each) for each in en_anchors],
    }
    return aligned(zh, en, columns=columns, given_anchors=True, **options)


def labelled(path):
    rows = []
    for names in ((person, city) for person in PEOPLE.items() for city in CITIES.items()):
        zh, en = (
            form.format(*side)
            for form, side in zip(("{}明天去{}。", "Tomorrow {} goes to {}."), zip(*names, strict=True), strict=True)
        )
        pairs = [
            span(zh, one, type, "zh_") | span(en, other, type, "en_")
            for (one, other), type in zip(names, ("PER", "LOC"), strict=True)
        ]
        rows.append({"zh": zh, "en": en, "pairs": pairs})
    pq.write_table(pa.Table.from_pylist(rows), path)
    return path


def test_the_chinese_side_mends_an_english_type():
    zh, en = "我们夏天常在康斯坦茨湖游泳。", "In summer we often swim in Lake Constance."
    found = from_anchors(zh, [("康斯坦茨湖", "LOC")], en, [("Lake Constance", "PER")])
    assert found == [("康斯坦茨湖", "Lake Constance", "LOC")]


def test_an_anchor_proposes_a_name_that_the_other_side_lacks():
    zh, en = "他昨天见到了舒尔曼。", "yesterday he met schulman again."
    assert from_anchors(zh, [("舒尔曼", "PER")], en, []) == [("舒尔曼", "schulman", "PER")]


def test_only_the_papers_method_forces_unlike_names_into_a_pair():
    given = (
        "彼得在那里住了很多年，后来搬走了。",
        [("彼得", "PER")],
        "He lived for many years in Mozambique.",
        [("Mozambique", "LOC")],
    )
    assert [len(from_anchors(*given, method=method)) for method in ("default", "paper")] == [0, 1]


def test_the_demo_pairs_acronyms_repeats_and_the_han_form_before_brackets(cli):
    cli.ok("demo", "align")
    pairs = cli.rows("SELECT id, zh_text, en_text, zh_start, en_start FROM entity_pairs")
    assert ("世界卫生组织", "WHO") in [pair[1:3] for pair in pairs]
    assert [pair[1] for pair in pairs if pair[0] == "4"] == ["马丁", "哈佛大学"]
    assert [pair[3:] for pair in pairs if pair[1] == "法国"] == [(0, 0), (14, 60)]
    assert cli.rows("SELECT count FROM name_lexicon WHERE en = 'Brazil'") == [(2,)]
    (evidence,) = cli.rows("SELECT evidence FROM entity_pairs WHERE id = '2'")[0]
    assert evidence.startswith("康斯坦茨=Constance transliterated, 湖=Lake translated; likeness +")


def test_the_glossary_is_exported_and_mined(cli):
    cli.ok("align", SENTENCES, "--out", "names.tbx")
    terms = [[term.text for term in entry.iter("term")] for entry in ElementTree.parse("names.tbx").iter("termEntry")]
    assert ["伦敦", "London"] in terms
    cli.ok("export", "name_lexicon", "--out", "names.tsv")
    for glossary in ("names.tsv", "onoma.duckdb:name_lexicon"):
        assert json.loads(cli.ok("mine", glossary, "--json").out)["counts"]["names used"] == len(terms)
    assert "shipped model" in cli.ok("train", "match", "onoma.duckdb:name_lexicon", "--out", "own.onoma").err
    links = onoma.match([{"name": "伦敦"}], [{"name": "Paris"}, {"name": "London"}], model="own.onoma")
    assert links["right_id"].to_pylist() == ["2"]


@METHODS
def test_a_paragraph_with_a_hundred_names_is_aligned_name_by_name(method):
    cities = list(CITIES.items()) * 17
    found = aligned(
        "".join(f"然后他去了{zh}。" for zh, _ in cities),
        " ".join(f"Then he went to {en}." for _, en in cities),
        method=method,
    )
    assert sum(CITIES.get(zh) == en for zh, en, _ in found) >= 90


@METHODS
def test_sentences_without_names_or_words_give_no_pairs(method):
    assert aligned("。。。", "...", method=method) == aligned("今天天气很好。", "It is fine.", method=method) == []


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_tmx_is_read_without_its_inline_codes(cli, encoding):
    Path("memory.tmx").write_text(
        f"""<?xml version="1.0" encoding="{encoding}"?><!DOCTYPE tmx SYSTEM "tmx14.dtd"><tmx version="1.4"><body>
        <tu><tuv xml:lang="EN-US"><seg>He flew to <bpt>&lt;b></bpt>London<ept>&lt;/b></ept>.</seg></tuv>
            <tuv xml:lang="zh-CN"><seg>他飞到了<hi>伦敦</hi>。</seg></tuv></tu>
        <tu><tuv xml:lang="en"><seg>Not translated.</seg></tuv></tu></body></tmx>""",
        encoding=encoding,
    )
    cli.ok("align", "memory.tmx")
    assert cli.rows("SELECT zh_text, en_text, en_start FROM entity_pairs") == [("伦敦", "London", 11)]
    assert cli.rows("SELECT place, reason FROM rejects") == [("line 4", "zh is empty")]


def test_tmx_never_resolves_an_external_entity(cli):
    Path("secret.txt").write_text("London")
    Path("memory.tmx").write_text('<!DOCTYPE tmx [<!ENTITY x SYSTEM "secret.txt">]><tmx><tu><seg>&x;</seg></tu></tmx>')
    assert "memory.tmx, line 1: it declares an entity" in cli.refused("align", "memory.tmx")
    Path("memory.tmx").write_text("<tmx>\n<tu></tmx>")
    assert "not well-formed TMX (mismatched tag: line 2" in cli.refused("align", "memory.tmx")


def test_line_aligned_files_must_be_equally_long_and_in_order(cli):
    Path("a.zh").write_text("他飞到了伦敦。\n她住在巴黎。\n\n", encoding="utf-8")
    Path("a.en").write_text("He flew to London.\r\nShe lives in Paris.")
    cli.ok("align", "a.zh", "a.en")
    assert cli.rows("SELECT id, en_text FROM entity_pairs") == [("1", "London"), ("2", "Paris")]
    assert "the files look swapped: a.zh is the Chinese one" in cli.refused("align", "a.en", "a.zh")
    Path("a.en").write_text("He flew to London.\n")
    assert "a.zh has 2 lines and a.en has 1" in cli.refused("align", "a.zh", "a.en")


def test_swapped_columns_are_named_with_the_mend(cli):
    cli.write_csv("pairs.csv", ["zh", "en"], ["He flew to London.", "他飞到了伦敦。"])
    assert "the columns look swapped: 'en' is the Chinese one. Add --zh en --en zh." in cli.refused(
        "align", "pairs.csv"
    )
    assert "London" in cli.ok("align", "pairs.csv", "--zh", "en", "--en", "zh").out


def test_an_empty_side_and_anchors_outside_their_text_are_rejected(cli):
    good = ["伦敦", "London", '[{"start": 0, "end": 2, "type": "GPE"}]', '[{"start": 0, "end": 6, "type": "LOC"}]']
    outside = [*good[:3], '[{"start": 0, "end": 7, "type": "LOC"}]']
    cli.write_csv(
        "pairs.csv", ["zh", "en", "zh_entities", "en_entities"], good, ["", *good[1:]], outside, [*good[:2], "", ""]
    )
    cli.ok("align", "pairs.csv", "--given-anchors")
    assert cli.rows("SELECT id, type FROM entity_pairs") == [("1", "LOC")]
    assert cli.rows("SELECT place, reason FROM rejects ORDER BY 1") == [
        ("line 3", "zh is empty"),
        ("line 4", "a span of en_entities lies outside en"),
    ]


@METHODS
def test_a_trained_model_sets_its_method_and_finds_the_labels(cli, method):
    cli.ok("train", "align", labelled("labels.parquet"), "--method", method, "--out", "mine.onoma")
    cli.ok("align", "labels.parquet", "--model", "mine.onoma")
    assert ("ratio" in cli.rows("SELECT evidence FROM entity_pairs")[0][0]) == (method == "paper")
    assert onoma.evaluate("labels.parquet")["f1"] > 0.9


def test_training_on_unlabelled_pairs_reports_each_round(cli):
    command = ("train", "align", labelled("labels.parquet"), "--unlabelled", SENTENCES, "--rounds", 1, "--json")
    (rounds,) = json.loads(cli.ok(*command, "--out", "mine.onoma").out)["tables"].values()
    assert [(each["round"], each["confident pairs"] > 0) for each in rounds] == [(0, False), (1, True)]
    assert [each["f1"] for each in rounds if each["kept"]] == [max(each["f1"] for each in rounds)]


@pytest.mark.parametrize(("given", "floor"), [(False, 0.70), (True, 0.86)])
def test_accuracy_on_the_half_of_the_documents_that_was_not_learnt(cli, data, given, floor):
    gold = pq.read_table(data / "parallel" / "gold_dev.parquet")
    documents = sorted(set(gold["doc"].to_pylist()))
    learnt = pa.compute.is_in(gold["doc"], pa.array(documents[::2]))
    pq.write_table(gold.filter(pa.compute.invert(learnt)), "trial.parquet")
    onoma.train("align", gold.filter(learnt), out="half.onoma")
    onoma.align("trial.parquet", model="half.onoma", given_anchors=given, db="onoma.duckdb")
    assert onoma.evaluate("trial.parquet")["f1"] >= floor


@pytest.mark.parametrize("fields", [("start_char", "end_char", "type"), ("start", "end", "label"), None])
def test_anchors_may_have_any_form_that_training_a_recognizer_takes(cli, fields):
    spans = {"zh_entities": (3, 5, "LOC"), "en_entities": (12, 18, "LOC")}
    anchors = {name: [dict(zip(fields, span, strict=True)) if fields else span] for name, span in spans.items()}
    Path("pairs.jsonl").write_text(json.dumps({"zh": "他住在伦敦。", "en": "He lives in London.", **anchors}))
    cli.write_csv(
        "pairs.csv", ["zh", "en", *anchors], ["他住在伦敦。", "He lives in London.", *map(json.dumps, anchors.values())]
    )
    for file in ("pairs.jsonl", "pairs.csv"):
        cli.ok("align", file, "--given-anchors")
        assert cli.rows("SELECT zh_text, en_text FROM entity_pairs") == [("伦敦", "London")]


def test_the_guessed_encoding_of_line_aligned_files_is_named(cli):
    Path("zh.txt").write_text("他住在伦敦，但是经常去巴黎开会。\n", encoding="gb18030")
    Path("en.txt").write_text("He lives in London, but often has meetings in Paris.\n")
    assert "18030" in cli.ok("align", "zh.txt", "en.txt").err
