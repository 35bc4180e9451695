"""The tables of `align`."""

import pyarrow as pa

from onoma.schemas.tables import Column, DerivedView, Input, Output
from onoma.schemas.tables.recognize import SPAN_LIST

BOUNDS = ("zh_start", "zh_end", "en_start", "en_end")
TRUE_PAIRS = pa.list_(pa.struct({**dict.fromkeys(BOUNDS, pa.int64()), "type": pa.string()}))

_SENTENCES = (Column("zh", reject_empty=True), Column("en", reject_empty=True))
_ANCHORS = ("zh_entities", "en_entities")

SENTENCE_PAIRS = Input("pairs", _SENTENCES)
ANCHORED_PAIRS = Input("pairs", (*_SENTENCES, *(Column(name, SPAN_LIST) for name in _ANCHORS)))
UNLABELLED_PAIRS = Input("unlabelled", _SENTENCES, has_ids=False)
LABELLED_PAIRS = Input(
    "data",
    (*_SENTENCES, Column("pairs", TRUE_PAIRS), *(Column(name, SPAN_LIST, required=False) for name in _ANCHORS)),
    has_ids=False,
)

ENTITY_PAIRS = Output(
    "entity_pairs",
    pa.schema(
        {
            "id": pa.string(),
            **dict.fromkeys(BOUNDS, pa.int32()),
            **dict.fromkeys(("type", "zh_text", "en_text"), pa.string()),
            "score": pa.float64(),
            "evidence": pa.string(),
        }
    ),
)
NAME_LEXICON = DerivedView(
    "name_lexicon",
    """SELECT zh_text AS zh, en_text AS en, type, count(*) AS count, max(score) AS score
    FROM entity_pairs GROUP BY ALL ORDER BY count DESC, zh, en, type""",
)
