"""What `match` reads, and what it writes beside LINKS."""

import pyarrow as pa

from onoma.schemas.tables import Column, Input, Output

QUERIES = Input("queries", (Column("name", reject_empty=True),), kept_whole=True)
NAMES = Input("names", (Column("name", reject_empty=True),))
DOCUMENTS = Input("names", (Column("text"),))

TOKEN_COLUMNS = ("token", "name")
COUNT_COLUMNS = ("count", "frequency", "percent")
FREQUENCIES = Input(
    "frequencies",
    (
        *(Column(name, required=False, reject_empty=True) for name in TOKEN_COLUMNS),
        Column("count", pa.int64(), required=False, reject_empty=True),  # whole, so that 12.500 is no fraction
        *(Column(name, pa.float64(), required=False, reject_empty=True) for name in COUNT_COLUMNS[1:]),
    ),
    any_of=TOKEN_COLUMNS,
    has_ids=False,
)

# Everyone who shares first place, for the queries where several do.
TIES = Output("ties", pa.schema({"left_id": pa.string(), "right_id": pa.string()}))

# With --documents: each place where a name that matches a query stands. `right_id` is the document.
MENTIONS = Output(
    "mentions",
    pa.schema(
        {
            "left_id": pa.string(),
            "right_id": pa.string(),
            "rank": pa.int32(),
            "start_char": pa.int32(),
            "end_char": pa.int32(),
            "type": pa.string(),
            "text": pa.string(),
            "probability": pa.float64(),
        }
    ),
)

# The pairs that `train match` learns from: one of the native columns, and one of the Latin ones.
NATIVE_COLUMNS, LATIN_COLUMNS = ("native", "zh", "arabic"), ("latin", "en")
_SIDES = tuple(Column(name, required=False, reject_empty=True) for name in (*NATIVE_COLUMNS, *LATIN_COLUMNS))
TRAINING_PAIRS, SOUND_PAIRS = (
    Input(role, (*_SIDES, Column("type", required=False)), any_of=NATIVE_COLUMNS, has_ids=False)
    for role in ("data", "sounds_only")
)
