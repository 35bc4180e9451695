"""Brings the edges that must be chosen among together with their records and members, for the last stage."""

from dataclasses import dataclass, replace

from onoma.io.shards import Shards
from onoma.methods.linkage import components, splitting
from onoma.methods.linkage.partitions import Partitions
from onoma.pipelines.driver import Run
from onoma.runners.stages import Written
from onoma.transforms import Expand, Select


@dataclass(frozen=True)
class Scored:
    """Each lies in the partition of its node, and an edge in that of its left one."""

    partitions: Partitions
    members: Shards
    records: Shards
    edges: Shards

    def splits(self) -> list[Shards]:
        return self.members.partitions(records=self.records, edges=self.edges)


def by_left_record(run: Run, scored: Scored) -> Scored:
    """Enough where no link competes with another, however large a component is."""
    if len(scored.partitions) == 1:
        return scored
    ask = Expand(None, components.ask_for_ends, partitions=scored.partitions)
    asked = run.stage("connect", scored.edges.partitions(), ask).rows
    splits = scored.members.partitions(records=scored.records, asked=asked) if asked.row_count else []
    sent = run.stage("connect", splits, Select(None, components.send_as_asked))
    return replace(scored, members=sent.rows, records=sent["records"])


def by_component(run: Run, scored: Scored, stars: Shards) -> Scored:
    """`stars` are the edges between two records, both ways round."""
    partitions, edges = scored.partitions, scored.edges
    if not stars.row_count or (len(partitions) == 1 and edges.row_count < components.LARGEST_COMPONENT):
        return scored
    found = _connect(run, partitions, stars)
    has_giants = found[components.GIANTS].row_count
    edges, stars = _split_giants(run, partitions, edges, found.rows) if has_giants else (edges, found.rows)
    splits = scored.members.partitions(records=scored.records, edges=edges, stars=stars)
    routed = run.stage("connect", splits, Select(None, components.route, partitions=partitions))
    return Scored(partitions, routed.rows, routed["records"], routed["edges"])


def _connect(run: Run, partitions: Partitions, stars: Shards) -> Written:
    while True:
        step = Select(None, components.contract, partitions=partitions, largest=components.LARGEST_COMPONENT)
        found = run.stage("connect", stars.partitions(), step)
        if not found[components.UNSETTLED].row_count:
            return found
        stars = found.rows


def _split_giants(run: Run, partitions: Partitions, edges: Shards, trial: Shards) -> tuple[Shards, Shards]:
    """The edges that are not cut, and the stars of their components."""
    run.note(
        f"Likely pairs connect over {components.LARGEST_COMPONENT:,} records, so the weakest of them were cut. "
        "The columns may say too little to tell so many records apart."
    )
    stars, inside = trial.none(), edges.none()
    is_first = True
    while True:
        settle, propose = (
            Select(None, step, partitions=partitions, is_first=is_first)
            for step in (splitting.settle, splitting.propose)
        )
        settled = run.stage("split", edges.partitions(stars=stars, trial=trial), settle)
        stars = settled["stars"]
        proposed = run.stage("split", settled.rows.partitions(stars=stars, trial=trial), propose)
        edges, inside, is_first = proposed["open"], inside + proposed["inside"], False
        if not edges.row_count:
            return inside, stars
        chosen = run.stage("split", proposed.rows.partitions(), Select(None, splitting.choose, partitions=partitions))
        trial = _connect(run, partitions, stars + chosen.rows).rows
