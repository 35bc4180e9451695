"""Match names inside an unbounded, windowed Beam pipeline: who checked in at the door, minute by minute.

`TestStream` stands in for a real source such as Kafka. Run it with: python examples/match_stream.py
"""

import tempfile
from pathlib import Path

import apache_beam as beam
import pyarrow as pa
from apache_beam.options.pipeline_options import PipelineOptions
from apache_beam.testing.test_stream import TestStream
from apache_beam.transforms import trigger, window

import onoma

STAFF = pa.table({"id": ["S1", "S2", "S3"], "name": ["Harriet Ann Voss", "Tomás de la Cruz", "يوسف عبد الحميد مرسي"]})
MINUTE = 60


def check_in(ticket, name, second):
    return [window.TimestampedValue(pa.table({"id": [ticket], "name": [name]}), second)]


def show(links, minute=beam.DoFn.WindowParam):
    for link in links.to_pylist():
        print(f"minute {int(minute.start) // MINUTE}: ticket {link['left_id']} is {link['right_id']}")


def main(cache):
    door = (
        TestStream()
        .add_elements(check_in("1", "Voss, Harriet", 10))
        .advance_watermark_to(2 * MINUTE)
        .add_elements(check_in("2", "يوسف عبدالحميد", 130))
        .add_elements(check_in("3", "Tomas Delacruz", 20))  # late
        .advance_watermark_to_infinity()
    )
    by_minute = beam.WindowInto(
        window.FixedWindows(MINUTE),
        trigger=trigger.AfterWatermark(late=trigger.AfterCount(1)),
        accumulation_mode=trigger.AccumulationMode.DISCARDING,
        allowed_lateness=10 * MINUTE,
    )
    with beam.Pipeline("BundleBasedDirectRunner", PipelineOptions(["--streaming"])) as pipeline:
        results = pipeline | door | by_minute | onoma.transform("match", names=STAFF, cache_dir=cache)
        results["links"] | beam.Map(show)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
