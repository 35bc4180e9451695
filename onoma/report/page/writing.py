"""`onoma report`: gathers a run's sections, and writes its page."""

from collections.abc import Sequence
from pathlib import PurePath

from onoma.io import paths
from onoma.io.fingerprints import digest
from onoma.io.store.results import Results, open_results
from onoma.io.whole_file import as_out, refuse_same_file, whole_file
from onoma.report.evaluation import evaluate_run
from onoma.report.jobs import report_of
from onoma.report.page import overview
from onoma.report.page.accuracy import accuracy_section
from onoma.report.page.blocks import Note, Section
from onoma.report.truth import Truth
from onoma.report.watched_files import shared_id_warning
from onoma.schemas.errors import InputError
from onoma.schemas.jobs import command
from onoma.schemas.options import JobOptions, Table

SUFFIXES = (".html", ".htm")
MOST_NAMED_INPUTS = 2


def write_report(
    db: str,
    out: str,
    given: Table | None = None,
    run_id: int | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> list[str]:
    """`given` is the truth. Gives what the user should be told."""
    truth = None if given is None else Truth.of(given, encoding, sheet)
    with open_results(db, run_id) as results:
        refuse_same_file("--out", out, [db, *results.input_files(out), *(truth.files() if truth else ())])
        if not out.lower().endswith(SUFFIXES):
            raise InputError(f"--out {out}: a report is a web page. End its name in .html.")
        warning = overview.later_failure(results) if run_id is None else None
        write_page(results, out, truth, warning)
        return [*filter(None, [warning]), f"Wrote {out}, the report of run {results.run_id} ({results.job})."]


def write_page(results: Results, out: str, truth: Truth | None = None, warning: str | None = None) -> None:
    from onoma.report.page.rendering import Heading, render  # its libraries take a second to load

    accuracy = [accuracy_section(evaluate_run(results, truth))] if truth else []
    runs = overview.shown_runs(results)
    first, *others = _job_sections(results)
    warnings = warning, overview.rejects_warning(results), shared_id_warning(results)
    first = Section(first.title, [*map(Note, filter(None, warnings)), *first.blocks])
    sections = [first, *accuracy, *others, overview.run_section(results, runs), overview.rejects_section(results)]
    key = digest(runs[-1]["fingerprint"], str(runs[-1]["started"]))
    page = render(Heading(results.job, _title(results, runs), _subtitle(results, runs), key), sections)
    with as_out(out), whole_file(out) as stream:
        stream.write(page.encode(errors="replace"))


def _job_sections(results: Results) -> Sequence[Section]:
    """A watch that has met only bad files has kept no input, and a job's queries would not find their tables."""
    if not results.inputs:
        return [Section("Results", [Note("No input could be used, so there are no results. The rejects say why.")])]
    return report_of(results.job).sections(results)


def _title(results: Results, runs: Sequence[overview.Run]) -> str:
    roles = command(JobOptions, results.job).arguments()
    files = (path for run in runs for role in roles for path in run["inputs"].get(role, {}).get("paths", ()))
    names = [PurePath(path).name for path in dict.fromkeys(files)]
    if len(names) > MOST_NAMED_INPUTS:
        return f"{names[0]} and {len(names) - 1:,} more"
    return " and ".join(names) or f"Run {results.run_id}"


def _subtitle(results: Results, runs: Sequence[overview.Run]) -> str:
    run = runs[-1]
    earlier = f", with the {len(runs) - 1:,} that it continues" if len(runs) > 1 else ""
    parts = [
        f"Run {results.run_id}{earlier}",
        PurePath(paths.absolute(results.db)).name,
        f"{run['started']:%Y-%m-%d %H:%M} UTC",
        f"{sum(each['seconds'] for each in runs):,.1f} s",
        f"Onoma {run['version']}",
    ]
    return " · ".join(parts)
