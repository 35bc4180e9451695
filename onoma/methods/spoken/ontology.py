"""The name ontology of section 5: a tree of the names that stand near a seed, and near which the seed stands."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pyarrow as pa

from onoma.methods.recognition.recognizer import Recognizer
from onoma.methods.spoken.folding import fold_name, is_chinese
from onoma.methods.spoken.neighbours import Name, names_in_context, names_in_patterns
from onoma.methods.spoken.snippets import Engine, Snippets
from onoma.schemas.batch import Batch, reject_where
from onoma.schemas.tables.spoken import ONTOLOGY

ALPHA = 0.15
NAMES_AT_ONCE = 2000
SCORE_DIGITS = 6


class Growth(NamedTuple):
    method: str
    depth: int
    children: int
    decay: float
    threshold: float
    snippets: int


def codc(y_at_x: int, x_at_y: int, x_at_x: int, y_at_y: int) -> float:
    """Equation 5, with the power inside the logarithm: outside, it would be one of a negative number."""
    return float(min(y_at_x / x_at_x * x_at_y / y_at_y, 1) ** ALPHA) if x_at_x and y_at_y else 0.0


def grow(recognizer: Recognizer, seeds: pa.Table, engine: Engine, growth: Growth) -> Batch:
    """The job's step. A name stands once in a tree, under the first parent that has room for it."""
    unusable = pa.array([not is_chinese(fold_name(name)) for name in seeds["name"].to_pylist()], pa.bool_())
    checked = reject_where(seeds, unusable, "the name is not in Chinese characters alone", "name")
    trees = [_Tree.of(row["id"], row["name"].strip()) for row in checked.table.to_pylist()]
    graph = _Graph(recognizer, engine, growth)
    for depth in range(growth.depth):
        graph.explore(name for tree in trees for name in tree.leaves)
        for tree in trees:
            tree.add_layer(graph, int(growth.children * growth.decay**depth + 1e-9))
    rows = pa.Table.from_pylist([row for tree in trees for row in tree.rows.values()], ONTOLOGY.schema)
    absent = sum(not graph.own_count(next(iter(tree.rows))) for tree in trees)
    return Batch(rows, counts={"seeds that were not found": absent}, rejects=checked.rejects)


@dataclass
class _Graph:
    """Each name is searched for once, and its neighbours are found once."""

    recognizer: Recognizer
    engine: Engine
    growth: Growth
    found: dict[str, str] = field(default_factory=dict)  # by folded name, its snippets' folded text
    related: dict[str, list[tuple[Name, float]]] = field(default_factory=dict)  # best first

    def own_count(self, name: str) -> int:
        return self.found[name].count(name)

    def explore(self, names: Iterable[str]) -> None:
        find = names_in_patterns if self.growth.method == "paper" else names_in_context
        for batch in _batches(name for name in names if name not in self.related):
            neighbours = find(self.recognizer, self._search(batch))
            for others in _batches(each.folded for own in neighbours for each in own if each.folded not in self.found):
                self._search(others)
            for name, own in zip(batch, neighbours, strict=True):
                scored = ((other, self._score(name, other.folded)) for other in own)
                kept = (each for each in scored if each[1] > self.growth.threshold)
                self.related[name] = sorted(kept, key=lambda each: -each[1])

    def _score(self, name: str, other: str) -> float:
        forward, backward = self.found[name].count(other), self.found[other].count(name)
        return codc(forward, backward, self.own_count(name), self.own_count(other))

    def _search(self, names: list[str]) -> list[Snippets]:
        """Only the snippets that hold the name, since the search is fuzzy."""
        results = self.engine.search(names, self.growth.snippets)
        exact = [snippets.holding(name) for name, snippets in zip(names, results, strict=True)]
        self.found |= {name: snippets.folded() for name, snippets in zip(names, exact, strict=True)}
        return exact


@dataclass
class _Tree:
    rows: dict[str, dict[str, Any]]  # by folded name, the seed first; `line` has the folded names from it down
    leaves: list[str]

    @classmethod
    def of(cls, id_: str, seed: str) -> "_Tree":
        folded = fold_name(seed)
        root = {"id": id_, "seed": seed, "name": seed, "depth": 0, "score": 1.0, "line": (folded,)}
        return cls({folded: root}, [folded])

    def add_layer(self, graph: _Graph, most: int) -> None:
        parents, self.leaves = self.leaves, []
        for parent in parents:
            above = self.rows[parent]
            for name, score in [each for each in graph.related[parent] if self._is_new(each[0].folded, above)][:most]:
                own = {"name": name.written, "type": name.type, "score": round(score, SCORE_DIGITS)}
                self.rows[name.folded] = above | own | {"parent": above["name"], "depth": above["depth"] + 1}
                self.rows[name.folded]["line"] = (*above["line"], name.folded)
                self.leaves.append(name.folded)

    def _is_new(self, name: str, above: dict[str, Any]) -> bool:
        """A name that holds one of those above it, or is held by it, is the same entity in full or in short."""
        return name not in self.rows and not any(name in other or other in name for other in above["line"])


def _batches(names: Iterable[str]) -> list[list[str]]:
    distinct = list(dict.fromkeys(names))
    return [distinct[start : start + NAMES_AT_ONCE] for start in range(0, len(distinct), NAMES_AT_ONCE)]
