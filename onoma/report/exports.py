"""Takes a view out of the store: as a plain table, or in one of its job's own formats."""

from onoma.io.store.results import open_results
from onoma.io.table_writers import TABLE_WRITERS
from onoma.io.whole_file import refuse_same_file
from onoma.report.jobs import report_of
from onoma.schemas.errors import InputError


def export(db: str, out: str, view: str | None = None, format: str | None = None, run_id: int | None = None) -> None:
    """Without `view`, the run's main one. Without `format`, the one that the file's name tells."""
    with open_results(db, run_id, view) as results:
        format = check_target(results.job, out, format)
        own = report_of(results.job).formats
        if not (format in own and own[format].folder):
            refuse_same_file("--out", out, [db, *results.input_files()])
        if format in own:
            own[format].write(results, out)
        else:
            TABLE_WRITERS[format](results.batches(results.view_query(view or results.views[0])), out)


def check_target(job: str, out: str, format: str | None = None) -> str:
    """The format to write `out` in."""
    suffixes = {name: each.suffixes for name, each in report_of(job).formats.items()}
    suffixes |= {name: (f".{name}",) for name in TABLE_WRITERS}
    if format is None:
        format = next((name for name, endings in suffixes.items() if out.lower().endswith(endings)), None)
    if format is None:
        endings = ", ".join(ending for endings in suffixes.values() for ending in endings)
        raise InputError(
            f"{out}: the name tells no format. End it in one of {endings}, or use 'onoma export --format'."
        )
    if format not in suffixes:
        raise InputError(f"{job} has no format {format!r}. Choose one of: {', '.join(suffixes)}.")
    return format
