"""The job's main step: from syllable lattices to ranked names, by either method."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import pyarrow as pa

from onoma.methods.spoken import paper, ranking
from onoma.methods.spoken.folding import fold_name
from onoma.methods.spoken.lattice import Lattice, Slips
from onoma.methods.spoken.name_model import Grams, NameModel
from onoma.methods.spoken.ranking import Query
from onoma.methods.spoken.readings import Readings
from onoma.methods.spoken.snippets import Engine, Shard, WebEngine
from onoma.schemas.batch import Batch, rejected
from onoma.schemas.tables.spoken import SPOKEN_NAMES

SLIPS = {
    "typed": Slips(per_distance=3.0, of_any=13.0, of_extra=11.0, of_missing=11.0, beam=150),
    "whisper": Slips(per_distance=1.1, of_any=7.0, of_extra=8.0, of_missing=8.0, beam=1000),
    "hmm": Slips(per_distance=2.0, of_any=9.0, of_extra=8.0, of_missing=8.0, beam=1000),
}
WEB_QUERIES = 5  # for each name, by the default method
SCORE_DIGITS = 6

Ranked = dict[str, float]  # folded names with their scores, best first


class Form(NamedTuple):
    """How the corpus writes a name."""

    name: str
    occurrences: int


@dataclass(frozen=True)
class Speller:
    method: str
    readings: Readings
    grams: Grams

    @classmethod
    def of(cls, model: NameModel, readings: Readings) -> Self:
        return cls(model.method, readings, model.grams(readings))

    def spell(self, rows: pa.Table, engine: Engine | None, top: int, snippets: int) -> Batch:
        """From `LATTICES` to the view. Without an engine, the name model answers alone."""
        lattices, slips = Lattice.from_rows(rows), [SLIPS[source] for source in rows["source"].to_pylist()]
        if isinstance(engine, WebEngine):
            answers = [self._from_web(*each, engine, top, snippets) for each in zip(lattices, slips, strict=True)]
        else:
            shards = engine.shards if engine else ()
            ranked = self._paper(lattices, engine, top, snippets) if self.method == "paper" else None
            answers = _written(ranked or self._default(lattices, slips, shards, top), shards)
        found: list[dict[str, Any]] = []
        for query, lattice, own in zip(rows.select(["id", "path"]).to_pylist(), lattices, answers, strict=True):
            heard = query | {"query_syllables": " ".join(lattice.best_path())}
            found += [
                heard | form._asdict() | {"rank": rank, "score": round(score, SCORE_DIGITS)}
                for rank, (form, score) in enumerate(own, 1)
            ]
        unanswered = rows["id"].filter(pa.array([not own for own in answers], pa.bool_()))
        rejects = [rejected("no character in common use has one of its syllables", id=unanswered)]
        return Batch(pa.Table.from_pylist(found, SPOKEN_NAMES.schema), rejects=rejects)

    def _default(
        self, lattices: Sequence[Lattice], slips: Sequence[Slips], shards: Sequence[Shard], top: int
    ) -> list[Ranked]:
        queries = [Query.of(lattice, own, self.readings, top) for lattice, own in zip(lattices, slips, strict=True)]
        for load in shards:
            suffixes = load().suffixes
            for query in queries:
                query.search(suffixes)
        return [ranking.rank(query, self.grams) for query in queries]

    def _paper(self, lattices: Sequence[Lattice], engine: Engine | None, top: int, snippets: int) -> list[Ranked]:
        count = paper.ASR_STRINGS if engine else top
        ranked = [paper.asr_strings(lattice, self.readings, self.grams, count) for lattice in lattices]
        if engine:
            found = iter(engine.search([string for strings in ranked for string in strings], snippets))
            ranked = [paper.recover(list(strings), [next(found) for _ in strings]) for strings in ranked]
        return [dict(list(names.items())[:top]) for names in ranked]

    def _from_web(
        self, lattice: Lattice, slips: Slips, engine: WebEngine, top: int, snippets: int
    ) -> list[tuple[Form, float]]:
        """The results for a name's likeliest strings are its corpus."""
        count = paper.ASR_STRINGS if self.method == "paper" else WEB_QUERIES
        index = engine.index(list(paper.asr_strings(lattice, self.readings, self.grams, count)), snippets)
        if self.method == "paper":
            return _written(self._paper([lattice], engine, top, snippets), [lambda: index])[0]
        return _written(self._default([lattice], [slips], [lambda: index], top), [lambda: index])[0]


def _written(ranked: Sequence[Ranked], shards: Sequence[Shard]) -> list[list[tuple[Form, float]]]:
    """Each name in its commonest form. One that the corpus lacks gets the corpus's script."""
    forms: dict[str, Counter[str]] = {name: Counter() for names in ranked for name in names}
    characters: dict[int, int] = {}
    for load in shards:
        index = load()
        characters = index.name_characters | characters
        for name, counted in forms.items():
            counted.update(index.forms(name))

    def form(name: str) -> Form:
        if forms[name]:
            return Form(forms[name].most_common(1)[0][0], int(np.round(forms[name].total())))
        converted = name.translate(characters)
        return Form(converted if converted == name or fold_name(converted) == name else name, 0)

    return [[(form(name), score) for name, score in names.items()] for names in ranked]
