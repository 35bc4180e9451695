"""What `match` reads, and what it writes beside LINKS."""

import pyarrow as pa

from onoma.schemas.tables import Column, Input, Output

QUERIES = Input("queries", (Column("name", reject_empty=True),))
NAMES = Input("names", (Column("name", reject_empty=True),))

TOKEN_COLUMNS = ("token", "name")
COUNT_COLUMNS = ("count", "frequency", "percent")
FREQUENCIES = Input(
    "frequencies",
    (
        *(Column(name, required=False, reject_empty=True) for name in TOKEN_COLUMNS),
        *(Column(name, pa.float64(), required=False, reject_empty=True) for name in COUNT_COLUMNS),
    ),
    any_of=TOKEN_COLUMNS,
    has_ids=False,
)

# Everyone who shares first place, for the queries where several do.
TIES = Output("ties", pa.schema({"left_id": pa.string(), "right_id": pa.string()}))
