"""What each job does with its finished runs. `<job>.py` here holds a `JobReport` as `REPORT`."""

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import pyarrow as pa

from onoma.io.store.results import Results


@dataclass(frozen=True)
class Evaluation:
    measures: Mapping[str, float]  # a float is a share from 0 to 1, and is shown in per cent; an int is a count
    tables: Mapping[str, pa.Table] = field(default_factory=dict)  # by title: breakdowns, calibration, worst errors


@dataclass(frozen=True)
class Format:
    """One of a job's own export formats."""

    write: Callable[[Results, str], None]  # to a path, through `whole_file`
    suffixes: tuple[str, ...] = ()  # of the file names that choose it without --format
    folder: bool = False  # it writes several files, so its path is a folder


@dataclass(frozen=True)
class JobReport:
    evaluate: Callable[[Results, str], Evaluation] | None = None  # given the path of the truth; see `read_truth`
    formats: Mapping[str, Format] = field(default_factory=dict)
    # Formats that are tables, which go into whatever kind of file the name tells.
    tables: Mapping[str, Callable[[Results], pa.RecordBatchReader]] = field(default_factory=dict)


def report_of(job: str) -> JobReport:
    report: JobReport = importlib.import_module(f"{__name__}.{job}").REPORT
    return report
