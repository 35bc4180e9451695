"""The four middle transforms. Each maps batch to batch by one function of a job's method, and so is safe in windows."""

import pickle
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import apache_beam as beam
import pyarrow as pa

from onoma.io.model_refs import loaded
from onoma.schemas.batch import Batch

Function = Callable[..., pa.Table | Batch]


class Step(beam.PTransform):
    """Calls `function(model, table, **settings)` on each Arrow table or `Batch`, and gives a `Batch`.

    `model` is a `ModelRef`, which a worker loads once, or a small value that travels as it is. With None for it,
    the call is `function(table, **settings)`.
    """

    def __init__(self, model: Any, function: Function, /, **settings: Any) -> None:
        super().__init__(f"{type(self).__name__}({getattr(function, '__qualname__', '')})")
        self._apply = _Apply(model, function, settings)

    def expand(self, batches: beam.PCollection) -> beam.PCollection:
        return batches | beam.ParDo(self._apply).with_input_types(Any).with_output_types(Batch)


class Standardize(Step):
    """Brings rows into the form that the method compares."""


class Expand(Step):
    """Proposes candidates for each row."""


class Score(Step):
    """Gives each candidate its score."""


class Select(Step):
    """Keeps the best candidates: the top few, a beam's best path, or clusters."""


class _Apply(beam.DoFn):
    def __init__(self, model: Any, function: Function, settings: Mapping[str, Any]) -> None:
        self.model, self.function, self.settings = model, function, settings

    def setup(self) -> None:
        self.arguments = [] if self.model is None else [loaded(self.model)]

    def process(self, element: Batch | pa.Table | pa.RecordBatch) -> Iterator[Batch]:
        batch = element if isinstance(element, Batch) else Batch(pa.table(element))
        yield batch.followed_by(self.function(*self.arguments, batch.table, **batch.joined, **self.settings))

    def teardown(self) -> None:
        self.arguments = []


class BatchCoder(beam.coders.Coder):
    """Beam samples the size of elements between steps; its default coder would pickle each batch to learn it."""

    def encode(self, batch: Batch) -> bytes:
        return pickle.dumps(batch, pickle.HIGHEST_PROTOCOL)

    def decode(self, encoded: bytes) -> Any:
        return pickle.loads(encoded)

    def estimate_size(self, batch: Batch) -> int:
        return int(batch.table.get_total_buffer_size())

    def to_type_hint(self) -> type[Batch]:
        return Batch


beam.coders.registry.register_coder(Batch, BatchCoder)
