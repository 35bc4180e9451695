"""Measures `link` and `dedupe` on pairs: precision, recall, F1, and how well `probability` is calibrated."""

import pyarrow as pa
import pyarrow.compute as pc

from onoma.io.store.results import Results
from onoma.methods.linkage.labels import YES
from onoma.report.evaluation import precision_recall
from onoma.report.jobs import Evaluation, Judged
from onoma.report.linkage_page import LINKED, NOT_LINKED, scored_pairs
from onoma.report.linkage_pairs import side_by_side
from onoma.report.page.blocks import Pairs
from onoma.report.truth import Truth, read_truth
from onoma.schemas.errors import InputError
from onoma.schemas.tables import Column

SHOWN_ERRORS = 10
DRAWN_ERRORS = 50
WRONG_LINKS = "Surest wrong links"

_OPTIONAL = tuple(Column(name, required=False) for name in ("cluster", "cluster_id", "left_id", "right_id", "match"))

# A cell is the records that a found cluster and a true one have in common.
_PAIR_COUNTS = """
    SELECT right_pairs, pairs, "true pairs", clusters, "true clusters"
    FROM (SELECT sum(n * (n - 1) // 2)::BIGINT AS right_pairs FROM cells),
        (SELECT sum(n * (n - 1) // 2)::BIGINT AS pairs, count(*) AS clusters
            FROM (SELECT sum(n)::BIGINT AS n FROM cells GROUP BY cluster_id)),
        (SELECT sum(n * (n - 1) // 2)::BIGINT AS "true pairs", count(*) AS "true clusters"
            FROM (SELECT sum(n)::BIGINT AS n FROM cells GROUP BY cluster))
"""
_SPLIT_CLUSTERS = """
    SELECT min(id) AS left_id, max(id) AS right_id FROM cells
    WHERE cluster IN (SELECT cluster FROM cells GROUP BY cluster HAVING count(*) > 1) GROUP BY cluster
"""


def evaluate_links(results: Results, given: Truth) -> Evaluation:
    """The truth has left_id and right_id. With a column `match`, only the rows that it affirms count."""
    truth = read_truth(results, given, "left_id", "right_id", Column("match", required=False))
    pairs = results.query(_true_pairs(truth), truth=truth)
    if not len(pairs):
        raise InputError(f"{given}: its column 'match' affirms no pair. Write 1, true or yes beside the true ones.")
    _refuse_strangers(
        results, given, len(results.query("FROM truth JOIN input_left ON left_id = id LIMIT 1", truth=pairs))
    )
    judged = results.query(
        f"""SELECT scored.* EXCLUDE (evidence), truth.left_id IS NOT NULL AS is_right
        FROM ({scored_pairs(results)}) AS scored LEFT JOIN truth USING (left_id, right_id)""",
        truth=pairs,
    )
    links = judged["is_right"].filter(pc.equal(judged["verdict"], LINKED))
    right = sum(chunk.true_count for chunk in links.chunks)
    missed = "FROM truth ANTI JOIN links USING (left_id, right_id)"
    counts = {"links": len(links), "true links": len(pairs)}
    return _evaluation(results, judged, missed, (right, len(links), len(pairs)), counts)


def evaluate_clusters(results: Results, given: Truth) -> Evaluation:
    """The truth has id and cluster, and records that it leaves out are not measured. Or it lists the true pairs."""
    truth = _true_clusters(
        results, read_truth(results, given, *_OPTIONAL, any_of=("cluster", "cluster_id", "left_id")), given
    )
    cells = results.query(
        """SELECT hash(cluster_id) AS cluster_id, cluster, count(*) AS n, min(id) AS id
        FROM clusters JOIN truth USING (id) GROUP BY ALL""",
        truth=truth,
    )
    _refuse_strangers(results, given, len(cells))
    (counts,) = results.query(_PAIR_COUNTS, cells=cells).to_pylist()
    judged = results.query(
        f"""SELECT left_id, right_id, score, probability, verdict, a.cluster = b.cluster AS is_right
        FROM ({scored_pairs(results)}) JOIN truth AS a ON a.id = left_id JOIN truth AS b ON b.id = right_id""",
        truth=truth,
    )
    totals = counts.pop("right_pairs"), counts["pairs"], counts["true pairs"]
    return _evaluation(results, judged, _SPLIT_CLUSTERS, totals, counts)


