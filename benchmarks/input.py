"""The table readers: how often the encoding of a short list is guessed rightly, and what reading costs."""

import csv
import gzip
import io
import json
import os
import random
import tempfile
import time
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

import charset_normalizer
import pyarrow as pa
import pyarrow.parquet as pq
import xlsxwriter

from benchmarks.measuring import DATA, print_table
from onoma.io.tables import ReadOptions, decode_file, open_table, read_split
from onoma.schemas.errors import InputError, import_extra

SEED = 1
LISTS = 100
LIST_SIZES = (1, 3, 10, 50)
SPLIT_ROWS = 100_000
TONES = "\u0300\u0301\u0303\u0309\u0323"
# The candidates that a user of charset-normalizer would give it for this task.
PEER_CODECS = ["cp1252", "cp1256", "iso8859_6", "gb18030", "big5", "cp1258"]


def column(file: str, name: str) -> list[str]:
    return [value for value in pq.read_table(DATA / file, columns=[name])[name].to_pylist() if value]


def encode(text: str, codec: str) -> bytes:
    """Windows-1258 writes the tone apart from most letters."""
    if codec != "cp1258":
        return text.encode(codec)
    letters = []
    for char in text:
        parts = unicodedata.normalize("NFD", char)
        tone = "".join(part for part in parts if part in TONES)
        whole = char.encode(codec, "ignore")
        letters.append(whole or (unicodedata.normalize("NFC", parts.replace(tone, "")) + tone).encode(codec))
    return b"".join(letters)


def name_pools() -> Iterator[tuple[str, str, list[str]]]:
    arabic = column("linkage/arabic_known_as/queries.parquet", "name")
    chinese = column("names/search_dev/queries.parquet", "name")
    traditional = import_extra("opencc", "chinese").OpenCC("s2tw").convert("\n".join(chinese)).split("\n")
    yield "Arabic names", "cp1256", arabic
    yield "Arabic names", "iso8859-6", arabic
    yield "Chinese names", "gb18030", chinese
    yield "Chinese names", "cp950", traditional
    yield (
        "Vietnamese words",
        "cp1258",
        [word.title() for word in column("hanviet/words.parquet", "word") if " " in word],
    )
    yield "European names", "cp1252", column("linkage/historical_50k/records.parquet", "full_name")
    yield "Places and people", "cp1252", column("names/search_dev/index.parquet", "name")


def can_encode(name: str, codec: str) -> bool:
    try:
        return not encode(name, codec).isascii()
    except UnicodeEncodeError:
        return False


def guess_outcomes(pool: list[str], codec: str, size: int, path: Path) -> Counter[str]:
    generator = random.Random(SEED)
    outcomes: Counter[str] = Counter()
    for _ in range(LISTS):
        text = "id,name\n" + "".join(f"{row},{name}\n" for row, name in enumerate(generator.sample(pool, size)))
        content = encode(text, codec)
        path.write_bytes(content)
        try:
            outcomes["right" if decode_file(str(path))[0] == text else "wrong"] += 1
        except InputError:
            outcomes["asks"] += 1
        peer = charset_normalizer.from_bytes(content, cp_isolation=PEER_CODECS).best()
        outcomes["peer"] += peer is not None and unicodedata.normalize("NFC", str(peer)) == text
    return outcomes


def encodings(folder: Path) -> None:
    rows = []
    for label, codec, names in name_pools():
        pool = sorted({unicodedata.normalize("NFC", name) for name in names if can_encode(name, codec)})
        counts = [guess_outcomes(pool, codec, size, folder / "list.csv") for size in LIST_SIZES]
        rows.append([label, codec, *(f"{n['right']} / {n['asks']} / {n['wrong']} ({n['peer']})" for n in counts)])
    title = f"Of {LISTS} lists: right / asks for --encoding / wrong (charset-normalizer right)"
    print_table(title, ["List", "Encoding", *(f"{size} rows" for size in LIST_SIZES)], rows)


def as_csv(table: pa.Table) -> str:
    text = io.StringIO()
    csv.writer(text).writerows([table.column_names, *zip(*table.to_pydict().values(), strict=True)])
    return text.getvalue()


def write_xlsx(table: pa.Table, path: Path) -> None:
    with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([table.column_names, *zip(*table.to_pydict().values(), strict=True)]):
            sheet.write_row(number, 0, row)


def as_objects(table: pa.Table) -> list[str]:
    return [json.dumps(row, ensure_ascii=False) for row in table.to_pylist()]


# The name of each file, its greatest number of rows, and what writes it.
FORMATS: list[tuple[str, int, Callable[[pa.Table, Path], object]]] = [
    ("one-group.parquet", 3_000_000, pq.write_table),
    ("utf-8.csv", 1_000_000, lambda table, path: path.write_bytes(as_csv(table).encode())),
    ("utf-8.csv.gz", 3_000_000, lambda table, path: path.write_bytes(gzip.compress(as_csv(table).encode(), 1))),
    ("utf-16.csv", 1_000_000, lambda table, path: path.write_bytes(as_csv(table).encode("utf-16"))),
    ("cp1256.csv", 1_000_000, lambda table, path: path.write_bytes(as_csv(table).encode("cp1256", "replace"))),
    ("lines.jsonl", 1_000_000, lambda table, path: path.write_bytes("\n".join(as_objects(table)).encode())),
    ("array.json", 1_000_000, lambda table, path: path.write_bytes(f"[{','.join(as_objects(table))}]".encode())),
    ("sheet.xlsx", 100_000, write_xlsx),
]


def make_table(count: int) -> pa.Table:
    """An id, an Arabic name, a date, and a place that needs quotes."""
    generator = random.Random(SEED)
    days = [f"{year}-{month:02}-{month + 10}" for year in range(1930, 2010) for month in range(1, 13)]
    return pa.table(
        {
            "id": [f"{row:07}" for row in range(count)],
            "name": generator.choices(column("linkage/arabic_egypt/base.parquet", "name"), k=count),
            "born": generator.choices(days, k=count),
            "place": generator.choices(["Cairo", "Giza", "Tanta, Gharbia", "Aswan"], k=count),
        }
    )


def cpu_seconds() -> float:
    return time.process_time() + sum(os.times()[2:4])


def reading_seconds(path: Path, count: int) -> float:
    """CPU seconds, those of child processes included, to open a table and read all of it."""
    started = cpu_seconds()
    source = open_table(str(path), ReadOptions(), expected=["id", "name"], spool=str(path.parent / "spool"))
    rows = sum(len(read_split(split, source.columns).table) for split in source.splits(SPLIT_ROWS))
    if rows != count:
        raise RuntimeError(f"{path.name}: read {rows} of {count} rows")
    return cpu_seconds() - started


def speed(folder: Path) -> None:
    table = make_table(max(count for _, count, _ in FORMATS))
    rows = []
    for name, most, write in FORMATS:
        path, seconds = folder / name, []
        for count in (most // 10, most):
            write(table.slice(0, count), path)
            seconds.append(min(reading_seconds(path, count) for _ in range(2)))
        costs = *(f"{value:.2f}" for value in reversed(seconds)), seconds[1] / seconds[0]
        rows.append([name, f"{most:,}", path.stat().st_size / 1e6, *costs])
    print_table("Reading four columns", ["File", "Rows", "MB", "CPU s", "CPU s for a tenth", "Times"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        encodings(Path(scratch))
        speed(Path(scratch))
