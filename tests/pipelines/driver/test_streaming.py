from dataclasses import MISSING, replace

import apache_beam as beam
import pytest
from apache_beam.options.pipeline_options import PipelineOptions
from apache_beam.testing.test_stream import TestStream as Arrivals
from apache_beam.testing.util import assert_that, equal_to
from apache_beam.transforms.window import FixedWindows, TimestampedValue

import onoma
from onoma.io.store.results import open_results
from onoma.pipelines.driver.definitions import job_named
from onoma.pipelines.driver.execution import run_job
from onoma.schemas.jobs import commands
from onoma.schemas.options import JobOptions
from onoma.schemas.summary import no_progress

STREAMING = [job for job in commands(JobOptions) if job_named(job).stream]


def in_window(rows, window=beam.DoFn.WindowParam):
    return [(int(window.start), row) for row in rows.to_pylist()]


@pytest.mark.parametrize("job", STREAMING)
def test_a_stream_gives_the_rows_of_a_run_in_their_windows_late_ones_too(cli, tmp_path, monkeypatch, job):
    demo = replace(job_named(job).demo(tmp_path), db=str(tmp_path / "run.duckdb"))
    run_job(demo, no_progress)
    role = demo.first_argument()
    with open_results(demo.db) as results:
        view = results.views[0]
        rows = results.table(view).to_pylist()
        records = results.query(f"SELECT * EXCLUDE (_row, _file, _unit, _line) FROM input_{role}")
    if job == "birds":  # a stream has no manifest for its paths to be relative to
        monkeypatch.chdir(getattr(demo, role))
    options = {
        field.name: getattr(demo, field.name)
        for field, _ in demo.declarations()
        if field.name != role and (field.default is MISSING or getattr(demo, field.name) != field.default)
    }
    arrivals = (
        Arrivals()
        .advance_watermark_to(100)
        .add_elements(
            [TimestampedValue(records, 105), TimestampedValue(records, 5), TimestampedValue(records[:0], 106)]
        )
        .advance_watermark_to_infinity()
    )
    with beam.Pipeline("BundleBasedDirectRunner", PipelineOptions(["--streaming"])) as pipeline:
        windowed = pipeline | arrivals | beam.WindowInto(FixedWindows(10), allowed_lateness=1000)
        found = (windowed | onoma.transform(job, **options))[view] | beam.FlatMap(in_window)
        assert_that(found, equal_to([(start, row) for start in (0, 100) for row in rows]))


def test_a_job_that_needs_all_records_at_once_says_so():
    with pytest.raises(onoma.InputError, match="dedupe needs all its records at once"):
        onoma.transform("dedupe")
