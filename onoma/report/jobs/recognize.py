"""Scores entities by exact span and type, and exports them in the form that `train recognize` reads."""

import json

import pyarrow as pa

from onoma.io.span_lists import parse_spans
from onoma.io.store.results import Results
from onoma.io.whole_file import whole_file
from onoma.report.evaluation import precision_recall
from onoma.report.jobs import Evaluation, Format, JobReport, Judged
from onoma.report.page import passages, summaries
from onoma.report.page.blocks import Block, Facts, Section, Span
from onoma.report.page.summaries import Row
from onoma.report.truth import Truth, read_truth
from onoma.report.watched_files import require_input
from onoma.schemas.errors import InputError
from onoma.schemas.tables import Column

TRUE_SPANS = pa.schema({"id": pa.string(), "start_char": pa.int64(), "end_char": pa.int64(), "type": pa.string()})
ERRORS_SHOWN = 10

# Only the texts that the truth labels count, and TIME and QUANTITY only if it labels those.
COMPARED = """
    SELECT id, start_char, end_char, type, score, score IS NOT NULL AS found, truth.true_ IS NOT NULL AS true_
    FROM (
        FROM entities WHERE id IN (FROM labelled)
        AND (type NOT IN ('TIME', 'QUANTITY') OR type IN (SELECT type FROM true_spans))
    ) AS found
    FULL JOIN (SELECT DISTINCT *, true AS true_ FROM true_spans SEMI JOIN input_texts USING (id)) AS truth
    USING (id, start_char, end_char, type)
"""
BY_TYPE = """
    SELECT type, count_if(found AND true_)::BIGINT AS hits, count_if(found)::BIGINT AS found,
        count_if(true_)::BIGINT AS true_
    FROM compared GROUP BY type ORDER BY type
"""
COMMONEST_ERRORS = f"""
    SELECT if(found, 'wrong', 'missed') AS error, input_texts.text[start_char + 1 : end_char] AS text, type,
        count(*) AS times
    FROM compared JOIN input_texts USING (id) WHERE found != true_
    GROUP BY ALL ORDER BY times DESC, 1, 2, 3 LIMIT {ERRORS_SHOWN}
"""
CONFUSIONS = """
    SELECT coalesce(true_type, '(no entity)') AS "true", coalesce(found_type, '(missed)') AS found, count(*) AS entities
    FROM (
        SELECT min(type) FILTER (true_) AS true_type, min(type) FILTER (found) AS found_type
        FROM compared GROUP BY id, start_char, end_char
    ) GROUP BY ALL
"""
ERRORS = "SELECT id, start_char, end_char, score, type AS label FROM compared WHERE found != true_"
FACTS = """
    SELECT (SELECT count(*) FROM input_texts) AS texts, count(DISTINCT id) AS "texts with an entity",
        count(*) AS entities
    FROM entities
"""
NAMES = 'SELECT text, type, count(*) AS times, avg(score) AS "mean score" FROM entities GROUP BY ALL'
SPAN_LISTS = """
    SELECT id, text, coalesce(entities, []) AS entities
    FROM input_texts LEFT JOIN (
        SELECT id, list({'start': start_char, 'end': end_char, 'type': type} ORDER BY start_char) AS entities
        FROM entities GROUP BY id
    ) USING (id) ORDER BY _row, id
"""


def sections(results: Results) -> list[Section]:
    blocks: list[Block] = [
        Facts(summaries.one_row(results, FACTS)),
        summaries.commonest(results, "Types", "SELECT type FROM entities", "entities"),
        summaries.histogram(results, "Scores", "SELECT score FROM entities", "entities"),
        passages.sampled(results, "Texts", "FROM input_texts", "FROM entities", _span),
        summaries.table(results, "Names", NAMES, "times DESC, text, type"),
    ]
    return [Section("Results", blocks)]


def _span(row: Row) -> Span:
    details = (row["subtype"], row["full_form"] and f"short for {row['full_form']}", f"score {row['score']:.3f}")
    return Span(row["start_char"], row["end_char"], row["type"], row["type"], ", ".join(filter(None, details)))


def evaluate(results: Results, truth: Truth) -> Evaluation:
    labelled, spans = _read_true_spans(results, truth)
    if not results.query("FROM labelled SEMI JOIN input_texts USING (id) LIMIT 1", labelled=labelled):
        raise InputError(
            f"{truth}: none of its ids is that of a text in run {results.run_id}. Check the file, or --run."
        )
    compared = results.query(COMPARED, labelled=labelled, true_spans=spans)
    counts = results.query(BY_TYPE, compared=compared).to_pylist()
    right, found, true = (sum(row[name] for row in counts) for name in ("hits", "found", "true_"))
    by_type = [
        {"type": row["type"], "true": row["true_"], **precision_recall(row["hits"], row["found"], row["true_"])}
        for row in counts
    ]
    answers = compared.filter(compared["found"])
    return Evaluation(
        {**precision_recall(right, found, true), "found": found, "true": true},
        {
            "By type": pa.Table.from_pylist(by_type),
            "Commonest errors": results.query(COMMONEST_ERRORS, compared=compared),
        },
        Judged(answers["score"], answers["true_"], true, "entities"),
        results.query(CONFUSIONS),
        lambda: [passages.worst_errors(results, "FROM input_texts", results.query(ERRORS))],
    )


def _read_true_spans(results: Results, given: Truth) -> tuple[pa.Table, pa.Table]:
    """The ids that are labelled, and their spans: from a list in each row, or from a row for each."""
    flat = [Column(field.name, field.type, required=False) for field in TRUE_SPANS if field.name != "id"]
    truth = read_truth(results, given, Column("entities", required=False), *flat, any_of=("entities", "start_char"))
    if "entities" not in truth.column_names:
        if missing := [name for name in TRUE_SPANS.names if name not in truth.column_names]:
            raise InputError(f"{given}: it has 'start_char' but no column {missing[0]!r}. Add it.")
        return truth.select(["id"]), truth.select(TRUE_SPANS.names).drop_null()
    rows = []
    for id_, listed in zip(truth["id"].to_pylist(), truth["entities"].to_pylist(), strict=True):
        try:
            rows += [dict(zip(TRUE_SPANS.names, (id_, *span), strict=True)) for span in parse_spans(listed)]
        except ValueError as error:
            raise InputError(f"{given}, id {id_!r}: {error}. Mend or remove that row.") from error
    return truth.select(["id"]), pa.Table.from_pylist(rows, TRUE_SPANS)


def write_span_lists(results: Results, path: str) -> None:
    """JSON Lines of `id`, `text` and `entities`, to correct in an annotation tool and train on."""
    require_input(results)
    with whole_file(path) as stream:
        for batch in results.batches(SPAN_LISTS):
            stream.write("".join(json.dumps(row, ensure_ascii=False) + "\n" for row in batch.to_pylist()).encode())


REPORT = JobReport(sections, evaluate, {"spans": Format(write_span_lists)})
