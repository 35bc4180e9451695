"""The tables that the birds job reads and writes."""

import pyarrow as pa

from onoma.schemas.tables import Column, Input, Output

RECORDINGS = Input("recordings", (Column("path", reject_empty=True),))
LABELLED_CLIPS = Input(
    "data", (Column("path", reject_empty=True), Column("species"), Column("group", required=False)), has_ids=False
)

_TEXT, _NUMBER = pa.string(), pa.float64()

SPECIES_LABELS = Output(
    "species_labels",
    pa.schema(
        {
            "path": _TEXT,
            "rank": pa.int32(),
            "species": _TEXT,
            "probability": _NUMBER,
            "accepted": pa.bool_(),
            "id": _TEXT,
        }
    ),
)
DETECTIONS = Output(
    "detections",
    pa.schema(
        {"path": _TEXT, "start_s": _NUMBER, "end_s": _NUMBER, "species": _TEXT, "probability": _NUMBER, "id": _TEXT}
    ),
)

# Between stages. A row is a species in a passage, a species in a window (which has times), or a block's fault.
HEARD = pa.schema(
    {
        "_row": pa.int64(),
        "id": _TEXT,
        "path": _TEXT,
        "species": _TEXT,
        "probability": _NUMBER,
        "start_s": _NUMBER,
        "end_s": _NUMBER,
        "fault": _TEXT,
    }
)
