"""What only a huge table would meet, on small ones with the limits lowered."""

import json
from collections import Counter
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import onoma
from onoma.methods.linkage import components, scoring, splitting
from onoma.methods.linkage.partitions import Partitions
from onoma.pipelines.driver.execution import working
from onoma.pipelines.driver.identity import identify
from onoma.pipelines.linkage.regrouping import Scored, by_component
from onoma.schemas.jobs.linkage import DedupeOptions
from onoma.schemas.summary import no_progress
from tests.population import Population, pairwise_f1, table

LARGEST = 12


@pytest.fixture(autouse=True)
def _small_workers(monkeypatch):
    monkeypatch.setattr(components, "LARGEST_COMPONENT", LARGEST)


def regrouped(folder, edges, first_nodes):
    """The edges that each task of the last stage gets, after checking that it has their records."""
    partitions, nodes = Partitions(first_nodes), np.arange(first_nodes[-1], dtype=np.uint32)
    left, right = (np.array([edge[end] for edge in edges], np.uint32) for end in (0, 1))
    with working(identify(DedupeOptions([{"a": "b"}])), str(folder), no_progress) as run:
        records = run.write(partitions.place(pa.table({"node": nodes}), nodes))
        rows = pa.table({"left": left, "right": right, "weight": list(edges.values())})
        scored = Scored(partitions, records, records, run.write(partitions.place(rows, left)))
        stars = run.write(components.star_rows(partitions, left, right))
        tasks = []
        for batch in (split.read() for split in by_component(run, scored, stars).splits()):
            tasks.append({(edge["left"], edge["right"]) for edge in batch.joined["edges"].to_pylist()})
            assert {node for edge in tasks[-1] for node in edge} <= set(batch.joined["records"]["node"].to_pylist())
        assert run.summary.counts[splitting.CUT] == len(edges) - sum(map(len, tasks))
        return tasks


def test_a_giant_component_is_cut_at_its_weak_edges_whatever_the_partitions(tmp_path):
    random = np.random.default_rng(0)
    triples = np.sort(random.permutation(240).reshape(-1, 3)).tolist()
    strong = {edge: 20.0 for a, b, c in triples for edge in ((a, b), (b, c), (a, c), (a, a))}
    weak = {tuple(sorted((one[0], other[1]))): float(random.integers(3)) for one, other in pairwise(triples[:70])}
    small = {tuple(sorted((triples[70][0], triples[71][0]))): -2.0}
    (whole,) = regrouped(tmp_path / "whole", strong | weak | small, (0, 240))
    parted = regrouped(tmp_path / "parted", strong | weak | small, (0, 50, 51, 170, 240))
    assert set().union(*parted) == whole
    assert max(map(len, parted)) < len(whole) / 2
    assert {*strong, *small} <= whole
    assert len(weak) / 4 < len(whole.intersection(weak)) <= len(weak) - 70 * 3 // LARGEST


def test_an_entity_too_large_for_a_worker_comes_in_parts_and_costs_the_others_nothing(cli):
    population = Population(3)
    (person,) = population.people(1)
    crowd = [{"id": f"crowd-{at}", **population.misspelt(person)} for at in range(60)]
    pq.write_table(table(population.records(1_300) + crowd), "in.parquet")
    found = []
    for memory in ("4GB", "10MB"):
        summary = json.loads(cli.ok("dedupe", "in.parquet", "--memory", memory, "--json").out)
        assert summary["counts"][splitting.CUT]
        assert any("weakest of them were cut" in note for note in summary["notes"])
        found.append([cli.rows(f"FROM {view} ORDER BY ALL") for view in ("clusters", "links", "near_misses")])
    assert found[0] == found[1]
    clusters = [{"id": id, "cluster_id": cluster} for id, cluster in found[0][0]]
    assert pairwise_f1(table([row for row in clusters if not row["id"].startswith("crowd")])) > 0.98
    assert 1 < max(Counter(row["cluster_id"] for row in clusters).values()) <= LARGEST


def test_plain_links_are_never_cut_and_the_driver_fits_on_few_pairs(monkeypatch):
    population = Population(3)
    (person,) = population.people(1)
    rows = population.records(1_500)
    left, right = ([row for row in rows if row["id"].endswith("-0") == is_left] for is_left in (True, False))
    left.append({"id": "crowd", **person})
    right += [{"id": f"crowd-{at}", **population.misspelt(person)} for at in range(60)]
    fitted_on, fit = [], scoring.fit
    monkeypatch.setattr(scoring, "MOST_TRAINED_PAIRS", 3_000)
    monkeypatch.setattr(scoring, "fit", lambda *given: fitted_on.append(len(given[1])) or fit(*given))
    order = [("left_id", "ascending"), ("rank", "ascending")]
    whole, parted = (onoma.link(table(left), table(right), memory=size).sort_by(order) for size in ("4GB", "10MB"))
    assert whole.equals(parted)
    assert whole["left_id"].to_pylist().count("crowd") == 60
    assert 2_000 < fitted_on[0] == fitted_on[1] < 4_000
