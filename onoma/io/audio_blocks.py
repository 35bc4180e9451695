"""Deals sound files out to workers: short ones together, and long ones block by block."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import pyarrow as pa

from onoma.io.audio import AudioError, Recording, open_audio
from onoma.io.recordings import locate, version_of
from onoma.methods.birds.identification import Block
from onoma.methods.birds.model import Extractor, Windows
from onoma.methods.birds.windows import BLOCK_SECONDS, WindowGrid
from onoma.schemas.batch import Batch

LARGE_BYTES = 4 * 2**20  # a smaller file is not worth opening only to learn whether it has several blocks
BYTES_PER_SECOND = 16_000  # a guess at a file that was not opened: 128 kbit/s
MAX_FILES_PER_SPLIT = 200
WINDOWS_AT_ONCE = 8  # decoding and describing each window in turn would evict each other from the processor's caches


@dataclass(frozen=True)
class AudioTask:
    """A row of the input, and which part of its file to listen to."""

    row: int
    id: str
    path: str  # as the user gave it
    location: str
    size: int = 0
    modified_ns: int = 0  # with the size, it gives a changed file a new shard
    frame_count: int = 0  # 0, like the rate, until the file was measured
    rate: int = 0
    block: int | None = None  # all of them

    @property
    def is_large(self) -> bool:
        return self.size > LARGE_BYTES

    @property
    def seconds(self) -> float:
        whole = self.frame_count / self.rate if self.rate else self.size / BYTES_PER_SECOND
        return whole if self.block is None else min(whole, BLOCK_SECONDS)

    def blocks(self, overlap: float) -> list["AudioTask"]:
        """A task for each block of a measured file."""
        if not self.rate:
            return [self]
        return [replace(self, block=at) for at in range(WindowGrid(self.frame_count, self.rate, overlap).block_count)]


_TASKS = pa.schema(
    {"row": pa.int64(), **dict.fromkeys(("id", "path", "location"), pa.string())}
    | dict.fromkeys(("size", "modified_ns", "frame_count", "rate", "block"), pa.int64())
)


def task_table(tasks: Iterable[AudioTask]) -> pa.Table:
    return pa.Table.from_pylist([vars(task) for task in tasks], _TASKS)


def tasks_in(table: pa.Table) -> list[AudioTask]:
    return [AudioTask(**row) for row in table.to_pylist()]


def find_files(rows: pa.Table) -> list[AudioTask]:
    """A task for each row. Paths are relative to the rows' `_file`, or without one to the working folder."""
    tasks = []
    for row in rows.to_pylist():
        task = AudioTask(row["_row"], row["id"], row["path"], locate(row["path"], row.get("_file")))
        version = version_of(task.location)
        tasks.append(replace(task, size=version.size, modified_ns=version.modified_ns) if version else task)
    return tasks


@dataclass(frozen=True)
class AudioSplit:
    tasks: tuple[AudioTask, ...]

    @property
    def row_count(self) -> int:
        return len(self.tasks)

    def read(self) -> Batch:
        return Batch(task_table(self.tasks))


def deal(tasks: Iterable[AudioTask]) -> list[AudioSplit]:
    """Splits of about a block of audio."""
    groups: list[list[AudioTask]] = []
    room = 0.0
    for task in tasks:
        if room <= 0 or len(groups[-1]) == MAX_FILES_PER_SPLIT:
            groups.append([])
            room = BLOCK_SECONDS
        groups[-1].append(task)
        room -= task.seconds
    return [AudioSplit(tuple(group)) for group in groups]


def measured(task: AudioTask) -> AudioTask:
    """With the file's length and rate. An unreadable one stays as it is, to be rejected when it is listened to."""
    try:
        with open_audio(task.location) as recording:
            return replace(task, frame_count=recording.frame_count, rate=recording.rate)
    except AudioError:
        return task


def read_blocks(task: AudioTask, extract: Extractor, overlap: float = 0.0) -> Iterator[Block]:
    """The features of the task's blocks. Only a few windows' samples are in memory at a time."""
    with open_audio(task.location, task.frame_count) as recording:
        grid = WindowGrid(recording.frame_count, recording.rate, overlap)
        for block in range(grid.block_count) if task.block is None else [task.block]:
            yield _read_block(recording, grid, block, extract)


def _read_block(recording: Recording, grid: WindowGrid, block: int, extract: Extractor) -> Block:
    edges = grid.passage_edges(block)
    numbers = np.arange(max(0, edges[0] - grid.context), min(grid.count, edges[-1] + grid.context))
    excerpts = recording.excerpts(grid.starts(numbers).tolist(), grid.length)
    described = []
    while decoded := list(islice(excerpts, WINDOWS_AT_ONCE)):
        described += [extract(samples, grid.rate) for samples in decoded]
    features, weights = zip(*described, strict=True)
    return Block(grid, numbers, Windows(np.stack(features), np.array(weights, np.float32)), edges - numbers[0])
