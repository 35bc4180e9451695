import unicodedata

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onoma.io import hanviet_lexicons
from onoma.io.hanviet_lexicons import read_lexicons
from onoma.io.tables import ReadOptions
from onoma.methods.hanviet.lexicons import grouped
from onoma.schemas.errors import InputError

pytest.importorskip("opencc")

READINGS = {"行": ["hành", "hàng"], "銀": ["ngân"], "银": ["ngân"]}


def read(folder):
    notes = []
    return read_lexicons(str(folder), ReadOptions(note=notes.append)), notes


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("readings.txt", "# mine\n行=hành, hàng\n\n銀 = ngân\n", "utf-8"),
        ("Readings.TXT", "行＝hành/hàng/\r\n銀=ngân\r\n行=hành", "utf-16"),
        ("readings.txt", unicodedata.normalize("NFD", "行=hành;hàng\n銀=\u200engân\u00a0"), "utf-8-sig"),
        ("readings.csv", "Character;Reading;rank\n行;hàng;10\n銀;ngân;1\n行;hành;2\n", "utf-8"),
    ],
)
def test_every_form_of_a_lexicon_reads_alike(tmp_path, name, text, encoding):
    (tmp_path / name).write_bytes(text.encode(encoding))
    assert grouped(read(tmp_path)[0].readings) == READINGS


def test_parquet_is_read_and_other_files_are_not(tmp_path):
    table = pa.table({"character": ["行", "行", "銀"], "reading": ["hàng", "hành", "ngân"], "rank": [2, 1, 1]})
    pq.write_table(table, tmp_path / "readings.parquet")
    (tmp_path / "dev.csv").write_text("zh,vi\n银行,ngân hàng\n", "utf-8")
    lexicons, _ = read(tmp_path)
    assert grouped(lexicons.readings) == READINGS
    assert not len(lexicons.dictionary)


def test_unusable_entries_are_reported(tmp_path):
    (tmp_path / "dictionary.txt").write_text("银行=ngân hàng\n地点=\nbank=ngân hàng\n", "utf-8")
    lexicons, notes = read(tmp_path)
    assert grouped(lexicons.dictionary) == {"银行": ["ngân hàng"]}
    assert "left out 2 of its entries, such as '地点='" in notes[0]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"notes.txt": "x"}, "holds no lexicon"),
        ({"words.txt": "a", "words.csv": "word\na"}, "Keep one of them"),
        ({"meanings.txt": "银=bạc\n行 đi"}, "line 2: there is no '='"),
        ({"meanings.txt": "bạc=银"}, "no usable entry"),
        ({"dictionary.csv": "zh,english\n银行,bank"}, "no column 'vi'"),
        ({"readings.csv": "character,reading,rank\n银,ngân,first"}, "the rank 'first' is no number"),
        ({"words.txt": "a\nb\nc\nd"}, "over the limit of 3 entries"),
    ],
)
def test_a_bad_lexicon_is_refused_with_its_cause(tmp_path, monkeypatch, files, message):
    monkeypatch.setattr(hanviet_lexicons, "MAX_ENTRIES", 3)
    for name, text in files.items():
        (tmp_path / name).write_text(text, "utf-8")
    with pytest.raises(InputError, match=message):
        read(tmp_path)


@given(st.binary(max_size=40) | st.text("银行=,a \n#\0", max_size=20).map(str.encode))
def test_any_bytes_give_entries_or_our_own_error(tmp_path, content):
    (tmp_path / "meanings.txt").write_bytes(content)
    try:
        assert len(read(tmp_path)[0].meanings)
    except InputError as error:
        assert "meanings.txt" in str(error)  # noqa: PT017
