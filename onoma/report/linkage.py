"""Measures `link` and `dedupe` on pairs: precision, recall, F1, and how well `probability` is calibrated."""

import pyarrow as pa

from onoma.io.store.results import Results
from onoma.methods.linkage.labels import YES
from onoma.report.evaluation import calibration, precision_recall
from onoma.report.jobs import Evaluation
from onoma.report.truth import read_truth
from onoma.schemas.errors import InputError
from onoma.schemas.tables import Column

SHOWN_ERRORS = 10

_OPTIONAL = tuple(Column(name, required=False) for name in ("cluster", "cluster_id", "left_id", "right_id", "match"))


def evaluate_links(results: Results, path: str) -> Evaluation:
    """The truth has left_id and right_id. With a column `match`, only the rows that it affirms count."""
    truth = read_truth(results, path, "left_id", "right_id", Column("match", required=False))
    pairs = results.query(_true_pairs(truth), truth=truth)
    _refuse_strangers(results, path, "SELECT count(*) FROM truth JOIN input_left ON left_id = id", pairs)
    links = results.query(
        """SELECT links.*, truth.left_id IS NOT NULL AS is_right
        FROM links LEFT JOIN truth USING (left_id, right_id)""",
        truth=pairs,
    )
    right = sum(chunk.true_count for chunk in links["is_right"].chunks)
    counts = {"links": len(links), "true links": len(pairs)}
    return Evaluation(precision_recall(right, len(links), len(pairs)) | counts, _tables(results, links))


def evaluate_clusters(results: Results, path: str) -> Evaluation:
    """The truth has id and cluster, and records that it leaves out are not measured. Or it lists the true pairs."""
    truth = _true_clusters(
        results, read_truth(results, path, *_OPTIONAL, any_of=("cluster", "cluster_id", "left_id")), path
    )
    _refuse_strangers(results, path, "SELECT count(*) FROM truth JOIN clusters USING (id)", truth)
    (counts,) = results.query(
        """WITH cells AS (SELECT cluster_id, cluster, count(*) AS n FROM clusters JOIN truth USING (id) GROUP BY ALL),
            found AS (SELECT sum(n) AS n FROM cells GROUP BY cluster_id),
            real AS (SELECT sum(n) AS n FROM cells GROUP BY cluster)
        SELECT (SELECT sum(n * (n - 1) // 2)::BIGINT FROM cells) AS right_pairs,
            (SELECT sum(n * (n - 1) // 2)::BIGINT FROM found) AS pairs,
            (SELECT sum(n * (n - 1) // 2)::BIGINT FROM real) AS "true pairs",
            (SELECT count(*) FROM found) AS clusters, (SELECT count(*) FROM real) AS "true clusters"
        """,
        truth=truth,
    ).to_pylist()
    links = results.query(
        """SELECT left_id, right_id, score, probability, a.cluster = b.cluster AS is_right,
            CASE WHEN NOT is_right THEN evidence END AS evidence
        FROM links JOIN truth AS a ON a.id = left_id JOIN truth AS b ON b.id = right_id""",
        truth=truth,
    )
    measures = precision_recall(counts.pop("right_pairs"), counts["pairs"], counts["true pairs"])
    return Evaluation(measures | counts, _tables(results, links))


def _true_clusters(results: Results, truth: pa.Table, path: str) -> pa.Table:
    """An empty cluster is a record's own."""
    for name in {"cluster", "cluster_id"}.intersection(truth.column_names[:2]):
        query = (
            f"SELECT id, coalesce('c' || nullif(any_value({name}), ''), 'r' || id) AS cluster FROM truth GROUP BY id"
        )
        return results.query(query, truth=truth)
    if "right_id" not in truth.column_names:
        raise InputError(f"{path}: it has left_id but no right_id. Give both, or id and cluster.")
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    ids = results.query("SELECT id, row_number() OVER () - 1 AS number FROM clusters")
    pairs = results.query(
        f"""SELECT a.number AS a, b.number AS b FROM ({_true_pairs(truth)})
        JOIN ids AS a ON a.id = left_id JOIN ids AS b ON b.id = right_id""",
        truth=truth,
        ids=ids,
    )
    graph = coo_array(([True] * len(pairs), (pairs["a"].to_numpy(), pairs["b"].to_numpy())), shape=(len(ids),) * 2)
    return pa.table(
        {"id": ids["id"], "cluster": connected_components(graph, directed=False)[1][ids["number"].to_numpy()]}
    )


def _true_pairs(truth: pa.Table) -> str:
    affirmed = f" WHERE lower(trim(match)) IN {YES}" if "match" in truth.column_names else ""
    return "SELECT DISTINCT left_id, right_id FROM truth" + affirmed


def _refuse_strangers(results: Results, path: str, count_known: str, truth: pa.Table) -> None:
    if len(truth) and not results.query(count_known, truth=truth)[0][0].as_py():
        raise InputError(
            f"{path}: none of its ids is in run {results.run_id}. Check the file, or choose another --run."
        )


def _tables(results: Results, links: pa.Table) -> dict[str, pa.Table]:
    wrong = results.query(
        f"""SELECT left_id, right_id, probability, evidence FROM judged WHERE NOT is_right
        ORDER BY score DESC, left_id, right_id LIMIT {SHOWN_ERRORS}""",
        judged=links,
    )
    tables = {"Calibration": calibration(links["probability"], links["is_right"]), "Surest wrong links": wrong}
    return {title: table for title, table in tables.items() if len(table)}
