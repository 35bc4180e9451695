import os
import stat
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest

from onoma.io.shards import MARKERS
from onoma.methods.common.threads import core_count
from onoma.pipelines.driver import Spread
from onoma.schemas.batch import PARTITION, Batch
from onoma.schemas.errors import InputError
from onoma.transforms import Expand, Select
from tests.lengths import NAMES, run_lengths, stages

SIX = ["Ann", "Bo", "Cyril", "Di", "Ann", "Ed"]


def work_folders(where="."):
    return list(Path(where).glob(".onoma-*"))


def failing_afterwards(job, run):
    stages(job, run)
    raise OSError("No space left on device")


@pytest.mark.parametrize("spread", Spread)
def test_rows_and_counts_do_not_depend_on_how_work_is_spread(cli, spread):
    summary = run_lengths(SIX, partial(stages, spread=spread))
    assert cli.rows("SELECT id, length FROM lengths") == [(str(at + 1), len(name)) for at, name in enumerate(SIX)]
    assert summary.counts["letters"] == cli.rows("FROM total")[0][0] == 17
    processes = min(core_count(), 3) if spread is Spread.PROCESSES else 1
    assert cli.rows("SELECT count(DISTINCT pid) FROM lengths") == [(processes,)]


def test_a_child_process_gives_its_error_back_in_its_own_words(cli):
    with pytest.raises(InputError, match=r"^wrong is no name$"):
        run_lengths(["Ann", "Bo", "wrong"], partial(stages, spread=Spread.PROCESSES))


def test_a_failed_run_leaves_the_views_and_is_resumed_from_its_shards(cli):
    run_lengths(["Zed"])
    with pytest.raises(OSError, match="No space"):
        run_lengths(SIX, failing_afterwards)
    assert cli.rows("SELECT length FROM lengths") == [(3,)]
    (folder,) = work_folders()
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700
    assert run_lengths(SIX).counts["shards reused"] >= 3
    assert cli.rows("SELECT state FROM runs ORDER BY run_id") == [("finished",), ("failed",), ("finished",)]
    assert not work_folders()


@pytest.mark.parametrize("change", ["input", "option"])
def test_a_changed_input_or_option_reuses_no_shard(cli, change):
    path = Path(cli.write_csv("names.csv", ["name", "other"], ["Ann", "Zachary"]))
    with pytest.raises(OSError, match="No space"):
        run_lengths(path, failing_afterwards)
    if change == "input":  # of the same size, and with its time of change put back
        before = path.stat()
        path.write_bytes(path.read_bytes().replace(b"Ann,Zachary", b"Zachary,Ann"))
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    summary = run_lengths(path, name="other" if change == "option" else None)
    assert "shards reused" not in summary.counts
    assert cli.rows("SELECT length FROM lengths") == [(7,)]


def test_nothing_beside_the_runs_own_work_folder_is_touched(cli):
    Path("work").mkdir()
    Path("work/mine.txt").write_text("mine")
    run_lengths(SIX, work_dir="work")
    assert [path.name for path in Path("work").iterdir()] == ["mine.txt"]


def test_skip_unchanged_runs_again_only_after_a_change(cli):
    cli.write_csv("names.csv", ["name"], ["Ann"])
    states = [run_lengths("names.csv", skip_unchanged=True).state for _ in range(2)]
    cli.write_csv("names.csv", ["name"], ["Bo"])
    assert [*states, run_lengths("names.csv", skip_unchanged=True).state] == ["finished", "unchanged", "finished"]


def test_progress_goes_from_nothing_to_all_rows(cli):
    told = []
    run_lengths(SIX, progress=lambda *step: told.append(step))
    measured = [step[1:] for step in told if step[0] == "measure"]
    assert (measured[0], measured[-1]) == ((0, 6), (6, 6))


def by_first_letter(rows):
    partitions = pa.array([ord(name[0]) % 3 for name in rows["name"].to_pylist()], pa.int32())
    dealt = pa.table({"name": rows["name"], PARTITION: partitions})
    return Batch(dealt, outputs={"short": dealt.filter([len(name) == 2 for name in rows["name"].to_pylist()])})


def listed(rows, short):
    return pa.table({"names": [" ".join(rows["name"].to_pylist())], "short": [" ".join(short["name"].to_pylist())]})


def ones(rows):
    return pa.table({"name": rows["name"], "count": np.ones(len(rows), int)})


def test_a_shuffle_brings_each_partition_of_several_outputs_together(cli):
    def shuffle(job, run):
        dealt = run.stage("deal", run.read(NAMES)[0].splits(2), Expand(None, by_first_letter))
        run.show(
            "rows", run.stage("list", dealt.rows.partitions(short=dealt["short"]), Select(None, listed)).rows.table()
        )

    rows = run_lengths(SIX, shuffle).tables["rows"].to_pydict()
    assert rows == {"names": ["Bo Ed", "Cyril", "Ann Di Ann"], "short": ["Bo Ed", "", "Di"]}


@pytest.mark.parametrize("is_resumed", [False, True])
def test_sums_by_key_cover_all_splits(cli, is_resumed):
    def count(job, run, dies=False):
        written = run.sum_stage("count", run.read(NAMES)[0].splits(2), Expand(None, ones), ["name"])
        if dies:  # before its last shard
            max(Path(written.folder, MARKERS).iterdir()).unlink()
            raise OSError("No space")
        run.show("rows", written.rows.table())

    if is_resumed:
        with pytest.raises(OSError, match="No space"):
            run_lengths(SIX, partial(count, dies=True))
    rows = run_lengths(SIX, count).tables["rows"].sort_by("name").to_pydict()
    assert rows == {"name": ["Ann", "Bo", "Cyril", "Di", "Ed"], "count": [2, 1, 1, 1, 1]}


def test_a_cached_stage_serves_later_runs_on_the_same_input_only(cli):
    def index(job, run):
        (names,) = run.read(NAMES)
        run.stage("index", names.splits(3), Expand(None, ones), cache_key=names.fingerprint)

    reused = [
        run_lengths(names, index, cache_dir="cache").counts.get("shards reused") for names in (SIX, SIX, SIX[::-1])
    ]
    assert reused == [None, 2, None]


def test_a_misspelt_beam_option_is_refused(cli):
    with pytest.raises(InputError, match="Beam has no option --direct_workers"):
        run_lengths(SIX, beam_args=["--direct_workers=2"])
