import pandas as pd
import pyarrow as pa
import pytest

from onoma.io.columns import conform_table
from onoma.io.sources import as_arrow
from onoma.schemas.errors import InputError
from onoma.schemas.tables import Column, Input

NAMES = Input("names", (Column("name"),))


def test_the_one_column_of_a_list_may_be_headed_in_other_words():
    assert conform_table(pa.table({"Full names": ["Ali"]}), NAMES, "list", {}).table["name"].to_pylist() == ["Ali"]
    with pytest.raises(InputError, match="no column 'name'"):
        conform_table(pa.table({"city": ["Ulm"]}), NAMES, "list", {})


@pytest.mark.parametrize(
    ("kind", "texts", "numbers", "refused"),
    [
        (pa.float64(), [" 1.5", "12,5", "0,125", "١٢", "1,250", "x"], [1.5, 12.5, 0.125, 12], ["1,250", "x"]),
        (pa.float64(), ["1 250,5", "1.250,5", "1,250.5", "2,000,000", "1.250"], [*[1250.5] * 3, 2e6, 1.25], []),
        (pa.float64(), ["２．５", "٢٫٥", "#DIV/0!"], [2.5, 2.5, None], []),
        (pa.int32(), ["7", "7.0", "7.5"], [7, 7], ["7.5"]),
        (pa.int32(), ["1,250", "1.250", "1\u202f250", "1.000", "1,25,0"], [1250] * 3, ["1.000", "1,25,0"]),
        (pa.int32(), ["NA", "#N/A", "nan", "7"], [None, None, None, 7], []),
    ],
)
def test_numbers_are_read_as_people_write_them_unless_in_doubt(kind, texts, numbers, refused):
    batch = conform_table(pa.table({"start": texts}), Input("spans", (Column("start", kind),)), "spans", {})
    assert batch.table["start"].to_pylist() == numbers
    assert batch.all_rejects()["value"].to_pylist() == refused


def test_a_data_frame_keeps_the_ids_in_its_index():
    frame = pd.DataFrame({"id": ["a7", 8.0], "name": ["Ali", "Li"]}).set_index("id")
    assert as_arrow(frame).to_pydict() == {"id": ["a7", "8"], "name": ["Ali", "Li"]}
