"""The tables of `onoma hanviet`."""

import pyarrow as pa

from onoma.schemas.tables import Column, Input, Output

WORDS = Input("words", (Column("zh", required=False), Column("text", required=False)), any_of=("zh", "text"))

TRANSLATIONS = Output(
    "translations",
    pa.schema(
        {
            "id": pa.string(),
            "rank": pa.int32(),
            "zh": pa.string(),
            "vi": pa.string(),
            "stage": pa.string(),
            "probability": pa.float64(),
            "unknown_characters": pa.string(),
            "start_char": pa.int32(),  # null unless the word stands in a sentence
            "end_char": pa.int32(),
        }
    ),
)

TRANSLATED_TEXTS = Output(
    "translated_texts",
    pa.schema(dict.fromkeys(("id", "text", "translated_text", "unknown_characters"), pa.string())),
)
