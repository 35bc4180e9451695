"""The tables of `recognize`."""

import pyarrow as pa

from onoma.schemas.tables import Column, Input, Output

TEXTS = Input("texts", (Column("text"),))
GAZETTEER = Input("gazetteer", (Column("name", reject_empty=True), Column("type", required=False)), has_ids=False)
# Span lists come in many forms, so they are read as JSON and then brought into the form of SPAN_LIST.
LABELLED = Input("data", (Column("text"), Column("entities")), has_ids=False)
ENGLISH_WORDS = Input(
    "words",
    (
        Column("word", reject_empty=True),
        Column("cluster", pa.int32(), required=False),
        Column("log_probability", pa.float64(), required=False),
        Column("vector", pa.list_(pa.float32()), required=False),
        Column("place", pa.int32(), required=False),
    ),
    has_ids=False,
)

SPAN_LIST = pa.list_(pa.struct({"start": pa.int64(), "end": pa.int64(), "type": pa.string()}))

_SPAN = {"id": pa.string(), "start_char": pa.int32(), "end_char": pa.int32(), "type": pa.string(), "text": pa.string()}
_DETAILS = {"subtype": pa.string(), "full_form": pa.string(), "full_form_start": pa.int32(), "lang": pa.string()}
ENTITIES = Output("entities", pa.schema({**_SPAN, "score": pa.float64(), **_DETAILS}))
WORDS = Output("words", pa.schema(_SPAN))
