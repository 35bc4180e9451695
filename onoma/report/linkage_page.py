"""The report of `link` and `dedupe`: the scores, what they rest on, and the pairs that a person should look at."""

import math
from collections.abc import Mapping

import pyarrow as pa

from onoma.io.store.results import Results
from onoma.methods.common.folding import fold
from onoma.methods.linkage.labels import NO, YES
from onoma.methods.linkage.levels import Level, levels_of
from onoma.methods.linkage.model import LinkageModel
from onoma.methods.linkage.weights import weight_of
from onoma.report.linkage_pairs import roles_of, side_by_side
from onoma.report.page import summaries
from onoma.report.page.blocks import Bars, Block, Facts, Histogram, Note, Pairs, Section, Table, Weights

REVIEWED_ON_EACH_SIDE = 50  # of the threshold
SAMPLED_LINKS = 20
LARGEST_CLUSTERS = 100
MOST_CARRIED_LABELS = 10_000
MOST_LABEL_BYTES = 500_000
SIZE_BANDS = (1, 2, 3, 4, 5, 6, 11, 21, 51, 101, 1001)  # where each starts
LINKED, NOT_LINKED = "linked", "not linked"


def scored_pairs(results: Results) -> str:
    """A query for the links, and the pairs that came close."""
    views = {"links": LINKED, "near_misses": NOT_LINKED}
    return " UNION ALL ".join(
        f"SELECT left_id, right_id, score, probability, evidence, '{verdict}' AS verdict FROM {view}"
        for view, verdict in views.items()
        if view in results.views
    )


def link_sections(results: Results) -> list[Section]:
    sizes = results.query(
        "SELECT size, count(*) AS times FROM (SELECT count(*) AS size FROM links GROUP BY left_id) GROUP BY size"
    )
    linked = sum(sizes["times"].to_pylist()), summaries.count(results, "SELECT DISTINCT right_id FROM links")
    facts: dict[str, float] = {"links": summaries.count(results, "FROM links")}
    for side, count in zip(roles_of(results), linked, strict=True):
        records = summaries.count(results, f"FROM input_{side}")
        facts |= {f"{side} records": records, f"linked on the {side}": count / max(records, 1)}
    bars = _size_bars("Cluster sizes", sizes, "records", "Records of the left table, by their number of links.")
    return _sections(results, facts, [] if results.options["one_to_one"] else [bars], [])


def dedupe_sections(results: Results) -> list[Section]:
    """Only the rows that do not give their cluster its id are grouped: most clusters are of one record."""
    grouped = results.query(
        "SELECT cluster_id, count(*) + 1 AS size FROM clusters WHERE id <> cluster_id GROUP BY cluster_id"
    )
    records = summaries.count(results, "FROM clusters")
    sizes = results.query(
        """SELECT size, count(*) AS times FROM grouped GROUP BY size
        UNION ALL SELECT 1, (? - coalesce(sum(size), 0))::BIGINT FROM grouped""",
        records,
        grouped=grouped,
    )
    clusters = sum(sizes["times"].to_pylist())
    facts = {"records": records, "clusters": clusters, "duplicates": records - clusters}
    facts["links"] = summaries.count(results, "FROM links")
    query = "SELECT cluster_id, size AS records FROM grouped"
    largest = results.query(f"{query} ORDER BY size DESC, length(cluster_id), cluster_id LIMIT {LARGEST_CLUSTERS}")
    tables = [
        _largest_clusters(results, largest, len(grouped)),
        summaries.table(
            results, "Clusters that updates changed", "FROM cluster_changes", "records DESC, old_id, new_id"
        ),
    ]
    bars = _size_bars("Cluster sizes", sizes, "clusters", "Clusters, by their number of records.")
    return _sections(results, facts, [bars], tables)


def _sections(results: Results, facts: Mapping[str, float], sizes: list[Bars], tables: list[Table]) -> list[Section]:
    labels = _labels(results)
    uncertain, typical = side_by_side(results, _least_certain(results, labels), _sampled_links(results))
    caption = "Those closest to the threshold first. Differences are marked, and the bars add up to the score, in bits."
    carried, notes = _carried(labels)
    return [
        Section("Results", [Facts(facts), _scores(results), *sizes, *_field_weights(results)]),
        Section("Review", [*notes, Pairs("The least certain pairs", uncertain, carried, caption=caption)]),
        Section("Examples", [*tables, Pairs("Links, drawn at random", typical, total=int(facts["links"]))]),
    ]


def _threshold_bits(results: Results) -> float | None:
    threshold = results.options["threshold"]
    return weight_of(threshold) if 0 < threshold < 1 else None


