"""Bird detections as Raven selection tables and as Audacity labels."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import PurePosixPath
from typing import Any

import pyarrow as pa

from onoma.io import paths
from onoma.io.recordings import locate
from onoma.io.store.results import Results
from onoma.io.table_writers import neutralized
from onoma.io.whole_file import refuse_same_file, whole_file
from onoma.methods.birds.foreground import HIGHEST_HZ, LOWEST_HZ
from onoma.report.watched_files import require_input
from onoma.schemas.errors import InputError

RAVEN_SUFFIX, AUDACITY_SUFFIX = ".selections.txt", ".labels.txt"
RAVEN_COLUMNS = (
    *("Selection", "View", "Channel", "Begin Time (s)", "End Time (s)", "Low Freq (Hz)", "High Freq (Hz)"),
    *("Begin Path", "File Offset (s)", "Annotation", "Probability"),
)
_BREAKS = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029]")

Row = dict[str, Any]
Lines = Callable[[Iterator[Row]], Iterator[tuple[object, ...]]]


def write_raven(results: Results, out: str) -> None:
    """One table if `out` ends in .txt, and otherwise a folder with a table for each recording."""
    if _is_one_file(out):
        _write(out, _raven_lines, _detections(results), _needed_files(results, out))
    else:
        _write_each(results, out, RAVEN_SUFFIX, _raven_lines)


def write_audacity(results: Results, out: str) -> None:
    """A label file has no column for its recording, so several recordings need a folder."""
    if not _is_one_file(out):
        _write_each(results, out, AUDACITY_SUFFIX, _audacity_lines)
    elif (count := len(results.query("SELECT DISTINCT path FROM species_labels"))) > 1:
        raise InputError(
            f"{out}: Audacity labels belong to one recording, and run {results.run_id} has {count:,}. "
            "Name a folder: onoma export --format audacity --out FOLDER"
        )
    else:
        _write(out, _audacity_lines, _detections(results), _needed_files(results, out))


def _is_one_file(out: str) -> bool:
    return out.lower().endswith(".txt") and not paths.is_folder(out)


def _raven_lines(detections: Iterator[Row]) -> Iterator[tuple[object, ...]]:
    yield RAVEN_COLUMNS
    for number, row in enumerate(detections, 1):
        box = (f"{row['start_s']:.3f}", f"{row['end_s']:.3f}", f"{LOWEST_HZ:.1f}", f"{HIGHEST_HZ:.1f}")
        yield (number, "Spectrogram 1", 1, *box, row["location"], box[0], row["inert_species"], row["probability"])


def _audacity_lines(detections: Iterator[Row]) -> Iterator[tuple[object, ...]]:
    return ((f"{row['start_s']:.6f}", f"{row['end_s']:.6f}", row["species"]) for row in detections)


def _detections(results: Results) -> Iterator[Row]:
    """By recording, then by time. A recording that the input lists twice is given once."""
    require_input(results)
    query = """SELECT DISTINCT path, _file::VARCHAR AS listed_in, start_s, end_s, species, probability
        FROM detections JOIN input_recordings USING (id, path) ORDER BY ALL"""
    for rows in map(pa.table, results.batches(query)):
        rows = rows.append_column("inert_species", neutralized(rows["species"]))
        for place, group in itertools.groupby(rows.to_pylist(), lambda row: (row["path"], row["listed_in"])):
            location = locate(*place)
            yield from ({**row, "location": location} for row in group)


def _write_each(results: Results, folder: str, suffix: str, lines: Lines) -> None:
    """Files are named for their recordings; those of one name are numbered. One without detections gets none."""
    if paths.exists(folder) and not paths.is_folder(folder):
        raise InputError(f"--out {folder} is a file. Name a folder, or a file that ends in .txt.")
    paths.make_folder(folder)
    needed = _needed_files(results, folder)
    used: Counter[str] = Counter()
    for location, detections in itertools.groupby(_detections(results), lambda row: row["location"]):
        stem = PurePosixPath(location.replace("\\", "/")).stem
        name = stem
        while used[name.casefold()]:
            used[stem.casefold()] += 1
            name = f"{stem} ({used[stem.casefold()]})"
        used[name.casefold()] = 1
        _write(paths.join(folder, name + suffix), lines, detections, needed)


def _needed_files(results: Results, out: str) -> list[str]:
    """Those that an export, whose name always ends in .txt, could replace."""
    return [file for file in (results.db, *results.input_files(out)) if file.lower().endswith(".txt")]


def _write(path: str, lines: Lines, detections: Iterator[Row], needed: list[str]) -> None:
    refuse_same_file("--out", path, needed)
    with whole_file(path) as stream:
        for cells in lines(detections):
            stream.write(("\t".join(_BREAKS.sub(" ", str(cell)) for cell in cells) + "\n").encode())
