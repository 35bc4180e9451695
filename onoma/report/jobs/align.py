"""Shows aligned pairs, scores them by their four offsets, with and without their type, and exports the glossary."""

import pyarrow as pa

from onoma.io.sentence_pairs import write_tbx
from onoma.io.store.results import Results
from onoma.report.evaluation import precision_recall
from onoma.report.jobs import Evaluation, Format, JobReport, Judged
from onoma.report.page import passages, summaries
from onoma.report.page.blocks import Block, Facts, Marked, Passage, Passages, Section, Span
from onoma.report.page.summaries import Row
from onoma.report.truth import Truth, read_truth
from onoma.schemas.errors import InputError
from onoma.schemas.tables import Column
from onoma.schemas.tables.align import TRUE_PAIRS

# Only the sentences that both the truth and the run have count.
COMPARED = """
    SELECT id, zh_start, zh_end, en_start, en_end, found.type AS found_type, listed.type AS true_type, score
    FROM (FROM entity_pairs SEMI JOIN truth USING (id)) AS found
    FULL JOIN (SELECT DISTINCT id, unnest(pairs, recursive := true) FROM truth SEMI JOIN input_pairs USING (id))
    AS listed USING (id, zh_start, zh_end, en_start, en_end)
"""
COUNTS = """
    SELECT count(*) FILTER (found_type = true_type) AS typed, count(found_type || true_type) AS untyped,
        count(found_type) AS found, count(true_type) AS listed
    FROM compared
"""
CONFUSIONS = """
    SELECT coalesce(true_type, '(no pair)') AS "true", coalesce(found_type, '(missed)') AS found, count(*) AS pairs
    FROM compared GROUP BY ALL ORDER BY ALL
"""
FACTS = """
    SELECT (SELECT count(*) FROM input_pairs) AS "sentence pairs", count(DISTINCT id) AS "with an aligned name",
        count(*) AS "aligned names"
    FROM entity_pairs
"""
ERRORS = """
    SELECT *, if(score IS NULL, 'missed', 'wrong') AS colour,
        concat_ws(' for ', found_type, true_type) AS type, colour AS evidence
    FROM compared WHERE found_type IS DISTINCT FROM true_type
"""


def sections(results: Results) -> list[Section]:
    ids, total = passages.sampled_ids(results, "FROM input_pairs", "FROM entity_pairs")
    caption = "A name has one colour in both languages. Point at it for the evidence."
    blocks: list[Block] = [
        Facts(summaries.one_row(results, FACTS)),
        summaries.commonest(results, "Types", "SELECT type FROM entity_pairs", "pairs"),
        summaries.histogram(results, "Scores", "SELECT score FROM entity_pairs", "pairs"),
        Passages("Sentences", _sentences(results, ids, "FROM entity_pairs"), total=total, caption=caption),
        summaries.table(results, "Glossary", "FROM name_lexicon", "count DESC, zh, en, type"),
    ]
    return [Section("Results", blocks)]


def _sentences(results: Results, ids: pa.Table, pairs: str) -> list[Passage]:
    """Each pair has a colour of its own, unless the query gives it one."""
    found = results.query(f"FROM ({pairs}) SEMI JOIN ids USING (id) ORDER BY zh_start, en_start", ids=ids)
    pairs_of, sentences = (
        summaries.by_id(found),
        summaries.by_id(results.query("FROM input_pairs SEMI JOIN ids USING (id)")),
    )

    def span(row: Row, side: str, number: int) -> Span:
        hint = ", ".join(filter(None, [row["evidence"], row["score"] and f"score {row['score']:.3f}"]))
        return Span(row[f"{side}_start"], row[f"{side}_end"], row.get("colour", number), row["type"], hint)

    def marked(id_: str, side: str) -> Marked:
        return Marked(sentences[id_][0][side], [span(row, side, at) for at, row in enumerate(pairs_of[id_])])

    return [Passage(id_, [marked(id_, "zh"), marked(id_, "en")]) for id_ in ids["id"].to_pylist()]


def _worst_errors(results: Results) -> list[Passages]:
    errors = results.query(ERRORS)
    shown = _sentences(results, passages.worst_ids(results, errors), ERRORS)
    total = len(errors["id"].unique())
    return [Passages(passages.WORST_ERRORS, shown, total=total, caption=passages.ERRORS_CAPTION)]


def evaluate(results: Results, given: Truth) -> Evaluation:
    truth = read_truth(results, given, Column("pairs", TRUE_PAIRS))
    if not results.query("FROM truth SEMI JOIN input_pairs USING (id) LIMIT 1", truth=truth):
        raise InputError(f"{given}: none of its ids is in run {results.run_id}. Check the file, or --run.")
    compared = results.query(COMPARED, truth=truth)
    typed, untyped, found, listed = results.query(COUNTS, compared=compared).to_pylist()[0].values()
    measures = {"pairs": listed, **precision_recall(typed, found, listed)}
    measures |= {f"untyped_{name}": value for name, value in precision_recall(untyped, found, listed).items()}
    types = results.query(CONFUSIONS)
    scored = results.query("SELECT score, true_type IS NOT NULL AS is_right FROM compared WHERE found_type IS NOT NULL")
    judged = Judged(scored["score"], scored["is_right"], listed, "untyped pairs")
    return Evaluation(measures, {"Types": types}, judged, types, lambda: _worst_errors(results))


def write_glossary(results: Results, path: str) -> None:
    write_tbx(results.batches("FROM name_lexicon"), path)


REPORT = JobReport(sections, evaluate, {"tbx": Format(write_glossary, (".tbx",))})
