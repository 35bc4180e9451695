"""Marked texts from queries: a sample of a run's texts, or those with its worst errors."""

from collections.abc import Callable

import pyarrow as pa

from onoma.io.store.results import Results
from onoma.report.page import summaries
from onoma.report.page.blocks import MOST_EXAMPLES, Marked, Passage, Passages, Span
from onoma.report.page.marking import MOST_PASSAGE_CHARACTERS
from onoma.report.page.summaries import Row

WORST_ERRORS = "The worst errors"
ERRORS_CAPTION = "First the texts with the surest wrong answer, then those where most was missed."
# A wrong answer in the very place of a missed one reads "LOC for ORG".
_ONE_FOR_EACH_SPAN = """
    SELECT id, start_char, end_char, max(score) AS score, concat_ws(' for ',
        string_agg(label, ', ' ORDER BY label) FILTER (score IS NOT NULL),
        string_agg(label, ', ' ORDER BY label) FILTER (score IS NULL)) AS label
    FROM errors SEMI JOIN ids USING (id) GROUP BY ALL
"""


def sampled_ids(results: Results, texts: str, spans: str) -> tuple[pa.Table, int]:
    """The ids of all texts, or past the limit of a sample of those with spans; and the number of all."""
    total = summaries.count(results, texts)
    some = f"FROM ({texts}) SEMI JOIN ({spans}) USING (id)" if total > MOST_EXAMPLES else texts
    return summaries.sample(results, f"SELECT id, _row FROM ({some})", MOST_EXAMPLES), total


def worst_ids(results: Results, errors: pa.Table) -> pa.Table:
    """`errors` has id and score, which is null for what was missed."""
    return results.query(
        f"SELECT id FROM errors GROUP BY id ORDER BY max(score) DESC, count(*) DESC, id LIMIT {MOST_EXAMPLES}",
        errors=errors,
    )


def sampled(results: Results, title: str, texts: str, spans: str, span: Callable[[Row], Span]) -> Passages:
    """The query `texts` has id, _row and text; `spans` has id, start_char, and what the function `span` reads."""
    ids, total = sampled_ids(results, texts, spans)
    caption = "Point at a mark for its details."
    return Passages(title, _marked(results, ids, texts, spans, span), total=total, caption=caption)


def worst_errors(results: Results, texts: str, errors: pa.Table) -> Passages:
    """`errors` has id, start_char, end_char, score and label. The score is null for what was missed."""

    def span(row: Row) -> Span:
        kind, told = ("missed", "") if row["score"] is None else ("wrong", f", score {row['score']:.3f}")
        return Span(row["start_char"], row["end_char"], kind, row["label"], f"{kind}: {row['label']}{told}")

    ids = worst_ids(results, errors)
    shown = _marked(results, ids, texts, _ONE_FOR_EACH_SPAN, span)
    return Passages(WORST_ERRORS, shown, total=len(errors["id"].unique()), caption=ERRORS_CAPTION)


def _marked(results: Results, ids: pa.Table, texts: str, spans: str, span: Callable[[Row], Span]) -> list[Passage]:
    """Of a long text, no more is fetched than a page would show."""
    found = results.query(
        f"""SELECT *, min(start_char) OVER (PARTITION BY id) + {MOST_PASSAGE_CHARACTERS} AS shown_up_to
        FROM ({spans}) SEMI JOIN ids USING (id) QUALIFY start_char < shown_up_to ORDER BY ALL""",
        ids=ids,
    )
    beginnings = results.query(
        f"""SELECT id, left(coalesce(text, ''), coalesce(shown_up_to, {MOST_PASSAGE_CHARACTERS}) + 1) AS text
        FROM (FROM ({texts}) SEMI JOIN ids USING (id)) LEFT JOIN (SELECT DISTINCT id, shown_up_to FROM found) USING (id)
        """,
        found=found,
    )
    text_of, spans_of = {row["id"]: row["text"] for row in beginnings.to_pylist()}, summaries.by_id(found, span)
    return [Passage(id_, [Marked(text_of[id_], spans_of[id_])]) for id_ in ids["id"].to_pylist() if id_ in text_of]
