"""Shows a run of `mine`, and scores it against a table of true keyword pairs."""

from onoma.io.store.results import Results
from onoma.report.evaluation import precision_recall
from onoma.report.jobs import Evaluation, JobReport, Judged
from onoma.report.page import summaries
from onoma.report.page.blocks import MOST_ROWS, Block, Facts, Section, Table
from onoma.report.truth import Truth, read_truth

ERRORS_SHOWN = 10

_COMPARED = """
    SELECT en, zh, count, count IS NOT NULL AS is_found, coalesce(is_true, false) AS is_true
    FROM (SELECT en, zh, sum(count)::BIGINT AS count FROM keywords GROUP BY ALL)
    FULL JOIN (SELECT DISTINCT lower(trim(en)) AS en, trim(zh) AS zh, true AS is_true FROM truth) USING (en, zh)
"""
_TOTALS = """
    SELECT count(*) FILTER (is_found AND is_true), count(*) FILTER (is_found), count(*) FILTER (is_true) FROM compared
"""
_WRONG = f"SELECT en, zh, count FROM compared WHERE NOT is_true ORDER BY count DESC, en, zh LIMIT {MOST_ROWS}"
_MISSED = f"SELECT en, zh FROM compared WHERE NOT is_found ORDER BY en, zh LIMIT {MOST_ROWS}"
_FACTS = """
    SELECT (SELECT count(*) FROM input_names) AS "name pairs", (SELECT count(*) FROM keywords) AS keywords,
        count(*) AS rules, coalesce(sum(count), 0)::BIGINT AS "pairs that follow a rule"
    FROM rules
"""


def sections(results: Results) -> list[Section]:
    rules_caption = "γ and δ stand for the parts that are no keyword."
    blocks: list[Block] = [
        Facts(summaries.one_row(results, _FACTS)),
        summaries.table(results, "Keywords", "FROM keywords", "count DESC, en, zh, type"),
        summaries.table(results, "Rules", "FROM rules", "count DESC, en_pattern, zh_pattern, type", rules_caption),
        summaries.table(results, "Patterns of each language", "FROM formulation_rules", "count DESC, 1, 2, 3"),
        _names(results),
    ]
    return [Section("Results", blocks)]


def _names(results: Results) -> Table:
    names = summaries.sample(results, "SELECT id, _row, zh, en FROM input_names", MOST_ROWS)
    rows = results.query(
        """SELECT id, names.zh, names.en,
            string_agg(concat_ws(' = ', parts.zh, parts.en) || ' (' || how || ')', ', ' ORDER BY part) AS parts
        FROM names LEFT JOIN (FROM name_parts SEMI JOIN names USING (id)) AS parts USING (id)
        GROUP BY id, _row, names.zh, names.en ORDER BY _row, id""",
        names=names,
    )
    return Table("Names and their parts", rows, total=summaries.count(results, "FROM input_names"))


def evaluate(results: Results, given: Truth) -> Evaluation:
    """A keyword's score is the number of names that have it, since the methods' own scores share no scale."""
    compared = results.query(_COMPARED, truth=read_truth(results, given, "en", "zh"))
    right, found, true = (column[0].as_py() for column in results.query(_TOTALS, compared=compared).columns)
    errors = {"The commonest keywords that the truth lacks": results.query(_WRONG), "Missed": results.query(_MISSED)}
    answers = compared.filter(compared["is_found"])
    return Evaluation(
        precision_recall(right, found, true),
        {title: rows[:ERRORS_SHOWN] for title, rows in errors.items()},
        Judged(answers["count"], answers["is_true"], true, "keywords"),
        examples=lambda: [Table(title, rows) for title, rows in errors.items()],
    )


REPORT = JobReport(sections, evaluate)
