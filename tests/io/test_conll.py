import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from onoma.io.conll import parse_conll
from onoma.io.span_lists import parse_spans
from onoma.io.tables import ReadOptions
from onoma.schemas.errors import InputError

SENTENCE = ("Ann Lee met Bo in Oslo", [[0, 7, "PER"], [12, 14, "PER"], [18, 22, "LOC"]])


def batches(tmp_path, content, name="train.conll", encoding="utf-8"):
    (tmp_path / name).write_bytes(content.encode(encoding))
    return parse_conll(str(tmp_path / name), ReadOptions())


def sentences(*arguments, **options):
    rows = [row for batch in batches(*arguments, **options) for row in batch.table.to_pylist()]
    return [(row["text"], json.loads(row["entities"])) for row in rows]


@pytest.mark.parametrize(
    "tags",
    [
        "B-PER I-PER O B-PER O B-LOC",
        "I-PER I-PER O I-PER O I-LOC",
        "B-PER E-PER O S-PER O S-LOC",
        "B-PER L-PER O U-PER O U-LOC",
    ],
)
@pytest.mark.parametrize("line", ["{word} {tag}", "{word}\t{tag}", "{word} NN B-NP {tag}", "{n}\t{word}\t{tag}\t-\t-"])
def test_every_tagging_scheme_and_column_layout_gives_the_same_spans(tmp_path, tags, line):
    pairs = enumerate(zip(SENTENCE[0].split(), tags.split(), strict=True), 1)
    body = "\r\n".join(line.format(n=n, word=word, tag=tag) for n, (word, tag) in pairs)
    content = f"-DOCSTART- -X- O O\r\n\r\n# text = a comment\r\n{body}\r\n\r\n\r\n{body}"
    assert sentences(tmp_path, content, encoding="utf-16") == [SENTENCE] * 2


def test_adjacent_names_stay_apart_and_a_hash_sign_is_a_token(tmp_path):
    assert sentences(tmp_path, "# O\nAnn B-PER\nBo B-PER\n") == [("# Ann Bo", [[2, 5, "PER"], [6, 8, "PER"]])]


def test_chinese_characters_are_joined_without_spaces(tmp_path):
    content = "在 O\nI B-ORG\nB M-ORG\nM E-ORG\n。 O\n"
    assert sentences(tmp_path, content, name="train.txt") == [("在IBM。", [[1, 4, "ORG"]])]


def test_a_line_without_a_tag_costs_only_its_sentence(tmp_path):
    (batch,) = batches(tmp_path, "Ann B-PER\nran O\n\n" * 3 + "Bo\nran O\n")
    assert (len(batch.table), batch.all_rejects()["place"].to_pylist()) == (3, ["line 10"])


def test_the_user_hears_of_files_in_a_folder_that_are_no_conll(tmp_path):
    (tmp_path / "a.conll").write_text("Ann B-PER\n")
    (tmp_path / "b.csv").write_text("text,entities\n")
    notes = []
    assert len(list(parse_conll(str(tmp_path), ReadOptions(note=notes.append)))) == 1
    assert "not the 1 others" in notes[0]


def test_a_table_is_left_to_the_table_reader_and_a_conll_file_without_tags_is_refused(tmp_path):
    assert batches(tmp_path, "text\tentities\nAnn ran\t[]\n", name="train.tsv") is None
    with pytest.raises(InputError, match="no column holds tags"):
        batches(tmp_path, "Ann ran home\n")


@given(st.text(st.sampled_from("BIO-# \t\n\r名1x")))
def test_any_lines_give_sound_spans_or_our_own_error(tmp_path_factory, content):
    try:
        found = sentences(tmp_path_factory.mktemp("conll"), content)
    except InputError:
        return
    assert all(0 <= start < end <= len(text) for text, spans in found for start, end, _ in spans)


@pytest.mark.parametrize(
    "listed",
    [
        '[[0, 3, "PER"]]',
        '[{"start": 0, "end": 3, "label": "PER"}]',
        '[{"start_char": "0", "end_char": "3", "type": "PER"}]',
    ],
)
def test_span_lists_in_the_forms_of_annotation_tools(listed):
    assert parse_spans(listed, 3) == [(0, 3, "PER")]


@pytest.mark.parametrize("listed", ['[[0, 4, "PER"]]', '[[2, 2, "PER"]]', '[[-1, 2, "PER"]]', "[[0, 3]]", "{}", "PER"])
def test_a_span_that_does_not_fit_is_refused(listed):
    with pytest.raises(ValueError, match=r"span|must be a list"):
        parse_spans(listed, 3)
