import csv
import os
from dataclasses import dataclass
from pathlib import Path

import duckdb
import pytest
from hypothesis import HealthCheck, settings

from onoma.cli.main import run

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=50, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

pytest_plugins = ["tests.fixtures_s3"]

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def data():
    """The folder of public data sets."""
    folder = ROOT / os.environ.get("ONOMA_DATA", "../shared/data")
    if not folder.is_dir():
        pytest.skip("needs the public data sets: point ONOMA_DATA at them")
    return folder.resolve()


@dataclass
class Outcome:
    status: int
    out: str
    err: str


class CommandLine:
    """Runs `onoma` in this process, in an empty folder."""

    def __init__(self, capsys):
        self._capsys = capsys

    def __call__(self, *arguments):
        self._capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        return Outcome(status, *self._capsys.readouterr())

    def ok(self, *arguments):
        outcome = self(*arguments)
        assert outcome.status == 0, outcome.err
        return outcome

    def refused(self, *arguments):
        """The one line with which wrong input is refused."""
        outcome = self(*arguments)
        assert outcome.status == 2, outcome.err
        assert "Traceback" not in outcome.err
        return outcome.err.splitlines()[-1]

    @staticmethod
    def rows(sql, db="onoma.duckdb"):
        with duckdb.connect(str(db), read_only=True) as connection:
            return connection.execute(sql).fetchall()

    @staticmethod
    def write_csv(path, *rows):
        with Path(path).open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
        return path


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return CommandLine(capsys)
