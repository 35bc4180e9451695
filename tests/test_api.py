import inspect
import logging
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import onoma
from onoma.schemas.jobs import commands
from onoma.schemas.options import JobOptions
from tests.lengths import run_lengths
from tests.processes import finish


def test_every_job_is_a_function_with_its_commands_options():
    for name, options in commands(JobOptions).items():
        assert name in dir(onoma)
        assert list(inspect.signature(getattr(onoma, name)).parameters) == list(inspect.signature(options).parameters)


def test_a_function_leaves_no_file_and_warns_of_rejected_rows(cli, caplog):
    people = [{"name": "Ann Lee"}, {"name": "Bo Roy"}]
    with caplog.at_level(logging.WARNING, "onoma"):
        links = onoma.match([*people, {"name": ""}], people)
    assert links["right_id"].to_pylist() == ["1", "2"]
    assert "queries rejected: 1" in caplog.text
    assert not list(Path().iterdir())


@pytest.mark.parametrize("wrong", [{"top": "3"}, {"top": 2.5}, {"id": 0}, {"method": None}])
def test_an_option_of_the_wrong_type_is_wrong_input(wrong):
    with pytest.raises(onoma.InputError, match=f"--{next(iter(wrong))} is .* Give a value of type"):
        onoma.match("a.csv", "b.csv", **wrong)


def test_threads_that_share_a_database_all_finish(cli):
    with ThreadPoolExecutor(3) as pool:
        summaries = list(pool.map(run_lengths, (["Ann"], ["Bo"], ["Cyril"])))
    assert sorted(summary.run_id for summary in summaries) == [1, 2, 3]
    assert len(cli.rows("FROM lengths")) == 1


def test_the_truth_is_keyed_by_the_runs_id_column(cli):
    cli.write_csv("texts.csv", ["ref", "text"], ["b", "Angela Merkel spoke."])
    cli.write_csv("truth.csv", ["ref", "start_char", "end_char", "type"], ["b", 0, 13, "PER"])
    onoma.recognize("texts.csv", id="ref", db="onoma.duckdb")
    assert onoma.evaluate("truth.csv")["f1"] == 1


@pytest.mark.parametrize("use", ["onoma.match", "import onoma.transforms"])
def test_loading_the_api_prints_nothing_and_leaves_logging_to_the_caller(use):
    assert finish("-c", f"import logging, onoma; {use}; assert not logging.getLogger().handlers") == (0, "")
