import inspect
import logging
from pathlib import Path

import onoma
from onoma.schemas.jobs import commands
from onoma.schemas.options import JobOptions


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