def _true_clusters(results: Results, truth: pa.Table, given: Truth) -> pa.Table:
    """An empty cluster is a record's own. Clusters go by their 64-bit hashes, which group faster than text."""
    for name in {"cluster", "cluster_id"}.intersection(truth.column_names[:2]):
        key = f"hash(coalesce('c' || nullif(any_value({name}), ''), 'r' || id))"
        query = f"SELECT id, {key} AS cluster FROM truth GROUP BY id"
        return results.query(query, truth=truth)
    if "right_id" not in truth.column_names:
        raise InputError(f"{given}: it has left_id but no right_id. Give both, or id and cluster.")
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    ids = results.query("SELECT id, row_number() OVER () - 1 AS number FROM clusters")
    pairs = results.query(
        f"""SELECT a.number AS a, b.number AS b FROM ({_true_pairs(truth)})
        JOIN ids AS a ON a.id = left_id JOIN ids AS b ON b.id = right_id""",
        truth=truth,
        ids=ids,
    )
    _refuse_strangers(results, given, len(pairs))
    graph = coo_array(([True] * len(pairs), (pairs["a"].to_numpy(), pairs["b"].to_numpy())), shape=(len(ids),) * 2)
    return pa.table(
        {"id": ids["id"], "cluster": connected_components(graph, directed=False)[1][ids["number"].to_numpy()]}
    )


def _true_pairs(truth: pa.Table) -> str:
    affirmed = f" WHERE lower(trim(match)) IN {YES}" if "match" in truth.column_names else ""
    return "SELECT DISTINCT left_id, right_id FROM truth" + affirmed


def _refuse_strangers(results: Results, given: Truth, known: int) -> None:
    if not known:
        raise InputError(
            f"{given}: none of its ids is in run {results.run_id}. Check it, and that the run had the right --id."
        )


def _evaluation(
    results: Results, judged: pa.Table, missed: str, totals: tuple[int, int, int], counts: dict[str, int]
) -> Evaluation:
    """`totals` are of the right pairs, the found and the true. The query `missed` is run only for a report."""
    right, found, true = totals
    wrong = results.query(
        f"""SELECT left_id, right_id, probability, 'wrongly linked' AS verdict FROM judged
        WHERE NOT is_right AND judged.verdict = '{LINKED}' ORDER BY score DESC, 1, 2 LIMIT {DRAWN_ERRORS}""",
        judged=judged,
    )
    wrong = _with_evidence(results, wrong)
    # A pair that a rival or a cluster overruled would not be linked at any threshold.
    threshold = results.options["threshold"]
    scored = results.query(
        f"SELECT probability, is_right FROM judged WHERE verdict = '{LINKED}' OR probability < ?", threshold
    )
    caveat = "Pairs that only share a cluster are not among them." if results.job == "dedupe" else ""
    confusions = {
        "truth": ["a match", "a match", "no match"],
        "result": [LINKED, NOT_LINKED, LINKED],
        "pairs": [right, true - right, found - right],
    }
    return Evaluation(
        precision_recall(*totals) | counts,
        {WRONG_LINKS: wrong[:SHOWN_ERRORS].drop_columns("verdict")} if len(wrong) else {},
        Judged(scored["probability"], scored["is_right"], true, "scored pairs", threshold, caveat),
        pa.table(confusions),
        lambda: _errors(results, wrong, missed),
    )


def _errors(results: Results, wrong: pa.Table, missed: str) -> list[Pairs]:
    """Missed pairs that were scored come first, since they show why."""
    lost = results.query(
        f"""SELECT left_id, right_id, max(probability) AS probability, 'missed' AS verdict
        FROM (FROM judged WHERE is_right AND judged.verdict = '{NOT_LINKED}' UNION ALL BY NAME ({missed}))
        GROUP BY 1, 2 ORDER BY 3, hash(left_id, right_id), 1, 2 LIMIT {DRAWN_ERRORS}"""
    )
    return list(map(Pairs, (WRONG_LINKS, "Missed pairs"), side_by_side(results, wrong, _with_evidence(results, lost))))


def _with_evidence(results: Results, pairs: pa.Table) -> pa.Table:
    """It is most of a pair's bytes, so only the few that are shown get it."""
    return results.query(
        f"""SELECT left_id, right_id, probability, evidence, verdict FROM drawn LEFT JOIN (
            SELECT left_id, right_id, max(evidence) AS evidence
            FROM ({scored_pairs(results)}) SEMI JOIN drawn USING (left_id, right_id) GROUP BY ALL
        ) USING (left_id, right_id) ORDER BY place""",
        drawn=pairs.append_column("place", pa.array(range(len(pairs)), pa.int64())),
    )
