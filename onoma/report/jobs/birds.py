"""Scores a birds run: its labels against the species of whole files, or its detections against timed marks."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from onoma.io import paths
from onoma.io.recordings import locate
from onoma.io.store.results import Results
from onoma.methods.birds.species_names import name_key, tidy_labels
from onoma.report import bird_formats, bird_page
from onoma.report.jobs import Evaluation, Format, JobReport, Judged
from onoma.report.page.blocks import Table
from onoma.report.truth import Truth, read_truth
from onoma.schemas.errors import InputError
from onoma.schemas.tables import Column

CONFUSIONS_SHOWN = 10
NO_BIRD = "(no bird)"
TIME_COLUMNS = (("start_s", "end_s"), ("start", "end"))
Span = tuple[float, float]
Spans = dict[tuple[str, str], list[Span]]  # by path and the key of the species


def evaluate(results: Results, given: Truth) -> Evaluation:
    times = (Column(name, pa.float64(), required=False) for pair in TIME_COLUMNS for name in pair)
    truth = read_truth(results, given, Column("path", required=False), "species", *times)
    named = {"path": _run_paths(results, truth, given), "species": tidy_labels(truth["species"].to_pylist())}
    columns = {name: pa.array(values, pa.string()) for name, values in named.items()}
    for start, end in TIME_COLUMNS:
        if start in truth.column_names and end in truth.column_names:
            marks = pa.table({**columns, "start_s": truth[start], "end_s": truth[end]}).drop_null()
            return _score_detections(results.table("detections"), marks)
    return _score_labels(results, pa.table(columns))


def _run_paths(results: Results, truth: pa.Table, given: Truth) -> list[str | None]:
    """What the run calls each file of the truth, which may name it alike or by another way to the same place."""
    listed = results.query("SELECT DISTINCT path, _file::VARCHAR AS listed_in FROM input_recordings").to_pylist()
    if "path" not in truth.column_names:
        if len(listed) != 1:
            raise InputError(f"{given}: there is no column 'path', and the run has {len(listed)} files. Add one.")
        return [listed[0]["path"]] * len(truth)
    known = {os.path.normpath(locate(**row)): row["path"] for row in listed}
    names, manifest = set(known.values()), given.path and paths.absolute(given.path)
    found = [
        known.get(os.path.normpath(locate(path or "", manifest)), path if path in names else None)
        for path in truth["path"].to_pylist()
    ]
    if not any(found):
        raise InputError(f"{given}: it names none of the files of run {results.run_id}. Check its 'path' column.")
    return found


def _score_labels(results: Results, truth: pa.Table) -> Evaluation:
    """A file that the run lacks counts as wrong. One that the truth gives several species is right with any of them."""
    rows = results.query(
        """WITH best AS (SELECT DISTINCT path, species, probability, accepted FROM species_labels WHERE rank = 1)
        SELECT any_value(truth.path) AS path,
            list(truth.species ORDER BY truth.species) FILTER (truth.species IS NOT NULL) AS truths,
            any_value(best.species) AS species, coalesce(max(probability), 0) AS probability,
            coalesce(bool_or(accepted), false) AS accepted
        FROM truth LEFT JOIN best USING (path) GROUP BY coalesce(truth.path, uuid()::VARCHAR)""",
        truth=truth,
    ).to_pylist()
    for row in rows:
        row["right"] = name_key(row["species"] or "") in map(name_key, row["truths"] or [])
    birds, background = [row for row in rows if row["truths"]], [row for row in rows if not row["truths"]]
    measures: dict[str, float] = {"files": len(rows)}
    for name, among, flag in (
        ("accuracy", birds, "right"),
        ("accepted", birds, "accepted"),
        ("accuracy when accepted", [row for row in rows if row["accepted"]], "right"),
        ("background accepted", background, "accepted"),
    ):
        if among:
            measures[name] = sum(row[flag] for row in among) / len(among)
    wrong = Counter((row["truths"][0], row["species"] or "") for row in birds if not row["right"])
    pairs = sorted(wrong.items(), key=lambda pair: (-pair[1], pair[0]))[:CONFUSIONS_SHOWN]
    confused = [{"species": species, "taken for": other, "files": count} for (species, other), count in pairs]
    errors = [
        {"path": row["path"], "true": row["truths"] or [], "found": row["species"], "probability": row["probability"]}
        for row in sorted(rows, key=lambda row: (-row["probability"], row["path"] or ""))
        if not row["right"] and (row["truths"] or row["accepted"])
    ]
    return Evaluation(
        measures,
        {"Most confused pairs": pa.Table.from_pylist(confused)} if confused else {},
        Judged(
            pa.array(row["probability"] for row in rows), pa.array(row["right"] for row in rows), len(birds), "files"
        ),
        _confusions(rows),
        lambda: [Table("The surest errors", pa.Table.from_pylist(errors))],
    )


def _confusions(rows: Sequence[dict[str, Any]]) -> pa.Table:
    """A species that is found goes by the truth's name for it, so that right answers lie on the diagonal."""
    names = {name_key(name): name for row in rows for name in row["truths"] or ()}
    counts: Counter[tuple[str, str]] = Counter()
    for row in rows:
        found = names.get(name_key(row["species"] or ""), row["species"])
        true = found if row["right"] else (row["truths"] or [NO_BIRD])[0]
        counts[true, found if found and (row["truths"] or row["accepted"]) else NO_BIRD] += 1
    return pa.Table.from_pylist([{"true": true, "found": found, "files": n} for (true, found), n in counts.items()])


