import datetime
import uuid
from decimal import Decimal

import pyarrow as pa
import pytest

from onoma.io.tables import text_table

DAY = datetime.datetime(1984, 3, 2)


@pytest.mark.parametrize(
    ("column", "texts"),
    [
        (pa.array([7.0, 12345678901.0, 1e20, 0.5, 1e-7]), ["7", "12345678901", "1" + "0" * 20, "0.5", "0.0000001"]),
        (pa.array([float("nan"), float("inf"), None, 0.1], pa.float32()), [None, "inf", None, "0.1"]),
        (pa.array([2**64 - 1], pa.uint64()), ["18446744073709551615"]),
        (pa.array([Decimal(7), Decimal(0)], pa.decimal128(38, 10)), ["7", "0"]),
        (pa.array([DAY.date()]), ["1984-03-02"]),
        (pa.array([DAY, DAY.replace(hour=9)], pa.timestamp("ns")), ["1984-03-02", "1984-03-02T09:00:00"]),
        (pa.array([DAY.replace(hour=21)], pa.timestamp("s", "+03:00")), ["1984-03-03"]),
        (pa.array([datetime.time(9, 30)]), ["09:30:00"]),
        (pa.array(["a", "", None, "a"]).dictionary_encode(), ["a", None, None, "a"]),
        (pa.array(["a", ""], pa.large_string()), ["a", None]),
        (pa.array(["a", ""], pa.string_view()), ["a", None]),
        (pa.array([b"Ali", b"\xff"]), ["Ali", "ff"]),
        (pa.array([uuid.UUID(int=1).bytes], pa.uuid()), [str(uuid.UUID(int=1))]),
        (pa.nulls(1), [None]),
    ],
)
def test_typed_values_become_the_text_that_a_user_would_type(column, texts):
    assert text_table(pa.table({"a": column})).equals(pa.table({"a": pa.array(texts, pa.string())}))


def test_nested_columns_stay_nested():
    table = pa.table({"mentions": [[{"start": 1}]]})
    assert text_table(table).equals(table)
