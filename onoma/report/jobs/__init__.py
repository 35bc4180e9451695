"""What each job does with its finished runs. `<job>.py` here holds a `JobReport` as `REPORT`."""

import importlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from onoma.io.store.results import Results
from onoma.report.page.blocks import Listing, Section
from onoma.report.truth import Truth


@dataclass(frozen=True)
class Judged:
    """Each answer of a run with its verdict, from which come the calibration and the measures by threshold."""

    scores: pa.Array | pa.ChunkedArray
    right: pa.Array | pa.ChunkedArray
    true_count: int  # of what there was to find
    unit: str  # what the answers are, in the plural
    threshold: float | None = None  # the run's own
    caveat: str = ""  # where the curves measure something else than the headline figures
    found_from: pa.Array | None = None  # where answers and truths are not one to one: each found truth's best score

    @property
    def are_probabilities(self) -> bool:
        scores = np.asarray(self.scores, float)
        return pa.types.is_floating(self.scores.type) and bool(((scores >= 0) & (scores <= 1)).all())


@dataclass(frozen=True)
class Evaluation:
    measures: Mapping[str, float]  # a float is a share from 0 to 1, and is shown in per cent; an int is a count
    tables: Mapping[str, pa.Table] = field(default_factory=dict)  # by title: breakdowns, worst errors
    judged: Judged | None = None
    confusions: pa.Table | None = None  # for the report: a true class, a found one, and a count
    examples: Callable[[], Sequence[Listing]] = tuple  # for the report: errors in full, in place of a table so titled


@dataclass(frozen=True)
class Format:
    """One of a job's own export formats."""

    write: Callable[[Results, str], None]  # to a path, through `whole_file`
    suffixes: tuple[str, ...] = ()  # of the file names that choose it without --format
    folder: bool = False  # it writes several files, so its path is a folder


@dataclass(frozen=True)
class JobReport:
    sections: Callable[[Results], Sequence[Section]]  # its part of the HTML report, with the headline figures first
    evaluate: Callable[[Results, Truth], Evaluation] | None = None
    formats: Mapping[str, Format] = field(default_factory=dict)
    # Formats that are tables, which go into whatever kind of file the name tells.
    tables: Mapping[str, Callable[[Results], pa.RecordBatchReader]] = field(default_factory=dict)


def report_of(job: str) -> JobReport:
    report: JobReport = importlib.import_module(f"{__name__}.{job}").REPORT
    return report
