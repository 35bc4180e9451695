import json
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pyarrow as pa
import pytest

from onoma.io.store import commit, connection
from onoma.io.store.connection import StoreLockedError
from onoma.io.store.pruning import prune
from onoma.io.store.results import open_results
from onoma.schemas.errors import InputError
from tests.lengths import LENGTHS, NAMES, run_lengths, stages
from tests.processes import finish


def execute(sql, db="onoma.duckdb"):
    with duckdb.connect(db) as store:
        store.execute(sql)


@contextmanager
def held_by_another_program():
    holder = "import duckdb, sys; db = duckdb.connect(sys.argv[1]); print(flush=True); sys.stdin.read()"
    with subprocess.Popen([sys.executable, "-c", holder, "onoma.duckdb"], stdin=-1, stdout=-1) as process:
        process.stdout.readline()
        yield process


def test_a_view_shows_the_latest_run_and_earlier_ones_stay(cli):
    run_lengths(["Ann"])
    run_lengths(["Bo", "Cyril"])
    assert cli.rows("SELECT length FROM lengths") == [(2,), (5,)]
    with open_results("onoma.duckdb", 1) as first:
        assert first.query("SELECT name, letters FROM input_names, total").to_pylist() == [
            {"name": "Ann", "letters": 3}
        ]


def test_a_run_that_continues_another_adds_and_withdraws_rows(cli):
    def update(job, run):
        run.parent_id = 1
        run.withdraw(LENGTHS, "id", run.write(pa.table({"id": ["b"]})))
        stages(job, run)

    run_lengths(pa.table({"id": ["a", "b"], "name": ["Ann", "Bo"]}))
    run_lengths(pa.table({"id": ["b", "c"], "name": ["Bonnie", "Cy"]}), update)
    assert cli.rows("SELECT id, length FROM lengths ORDER BY id") == [("a", 3), ("b", 6), ("c", 2)]
    with open_results("onoma.duckdb") as latest:
        assert latest.query("SELECT name FROM input_names ORDER BY id")["name"].to_pylist() == ["Ann", "Bonnie", "Cy"]
    with open_results("onoma.duckdb", 1) as first:
        assert first.table("lengths")["length"].to_pylist() == [3, 2]


@pytest.mark.parametrize("own", ["TABLE Lengths", "VIEW lengths", "TABLE runs"])
def test_a_name_of_the_users_own_is_refused_and_left_alone(cli, own):
    execute(f"CREATE {own} AS SELECT 42 AS mine")
    with pytest.raises(InputError, match=r"(?i)needs the name '(lengths|runs)'"):
        run_lengths(["Ann"])
    assert cli.rows(f"FROM {own.split()[1]}") == [(42,)]
    assert cli.rows("SELECT count(*) FROM information_schema.tables") == [(1,)]


def test_a_table_of_the_store_itself_can_be_the_input(cli):
    execute("CREATE TABLE staff AS SELECT 'Ann' AS name")
    run_lengths("onoma.duckdb:staff")
    assert cli.rows("SELECT name, length FROM staff, lengths") == [("Ann", 3)]


@pytest.mark.parametrize("name", ["people.csv", "people.duckdb"])
def test_a_file_that_is_no_database_is_refused_and_left_alone(cli, name):
    Path(name).write_text("name\nAnn\n")
    with pytest.raises(InputError, match=f"^{name}: "):
        run_lengths(["Ann"], db=name)
    assert Path(name).read_text() == "name\nAnn\n"


def test_a_newer_format_is_refused_by_name(cli):
    run_lengths(["Ann"])
    execute("UPDATE onoma_store.format SET version = 99")
    assert "onoma.duckdb: the database has format 99" in cli.refused("runs")


def test_an_older_format_is_migrated_when_it_is_opened(cli, monkeypatch):
    run_lengths(["Ann"])
    monkeypatch.setattr(connection, "MIGRATIONS", (*connection.MIGRATIONS, "ALTER TABLE runs ADD COLUMN later INT"))
    monkeypatch.setattr(connection, "FORMAT", connection.FORMAT + 1)
    cli.ok("runs")
    assert cli.rows("SELECT later, version, length FROM runs JOIN lengths ON true")[0][::2] == (None, 3)


def test_a_database_that_is_kept_open_is_found_out_before_the_work(cli, monkeypatch):
    monkeypatch.setattr(connection, "SHORT_WAIT", 0.1)
    with held_by_another_program() as holder, pytest.raises(StoreLockedError, match=f"keeps it open.*PID {holder.pid}"):
        run_lengths(["Ann"], lambda job, run: pytest.fail("the work began"))