def _scores(results: Results) -> Histogram:
    query = f'SELECT score AS "score in bits", verdict FROM ({scored_pairs(results)})'
    caption = (
        f"The threshold is a probability of {results.options['threshold']:g}. Pairs far below it are not kept, "
        "and one above it may lose to a rival or to its cluster."
    )
    return summaries.histogram(results, "Scores", query, "pairs", _threshold_bits(results), caption)


def _size_bars(title: str, sizes: pa.Table, unit: str, caption: str) -> Bars:
    counted = list(zip(sizes["size"].to_pylist(), sizes["times"].to_pylist(), strict=True))
    rows = []
    for low, high in zip(SIZE_BANDS, (*SIZE_BANDS[1:], math.inf), strict=True):
        band = f"{low:,} or more" if high == math.inf else f"{low}" if high == low + 1 else f"{low} to {high - 1:,}"
        rows.append({"size": band, unit: sum(times for size, times in counted if low <= size < high)})
    return Bars(title, pa.Table.from_pylist([row for row in rows if row[unit]]), caption=caption)


def _field_weights(results: Results) -> list[Block]:
    model = results.model(LinkageModel)
    if model is None:
        return []
    rows = pa.Table.from_pylist(
        [
            {"field": field.name, "values are": level.label.replace("_", " "), "bits": float(weights[level])}
            for field, weights in zip(model.fields, model.weights.levels, strict=True)
            for level in levels_of(field.comparator)
        ]
    )
    caption = "Each bit doubles the odds of a match. Dots are values that agree in part."
    return [
        Weights("Each field's weights", rows, (Level.EQUAL.label, Level.DIFFERENT.label), caption=caption),
        Table("All weights", rows, caption="For a value of typical frequency. A rare one earns more."),
    ]


def _largest_clusters(results: Results, largest: pa.Table, total: int) -> Table:
    """Each is shown by the record that gives it its id."""
    rows = results.query(
        """SELECT largest.*, kept.* EXCLUDE (id, _row, _file, _unit, _line)
        FROM largest JOIN (FROM input_records SEMI JOIN largest ON id = largest.cluster_id) AS kept
        ON kept.id = largest.cluster_id ORDER BY 2 DESC, length(largest.cluster_id), 1""",
        largest=largest,
    )
    return Table("The largest clusters", rows, total=total, caption="Each with its first record.")


def _labels(results: Results) -> pa.Table:
    """Those that the run was given, and could read."""
    if "labels" not in results.inputs:
        return pa.schema({"left_id": pa.string(), "right_id": pa.string(), "same": pa.bool_()}).empty_table()
    given = results.query("SELECT left_id, right_id, match FROM input_labels ORDER BY _row")
    query = f"""SELECT left_id, right_id, word IN {YES} AS same FROM given
        WHERE word IN {YES + NO} AND left_id IS NOT NULL AND right_id IS NOT NULL"""
    return results.query(query, given=given.append_column("word", fold(given["match"])))


def _carried(labels: pa.Table) -> tuple[list[tuple[str, str, bool]], list[Note]]:
    """A saved file replaces the earlier one, so it should hold that one's labels too."""
    if len(labels) > MOST_CARRIED_LABELS or labels.nbytes > MOST_LABEL_BYTES:
        return [], [Note("The run's labels are too many for this page. Add the file that you save here to them.")]
    return [(row["left_id"], row["right_id"], row["same"]) for row in labels.to_pylist()], []


def _least_certain(results: Results, labels: pa.Table) -> pa.Table:
    """As many from each side of the threshold, without those that are labelled."""
    distance = f"abs(score - {_threshold_bits(results) or 0})"
    unlabelled = f"""FROM ({scored_pairs(results)}) AS pairs
        ANTI JOIN (SELECT left_id, right_id FROM labels {_either_way(results)}) USING (left_id, right_id)"""
    sides = " UNION ALL ".join(
        f"({unlabelled} WHERE verdict = '{verdict}' ORDER BY {distance}, 1, 2 LIMIT {REVIEWED_ON_EACH_SIDE})"
        for verdict in (LINKED, NOT_LINKED)
    )
    return results.query(f"SELECT * EXCLUDE (score) FROM ({sides}) ORDER BY {distance}, 1, 2", labels=labels)


def _either_way(results: Results) -> str:
    return "UNION SELECT right_id, left_id FROM labels" if len(set(roles_of(results))) == 1 else ""


def _sampled_links(results: Results) -> pa.Table:
    return results.query(
        f"""SELECT left_id, right_id, probability, evidence, '{LINKED}' AS verdict FROM links
        ORDER BY hash(left_id, right_id), left_id, right_id LIMIT {SAMPLED_LINKS}"""
    )
