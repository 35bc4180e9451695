import os
import signal
import sys
from pathlib import Path

import duckdb
import pytest

from onoma.io import inbox
from onoma.pipelines.driver import EXAMPLES
from tests.processes import PATIENCE, finish, python

WATCH = ("watch", "inbox", "--once", "--", "match", "staff.csv")
CUSTOMERS = EXAMPLES / "dedupe" / "customers.csv"
LINKS = "SELECT left_id, right_id FROM links ORDER BY ALL"


@pytest.fixture(autouse=True)
def _folder(cli, monkeypatch):
    monkeypatch.setattr(inbox, "SETTLE_SECONDS", 0)
    Path("inbox").mkdir()
    cli.write_csv("staff.csv", ["id", "name"], ["A", "Ann Marsh"], ["B", "Bola Okoye"], ["C", "Cyril Dane"])


def arrive(name, *names):
    Path("inbox", name).write_text("\n".join(["name", *names, ""]))


def test_each_file_is_handled_once_and_the_views_cover_them_all(cli):
    arrive("a.csv", "Ann Marsh")
    cli.ok(*WATCH)
    arrive("b.csv", "Bola Okoye")
    os.utime("inbox/a.csv")
    cli.ok(*WATCH)
    cli.ok("runs", "--prune")
    cli.ok(*WATCH)
    assert cli.rows(LINKS) == [("a.csv:1", "A"), ("b.csv:1", "B")]
    assert cli.rows("SELECT run_id, parent_id FROM runs ORDER BY 1") == [(1, None), (2, 1)]


def test_a_file_that_grew_replaces_its_rows_and_new_content_adds_to_them(cli):
    for names in (["Ann Marsh"], ["Ann Marsh", "Bola Okoye"], ["Cyril Dane"]):
        arrive("day.csv", *names)
        cli.ok(*WATCH)
    assert cli.rows(LINKS) == [("day.csv#3:1", "C"), ("day.csv:1", "A"), ("day.csv:2", "B")]


def test_a_file_that_grows_bad_keeps_its_rows_until_it_is_mended_and_a_move_adds_none(cli):
    for last, expected in (("", ["A"]), ("1,Bola Okoye\n", ["A"]), ("2,Bola Okoye\n", ["A", "B"])):
        Path("inbox/day.csv").write_text(f"id,name\n1,Ann Marsh\n{last}")
        cli.ok(*WATCH)
        assert [right for _, right in cli.rows(LINKS)] == expected
    Path("inbox/day.csv").rename("inbox/done.csv")
    cli.ok(*WATCH)
    assert cli.rows(LINKS) == [("1", "A"), ("2", "B")]


@pytest.mark.parametrize(("options", "clusters"), [((), 14), (("--update",), 13)])
def test_a_watched_dedupe_covers_all_files(cli, options, clusters):
    header, *rows = CUSTOMERS.read_text(encoding="utf-8").splitlines()
    for name, part in (("a.csv", rows[:16]), ("b.csv", rows[16:])):
        Path("inbox", name).write_text("\n".join([header, *part]), encoding="utf-8")
        cli.ok("watch", "inbox", "--once", "--", "dedupe", *options)
    assert cli.rows("SELECT count(*), count(DISTINCT cluster_id) FROM clusters") == [(20, clusters)]
    assert "would overwrite" in cli.refused("export", "--out", "inbox/a.csv")


def test_a_bad_file_is_rejected_once_and_the_watch_goes_on(cli):
    Path("inbox/a.parquet").write_text("no Parquet")
    arrive("b.csv", "Bola Okoye")
    cli.ok(*WATCH)
    cli.ok(*WATCH)
    assert cli.rows("SELECT parse_filename(file) FROM rejects") == [("a.parquet",)]
    assert cli.rows(LINKS) == [("b.csv:1", "B")]


def test_a_fault_in_the_command_blames_no_file(cli):
    arrive("a.csv", "Ann Marsh")
    assert "gone.csv" in cli.refused(*WATCH[:-1], "gone.csv")
    assert "famly" in cli.refused(*WATCH, "--name", "famly")
    assert cli.rows("FROM rejects") == []


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells that a file is open for writing")
def test_a_half_written_file_is_waited_for(cli):
    arrive("b.csv.part", "Bola Okoye")
    with Path("inbox/a.csv").open("w") as writing:
        print("name\nAnn Ma", end="", file=writing, flush=True)
        cli.ok(*WATCH)
        assert cli.rows("FROM runs") == []
        print("rsh", file=writing)
    cli.ok(*WATCH)
    assert cli.rows(LINKS) == [("a.csv:1", "A")]


def test_a_kill_in_the_commit_neither_loses_nor_repeats_a_file(cli):
    arrive("a.csv", "Ann Marsh")
    arrive("b.csv", "Bola Okoye")
    assert finish("-m", "tests.faults", "kill:onoma.io.store.commit:point_views_at:2", *WATCH)[0] == -signal.SIGKILL
    cli.ok(*WATCH)
    assert cli.rows(LINKS) == [("a.csv:1", "A"), ("b.csv:1", "B")]