def test_shards_are_kept_when_the_database_becomes_locked_later(cli, monkeypatch):
    monkeypatch.setattr(connection, "SHORT_WAIT", 0.1)
    monkeypatch.setattr(connection, "LONG_WAIT", 0.2)
    holding = held_by_another_program()

    def lock_afterwards(job, run):
        stages(job, run)
        holding.__enter__()

    with pytest.raises(StoreLockedError):
        run_lengths(["Ann"], lock_afterwards)
    holding.__exit__(None, None, None)
    assert run_lengths(["Ann"]).counts["shards reused"]


def test_a_connection_of_the_calling_program_is_no_obstacle(cli):
    with duckdb.connect("onoma.duckdb") as mine:
        run_lengths(["Ann"])
        with open_results("onoma.duckdb") as results:
            assert len(results.table("lengths")) == 1
        assert mine.execute("SELECT length FROM lengths").fetchall() == [(3,)]


def test_quotes_and_sql_in_names_paths_and_values_stay_text(cli):
    folder = Path("it's 100% [a]*=b")
    folder.mkdir()
    column = 'x"; DROP TABLE runs; --'
    cli.write_csv(folder / "n'ames.csv", ["id", column], ["'); DELETE FROM runs; --", "O'Neil"])
    run_lengths(folder / "n'ames.csv", name=column, db=folder / "d'b.duckdb")
    assert cli.rows("SELECT id, length FROM lengths", folder / "d'b.duckdb") == [("'); DELETE FROM runs; --", 6)]


def test_pruning_keeps_what_the_views_show_and_removes_the_rest(cli):
    def failing(job, run):
        stages(job, run)
        raise OSError("gone")

    run_lengths(["Ann", "", "Al"])
    with pytest.raises(OSError, match="gone"):
        run_lengths(["Bo"], failing)
    run_lengths(["Di"])
    run_lengths(["Cyril"])
    assert prune("onoma.duckdb", keep=2) == 2
    assert prune("onoma.duckdb", keep=0) == 1
    assert cli.rows("SELECT run_id, length FROM all_runs.lengths") == [(4, 5)]
    assert cli.rows("FROM total") == [(5,)]
    assert cli.rows("SELECT count(*) FROM duckdb_tables() WHERE table_name LIKE 'input!_%' ESCAPE '!'") == [(1,)]
    assert not cli.rows("FROM rejects")
    assert not list(Path().glob(".onoma-*"))


def test_ctrl_c_in_the_middle_of_a_query_is_ctrl_c(cli):
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), connection.writing("onoma.duckdb") as store:  # noqa: PT012
            signal.setitimer(signal.ITIMER_REAL, 0.2)
            while True:
                store.execute("CREATE OR REPLACE TABLE busy AS SELECT range::VARCHAR FROM range(2_000_000)")
    finally:
        signal.signal(signal.SIGALRM, previous)


def test_a_run_is_alive_while_it_holds_its_lock_and_shares_no_work_folder(cli):
    def meanwhile(job, run):
        stages(job, run)
        assert [each["state"] for each in json.loads(cli.ok("runs", "--json").out)] == ["running"]
        assert "shards reused" not in run_lengths(["Ann"]).counts
        assert finish("-m", "onoma", "runs", "--prune")[0] == 0  # as another process sees it, after our own look

    run_lengths(["Ann"], meanwhile)
    assert cli.rows("SELECT state FROM runs") == [("finished",), ("finished",)]
    assert [path.name for path in Path().iterdir()] == ["onoma.duckdb"]


def test_a_run_that_failed_says_why_it_has_no_results(cli):
    with pytest.raises(InputError):
        run_lengths(["wrong"])
    assert "its state is 'failed' (wrong is no name)" in cli.refused("export", "--run", 1, "--out", "x.csv")


def test_a_commit_holds_only_a_part_of_the_rows_at_a_time(cli, monkeypatch):
    monkeypatch.setattr(commit, "BYTES_AT_ONCE", 2**20)
    held, load = [], commit._with_rows
    monkeypatch.setattr(commit, "_with_rows", lambda *given: (load(*given), held.append(pa.total_allocated_bytes())))
    names = [f"{number:01000d}" for number in range(20_000)]
    run_lengths(names, lambda job, run: run.read(NAMES))
    assert len(held) > 10
    assert max(held) - held[0] < 5 * 2**20


def test_rows_that_need_more_memory_than_the_bound_are_loaded_all_the_same(cli, monkeypatch):
    monkeypatch.setattr(commit, "USUAL_MEMORY", 2**20)
    monkeypatch.setattr(commit, "LEAST_MEMORY", 0)
    settings = "SELECT current_setting('memory_limit'), current_setting('force_compression')"
    with duckdb.connect("onoma.duckdb") as mine:
        before = mine.execute(settings).fetchall()
        run_lengths(["Ann", "Bo"])
        assert mine.execute("SELECT length FROM lengths").fetchall() == [(3,), (2,)]
        assert mine.execute(settings).fetchall() == before
