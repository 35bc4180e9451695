"""The steps that make a list of names of a corpus's entities, and lead from the names that match back to documents."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from onoma.methods.common.dealing import deal
from onoma.methods.common.hashing import hash_texts
from onoma.methods.names.standardization import MAX_NAME_LENGTH, standardize
from onoma.schemas.batch import Batch
from onoma.schemas.tables.links import LINKS
from onoma.schemas.tables.match import MENTIONS


def deal_mentions(entities: pa.Table, partitions: int) -> pa.Table:
    """The entities that can be looked up, shuffled by their text."""
    entities = entities.select(["id", "start_char", "end_char", "type", "text"])
    entities = entities.filter(pc.less_equal(pc.utf8_length(entities["text"]), MAX_NAME_LENGTH))
    return deal(entities.filter(pc.not_equal(standardize(entities["text"]), "")), "text", partitions)


def distinct_names(mentions: pa.Table) -> pa.Table:
    """A list of names as `match` reads one, in which each name is its own id."""
    names = pc.unique(mentions["text"]).sort()
    return pa.table({"id": names, "name": names, "_row": (hash_texts(names) >> np.uint64(1)).astype(np.int64)})


def join_mentions(links: pa.Table, mentions: pa.Table, partitions: int) -> pa.Table:
    """Each link to a name becomes one to each mention of it, shuffled by query."""
    found = links.rename_columns({"right_id": "text"}).join(mentions, "text", join_type="inner")
    return deal(found.rename_columns({"id": "right_id"}), "left_id", partitions)


def link_documents(found: pa.Table) -> Batch:
    """`MENTIONS`, and as `LINKS` the best of them in each document."""
    found = found.sort_by([(name, "ascending") for name in ("left_id", "rank", "right_id", "start_char")])
    numbered = found.append_column("number", pa.arange(0, len(found)))
    firsts = numbered.group_by(["left_id", "right_id"], use_threads=False).aggregate([("number", "min")])
    links = found.take(firsts["number_min"].sort()).select(LINKS.schema.names)
    return Batch(links, outputs={MENTIONS.name: found.select(MENTIONS.schema.names)})
