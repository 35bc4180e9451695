"""Shows an ontology as trees, and exports it as GraphML."""

import pyarrow as pa

from onoma.io.graphml import write_graphml
from onoma.io.store.results import Results
from onoma.io.whole_file import whole_file
from onoma.methods.spoken.folding import fold_name
from onoma.report.jobs import Format, JobReport
from onoma.report.page import summaries
from onoma.report.page.blocks import MOST_ROWS, Block, Facts, Section, Tree

_FACTS = """
    SELECT count(*) FILTER (depth = 0) AS seeds, count(*) FILTER (depth > 0) AS "names in their trees",
        count(DISTINCT name) FILTER (depth > 0) AS "distinct names"
    FROM ontology
"""
# Upper layers first, so that a page which cannot hold all rows still shows whole trees, only less deep.
_TREES = f"""
    SELECT seed AS root, parent, name, type, score FROM (SELECT DISTINCT * EXCLUDE (id) FROM ontology WHERE depth > 0)
    ORDER BY depth, seed, score DESC, name LIMIT {MOST_ROWS}
"""
_NODES = """
    SELECT name, min(type) AS type, min(depth) AS depth, bool_or(depth = 0) AS is_seed
    FROM (SELECT node AS name, type, depth FROM ontology JOIN nodes USING (name)) GROUP BY name ORDER BY depth, name
"""
_EDGES = """
    SELECT above.node AS source, nodes.node AS target, max(score) AS score, count(DISTINCT seed) AS seeds
    FROM ontology JOIN nodes USING (name) JOIN nodes AS above ON above.name = parent GROUP BY ALL ORDER BY ALL
"""


def sections(results: Results) -> list[Section]:
    seeds = summaries.count(results, "SELECT DISTINCT seed FROM ontology WHERE depth > 0")
    barren = "SELECT id, any_value(seed) AS seed FROM ontology GROUP BY id HAVING max(depth) = 0"
    blocks: list[Block] = [
        Facts(summaries.one_row(results, _FACTS)),
        Tree("Trees", results.query(_TREES), total=seeds, caption="The score is a name's CODC with its parent."),
        summaries.commonest(results, "Names in the most trees", "SELECT name FROM ontology WHERE depth > 0", "trees"),
        summaries.table(results, "Seeds without related names", barren, "seed, id"),
    ]
    return [Section("Results", blocks)]


def _export(results: Results, path: str) -> None:
    """One graph, in which the trees share their names. Of a name's spellings, that nearest to a seed stands for all."""
    names = results.query("SELECT name FROM ontology GROUP BY name ORDER BY min(depth), name")["name"]
    first: dict[str, str] = {}
    nodes = [first.setdefault(fold_name(name), name) for name in names.to_pylist()]
    results.query("SELECT 1", nodes=pa.table({"name": names, "node": pa.array(nodes, pa.string())}))
    with whole_file(path) as stream:
        write_graphml(lambda: results.batches(_NODES), lambda: results.batches(_EDGES), stream)


REPORT = JobReport(sections, formats={"graphml": Format(_export, (".graphml",))})
