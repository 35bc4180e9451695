import datetime
import gzip
import subprocess
import sys

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from onoma.io import paths
from onoma.io.store import connection
from onoma.io.tables import ReadOptions, database, open_table, parquet, read_split
from onoma.schemas.errors import InputError
from tests.io.tables.reading import read, save, workbook

TEXTS = ("id", "text")


def parquet_bytes(columns, **options):
    sink = pa.BufferOutputStream()
    pq.write_table(pa.table(columns), sink, **options)
    return sink.getvalue().to_pybytes()


def make_database(path, *statements):
    with duckdb.connect(path) as connection:
        for statement in statements:
            connection.execute(statement)


@pytest.mark.parametrize("group_rows", [7, 100, 1000])
def test_parquet_splits_meet_exactly_whatever_the_row_groups(tmp_path, monkeypatch, group_rows):
    monkeypatch.setattr(parquet, "_MAX_GROUP_ROWS", 200)
    monkeypatch.setattr(parquet, "COPY_GROUP_ROWS", 64)
    path = save(tmp_path, parquet_bytes({"id": range(500)}, row_group_size=group_rows), "a.parquet")
    result = read(path, max_rows=30, spool=str(tmp_path / "spool"))
    assert result.rows == [(str(index),) for index in range(500)]
    assert result.lines == result.numbers == list(range(1, 501))
    assert (tmp_path / "spool").exists() == (group_rows > 200)


@pytest.mark.parametrize("name", ["a.parquet", "a.csv", "a.jsonl"])
def test_columns_come_in_the_asked_order_whatever_their_names(tmp_path, name):
    content = {
        "a.parquet": parquet_bytes({"a.b": [1], "a": [2], "x'); --%*[": [3]}),
        "a.csv": "a.b,a,x'); --%*[\n1,2,3",
        "a.jsonl": '{"a.b": 1, "a": 2, "x\'); --%*[": 3}',
    }
    (split,) = open_table(str(save(tmp_path, content[name], name)), ReadOptions()).splits(10)
    assert read_split(split, ["x'); --%*[", "a"]).table.drop(["_row", "_line"]).to_pylist() == [
        {"x'); --%*[": "3", "a": "2"}
    ]
    assert read_split(split, ["a.b"]).table["a.b"].to_pylist() == ["1"]
    assert read_split(split, []).table["_row"].to_pylist() == [1]
    assert len({split, split}) == 1


def test_a_folder_is_one_table_though_its_files_differ(tmp_path):
    born = [datetime.date(1984, 3, 2)]
    save(tmp_path, parquet_bytes({"id": [1], "name": pa.array(["Ali"]).dictionary_encode(), "born": born}), "1.parquet")
    save(tmp_path, gzip.compress(b"NAME;ID\nLi;2\n"), "sub/2.csv.gz")
    for name, content in [("3.csv", ""), ("_SUCCESS", ""), ("._1.parquet", "junk"), ("README.md", "Read me")]:
        save(tmp_path, content, name)
    result = read(tmp_path)
    assert (result.rows, result.numbers) == ([("1", "Ali", "1984-03-02"), ("2", "Li", None)], [1, 2])
    assert all(told in result.notes for told in ("README.md", "3.csv: is empty", "lacks 'born'"))


def test_text_files_are_documents_exactly_as_written(tmp_path):
    save(tmp_path, "\ufeffone,two\r\n\r\nthree\r\n", "a.txt")
    save(tmp_path, "北京大学在中国".encode("gb18030"), "sub/b.TXT")
    binary = save(tmp_path, bytes(range(32)), "c.txt")
    result = read(tmp_path, TEXTS, max_rows=2)
    assert result.rows == [("a.txt", "one,two\r\n\r\nthree\r\n"), ("sub/b.TXT", "北京大学在中国")]
    assert [reject["file"] for reject in result.rejects] == [str(binary)]
    assert "gb18030" in result.notes
    assert read(tmp_path / "a.txt", TEXTS).rows == result.rows[:1]


def test_excels_unicode_text_is_a_table_not_a_document(tmp_path):
    assert read(save(tmp_path, "id\ttext\r\n1\tHello\r\n".encode("utf-16"), "a.txt"), TEXTS).rows == [("1", "Hello")]


def test_prose_that_mentions_a_column_is_still_a_document(tmp_path):
    assert read(save(tmp_path, "Image, text, sound\nand more", "a.txt"), TEXTS).rows == [
        ("a.txt", "Image, text, sound\nand more")
    ]


def test_a_database_table_is_read_and_the_file_released(tmp_path):
    path = tmp_path / "it's.duckdb"
    make_database(path, """CREATE TABLE "a ""b"";" AS SELECT 7::DOUBLE AS id, 'Ali' AS name, [1] AS tags""")
    result = read(f'{path}:A "b";')
    assert result.rows == [("7", "Ali", [1])]
    table = database.DatabaseTable(str(path), 'a "b";')
    digest = table.digest()
    make_database(path, "CREATE SCHEMA s", "CREATE VIEW s.v AS SELECT 1 AS id WHERE false")
    assert read(f"{path}:s.v").columns == ["id"]
    assert table.digest() == digest
    make_database(path, """UPDATE "a ""b"";" SET name = 'Aly'""")
    assert table.digest() != digest
    with pytest.raises(InputError, match=r"no table 'people'.*'s\.v'"):
        read(f"{path}:people")


