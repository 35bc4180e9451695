"""The index of a share of a list's names in one script, for queries in another."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from scipy import sparse

from onoma.methods.bilingual.letters import Texts
from onoma.methods.bilingual.model import BilingualModel
from onoma.methods.bilingual.romanization import romanized_terms
from onoma.methods.bilingual.terms import TermMaker
from onoma.methods.common.folding import fold
from onoma.methods.common.hashing import hash_texts
from onoma.methods.common.ragged import owners
from onoma.methods.common.scripts import LATIN, script_of
from onoma.methods.names.standardization import MAX_NAME_LENGTH
from onoma.schemas.batch import Batch
from onoma.schemas.model_parts import Parts

INDEX = "index"
# A long name shares more terms with any query by chance, so it starts with a handicap: these parts of what it would
# score against its counterpart, of the cost of dropping all its words, and of its own improbability.
EXPECTED_SHARE, DROPPING_SHARE, RARITY_SHARE = 0.15, 0.3, 0.15
ROMANIZED_SHARE = 0.3


@dataclass(frozen=True)
class CrossScriptIndex:
    KIND: ClassVar[str] = "cross-script index"

    script: str  # of the names
    names: pa.Table  # name, people (the ids of its bearers) and key, a row for each distinct name, sorted by key
    postings: sparse.csc_array  # [name, term]
    handicaps: NDArray[np.float32]

    @classmethod
    def build(cls, model: BilingualModel | None, rows: pa.Table, script: str) -> Self:
        """Of those `rows` (id, name) that are in the script. Without a model, their romanized forms are indexed."""
        usable = pc.and_(
            pc.equal(script_of(rows["name"]), script), pc.less_equal(pc.utf8_length(rows["name"]), MAX_NAME_LENGTH)
        )
        rows = rows.filter(usable)
        keyed = rows.append_column("key", pa.array(hash_texts(fold(rows["name"]))))
        names = keyed.group_by("key", use_threads=False).aggregate([("name", "first"), ("id", "list")])
        names = names.rename_columns(["key", "name", "people"]).sort_by("key").combine_chunks()
        weights, handicaps = _terms(model, names["name"], script)
        return cls(script, names, weights.tocsc(), np.asarray(handicaps, np.float32))

    def to_parts(self) -> Parts:
        postings = {"weights": self.postings.data, "rows": self.postings.indices, "offsets": self.postings.indptr}
        return {"script": self.script, "names": self.names, "handicaps": self.handicaps, **postings}

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        shape = (len(parts["names"]), len(parts["offsets"]) - 1)
        postings = sparse.csc_array((parts["weights"], parts["rows"], parts["offsets"]), shape)
        return cls(parts["script"], parts["names"].combine_chunks(), postings, parts["handicaps"])


def index_across(model: BilingualModel | None, rows: pa.Table, script: str) -> Batch:
    """A step that gives no rows, but their index as the output `INDEX`."""
    return Batch(pa.table({}), outputs={INDEX: CrossScriptIndex.build(model, rows, script)})


def _terms(model: BilingualModel | None, names: Texts, script: str) -> tuple[sparse.csr_array, NDArray[np.floating]]:
    if model is None:
        terms = romanized_terms(names)
        return terms, ROMANIZED_SHARE * terms.sum(axis=1)
    if script != LATIN:
        weights, rarities = TermMaker(model).of_natives(model.natives(names))
        return weights, RARITY_SHARE * rarities
    latins = model.latins(names)
    weights, expected = TermMaker(model).of_latins(latins)
    drops = model.lexicon.dropped[latins.arrays.phrases[:, 0], -1]
    dropping = -np.bincount(owners(latins.letters.word_offsets), drops, len(names))
    return weights, EXPECTED_SHARE * expected + DROPPING_SHARE * dropping
