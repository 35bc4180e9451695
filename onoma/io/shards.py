"""Shards: the Parquet files that stages write, and references to ranges of their rows.

A stage's folder holds `<output>/<shard>.parquet` for each output, and then `done/<shard>.json`. That marker is written
last, so a shard that has one is whole, and is not made again.
"""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from onoma.io import paths
from onoma.io.model_files import save_model
from onoma.io.whole_file import whole_file
from onoma.methods.common.threads import map_threads
from onoma.schemas.batch import PARTITION, Batch

MARKERS = "done"
REJECTED = "rejects"
ROW_GROUP_BYTES = 2 * 2**20  # the most that is decoded in vain to read a few rows
ROWS_AT_ONCE = 1_000_000
BYTES_AT_ONCE = 128 * 2**20


@dataclass(frozen=True)
class Marker:
    """What one shard holds."""

    shard: str
    ranges: dict[str, list[tuple[int, int]]]  # by output: each partition in file order, with its number of rows
    sizes: dict[str, int]  # by output: bytes in memory
    models: list[str]
    counts: dict[str, int]
    rejected: dict[str, int]  # by input; "" where the batch does not know which


def write_shard(folder: str, name: str, batch: Batch) -> None:
    """Write the batch's rows as the output `name`, then all that travels with them, then the marker."""
    rejects = batch.all_rejects()
    outputs = {name: batch.table, **batch.outputs, **({REJECTED: rejects} if len(rejects) else {})}
    tables = {key: output for key, output in outputs.items() if isinstance(output, pa.Table)}
    models = {key: output for key, output in outputs.items() if key not in tables}
    for key, model in models.items():
        save_model(model, model_path(folder, key, batch.shard), compress=False)
    ranges = map_threads(lambda key: _write_table(table_path(folder, key, batch.shard), tables[key]), tables)
    by_input = pc.value_counts(rejects["input"].fill_null("")).to_pylist()
    marker = Marker(
        batch.shard,
        ranges=dict(zip(tables, ranges, strict=True)),
        sizes={key: table.nbytes for key, table in tables.items()},
        models=list(models),
        counts={key: int(count) for key, count in batch.counts.items()},
        rejected={each["values"]: each["counts"] for each in by_input},
    )
    with whole_file(paths.join(folder, MARKERS, f"{batch.shard}.json")) as stream:
        stream.write(json.dumps(asdict(marker)).encode())


def finished_shards(folder: str) -> set[str]:
    names = (file.path.replace("\\", "/").rpartition("/")[2] for file in paths.list_files(paths.join(folder, MARKERS)))
    return {name.removesuffix(".json") for name in names if name.endswith(".json")}


def read_marker(folder: str, shard: str) -> Marker:
    return Marker(**json.loads(paths.read_bytes(paths.join(folder, MARKERS, f"{shard}.json"))))


def table_path(folder: str, name: str, shard: str) -> str:
    return paths.join(folder, name, f"{shard}.parquet")


def model_path(folder: str, name: str, shard: str) -> str:
    return paths.join(folder, name, f"{shard}.onoma")


