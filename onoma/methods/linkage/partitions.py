"""Where records, keys and pairs lie between stages.

Records are ordered by the hash of their content, and a record's node is its place in that order. Identical records
are one node. A partition is a range of hashes, and so of nodes, and nothing that is computed depends on the ranges.
"""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from onoma.methods.common.threads import map_ranges, map_threads
from onoma.methods.linkage.kernels import inner_loop
from onoma.schemas.batch import PARTITION

# Measured peaks of the hungriest stages, for one record of a partition.
BYTES_PER_RECORD = 800
BYTES_PER_INPUT_BYTE = 8
BYTES_OF_PROCESS = 500_000_000
FEWEST_RECORDS = 1_000  # of a partition
MOST_RECORDS = 2**31 - 1  # of a run
MOST_TEXT_BYTES = 2**29  # of a partition, whose characters have 32-bit offsets
NODES_PER_THREAD = 100_000

Numbers = NDArray[np.integer]


@dataclass(frozen=True)
class Partitions:
    first_nodes: tuple[int, ...]  # of each partition, and then the number of nodes

    def __len__(self) -> int:
        return len(self.first_nodes) - 1

    @property
    def tag_bits(self) -> int:
        """Of a blocking key, those that hold a node and its side."""
        return self.first_nodes[-1].bit_length() + 1

    def of_nodes(self, nodes: Numbers) -> Numbers:
        firsts, found = np.array(self.first_nodes[1:-1], nodes.dtype), np.empty(len(nodes), np.uint16)

        def fill(start: int, stop: int) -> None:
            found[start:stop] = np.searchsorted(firsts, nodes[start:stop], "right")

        map_ranges(fill, len(nodes), NODES_PER_THREAD)
        return found

    def place(self, table: pa.Table, nodes: Numbers) -> pa.Table:
        """Send each row to the partition of its node."""
        return sent_to(table, self.of_nodes(nodes)) if len(self) > 1 else table


def partition_count(rows: int, row_bytes: float, memory: int, fewest: int) -> int:
    room = max(memory - BYTES_OF_PROCESS, memory // 8)
    records = min(room / (BYTES_PER_RECORD + BYTES_PER_INPUT_BYTE * row_bytes), MOST_TEXT_BYTES / max(row_bytes, 1))
    return max(min(max(int(np.ceil(rows / records)), fewest), rows // FEWEST_RECORDS), 1)


def partition_of_hashes(hashes: NDArray[np.uint64], count: int) -> NDArray[np.uint16]:
    """It rises with the hash."""
    return ((hashes >> np.uint64(40)) * np.uint64(count) >> np.uint64(24)).astype(np.uint16)


def sent_to(table: pa.Table, partitions: Numbers) -> pa.Table:
    """In the order of the partitions, which saves the writer a slower sort."""
    partitions = partitions.astype(np.uint16, copy=False)
    if np.any(partitions[1:] < partitions[:-1]):
        order = np.argsort(partitions, kind="stable")
        *columns, placed = map_threads(lambda column: column.take(order), [*table.columns, pa.array(partitions)])
        return pa.table([*columns, placed], [*table.column_names, PARTITION])
    return table.append_column(PARTITION, pa.array(partitions))


def spread(nodes: Numbers) -> NDArray[np.uint64]:
    """A hash of each node."""
    return np.asarray(np.multiply(nodes, np.uint64(0x9E3779B97F4A7C15), dtype=np.uint64, casting="unsafe"))


def is_drawn(nodes: Numbers, share: float) -> NDArray[np.bool_]:
    """Whether each node is in a sample of this share, which holds every smaller one."""
    return np.asarray(spread(nodes) < share * 2.0**64)


def rows_of(nodes: Numbers, among: Numbers) -> NDArray[np.uint32]:
    """The place of each node in `among`, which is sorted and holds them all."""
    if not len(nodes) or int(among[-1]) - int(among[0]) > 64 * len(nodes):
        return np.searchsorted(among, nodes).astype(np.uint32)
    places = np.empty(int(among[-1]) - int(among[0]) + 1, np.uint32)
    places[among - among[0]] = np.arange(len(among), dtype=np.uint32)
    rows = np.array(nodes, np.uint32)
    _look_up(places, int(among[0]), rows)
    return rows


@inner_loop
def _look_up(places: NDArray[np.uint32], first: int, nodes: NDArray[np.uint32]) -> None:
    for at in range(len(nodes)):
        nodes[at] = places[nodes[at] - first]