def test_the_database_is_free_between_files(cli):
    with python("-m", "onoma", "watch", "inbox", "--", "match", "staff.csv") as watch:
        assert watch.stderr.readline().startswith("Watching inbox")
        arrive("a.csv", "Ann Marsh")
        assert watch.stderr.readline().startswith("a.csv: run 1, links: 1")
        with duckdb.connect("onoma.duckdb") as store:
            assert store.execute(LINKS).fetchall() == [("a.csv:1", "A")]
        watch.terminate()
        assert watch.communicate(timeout=PATIENCE)[1] == ""


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_file_whose_name_is_not_utf_8_is_rejected_once_and_handled_when_it_is_renamed(cli):
    misnamed = os.fsdecode(b"caf\xe9.csv")
    arrive(misnamed, "Ann Marsh")
    arrive("b.csv", "Bola Okoye")
    cli.ok(*WATCH)
    cli.ok(*WATCH)
    ((reason,),) = cli.rows("SELECT reason FROM rejects")
    assert reason.endswith(r"caf\xe9.csv: the file's name is not UTF-8. Rename it.")
    Path("inbox", misnamed).rename("inbox/café.csv")
    cli.ok(*WATCH)
    assert cli.rows(LINKS) == [("b.csv:1", "B"), ("café.csv:1", "A")]


def test_the_bad_rows_of_the_fixed_list_are_listed_once(cli):
    cli.write_csv("staff.csv", ["id", "name"], ["A", "Ann Marsh"], ["B", ""], ["C", "Cyril Dane"])
    for name, *names in (("a.csv", "Ann Marsh"), ("b.csv", "Cyril Dane"), ("a.csv", "Ann Marsh", "Cyril Dane")):
        arrive(name, *names)
        cli.ok(*WATCH)
        cli.ok("export", "rejects", "--out", "rejects.parquet")
        assert cli.rows("SELECT input, id FROM 'rejects.parquet'") == [("names", "B")]
    assert len(cli.rows("FROM rejects JOIN runs USING (run_id) WHERE state = 'finished'")) == 1


def test_a_file_of_too_many_bad_rows_leaves_no_work_folder(cli):
    Path("inbox/a.csv").write_text("id,name\n1,\n2,\n")
    cli.ok(*WATCH)
    assert "--max-rejects" in cli.rows("SELECT reason FROM rejects")[0][0]
    assert not list(Path().glob(".onoma*"))


def test_a_file_that_is_moved_aside_for_the_next_of_its_name_is_not_handled_again(cli):
    arrive("day.csv", "Ann Marsh")
    cli.ok(*WATCH)
    Path("inbox/day.csv").rename("inbox/old.csv")
    arrive("day.csv", "Bola Okoye")
    cli.ok(*WATCH)
    assert cli.rows(LINKS) == [("day.csv#2:1", "B"), ("day.csv:1", "A")]


def test_an_update_follows_a_file_back_to_its_earlier_content(cli):
    cli.ok("dedupe", CUSTOMERS)
    header, first, *_ = CUSTOMERS.read_text(encoding="utf-8").splitlines()
    id_, values = first.split(",", 1)
    for given in (values, "Someone Else", values):
        Path("inbox/change.csv").write_text(f"{header}\nnew,{given}\n", encoding="utf-8")
        cli.ok("watch", "inbox", "--once", "--", "dedupe", "--update")
        assert cli.rows(f"SELECT count(DISTINCT cluster_id) FROM clusters WHERE id IN ('new', '{id_}')") == [
            (1 + (given != values),)
        ]


@pytest.mark.parametrize("earlier", [0, 20])
def test_a_bad_first_file_does_not_end_what_an_update_adds_to(cli, earlier):
    watch = ("watch", "inbox", "--once", "--", "dedupe", "--update", "--out", "all.csv", "--format", "table")
    if earlier:
        cli.ok("dedupe", CUSTOMERS)
    Path("inbox/a.parquet").write_text("no Parquet")
    cli.ok(*watch)
    assert cli.rows("SELECT count(*) FROM clusters") == [(earlier,)]
    header, first, second, *_ = CUSTOMERS.read_text(encoding="utf-8").splitlines()
    Path("inbox/b.csv").write_text(f"{header}\nnew{first}\nnew{second}\n", encoding="utf-8")
    cli.ok(*watch)
    assert len(Path("all.csv").read_text(encoding="utf-8").splitlines()) == 1 + earlier + 2


def test_documents_can_be_watched_though_they_have_no_stream(cli):
    cli.write_csv("news.csv", ["text"], ["The prize went to Mr. John Marsh of Leeds."])
    arrive("a.csv", "John Marsh")
    cli.ok(*WATCH[:-1], "news.csv", "--documents")
    assert cli.rows(LINKS) == [("a.csv:1", "1")]


def test_spans_are_never_put_on_another_files_text_of_the_same_id(cli):
    for name, text in (("a", "Mr. John Marsh came."), ("b", "They flew to London.")):
        cli.write_csv(f"inbox/{name}.csv", ["id", "text"], [1, text])
    watch = ("watch", "inbox", "--once", "--", "recognize", "--format", "spans", "--out", "spans.jsonl")
    assert "Not exported" in cli.ok(*watch).err
    assert "more than one watched file" in cli.refused("export", "--format", "spans", "--out", "spans.jsonl")
    cli.ok("report", "--out", "report.html")
    assert "more than one watched file" in Path("report.html").read_text(encoding="utf-8")


def test_a_file_that_grew_and_is_put_back_has_no_row_twice(cli):
    for names in (["Ann Marsh"], ["Ann Marsh", "Bola Okoye"], ["Ann Marsh"]):
        arrive("day.csv", *names)
        cli.ok(*WATCH)
    assert cli.rows(LINKS) == [("day.csv:1", "A"), ("day.csv:2", "B")]
