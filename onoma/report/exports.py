"""Takes a view out of the store: as a plain table, or in one of its job's own formats."""

from dataclasses import replace

from onoma.io.store.results import open_results
from onoma.io.table_writers import TABLE_WRITERS
from onoma.io.whole_file import as_out, refuse_same_file
from onoma.report.jobs import Format, JobReport, report_of
from onoma.report.page.writing import SUFFIXES, write_page
from onoma.schemas.errors import InputError

PAGE = "html"


def export(db: str, out: str, view: str | None = None, format: str | None = None, run_id: int | None = None) -> None:
    """Without `view`, the run's main one. Without `format`, the one that the file's name tells."""
    with open_results(db, run_id, view) as results, as_out(out):
        report, kind = _with_page(results.job), check_target(results.job, out, format)
        if not writes_folder(results.job, out, format):
            refuse_same_file("--out", out, [db, *results.input_files(out)])
        if view in report.tables and view not in results.views:
            raise InputError(f"{view!r} is a format of {results.job}, not a view. Write --format {view}.")
        query = results.view_query(view or results.views[0])
        shows_run = format in report.tables or kind == PAGE or (kind in report.formats and view == "rejects")
        if shows_run and view not in (None, results.views[0]):
            raise InputError(f"The format {format or kind} is not one of the view {view!r}. Leave one of them out.")
        if kind in report.formats:
            report.formats[kind].write(results, out)
        else:
            table = report.tables.get(format or "")
            TABLE_WRITERS[kind](table(results) if table else results.batches(query), out)


def writes_folder(job: str, out: str, format: str | None) -> bool:
    """Such a format checks for itself that it replaces no input."""
    own = report_of(job).formats.get(check_target(job, out, format))
    return own is not None and own.folder


def check_target(job: str, out: str, format: str | None = None) -> str:
    """The kind of file to write `out` as."""
    report = _with_page(job)
    suffixes = {name: each.suffixes for name, each in report.formats.items()}
    suffixes |= {name: (f".{name}",) for name in TABLE_WRITERS}
    if format in suffixes:
        return format
    if format is not None and format not in report.tables:
        raise InputError(f"{job} has no format {format!r}. Choose one of: {', '.join([*report.tables, *suffixes])}.")
    if format is not None:  # a table of the job's own, which only a table's file can hold
        suffixes = {name: suffixes[name] for name in TABLE_WRITERS}
    for name, endings in suffixes.items():
        if out.lower().endswith(endings):
            return name
    known = ", ".join(ending for endings in suffixes.values() for ending in endings)
    other_mend = "" if format else ", or use --format"
    raise InputError(f"{out}: the name tells no format. End it in one of {known}{other_mend}.")


def _with_page(job: str) -> JobReport:
    """The report is a format of every job."""
    report = report_of(job)
    return replace(report, formats={**report.formats, PAGE: Format(write_page, SUFFIXES)})
