"""Shows and scores a run of `match`."""

import pyarrow.compute as pc

from onoma.io.store.results import Results
from onoma.report.jobs import Evaluation, JobReport, Judged
from onoma.report.linkage_formats import MATCH_TABLES
from onoma.report.page import passages, summaries
from onoma.report.page.blocks import MOST_EXAMPLES, MOST_ROWS, Block, Facts, Pair, Pairs, Section, Span, Table
from onoma.report.page.summaries import Row
from onoma.report.truth import Truth, read_truth
from onoma.schemas.errors import InputError

CONFIDENT, LIKELY = 0.95, 0.5
ERRORS_SHOWN = 10

# With --documents the list is a corpus, and a document is shown by its beginning.
_NAMES = "(SELECT id, left(coalesce(*COLUMNS('^(name|text)$')), 80) AS name FROM input_names)"

PREVIEW = f"""
    SELECT queries.name AS query, names.name AS match, right_id, probability, evidence
    FROM links JOIN input_queries queries ON queries.id = left_id JOIN {_NAMES} names ON names.id = right_id
    ORDER BY queries._row, rank
"""

# A query that the truth lacks, or gives no right_id, belongs to nobody in the list.
_FIRST_LINKS = """
    SELECT *, EXISTS (FROM truth WHERE truth.left_id = links.left_id AND truth.right_id = links.right_id) AS is_right
    FROM links WHERE rank = 1
"""
# A tie among k people earns 1/k.
_CREDIT = """
    WITH firsts AS (SELECT left_id, right_id FROM links WHERE rank = 1 UNION SELECT left_id, right_id FROM ties),
    known AS (SELECT DISTINCT left_id, right_id FROM truth WHERE right_id <> '')
    SELECT coalesce(credit, 0) AS credit, coalesce(1 / best_rank, 0) AS reciprocal_rank
    FROM (SELECT DISTINCT left_id FROM known SEMI JOIN asked USING (left_id))
    LEFT JOIN (
        SELECT firsts.left_id, count(known.right_id) / count(*) AS credit
        FROM firsts LEFT JOIN known ON firsts.left_id = known.left_id AND firsts.right_id = known.right_id GROUP BY 1
    ) USING (left_id)
    LEFT JOIN (SELECT left_id, min(rank) AS best_rank FROM links JOIN known USING (left_id, right_id) GROUP BY 1)
    USING (left_id)
"""
_ASKED = "SELECT id AS left_id FROM input_queries UNION SELECT id FROM ({rejects}) WHERE input = 'queries'"
_SUREST_ERRORS = f"""
    SELECT queries.name AS query, linked.name AS linked, true_one.name AS true_name, probability
    FROM firsts JOIN input_queries queries ON queries.id = firsts.left_id
    JOIN {_NAMES} linked ON linked.id = firsts.right_id
    LEFT JOIN (SELECT left_id, min(right_id) AS id FROM truth GROUP BY 1) answer USING (left_id)
    LEFT JOIN {_NAMES} true_one ON true_one.id = answer.id
    WHERE NOT is_right ORDER BY probability DESC, left_id LIMIT {MOST_EXAMPLES}
"""
_OUTCOMES = f"""
    SELECT if(left_id IN (SELECT left_id FROM truth WHERE right_id <> ''), 'in the list', 'not in the list') AS truth,
        CASE WHEN is_right IS NULL THEN 'no link' WHEN probability < {LIKELY} THEN 'below {LIKELY}'
        WHEN is_right THEN 'right link' ELSE 'wrong link' END AS "first link", count(*) AS queries
    FROM asked LEFT JOIN firsts USING (left_id) GROUP BY ALL
"""
_FACTS = f"""
    SELECT (SELECT count(*) FROM input_queries) AS queries, (SELECT count(*) FROM input_names) AS "{{listed}}",
        count(*) FILTER (probability >= {CONFIDENT}) AS "sure: {CONFIDENT} or more",
        count(*) FILTER (probability < {CONFIDENT}) AS "less sure"
    FROM links WHERE rank = 1
"""
_NAMED = f"""
    SELECT left_id, queries.name AS query, right_id, names.name AS match, rank, probability,
        string_split(evidence, ', ') AS evidence
    FROM chosen JOIN input_queries queries ON queries.id = left_id JOIN {_NAMES} names ON names.id = right_id
"""


