"""Markov logic (Definition 4 of Dai et al.): reads formulae, and grounds them over the facts of one abstract.

A formula is `Premise(…) & … => Conclusion(…)`. Its conclusion is hidden, and so may one LinkTo among its premises be;
all else is observed. `+w` gives each value of w a weight of its own, as in the paper. `*s` multiplies the weight by s.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from onoma.methods.common.ragged import group_sums

LINK = "LinkTo"
CANDIDATE = "Candidate"

Row = tuple[Any, ...]
Facts = Mapping[str, Sequence[Row]]
"""The true ground atoms of each observed predicate. Whatever is not listed is false."""

Indices = NDArray[np.intp]
Values = NDArray[np.float64]
Truths = NDArray[np.bool_]

_LITERAL = re.compile(r"(\w+)\(([^)]*)\)")


def _picker(places: Sequence[int]) -> Callable[[Row], Row]:
    if len(places) > 1:
        return itemgetter(*places)
    return itemgetter(slice(places[0], places[0] + 1) if places else slice(0))


@dataclass(frozen=True)
class _Join:
    """Extends each binding of the earlier premises' variables by the facts of one more predicate."""

    predicate: str
    key_of_binding: Callable[[Row], Row]
    key_of_fact: Callable[[Row], Row]
    news_of_fact: Callable[[Row], Row]

    def extend(self, bindings: Sequence[Row], facts: Sequence[Row]) -> list[Row]:
        news: dict[Row, list[Row]] = defaultdict(list)
        for fact in facts:
            news[self.key_of_fact(fact)].append(self.news_of_fact(fact))
        return [binding + new for binding in bindings for new in news.get(self.key_of_binding(binding), ())]


@dataclass(frozen=True)
class _Plan:
    """The joins that bind a formula's variables, and where its parts lie in a binding."""

    joins: list[_Join]
    conclusion: Callable[[Row], Row]
    hidden_premise: Callable[[Row], Row] | None
    constant: int | None
    strength: int | None


@dataclass(frozen=True)
class Formula:
    name: str
    text: str
    needs: str | None = None
    """The part of the knowledge base without which it has no grounding."""

    @cached_property
    def plan(self) -> _Plan:
        *premises, (_, concluded) = [
            (name, re.findall(r"[^, ]+", terms)) for name, terms in _LITERAL.findall(self.text)
        ]
        bound: list[str] = []
        joins, hidden_premise = [], None
        for predicate, terms in premises:
            old = [term for term in terms if term in bound]
            new = [term for term in terms if term not in bound]
            joins.append(
                _Join(
                    CANDIDATE if predicate == LINK else predicate,  # only a candidate can be linked to
                    _picker([bound.index(term) for term in old]),
                    _picker([terms.index(term) for term in old]),
                    _picker([terms.index(term) for term in new]),
                )
            )
            bound += new
            if predicate == LINK:
                hidden_premise = _picker([bound.index(term) for term in terms])
        marked = {term[0]: place for place, term in enumerate(bound)}
        conclusion = _picker([bound.index(term) for term in concluded])
        return _Plan(joins, conclusion, hidden_premise, marked.get("+"), marked.get("*"))

    def bindings(self, facts: Facts) -> Sequence[Row]:
        """Every value of the variables for which the observed premises hold."""
        first, *others = self.plan.joins
        if not all(facts.get(join.predicate) for join in self.plan.joins):
            return ()
        bindings = facts[first.predicate]
        for join in others:
            bindings = join.extend(bindings, facts[join.predicate])
        return bindings


@dataclass(frozen=True)
class Groundings:
    """Ground formulae, one a row. `weight` is a place in the network's `weight_names`."""

    conclusion: Indices
    weight: Indices
    strength: Values


@dataclass(frozen=True)
class Network:
    """A ground network. Atom x is isSuitableForLinking(x); the LinkTo atoms follow, in the order of their mentions."""

    mention_count: int
    link_mention: Indices
    link_gene: Indices
    weight_names: list[str]
    individual: Groundings
    """Their premises are all observed, so each is true where its conclusion is."""
    collective: Groundings
    premise: Indices
    """The hidden premise of each collective grounding, which is false only where that holds without its conclusion."""

    @property
    def atom_count(self) -> int:
        return self.mention_count + len(self.link_mention)

    def weights_from(self, weights: Mapping[str, float]) -> Values:
        return np.array([weights.get(name, 0.0) for name in self.weight_names], dtype=np.float64)

    def genes_in(self, world: Truths) -> dict[int, int]:
        """The gene of each mention that is linked."""
        links = world[self.mention_count :]
        return dict(zip(self.link_mention[links].tolist(), self.link_gene[links].tolist(), strict=True))

    def atom_scores(self, weights: Values) -> Values:
        """What the individual formulae add to a world for each atom that is true in it."""
        amounts = weights[self.individual.weight] * self.individual.strength
        return group_sums(self.individual.conclusion, amounts, self.atom_count)

    def true_groundings(self, world: Truths) -> Values:
        """The paper's n_i(x) for each weight, less a constant that is the same in all worlds."""
        size = len(self.weight_names)
        true = group_sums(self.individual.weight, self.individual.strength * world[self.individual.conclusion], size)
        violated = world[self.premise] & ~world[self.collective.conclusion]
        return true - group_sums(self.collective.weight, self.collective.strength * violated, size)


@dataclass
class _Columns:
    conclusion: list[int] = field(default_factory=list)
    weight: list[int] = field(default_factory=list)
    strength: list[float] = field(default_factory=list)

    def finish(self) -> Groundings:
        return Groundings(np.array(self.conclusion, np.intp), np.array(self.weight, np.intp), np.array(self.strength))


def ground(formulae: Iterable[Formula], facts: Facts, mention_count: int) -> Network:
    """Ground the formulae for mentions 0 to `mention_count` - 1. Genes are integers."""
    links = sorted(facts.get(CANDIDATE, ()))
    atoms = {terms: atom for atom, terms in enumerate([*((x,) for x in range(mention_count)), *links])}
    names: dict[str, int] = {}
    individual, collective = _Columns(), _Columns()
    premises: list[int] = []
    for formula in formulae:
        plan = formula.plan
        bindings = formula.bindings(facts)
        if not bindings:
            continue
        columns = collective if plan.hidden_premise else individual
        columns.conclusion += map(atoms.__getitem__, map(plan.conclusion, bindings))
        if plan.hidden_premise:
            premises += map(atoms.__getitem__, map(plan.hidden_premise, bindings))
        if plan.constant is None:
            columns.weight += [names.setdefault(formula.name, len(names))] * len(bindings)
        else:
            constants = list(map(itemgetter(plan.constant), bindings))
            places = {c: names.setdefault(f"{formula.name}:{c}", len(names)) for c in dict.fromkeys(constants)}
            columns.weight += map(places.__getitem__, constants)
        columns.strength += [1.0] * len(bindings) if plan.strength is None else map(itemgetter(plan.strength), bindings)
    link_mention, link_gene = np.array(links, np.intp).reshape(-1, 2).T
    return Network(
        mention_count,
        link_mention,
        link_gene,
        list(names),
        individual.finish(),
        collective.finish(),
        np.array(premises, np.intp),
    )