def test_a_database_that_another_program_writes_is_named_as_such(tmp_path, monkeypatch):
    monkeypatch.setattr(connection, "SHORT_WAIT", 0.2)
    path = tmp_path / "a.duckdb"
    make_database(path, "CREATE TABLE t AS SELECT 1 AS id")
    holder = "import duckdb, sys; held = duckdb.connect(sys.argv[1]); print(flush=True); sys.stdin.read()"
    with subprocess.Popen([sys.executable, "-c", holder, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        child.stdout.readline()
        with pytest.raises(connection.StoreLockedError, match="another program"):
            read(f"{path}:t")


def test_splits_have_the_same_names_each_time_so_that_a_run_can_resume(tmp_path):
    save(tmp_path, gzip.compress(b"name\nAli\nLi\n"), "a.csv.gz")
    save(tmp_path, parquet_bytes({"name": ["Ali", "Li"]}), "b.parquet")
    first, second = (list(map(repr, open_table(str(tmp_path), ReadOptions()).splits(1))) for _ in range(2))
    assert first == second
    assert len(set(first)) == 4


def test_a_file_that_changes_under_the_run_is_not_half_read(tmp_path):
    (split,) = open_table(str(save(tmp_path, "name\nAli\n")), ReadOptions()).splits(10)
    save(tmp_path, "name\nLayla\nAli\n")
    with pytest.raises(InputError, match="changed while"):
        read_split(split, ["name"])


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.csv", b"", "is empty"),
        ("a.csv", b"\n,,\n", "is empty"),
        ("a.json", b"[]", "is empty"),
        ("a.csv.gz", gzip.compress(b"name\nAli\n" * 99)[:-12], "cannot be read"),
        ("a.parquet", parquet_bytes({"id": [1]})[:-9], "cannot be read"),
        ("a.parquet", b"name\nAli\n", "does not start as"),
        ("a.xlsx", workbook(S=[["name"]])[:-99], "cannot be read"),
        ("a.xls", b"<html><table>", "web page"),
        ("a.csv", b"%PDF-1.7", "PDF"),
        ("a.csv", bytes(range(256)), "not text"),
        ("a.duckdb", b"name\nAli\n", "not a DuckDB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unusable_file_is_refused_in_one_line_that_names_it(tmp_path, name, content, cause):
    with pytest.raises(InputError, match=f"{name}: .*{cause}") as error:
        read(save(tmp_path, content, name))
    assert "\n" not in str(error.value)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"nobody\.csv: no such file"):
        read(tmp_path / "nobody.csv")


def test_inputs_and_their_copies_may_be_in_object_storage(s3_bucket, tmp_path):
    make_database(tmp_path / "a.duckdb", "CREATE TABLE t AS SELECT 'Ali' AS name")
    files = {
        "in/1.csv": b"name\nA\nB\n",
        "in/2.csv.gz": gzip.compress("name\nC\n".encode("utf-16")),
        "in/3.parquet": parquet_bytes({"name": ["D"]}),
        "in/4.xlsx": workbook(S=[["name"], ["E"]]),
        "in/5.json": b'[{"name": "F"}]',
        "a.duckdb": (tmp_path / "a.duckdb").read_bytes(),
    }
    for name, content in files.items():
        paths.write_bytes(f"{s3_bucket}/{name}", content)
    assert read(f"{s3_bucket}/in/", max_rows=1, spool=f"{s3_bucket}/work").rows == [(name,) for name in "ABCDEF"]
    assert len(paths.list_files(f"{s3_bucket}/work")) == 3
    assert read(f"{s3_bucket}/a.duckdb:t").rows == [("Ali",)]
    with pytest.raises(InputError, match="no such file"):
        read(f"{s3_bucket}-missing/a.csv")


def test_importing_the_readers_is_light():
    check = "import sys, onoma.io.tables; sys.exit(bool({'apache_beam', 'duckdb', 'numba'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0


def test_files_of_a_folder_may_spell_a_column_differently(tmp_path):
    save(tmp_path, "id,given_name\n1,Ann\n", "a.csv")
    save(tmp_path, "Given Name,ID\nBo,2\n", "b.csv")
    assert read(tmp_path).rows == [("1", "Ann"), ("2", "Bo")]


def test_a_database_that_this_program_has_open_can_be_read(tmp_path):
    with duckdb.connect(str(tmp_path / "a.duckdb")) as own:
        own.execute("CREATE TABLE t AS SELECT 1 AS id")
        assert read(f"{tmp_path / 'a.duckdb'}:t").rows == [("1",)]
