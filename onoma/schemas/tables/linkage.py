"""What `link` and `dedupe` read and write, beside `links`."""

import pyarrow as pa

from onoma.schemas.tables import Column, Input, Output
from onoma.schemas.tables.links import LINKS

RECORDS = Input("records", other_columns=True, kept_whole=True)
LEFT = Input("left", other_columns=True, kept_whole=True)
RIGHT = Input("right", other_columns=True, kept_whole=True)
LABELS = Input("labels", (Column("left_id"), Column("right_id"), Column("match")), has_ids=False)

NEAR_MISSES = Output("near_misses", LINKS.schema)
CLUSTERS = Output("clusters", pa.schema({"id": pa.string(), "cluster_id": pa.string()}))
CLUSTER_CHANGES = Output(
    "cluster_changes",
    pa.schema({"change": pa.string(), "old_id": pa.string(), "new_id": pa.string(), "records": pa.int64()}),
)