def _score_detections(detections: pa.Table, marks: pa.Table) -> Evaluation:
    """A detection is right, and a mark is found, if the two are of one species and overlap."""
    found, marked = _spans(detections), _spans(marks)
    right = pa.array([_shared([_span(row)], marked.get(_key(row), [])) > 0 for row in detections.to_pylist()], "bool")
    best = pa.array(_best_probabilities(detections, marks), pa.float64())
    wrong = detections.filter(pc.invert(right)).drop_columns("id").sort_by([("probability", "descending")])
    shared = sum(_shared(_union(spans), _union(marked.get(key, []))) for key, spans in found.items())
    found_seconds, marked_seconds = (
        sum(end - start for spans in each.values() for start, end in _union(spans)) for each in (found, marked)
    )
    return Evaluation(
        {
            "detections": len(detections),
            "marks": len(marks),
            "precision": _share(right.true_count, len(detections)),
            "recall": _share(len(best.drop_null()), len(marks)),
            "precision by seconds": _share(shared, found_seconds),
            "recall by seconds": _share(shared, marked_seconds),
        },
        judged=Judged(detections["probability"], right, len(marks), "detections", found_from=best.drop_null()),
        examples=lambda: [Table("The surest wrong detections", wrong), Table("Missed", marks.filter(best.is_null()))],
    )


def _best_probabilities(detections: pa.Table, marks: pa.Table) -> Iterator[float | None]:
    """For each mark, that of the surest detection that finds it."""
    heard = defaultdict(list)
    for row in detections.to_pylist():
        heard[_key(row)].append(row)
    for mark in marks.to_pylist():
        overlapping = (row for row in heard[_key(mark)] if _shared([_span(row)], [_span(mark)]) > 0)
        yield max((row["probability"] for row in overlapping), default=None)


def _key(row: dict[str, Any]) -> tuple[str, str]:
    return row["path"], name_key(row["species"])


def _span(row: dict[str, Any]) -> Span:
    return row["start_s"], row["end_s"]


def _share(part: float, whole: float) -> float:
    return part / whole if whole else 0.0


def _spans(rows: pa.Table) -> Spans:
    spans: Spans = defaultdict(list)
    for row in rows.to_pylist():
        spans[_key(row)].append(_span(row))
    return spans


def _union(spans: Sequence[Span]) -> list[Span]:
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
        else:
            joined.append((start, end))
    return joined


def _shared(ones: Sequence[Span], others: Sequence[Span]) -> float:
    return sum(max(0, min(one[1], other[1]) - max(one[0], other[0])) for one in ones for other in others)


REPORT = JobReport(
    bird_page.sections,
    evaluate,
    {
        "raven": Format(bird_formats.write_raven, (bird_formats.RAVEN_SUFFIX,), folder=True),
        "audacity": Format(bird_formats.write_audacity, (bird_formats.AUDACITY_SUFFIX,), folder=True),
    },
)
