import json
import os
import random
import signal
import time
from functools import partial
from pathlib import Path

import psutil
import pytest

from onoma.pipelines.driver import EXAMPLES, Spread
from onoma.schemas.errors import OnomaError
from onoma.transforms import Score
from tests.lengths import NAMES, run_lengths
from tests.processes import PATIENCE, finish, python, wait_for

STAFF = EXAMPLES / "match" / "staff.csv"
MATCH = ("match", EXAMPLES / "match" / "attendees.csv", STAFF)
LINKS = "SELECT * FROM links ORDER BY ALL"


@pytest.fixture
def earlier(cli):
    """The rows of a finished run, which no later fault may change."""
    cli.ok(*MATCH)
    return cli.rows(LINKS)


@pytest.mark.parametrize(
    "point",
    [
        "onoma.io.shards:Marker:4",  # a shard's rows are written, and its marker is not
        "onoma.io.store.commit:_keep_input:1",  # in the commit, with the rows loaded
        "onoma.io.store.commit:point_views_at:1",  # at its very end
    ],
)
def test_after_a_kill_the_last_run_stands_and_the_same_command_resumes(cli, earlier, point):
    command = (*MATCH, "--top", 3, "--cache-dir", "cache")
    assert finish("-m", "tests.faults", f"kill:{point}", *command)[0] == -signal.SIGKILL
    assert cli.rows(LINKS) == earlier
    assert [each["state"] for each in json.loads(cli.ok("runs", "--json").out)] == ["finished", "dead"]

    assert json.loads(cli.ok(*command, "--json").out)["counts"]["shards reused"] >= 2
    cli.ok(*MATCH, "--top", 3, "--db", "undisturbed.duckdb")
    assert cli.rows(LINKS) == cli.rows(LINKS, "undisturbed.duckdb") != earlier
    assert not list(Path().glob(".onoma*"))


@pytest.mark.parametrize("where", ["work folder", "store"])
def test_a_full_disk_is_one_line_and_loses_nothing(cli, earlier, where):
    noise = random.Random(0)
    cli.write_csv("many.csv", ["id", "name"], *([noise.randbytes(50).hex(), "Ann Lee"] for _ in range(3000)))
    command = ("match", "many.csv", STAFF, "--quiet", "--method", "paper")
    if where == "store":  # with its shards made, the next run has only the store to write
        finish("-m", "tests.faults", "kill:onoma.io.store.commit:_keep_input:1", *command)
    status, error = finish("-m", "tests.faults", "full:100000", *command)
    assert (status, len(error.splitlines())) == (1, 1), error
    assert "File too large" in error
    assert cli.rows(LINKS) == earlier
    assert json.loads(cli.ok(*command, "--json").out)["counts"]["queries used"] == 3000


def test_two_jobs_started_together_on_one_database_both_finish(cli):
    with python("-m", "onoma", *MATCH) as one, python("-m", "onoma", *MATCH) as other:
        errors = [child.communicate(timeout=PATIENCE)[1] for child in (one, other)]
    assert (one.returncode, other.returncode) == (0, 0), errors
    assert cli.rows("SELECT state FROM runs") == [("finished",), ("finished",)]
    assert cli.rows("SELECT count(*) FROM all_runs.links") == [(2 * len(cli.rows(LINKS)),)]


def never_end(rows):
    Path(f"{os.getpid()}.working").touch()
    time.sleep(10 * PATIENCE)


def die_in_a_child(rows, parent):
    if os.getpid() != parent:
        os.kill(os.getpid(), signal.SIGKILL)
    return rows


def in_processes(step, job, run):
    run.stage("work", run.read(NAMES)[0].splits(1), step, spread=Spread.PROCESSES)


STUCK = """
import logging
logging.getLogger().addHandler(logging.NullHandler())  # as main() does before Beam is imported
from functools import partial
from onoma.cli import actions, main
from onoma.runners import direct
from tests.runners.test_faults import Score, in_processes, never_end, run_lengths
direct.core_count = lambda: 2
actions.list_runs = lambda *_: run_lengths(["Ann", "Bo"], partial(in_processes, Score(None, never_end)))
main.main()
"""


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_run_waits_for_no_step_and_leaves_no_process(cli, stop):
    with python(
        "-c", STUCK, "runs", preexec_fn=partial(signal.signal, signal.SIGINT, signal.default_int_handler)
    ) as job:
        wait_for(lambda: len(list(Path().glob("*.working"))) == 2)
        (worker,) = psutil.Process(job.pid).children()
        job.send_signal(stop)
        assert job.communicate(timeout=PATIENCE)[1] == ""
    wait_for(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)
    if stop == signal.SIGINT:
        assert (job.returncode, cli.rows("SELECT state FROM runs")) == (130, [("interrupted",)])


def test_a_worker_that_dies_fails_the_run_in_one_line(cli, monkeypatch):
    monkeypatch.setattr("onoma.runners.direct.core_count", lambda: 2)
    with pytest.raises(OnomaError, match=r"A worker process died \(exit status -9\)"):
        run_lengths(["Ann", "Bo"], partial(in_processes, Score(None, die_in_a_child, parent=os.getpid())))
    assert cli.rows("SELECT state FROM runs") == [("failed",)]