def _write_table(path: str, table: pa.Table) -> list[tuple[int, int]]:
    """One file with the partitions in turn, each in row groups of its own, instead of a file for each."""
    ranges = [(0, len(table))]
    if PARTITION in table.column_names:
        partitions = table[PARTITION].to_numpy()
        table = table.drop_columns(PARTITION)
        if np.any(partitions[1:] < partitions[:-1]):
            table = table.take(pc.sort_indices(partitions))
        ranges = [(partition, int(rows)) for partition, rows in enumerate(np.bincount(partitions)) if rows]
    group_rows = max(1, len(table) * ROW_GROUP_BYTES // max(table.nbytes, 1))
    repeated = [column.name for column in table.schema if pa.types.is_dictionary(column.type)]
    # On a local disk, compressing takes longer than the writing that it saves.
    settings = {
        "compression": "lz4" if paths.is_remote(path) else "none",
        "use_dictionary": repeated,
        "write_statistics": False,
    }
    with whole_file(path) as stream, pq.ParquetWriter(stream, table.schema, **settings) as writer:
        start = 0
        for _, rows in ranges:
            writer.write_table(table.slice(start, rows), row_group_size=group_rows)
            start += rows
    return ranges


@dataclass(frozen=True)
class Piece:
    """Consecutive rows of one shard file."""

    path: str
    start: int
    rows: int
    partition: int = 0

    def read(self, columns: Sequence[str] | None) -> pa.Table:
        with paths.open_input(self.path) if paths.is_remote(self.path) else pa.memory_map(self.path) as stream:
            file = pq.ParquetFile(stream)
            bounds = np.cumsum([0, *(file.metadata.row_group(at).num_rows for at in range(file.num_row_groups))])
            first = int(np.searchsorted(bounds, self.start, "right")) - 1
            last = int(np.searchsorted(bounds, self.start + self.rows)) if self.rows else first
            return file.read_row_groups(range(first, last), columns).slice(self.start - bounds[first], self.rows)


@dataclass(frozen=True)
class Shards:
    """A table that lies in shards, or a part of one. It is small, and is itself a `Split`."""

    pieces: tuple[Piece, ...] = ()
    row_bytes: float = field(default=0, repr=False)
    columns: tuple[str, ...] | None = None  # all of them
    role: str | None = None
    joined: Mapping[str, "Shards"] = field(default_factory=dict)

    @classmethod
    def of(cls, folder: str, name: str, markers: Sequence[Marker]) -> Self:
        pieces = []
        for marker in (marker for marker in markers if name in marker.ranges):
            start = 0
            for partition, rows in marker.ranges[name] or [(0, 0)]:
                pieces.append(Piece(table_path(folder, name, marker.shard), start, rows, partition))
                start += rows
        size = sum(marker.sizes.get(name, 0) for marker in markers)
        return cls(tuple(pieces), size / max(sum(piece.rows for piece in pieces), 1))

    @property
    def row_count(self) -> int:
        return sum(piece.rows for piece in self.pieces)

    def __add__(self, other: "Shards") -> "Shards":
        """The rows of both, which must have the same columns."""
        return replace(self, pieces=self.pieces + other.pieces, row_bytes=max(self.row_bytes, other.row_bytes))

    def select(self, *columns: str) -> "Shards":
        return replace(self, columns=columns)

    def none(self) -> "Shards":
        """No rows, in the same columns."""
        return replace(self, pieces=tuple(replace(piece, rows=0) for piece in self.pieces[:1]))

    def join(self, **others: "Shards") -> "Shards":
        """Have the first step get the `others` too, whole, as keyword arguments."""
        return replace(self, joined={**self.joined, **others})

    def splits(self, rows: int = ROWS_AT_ONCE, size: int = BYTES_AT_ONCE) -> list["Shards"]:
        """Parts of `rows` rows each, or as many as make `size` bytes on average. None if there are no rows."""
        rows = max(1, min(rows, int(size / max(self.row_bytes, 1))))
        parts: list[list[Piece]] = []
        room = 0
        for piece in self.pieces:
            start, end = piece.start, piece.start + piece.rows
            while start < end:
                if not room:
                    parts.append([])
                    room = rows
                taken = min(room, end - start)
                parts[-1].append(replace(piece, start=start, rows=taken))
                start, room = start + taken, room - taken
        return [replace(self, pieces=tuple(part)) for part in parts]

    def partition(self, number: int) -> "Shards":
        """The rows that were written with this number in `PARTITION`, in the order of their shards."""
        pieces = tuple(self._by_partition.get(number, ()))
        return replace(self, pieces=pieces) if pieces else self.none()

    @cached_property
    def _by_partition(self) -> dict[int, list[Piece]]:
        grouped = defaultdict(list)
        for piece in self.pieces:
            grouped[piece.partition].append(piece)
        return grouped

    def partitions(self, **others: "Shards") -> list["Shards"]:
        """A split for each partition that has rows here or in the `others`, joined to the same partition of those."""
        numbers = {piece.partition for shards in (self, *others.values()) for piece in shards.pieces if piece.rows}
        return [
            self.partition(number).join(**{name: other.partition(number) for name, other in others.items()})
            for number in sorted(numbers)
        ]

    def table(self) -> pa.Table:
        """All rows at once. The driver does this only with what is bounded."""
        tables = map_threads(lambda piece: piece.read(self.columns), self.pieces)
        return pa.concat_tables(tables, promote_options="permissive") if tables else pa.table({})

    def tables(self) -> Iterator[pa.Table]:
        """All rows, a bounded number at a time."""
        return (split.table() for split in self.splits())

    def sample(self, rows: int, seed: int = 0) -> pa.Table:
        """At most `rows` rows, drawn evenly by position, in their order."""
        if self.row_count <= rows:
            return self.table()
        return self.take(np.sort(np.random.default_rng(seed).choice(self.row_count, rows, replace=False)))

    def take(self, positions: np.ndarray) -> pa.Table:
        """The rows at these ascending positions."""
        taken, start = [replace(self.pieces[0], rows=0).read(self.columns)], 0
        for piece in self.pieces:
            first, last = np.searchsorted(positions, [start, start + piece.rows])
            if first < last:
                taken.append(piece.read(self.columns).take(positions[first:last] - start))
            start += piece.rows
        return pa.concat_tables(taken, promote_options="permissive")

    def read(self) -> Batch:
        return Batch(self.table(), joined={name: other.table() for name, other in self.joined.items()}, role=self.role)
