"""`onoma watch`: one bounded run for each file that arrives, each continuing the one before.

Beam's MatchContinuously silently sees no new file on FnApiRunner, so the folder is watched here.
"""

import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa

from onoma.io import paths
from onoma.io.fingerprints import digest
from onoma.io.inbox import Inbox, as_recorded, sha256
from onoma.io.store.arrivals import Arrival, Handled, handled_files
from onoma.io.store.connection import StoreLockedError
from onoma.pipelines.driver.definitions import job_named
from onoma.pipelines.driver.execution import run_job
from onoma.pipelines.driver.run import Run
from onoma.pipelines.driver.streaming import JobTransform
from onoma.schemas.batch import Batch, rejected
from onoma.schemas.errors import InputError, NoStreamError
from onoma.schemas.options import DEFAULT_DB, JobOptions
from onoma.schemas.summary import Summary, no_progress

POLL_SECONDS = 0.1


class Watch:
    def __init__(self, folder: str, options: JobOptions) -> None:
        if not (paths.is_folder(folder) or paths.is_remote(folder)):
            raise InputError(f"{folder}: there is no such folder to watch. Make it first.")
        assert options.db
        self.folder, self.options, self.job = paths.absolute(folder), options, job_named(options.NAME)
        self.role = options.first_argument()
        self.key = digest(self.folder, options.NAME, _settings(options, self.role))
        ours = (options.db, f"{options.db}.wal", options.out)
        self.inbox = Inbox(self.folder, {paths.absolute(path) for path in ours if path})
        self.db = options.db
        self.handled = handled_files(self.db, self.key)
        with suppress(NoStreamError):  # build indexes now, and find out a wrong option before any file is blamed
            JobTransform(self._options_for(None))

    def warm_up(self) -> None:
        """If no file waits, run the job's demo, so that the first one need not wait for kernels and shipped models."""
        if any(self._look()):
            return
        with tempfile.TemporaryDirectory() as folder, suppress(InputError):  # it may need an extra that we do not
            demo = replace(self.job.demo(Path(folder)), db=str(Path(folder, DEFAULT_DB)), cache_dir=folder)
            run_job(demo, no_progress)

    def handle_arrivals(self, once: bool) -> Iterator[tuple[str, Summary]]:
        while True:
            files, unsettled = self._look()
            for file in files:
                try:
                    yield from self._handle(file)
                except StoreLockedError:
                    if once:
                        raise
                    self.handled = handled_files(self.db, self.key)  # the lock may have come after the commit
                except (FileNotFoundError, InputError):
                    if paths.is_file(file.path):  # one that has gone is no arrival
                        raise
            if once and not files and not unsettled:
                return
            time.sleep(POLL_SECONDS)

    def _look(self) -> tuple[list[paths.FileInfo], bool]:
        return self.inbox.look({handled.file for handled in self.handled})

    def _handle(self, file: paths.FileInfo) -> Iterator[tuple[str, Summary]]:
        try:
            arrival = self._arrival_of(file)
        except (InputError, PermissionError) as error:  # it cannot even be opened, and so is known by no content
            file = as_recorded(file)
            arrival = Arrival(self.key, file, paths.relative(file.path, self.folder), "", self._latest_run())
            summary = self._reject(arrival, None, str(error))
        else:
            if arrival is None:
                return
            summary = self._run(arrival)
        assert summary.run_id
        self.handled.append(Handled(summary.run_id, arrival.file, arrival.sha256))
        yield arrival.name, summary

    def _arrival_of(self, file: paths.FileInfo) -> Arrival | None:
        content = sha256(file.path, file.size)
        here = [handled for handled in self.handled if handled.file.path == file.path]
        is_update = self.job.continues(self.options) is not None
        current = here[-1:] if is_update else here  # in an update, later content has replaced the earlier
        for same in [*current, *(handled for handled in self.handled if handled.file.path != file.path)]:
            if same.sha256 == content and (same.file.path == file.path or not _is_in_place(same)):  # touched, or moved
                self.handled.append(replace(same, file=file))
                return None
        namesakes = {handled.run_id: handled for handled in here}
        grown = [run_id for run_id, before in namesakes.items() if before.sha256 == sha256(file.path, before.file.size)]
        # A file that has grown keeps its first name, and so its ids.
        number = list(namesakes).index(grown[0]) if grown else len(namesakes)
        return Arrival(
            self.key,
            file,
            name=paths.relative(file.path, self.folder) + (f"#{number + 1}" if number else ""),
            sha256=content,
            parent_id=self._latest_run(),
            # An update skips the rows that it has, so it needs the runs that hold them.
            supersedes=() if is_update else tuple(grown),
        )

    def _latest_run(self) -> int | None:
        return max((handled.run_id for handled in self.handled), default=None)

    def _run(self, arrival: Arrival) -> Summary:
        try:
            return run_job(self._options_for(arrival.file.path), no_progress, arrival)
        except InputError as error:
            reason, path = str(error), arrival.file.path
            # A message starts with the file at fault. An option that has served for other files is not at fault.
            if not (paths.exists(path) and (reason.startswith(path) or (path in reason and self.handled))):
                raise
        return self._reject(arrival, path, reason)

    def _reject(self, arrival: Arrival, path: str | None, reason: str) -> Summary:
        def reject_file(options: JobOptions, run: Run) -> None:
            run.parent_id = self.job.continues(options) or run.parent_id
            run.write(Batch(pa.table({}), rejects=[rejected(reason, input=self.role, file=arrival.file.path)]))
            run.note(f"Rejected: {reason}")

        # The rows that the file had before it went bad stay.
        job = replace(self.job, stages=reject_file, also_reads=lambda _: None)
        return run_job(self._options_for(path), no_progress, replace(arrival, supersedes=()), job)

    def _options_for(self, path: str | None) -> JobOptions:
        changes: dict[str, Any] = {self.role: path, "skip_unchanged": False}
        return replace(self.options, **changes)


def _is_in_place(handled: Handled) -> bool:
    """Whether its path still leads to what was handled, and not to a later file of that name."""
    return paths.is_file(handled.file.path) and sha256(handled.file.path, handled.file.size) == handled.sha256


def _settings(options: JobOptions, role: str) -> dict[str, Any]:
    """What makes it the same watch after a restart, or an upgrade that adds options: those that the user gave.

    Other inputs count by their place, so that a renewed list of names does not have every file handled again.
    """
    given = {
        field.name: (getattr(options, field.name), declared.reads)
        for field, declared in options.declarations()
        if declared.shapes_results and not declared.writes
        if field.name != role and getattr(options, field.name) != field.default
    }
    return {
        name: paths.absolute(value) if reads and isinstance(value, str) else value
        for name, (value, reads) in sorted(given.items())
    }