def sections(results: Results) -> list[Section]:
    in_documents = results.options["documents"]
    facts = summaries.one_row(results, _FACTS.format(listed="documents" if in_documents else "names in the list"))
    queries, _, sure, less_sure = facts.values()
    facts["without a link"] = queries - sure - less_sure
    firsts = "SELECT probability FROM links WHERE rank = 1"
    overview: list[Block] = [
        Facts(facts),
        summaries.histogram(results, "How sure each query's first link is", firsts, "queries"),
        _links(results),
    ]
    if in_documents:
        mentions = "SELECT right_id AS id, * FROM mentions"
        overview.append(passages.sampled(results, "Documents", "FROM input_names", mentions, _mention))
    unlinked = "SELECT id, name FROM input_queries ANTI JOIN links ON id = left_id"
    doubts: list[Block] = [] if in_documents else [_least_certain(results)]
    if facts["without a link"]:
        doubts.append(summaries.table(results, "Queries without a link", unlinked, "length(id), id"))
    return [Section("Results", overview), Section("Review", doubts)]


def _links(results: Results) -> Table:
    total = summaries.count(results, "FROM links")
    drawn = f"FROM links WHERE hash(left_id) % {total // (2 * MOST_ROWS) + 1} = 0"  # spares the sort most rows
    chosen = results.query(f"{drawn} ORDER BY hash(left_id), left_id, rank LIMIT {MOST_ROWS}")
    rows = results.query(f"{_NAMED} ORDER BY queries._row, left_id, rank", chosen=chosen)
    shown = rows if results.options["top"] > 1 else rows.drop_columns("rank")
    return Table("Links", shown, total=total, caption="Of queries drawn at random." * (total > len(rows)))


def _least_certain(results: Results) -> Pairs:
    order = f"ORDER BY abs(probability - {LIKELY}), left_id"
    chosen = results.query(f"FROM links WHERE rank = 1 AND probability < {CONFIDENT} {order} LIMIT {MOST_EXAMPLES}")
    tied = set(results.query("SELECT left_id FROM ties SEMI JOIN chosen USING (left_id)", chosen=chosen)[0].to_pylist())
    pairs = [
        Pair(
            row["left_id"],
            row["right_id"],
            row["probability"],
            [("name", row["query"], row["match"])],
            row["evidence"] or (),
            verdict="tied with another" * (row["left_id"] in tied),
        )
        for row in results.query(f"{_NAMED} {order}").to_pylist()
    ]
    return Pairs("The least certain links", pairs, caption=f"Those closest to {LIKELY} first. Differences are marked.")


def _mention(row: Row) -> Span:
    hint = f"query {row['left_id']}, probability {row['probability']:.3f}"
    return Span(row["start_char"], row["end_char"], row["type"], row["left_id"], hint)


def evaluate(results: Results, given: Truth) -> Evaluation:
    truth = read_truth(results, given, "left_id", "right_id").select(["left_id", "right_id"])
    asked = results.query(_ASKED.format(rejects=results.view_query("rejects")))
    answers = results.query(_CREDIT, truth=truth, asked=asked)
    if not len(answers):
        raise InputError(
            f"{given}: it gives no right_id for any query of run {results.run_id}. "
            "left_id must hold the ids of the queries, and right_id those of the names."
        )
    measures = {"queries": len(answers), "top1": pc.mean(answers["credit"]).as_py()}
    if (top := results.options["top"]) > 1:
        ranks = answers["reciprocal_rank"]
        measures |= {f"top{top}": pc.mean(pc.greater(ranks, 0)).as_py(), "mrr": pc.mean(ranks).as_py()}

    firsts = results.query(_FIRST_LINKS, truth=truth)
    confident = firsts["is_right"].filter(pc.greater_equal(firsts["probability"], CONFIDENT))
    measures["confident_links"] = len(confident)
    if len(confident):
        measures["confident_precision"] = pc.mean(confident).as_py()
    errors = results.query(_SUREST_ERRORS, firsts=firsts, truth=truth)
    return Evaluation(
        measures,
        {"The surest errors": errors[:ERRORS_SHOWN]},
        Judged(firsts["probability"], firsts["is_right"], len(answers), "first links"),
        results.query(_OUTCOMES),
        lambda: [Table("The surest errors", errors)],
    )


REPORT = JobReport(sections, evaluate, tables=MATCH_TABLES)
