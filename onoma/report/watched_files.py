"""Results refer to input rows by their ids, which the files of a watch may share."""

from onoma.io.store.results import Results
from onoma.schemas.errors import InputError
from onoma.schemas.jobs import command
from onoma.schemas.options import JobOptions


class UnjoinableError(InputError):
    """Results cannot be put beside their input rows. A watch goes on without its export."""


def shared_id_warning(results: Results) -> str | None:
    """In an update, a row replaces the earlier one with its id."""
    kept = results.inputs.get(command(JobOptions, results.job).first_argument())
    if kept is None or kept.every_row is None or results.options.get("update"):
        return None
    query = f"SELECT min(id) FROM (SELECT id FROM ({kept.every_row}) GROUP BY id HAVING count(*) > 1)"
    shared = results.query(query)[0][0].as_py()
    return shared and f"The id {shared!r} stands in more than one watched file, so its rows cannot be told apart."


def require_input(results: Results) -> None:
    """Before an export that joins results to the input rows."""
    if not results.inputs:
        raise UnjoinableError(f"{results.db}: run {results.run_id} could read no table. Choose another with --run.")
    if warning := shared_id_warning(results):
        raise UnjoinableError(
            f"{results.db}: {warning} Run the job on files with distinct ids, or export the view without --format."
        )
