"""Model files: a zip of JSON, NumPy, Parquet and raw parts, or one readable JSON document. Never a pickle."""

import io
import json
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from onoma.io import paths
from onoma.io.whole_file import whole_file
from onoma.schemas.errors import InputError
from onoma.schemas.model_parts import Model, Parts

FORMAT = 1
HEADER = "onoma.json"
MAX_MODEL_BYTES = 8 * 2**30  # unpacked
MAX_JSON_MODEL_BYTES = 256 * 2**20
SHIPPED = Path(__file__).parents[1] / "models"
ZIP_MAGIC = b"PK"
DAMAGE = (zipfile.BadZipFile, zlib.error, pa.ArrowException, EOFError, NotImplementedError, RuntimeError)
MISREADING = (ValueError, LookupError, TypeError, AttributeError)

M = TypeVar("M", bound=Model)


def save_model(model: Model, path: str, *, compress: bool = True) -> None:
    """A path that ends in .json gets the readable form, if every part can be JSON."""
    content = model_bytes(model, readable=path.lower().endswith(".json"), compress=compress)
    with whole_file(path) as stream:
        stream.write(content)


def model_bytes(model: Model, *, readable: bool = False, compress: bool = True) -> bytes:
    """The same model always gives the same bytes."""
    header = {"onoma_model": model.KIND, "format": FORMAT}
    parts = model.to_parts()
    if readable and not any(isinstance(part, np.ndarray | pa.Table | bytes) for part in parts.values()):
        return _json({**header, **parts}, indent=2) + b"\n"
    buffer = io.BytesIO()
    compression = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(zipfile.ZipInfo(HEADER), _json(header))
        for name, part in parts.items():
            suffix, content = _encode(part, compress)
            archive.writestr(zipfile.ZipInfo(f"parts/{name}.{suffix}"), content, compression)
    return buffer.getvalue()


def load_model(kind: type[M], path: str) -> M:
    if not paths.exists(path) or paths.is_folder(path):
        raise InputError(f"{path}: there is no such model file. Check the path, or make one with 'onoma train'.")
    with paths.open_input(path) as stream:
        return read_model(kind, stream, path)


def load_shipped(kind: type[M], name: str) -> M:
    return load_model(kind, str(SHIPPED / name))


def read_model(kind: type[M], stream: IO[bytes], name: str) -> M:
    try:
        is_zip = stream.read(len(ZIP_MAGIC)) == ZIP_MAGIC
        stream.seek(0)
        parts = _read_zip(kind.KIND, stream, name) if is_zip else _read_json(kind.KIND, stream, name)
        return kind.from_parts(parts)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno}: not an Onoma model, or a damaged one ({error.msg}). Mend it or make it anew."
        ) from error
    except (*DAMAGE, *MISREADING) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{name}: not an Onoma model, or a damaged one ({cause}). Make it anew.") from error


def _read_zip(kind: str, stream: IO[bytes], name: str) -> Parts:
    with zipfile.ZipFile(stream) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_MODEL_BYTES:
            raise InputError(f"{name}: unpacked, it is over the limit of {MAX_MODEL_BYTES >> 30} GB for a model.")
        _check_header(json.loads(archive.read(HEADER)), kind, name)
        members = (member for member in archive.namelist() if member != HEADER)
        return {member.removeprefix("parts/").rpartition(".")[0]: _decode(archive, member) for member in members}


def _read_json(kind: str, stream: IO[bytes], name: str) -> Parts:
    size = stream.seek(0, io.SEEK_END)
    if size > MAX_JSON_MODEL_BYTES:
        raise InputError(f"{name}: it is over the limit of {MAX_JSON_MODEL_BYTES >> 20} MB for a model in JSON.")
    stream.seek(0)
    document = json.loads(stream.read())  # given bytes, it takes the BOM or UTF-16 that an editor may have left
    _check_header(document, kind, name)
    return {key: part for key, part in document.items() if key not in ("onoma_model", "format")}


def _check_header(header: dict[str, Any], kind: str, name: str) -> None:
    if header["format"] > FORMAT:
        raise InputError(
            f"{name}: the model has format {header['format']}, and this Onoma reads up to {FORMAT}. Upgrade Onoma."
        )
    if header["onoma_model"] != kind:
        raise InputError(f"{name}: this is a {header['onoma_model']!r} model. This job needs a {kind!r} model.")


def _json(value: Any, indent: int | None = None) -> bytes:
    return json.dumps(value, ensure_ascii=False, indent=indent).encode()


def _encode(part: Any, compress: bool) -> tuple[str, bytes]:
    if isinstance(part, bytes):
        return "bin", part
    buffer = io.BytesIO()
    if isinstance(part, np.ndarray):
        np.save(buffer, part, allow_pickle=False)
        return "npy", buffer.getvalue()
    if isinstance(part, pa.Table):
        pq.write_table(part, buffer, compression="zstd" if compress else "lz4", use_dictionary=compress)
        return "parquet", buffer.getvalue()
    return "json", _json(part)


def _decode(archive: zipfile.ZipFile, member: str) -> Any:
    if member.endswith(".npy"):
        with archive.open(member) as stream:
            return np.lib.format.read_array(stream, allow_pickle=False)
    content = archive.read(member)
    if member.endswith(".parquet"):
        return pq.ParquetFile(pa.BufferReader(content)).read()
    return json.loads(content) if member.endswith(".json") else content
