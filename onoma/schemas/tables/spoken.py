"""The tables of `onoma spoken` and `onoma ontology`."""

import pyarrow as pa

from onoma.schemas.tables import Column, Input, Output

QUERIES = Input(
    "queries", (Column("syllables", required=False), Column("path", required=False)), any_of=("syllables", "path")
)
CORPUS = Input("corpus", (Column("text"),), has_ids=False)
SEEDS = Input("seeds", (Column("name", reject_empty=True),))
NAMES = Input("data", (Column("name", reject_empty=True),), has_ids=False)
SPEECH = Input(
    "audio",
    (Column("path", reject_empty=True), Column("syllables", reject_empty=True), Column("speaker", required=False)),
    has_ids=False,
)

SPOKEN_NAMES = Output(
    "spoken_names",
    pa.schema(
        {
            "id": pa.string(),
            "rank": pa.int32(),
            "name": pa.string(),
            "score": pa.float64(),
            "occurrences": pa.int64(),
            "query_syllables": pa.string(),
            "path": pa.string(),  # null unless the query was heard
        }
    ),
)
ONTOLOGY = Output(
    "ontology",
    pa.schema(
        {
            "seed": pa.string(),
            "parent": pa.string(),
            "name": pa.string(),
            "depth": pa.int32(),
            "score": pa.float64(),
            "type": pa.string(),
            "id": pa.string(),
        }
    ),
)
