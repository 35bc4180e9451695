"""The pairs that `match`, `link` and `dedupe` write."""

import pyarrow as pa

from onoma.schemas.tables import Output

LINKS = Output(
    "links",
    pa.schema(
        {
            "left_id": pa.string(),
            "right_id": pa.string(),
            "rank": pa.int32(),
            "score": pa.float64(),
            "probability": pa.float64(),
            "evidence": pa.string(),
        }
    ),
)
