"""Shows translated words and sentences, and scores words against the accepted translations."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from onoma.io.store.results import Results
from onoma.methods.hanviet.spelling import fold_vietnamese
from onoma.report.jobs import Evaluation, JobReport, Judged
from onoma.report.page import passages, summaries
from onoma.report.page.blocks import Block, Facts, Marked, Passage, Passages, Section, Span, Table
from onoma.report.truth import Truth, read_truth
from onoma.schemas.errors import InputError
from onoma.schemas.tables import Column

COVERAGES = (0.1, 0.2, 0.28, 0.4, 0.6, 0.8, 1.0)  # 28% is what the paper's first stage answers

_FACTS = """
    SELECT count(*) AS words, avg(probability) AS "expected to be right",
        count(*) FILTER (unknown_characters <> '') AS "with an unknown character"
    FROM translations WHERE rank = 1
"""
_WORDS = """
    SELECT zh, vi, rank, stage, max(probability) AS probability, count(*) AS times, unknown_characters AS unknown
    FROM translations GROUP BY ALL
"""


def sections(results: Results) -> list[Section]:
    firsts = "FROM translations WHERE rank = 1"
    words = summaries.table(results, "Translations", _WORDS, "times DESC, zh, rank, vi, stage")
    blocks: list[Block] = [
        Facts(summaries.one_row(results, _FACTS)),
        summaries.commonest(results, "What answered", f"SELECT stage {firsts}", "words"),
        summaries.histogram(results, "Probabilities", f"SELECT probability {firsts}", "words"),
        _sentences(results),
        words if results.options["top"] > 1 else replace(words, rows=words.rows.drop_columns("rank")),
    ]
    return [Section("Results", blocks)]


def _sentences(results: Results) -> Passages:
    texts = "FROM translated_texts JOIN (SELECT id, _row FROM input_words) USING (id)"
    ids, total = passages.sampled_ids(results, texts, "FROM translations")
    words = summaries.by_id(results.query("FROM translations SEMI JOIN ids USING (id) WHERE rank = 1", ids=ids))
    shown = []
    for row in results.query(f"{texts} SEMI JOIN ids USING (id) ORDER BY _row, id").to_pylist():
        spans = [
            Span(word["start_char"], word["end_char"], word["stage"], word["vi"] or "", f"{word['probability']:.3f}")
            for word in words[row["id"]]
        ]
        shown.append(Passage(row["id"], [Marked(row["text"] or "", spans), Marked(row["translated_text"] or "")]))
    return Passages("Sentences", shown, total=total, caption="Point at a word for its probability.")


def evaluate(results: Results, given: Truth) -> Evaluation:
    """A word of the truth that the run lacks counts as wrong."""
    if len(results.query("FROM translated_texts LIMIT 1")):
        raise InputError(f"{results.db}: run {results.run_id} translated sentences. Choose a run of words with --run.")
    accepted = _accepted(results, given)
    answers = results.query(
        """SELECT id, list(coalesce(vi, '') ORDER BY rank) AS ranked, arg_min(stage, rank) AS stage,
            arg_min(probability, rank) AS probability, any_value(zh) AS zh
        FROM translations SEMI JOIN truth USING (id) GROUP BY id ORDER BY probability DESC, id""",
        truth=pa.table({"id": pa.array(list(accepted), pa.string())}),
    )
    if not len(answers):
        raise InputError(f"{given}: it has none of the ids of run {results.run_id}. Check its 'id' column.")
    hits = [
        [fold_vietnamese(vi) in accepted[id] for vi in ranked]
        for id, ranked in zip(answers["id"].to_pylist(), answers["ranked"].to_pylist(), strict=True)
    ]
    answers = answers.append_column("right", pa.array([own[0] for own in hits]))
    measures = {"words": len(accepted), "accuracy": sum(own[0] for own in hits) / len(accepted)}
    if (top := results.options["top"]) > 1:
        measures[f"accuracy_at_{top}"] = sum(map(any, hits)) / len(accepted)
    stages = results.query(
        """SELECT stage, count(*) / ? AS coverage, avg("right"::INT) AS precision
        FROM answers GROUP BY stage ORDER BY coverage DESC, stage""",
        len(accepted),
        answers=answers,
    )
    tables = {
        "Precision against coverage": _precision_by_coverage(answers, len(accepted)),
        "By stage": stages,
    }
    judged = Judged(answers["probability"], answers["right"], len(accepted), "words")
    return Evaluation(measures, tables, judged, examples=lambda: [_surest_errors(results, accepted)])


def _surest_errors(results: Results, accepted: dict[str, set[str]]) -> Table:
    query = 'SELECT id, zh, ranked[1] AS vi, stage, probability FROM answers WHERE NOT "right"'
    wrong = summaries.table(results, "The surest errors", query, "probability DESC, id")
    truths = pa.array([sorted(accepted[id_]) for id_ in wrong.rows["id"].to_pylist()], pa.list_(pa.string()))
    return replace(wrong, rows=wrong.rows.add_column(3, "accepted", truths))


def _accepted(results: Results, given: Truth) -> dict[str, set[str]]:
    columns = (Column("accepted", pa.list_(pa.string()), required=False), Column("vi", required=False))
    accepted: dict[str, set[str]] = {}
    for row in read_truth(results, given, *columns, any_of=("accepted", "vi")).to_pylist():
        translations = filter(None, [*(row.get("accepted") or ()), row.get("vi")])
        accepted.setdefault(row["id"], set()).update(map(fold_vietnamese, translations))
    return accepted


def _precision_by_coverage(surest_first: pa.Table, total: int) -> pa.Table:
    counts = np.unique(np.round(np.multiply(COVERAGES, total)).astype(int).clip(1, len(surest_first)))
    return pa.table(
        {
            "coverage": counts / total,
            "precision": np.cumsum(surest_first["right"].to_pylist())[counts - 1] / counts,
            "least probability": surest_first["probability"].take(counts - 1),
        }
    )


REPORT = JobReport(sections, evaluate)
