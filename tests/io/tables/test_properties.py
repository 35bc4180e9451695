import contextlib
import csv
import gzip
import io
import json
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from onoma.io.tables import decode_file, read_lines
from onoma.schemas.errors import InputError
from tests.io.tables.reading import read, save, workbook

COLUMNS = ["id", "name", "city"]
AWKWARD = ["007", "Null", "NA", "1E5", "1.0", "2020-01-02", '"', ",", ";", "|", "\t", "\n", "\r\n", " ", "\0", "\ufeff"]
VALUES = st.none() | st.lists(st.sampled_from(AWKWARD) | st.text(min_size=1, max_size=4), min_size=1, max_size=3).map(
    "".join
)
IDS = st.from_regex(r"[0-9]{1,20}", fullmatch=True)
MAX_ROWS = st.sampled_from([1, 3, 100])


def quick(examples):
    return settings(max_examples=examples, derandomize=True, deadline=None, database=None)


def tables(values=VALUES):
    return st.lists(st.tuples(IDS, values, values), min_size=1, max_size=6)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("tables")


def as_csv(rows, separator=",", line_end="\n", quoting=csv.QUOTE_MINIMAL, above="", between="", trailing=False):
    lines = []
    for row in [COLUMNS, *rows]:
        line = io.StringIO()
        csv.writer(line, delimiter=separator, quoting=quoting).writerow(row)
        lines.append(line.getvalue().removesuffix("\r\n") + separator * trailing + line_end + between)
    return above + "".join(lines)


def as_json(rows, lines):
    objects = [json.dumps(dict(zip(COLUMNS, row, strict=True)), ensure_ascii=False) for row in rows]
    return "\n".join(objects) if lines else f"[{','.join(objects)}]"


def as_parquet(rows, kind=None, group_rows=2):
    columns = [pa.array(column, pa.string()).cast(kind or pa.string()) for column in zip(*rows, strict=True)]
    sink = pa.BufferOutputStream()
    pq.write_table(pa.table(columns, names=COLUMNS), sink, row_group_size=group_rows)
    return sink.getvalue().to_pybytes()


CSV_FORMS = st.fixed_dictionaries(
    {
        "separator": st.sampled_from(",;\t|"),
        "line_end": st.sampled_from(["\n", "\r\n", "\r"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "above": st.sampled_from(["", "\n", "Staff, by city\n\n"]),
        "between": st.sampled_from(["", "\n", " \n"]),
        "trailing": st.booleans(),
    }
)
UNICODE = st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])
PACKING = st.sampled_from([bytes, gzip.compress])


@quick(200)
@given(tables(), CSV_FORMS, UNICODE, PACKING, MAX_ROWS)
def test_csv_reads_back_equal(folder, rows, form, codec, pack, max_rows):
    result = read(save(folder, pack(as_csv(rows, **form).encode(codec))), max_rows=max_rows)
    assert (result.columns, result.rows) == (COLUMNS, rows)


@quick(40)
@given(st.data(), st.sampled_from(["cp1252", "cp1256", "iso8859-6", "gb18030", "cp950"]), CSV_FORMS)
def test_a_named_code_page_reads_back_equal(folder, data, codec, form):
    letters = {"cp1252": "éüñ€", "gb18030": "王亅𠮷", "cp950": "四許功"}.get(codec, "عليمحد")
    rows = data.draw(tables(st.text(letters + 'ab ,|"', min_size=1)))
    assert read(save(folder, as_csv(rows, **form).encode(codec)), encoding=codec).rows == rows


@quick(60)
@given(tables(), st.booleans(), UNICODE, PACKING, MAX_ROWS)
def test_json_reads_back_equal(folder, rows, lines, codec, pack, max_rows):
    assert read(save(folder, pack(as_json(rows, lines).encode(codec)), "a.json"), max_rows=max_rows).rows == rows


@quick(30)
@given(tables(), st.sampled_from([pa.large_string(), pa.dictionary(pa.int8(), pa.string())]), MAX_ROWS, MAX_ROWS)
def test_parquet_reads_back_equal(folder, rows, kind, group_rows, max_rows):
    assert read(save(folder, as_parquet(rows, kind, group_rows), "a.parquet"), max_rows=max_rows).rows == rows


@quick(10)
@given(tables(st.none() | st.text('aé李ع0,;"\n ', min_size=1)), MAX_ROWS)
def test_xlsx_reads_back_equal(folder, rows, max_rows):
    assert read(save(folder, workbook(S=[COLUMNS, *rows]), "a.xlsx"), max_rows=max_rows).rows == rows


FRAGMENTS = [
    b'"',
    b",",
    b";",
    b"\t",
    b"\n",
    b"\r",
    b" ",
    b"\0",
    b"name",
    b"id",
    b"sep=",
    b"\xff\xfe",
    b"\xe9",
    b"\x1f\x8b",
]
FRAGMENTS += [
    b"{",
    b"}",
    b"[",
    b"]",
    b'{"a":',
    b'"b"',
    b"1",
    b"1e999",
    b"null",
    b"\\ud800",
    "علي".encode(),
    b"PAR1\x15",
]
NOISE = st.lists(st.sampled_from(FRAGMENTS) | st.binary(max_size=3), max_size=20).map(b"".join)
ROWS = [("1", "Ali", "Ulm"), ("2", "ليلى", None)]


def rows_or_our_error(path, **options):
    """`read` asserts that the rows add up; any error but ours fails the test."""
    with contextlib.suppress(InputError):
        read(path, max_rows=2, **options)


@quick(400)
@given(
    st.sampled_from([b"", b"id,name\n", b"name\n", b'{"a":[1]}\n', b'[{"a":']),
    NOISE,
    st.sampled_from(["a.csv", "a.json", "a.jsonl", "a.txt"]),
    st.sampled_from([(), ("id", "name"), ("id", "text")]),
    st.sampled_from([None, None, "utf-8", "utf-16", "big5"]),
)
def test_no_text_gives_anything_but_rows_or_our_error(folder, start, noise, name, expected, encoding):
    path = save(folder, start + noise, name)
    rows_or_our_error(path, expected=expected, encoding=encoding)
    with contextlib.suppress(InputError):
        text = decode_file(str(path), encoding)[0]
        assert "".join(read_lines(str(path), encoding)) == text.replace("\r", "").replace("\n", "")


@pytest.mark.parametrize(
    ("name", "examples", "make"),
    [
        ("a.parquet", 150, lambda: as_parquet(ROWS)),
        ("a.csv.gz", 30, lambda: gzip.compress(as_csv(ROWS).encode(), mtime=0)),
        ("a.xlsx", 10, lambda: workbook(S=[COLUMNS, *ROWS])),
        ("a.xls", 10, Path(__file__).with_name("people.xls").read_bytes),
    ],
)
def test_no_damage_gives_anything_but_rows_or_our_error(folder, name, examples, make):
    whole = make()

    @quick(examples)
    @given(st.dictionaries(st.integers(0, len(whole) - 1), st.integers(0, 255), min_size=1, max_size=4))
    def check(damage):
        rows_or_our_error(save(folder, bytes(damage.get(index, byte) for index, byte in enumerate(whole)), name))

    check()
