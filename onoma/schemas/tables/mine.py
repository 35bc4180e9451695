"""The tables of `mine`."""

import pyarrow as pa

from onoma.schemas.tables import Column, DerivedView, Input, Output

PAIRS = Input(
    "names", (Column("zh", reject_empty=True), Column("en", reject_empty=True), Column("type", required=False))
)
DICTIONARY = Input(
    "dictionary",
    (Column("zh", reject_empty=True), *(Column(name, required=False, reject_empty=True) for name in ("en", "glosses"))),
    any_of=("en", "glosses"),
    has_ids=False,
)

_TEXT, _COUNT, _OFFSET = pa.string(), pa.int64(), pa.int32()

KEYWORDS = Output(
    "keywords",
    pa.schema({"en": _TEXT, "zh": _TEXT, "type": _TEXT, "count": _COUNT, "score": pa.float64(), "how": _TEXT}),
)
RULES = Output(
    "rules",
    pa.schema(
        {
            "en_pattern": _TEXT,
            "zh_pattern": _TEXT,
            "type": _TEXT,
            "count": _COUNT,
            "en_example": _TEXT,
            "zh_example": _TEXT,
        }
    ),
)
NAME_PARTS = Output(
    "name_parts",
    pa.schema(
        {
            "id": _TEXT,
            "part": pa.int32(),
            "zh": _TEXT,
            "en": _TEXT,
            "how": _TEXT,
            "keyword": pa.bool_(),
            **dict.fromkeys(("zh_start", "zh_end", "en_start", "en_end"), _OFFSET),
        }
    ),
)
FORMULATION_RULES = DerivedView(
    "formulation_rules",
    " UNION ALL ".join(
        f"""SELECT '{lang}' AS lang, {lang}_pattern AS pattern, type, sum(count)::BIGINT AS count,
        first({lang}_example ORDER BY count DESC, {lang}_example) AS example FROM rules GROUP BY {lang}_pattern, type"""
        for lang in ("en", "zh")
    ),
)
