import io
import json
import zipfile
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onoma.io import model_files
from onoma.io.model_files import load_model, model_bytes, read_model, save_model
from onoma.io.model_refs import ModelRef
from onoma.schemas.errors import InputError


@dataclass
class Weights:
    KIND = "weights"
    parts: dict

    def to_parts(self):
        return self.parts

    @classmethod
    def from_parts(cls, parts):
        return cls({"name": parts["name"], **parts})


class Other(Weights):
    KIND = "other"


FULL = Weights({"name": "ليلى", "w.1": np.arange(3.0), "table": pa.table({"a": ["x"]}), "raw": b"\x00"})


@pytest.mark.parametrize("compress", [True, False])
def test_every_kind_of_part_comes_back(tmp_path, compress):
    save_model(FULL, str(tmp_path / "m.onoma"), compress=compress)
    parts = load_model(Weights, str(tmp_path / "m.onoma")).parts
    assert list(parts.pop("w.1")) == [0, 1, 2]
    assert parts == {"name": "ليلى", "table": pa.table({"a": ["x"]}), "raw": b"\x00"}


def test_a_json_model_can_be_edited_and_saved_with_a_byte_order_mark(tmp_path):
    path = tmp_path / "m.json"
    save_model(Weights({"name": "a"}), str(path))
    path.write_text(path.read_text().replace('"a"', '"b"'), encoding="utf-8-sig")
    assert load_model(Weights, str(path)).parts == {"name": "b"}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (json.dumps({"onoma_model": "weights", "format": 99}).encode(), "format 99.*Upgrade"),
        (json.dumps({"onoma_model": "weights", "format": 1}).encode(), "it lacks 'name'"),
        (model_bytes(Other({"name": ""})), "this is a 'other' model"),
        (model_bytes(FULL)[:-30], "damaged"),
        (b'{\n"format": }', "line 2"),
    ],
    ids=["newer", "incomplete", "another kind", "cut short", "broken JSON"],
)
def test_a_model_that_cannot_be_used_is_refused_by_name(content, cause):
    with pytest.raises(InputError, match=f"^my.onoma.*{cause}"):
        read_model(Weights, io.BytesIO(content), "my.onoma")


def test_a_pickle_inside_a_model_is_never_loaded():
    content, array = io.BytesIO(model_bytes(FULL)), io.BytesIO()
    np.save(array, np.array([print], dtype=object), allow_pickle=True)
    with zipfile.ZipFile(content, "a") as archive:
        archive.writestr("parts/code.npy", array.getvalue())
    with pytest.raises(InputError, match="allow_pickle"):
        read_model(Weights, io.BytesIO(content.getvalue()), "my.onoma")


def test_a_model_over_the_limit_is_refused_before_it_is_unpacked(monkeypatch):
    monkeypatch.setattr(model_files, "MAX_MODEL_BYTES", 100)
    with pytest.raises(InputError, match="over the limit"):
        read_model(Weights, io.BytesIO(model_bytes(FULL)), "my.onoma")


@given(st.integers(0, len(model_bytes(FULL)) - 1), st.binary(min_size=1, max_size=4))
def test_no_damage_gives_anything_but_a_model_or_our_error(at, noise):
    content = model_bytes(FULL)
    with suppress(InputError):
        damaged = io.BytesIO(content[:at] + noise + content[at + len(noise) :])
        assert read_model(Weights, damaged, "m").parts["name"] == "ليلى"


def test_a_reference_loads_once_and_again_after_the_file_is_rewritten(tmp_path):
    path = str(tmp_path / "m.onoma")
    save_model(Weights({"name": "a"}), path)
    assert ModelRef.file(Weights, path).load() is ModelRef.file(Weights, path).load()
    save_model(Weights({"name": "longer"}), path)
    assert ModelRef.file(Weights, path).load().parts == {"name": "longer"}
