import json
import shutil
from dataclasses import replace
from pathlib import Path

import duckdb
import pytest

from onoma.cli.progress import LogLines
from onoma.io.model_files import SHIPPED, load_model
from onoma.methods.birds.model import BirdModel
from onoma.pipelines.driver import EXAMPLES
from onoma.pipelines.driver.definitions import job_named
from onoma.pipelines.driver.execution import run_job
from onoma.schemas.errors import InputError
from onoma.schemas.jobs import commands
from onoma.schemas.options import JobOptions, TrainOptions
from onoma.schemas.summary import no_progress
from tests.processes import finish

STAFF = EXAMPLES / "match" / "staff.csv"
COMMANDS = [
    *commands(JobOptions),
    *(f"train {name}" for name in commands(TrainOptions)),
    "demo",
    "evaluate",
    "export",
    "runs",
    "watch",
]


@pytest.mark.parametrize("arguments", [["--help"], ["match", "--help"], ["match", "a", "b", "--top", "0"]])
def test_help_and_usage_errors_import_nothing_heavy(arguments):
    heavy = "{'apache_beam', 'pyarrow', 'numpy', 'duckdb', 'rich'} & set(sys.modules)"
    script = f"import sys; from onoma.cli.main import run; run(sys.argv[1:]); assert not ({heavy}), {heavy}"
    status, error = finish("-c", script, *arguments)
    assert status == 0, error


@pytest.mark.parametrize("command", COMMANDS)
def test_each_commands_help_has_an_example(cli, command):
    assert f"Example: onoma {command} " in cli.ok(*command.split(), "--help").out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["match", "only.csv"], "Missing argument 'NAMES'. See 'onoma match --help'."),
        (["match", "a", "b", "--top", "many"], "--top"),
        (["match", "a", "b", "--method", "best"], "--method is 'best'. Choose one of: default, paper."),
        (["match", "a", "b", "--max-rejects", "half"], "--max-rejects is 'half'"),
        (["match", "gone.csv", STAFF], "gone.csv: there is no such file"),
        (["match", STAFF, STAFF, "--out", "links.docx"], "links.docx: the name tells no format"),
        (["demo", "nothing"], "There is no job 'nothing'"),
        (["evaluate", "--truth", "t.csv"], "onoma.duckdb: there is no such database"),
        (["watch", "."], "after '--' must come one of"),
    ],
)
def test_wrong_usage_is_one_line_and_leaves_no_file(cli, arguments, cause):
    outcome = cli(*arguments)
    assert (outcome.status, len(outcome.err.splitlines())) == (2, 1)
    assert cause in outcome.err
    assert not list(Path().iterdir())


def test_an_output_never_overwrites_an_input(cli):
    cli.write_csv("typed.csv", ["name"], ["Ann Lee"])
    Path("alias.csv").symlink_to("typed.csv")
    assert "would overwrite" in cli.refused("match", "typed.csv", STAFF, "--out", "alias.csv")
    cli.ok("match", "typed.csv", STAFF)
    assert "would overwrite" in cli.refused("export", "--out", "typed.csv")
    assert "would overwrite" in cli.refused("export", "--out", "onoma.duckdb", "--format", "csv")
    assert Path("typed.csv").read_text().split() == ["name", "Ann", "Lee"]


def test_values_reach_the_terminal_as_text(cli):
    cli.write_csv("typed.csv", ["name"], ["[red]Ann[/] \x1b[2JLee"])
    assert r"[red]Ann[/] \x1b[2JLee" in cli.ok("match", "typed.csv", "typed.csv").out
    assert r"\x1b]0;x" in cli.refused("match", "\x1b]0;x\x07.csv", "typed.csv")


def test_results_go_to_standard_output_and_the_summary_does_not(cli):
    cli.write_csv("typed.csv", ["name"], ["Ann Lee"])
    command = ("match", "typed.csv", "typed.csv")
    plain, quiet, as_json = cli.ok(*command), cli.ok(*command, "--quiet"), cli.ok(*command, "--json")
    assert "Ann Lee" in plain.out
    assert "All results are in onoma.duckdb: links (1 row)" in plain.err
    assert (quiet.out, quiet.err) == ("", "")
    assert json.loads(as_json.out)["rows"]["links"] == 1


def test_without_a_terminal_a_long_stage_logs_its_rate_and_time_left(capsys, monkeypatch):
    clock = iter([0, 1, 20, 40])
    progress = LogLines()
    with monkeypatch.context() as patch:
        patch.setattr("time.monotonic", lambda: next(clock))
        for done in (0, 10, 2000, 4000):
            progress("score", done, 4000)
    assert capsys.readouterr().err.splitlines() == [
        "score: 50%, 100 rows/s, 20 s left",
        "score: done in 40.0 s, 100 rows/s",
    ]


@pytest.mark.parametrize("job", ["recognize", "align", "genes", "hanviet"])
def test_a_method_that_contradicts_the_model_is_refused(cli, tmp_path, job):
    options = replace(job_named(job).demo(tmp_path), model=SHIPPED / f"{job}.onoma", method="paper")
    with pytest.raises(InputError, match="the model's method is 'default', not 'paper'"):
        run_job(options, no_progress)


def test_files_that_no_argument_names_are_not_overwritten_either(cli, tmp_path):
    birds = job_named("birds").demo(tmp_path)
    Path("list.csv").write_text(load_model(BirdModel, birds.model).species[0])
    command = ("birds", birds.recordings, "--model", birds.model, "--species", "list.csv")
    assert "would overwrite" in cli.refused(*command, "--out", "list.csv")
    cli.ok(*command)
    assert "would overwrite" in cli.refused("export", "--out", "list.csv")

    clip = next(tmp_path.rglob("*.wav"))
    cli.write_csv("clips.csv", ["path", "species"], [clip, "Wren"])
    assert "would overwrite" in cli.refused("train", "birds", "clips.csv", "--out", clip)

    shutil.copytree(EXAMPLES / "genes", "genes")
    Path("genes/gene2pubmed.tsv").write_text("9606\t1\t1\n")
    genes = ("genes", "genes/abstracts.pubtator", "--kb", "genes/genes.tsv")
    assert "would overwrite" in cli.refused(*genes, "--out", "genes/gene2pubmed.tsv")


def test_an_export_does_not_overwrite_the_database_that_an_input_lies_in(cli):
    with duckdb.connect("staff.duckdb") as staff:
        staff.execute("CREATE TABLE staff AS SELECT 'Ann Lee' AS name")
    cli.ok("match", STAFF, "staff.duckdb:staff")
    assert "would overwrite" in cli.refused("export", "--out", "staff.duckdb", "--format", "csv")


def test_an_update_never_continues_a_demo(cli):
    cli.ok("demo", "dedupe")
    cli.write_csv("mine.csv", ["id", "name"], ["a", "Ann Lee"], ["b", "Bo Roy"])
    cli.ok("dedupe", "mine.csv", "--update")
    assert cli.rows("SELECT id FROM clusters ORDER BY id") == [("a",), ("b",)]


def test_an_update_with_the_same_file_again_is_skipped_as_unchanged(cli):
    cli.write_csv("mine.csv", ["id", "name"], ["a", "Ann Lee"], ["b", "Bo Roy"])
    command = ("dedupe", "mine.csv", "--update", "--skip-unchanged", "--json")
    assert [json.loads(cli.ok(*command).out)["state"] for _ in range(2)] == ["finished", "unchanged"]
