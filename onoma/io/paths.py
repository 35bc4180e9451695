"""Local paths and URIs such as s3://bucket/key behind one set of functions. Nothing here renames a file."""

import fnmatch
import functools
import os
import re
import shutil
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa
from pyarrow import fs

from onoma.schemas.errors import InputError

_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://")
_WILDCARD = re.compile(r"[*?\[]")
_LOCAL_SCHEME = "file://"
# Besides dot files: Spark's markers and scratch folder, Office's lock files, and what macOS and Windows leave behind.
_HIDDEN = re.compile(r"\.|~\$|(_SUCCESS|_temporary|_(common_)?metadata|__MACOSX|Thumbs\.db|desktop\.ini)$")
_PRIVATE_MODE = 0o700
_CONNECT_SECONDS = 5
_S3_SETTINGS = ("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_REGION", "AWS_DEFAULT_REGION", "AWS_ACCESS_KEY_ID")


@dataclass(frozen=True, order=True)
class FileInfo:
    path: str
    size: int
    modified_ns: int


def is_remote(path: str) -> bool:
    return bool(_SCHEME.match(path)) and not path.startswith(_LOCAL_SCHEME)


def absolute(path: str) -> str:
    """The path as another process, in another folder, must be given it."""
    if is_remote(path):
        return path.rstrip("/")
    local = Path(path.removeprefix(_LOCAL_SCHEME))
    return str(local.expanduser() if path.startswith("~/") else local.absolute())


def join(path: str, *names: str) -> str:
    return "/".join([path.rstrip("/"), *names]) if is_remote(path) else str(Path(path, *names))


def exists(path: str) -> bool:
    return bool(_status(path).type != fs.FileType.NotFound)


def is_folder(path: str) -> bool:
    return bool(_status(path).type == fs.FileType.Directory)


def is_file(path: str) -> bool:
    """False also for a text that no file can have as its name."""
    try:
        return bool(_status(path).type == fs.FileType.File)
    except (OSError, ValueError, InputError):
        return False


def file_info(path: str) -> FileInfo:
    status = _status(path)
    if status.type == fs.FileType.NotFound:
        raise FileNotFoundError(f"No such file: {path}")
    return _describe(path, status)


def list_files(folder: str, recursive: bool = False) -> list[FileInfo]:
    """The files in a folder, sorted by path; none if it is missing."""
    system, inner = _resolve(folder)
    entries = system.get_file_info(fs.FileSelector(inner, allow_not_found=True, recursive=recursive))
    files = {_path_of(entry)[len(inner) :].lstrip("/"): entry for entry in entries if entry.is_file}
    return sorted(_describe(join(folder, name), entry) for name, entry in files.items())


def visible_files(folder: str) -> list[FileInfo]:
    """Those of a folder and its subfolders, but for the hidden ones."""
    files = list_files(folder, recursive=True)
    return [file for file in files if not any(map(_HIDDEN.match, relative(file.path, folder).split("/")))]


def utf_8(path: str) -> str:
    """Python hands over escaped the bytes of a name that it cannot decode: under an ASCII locale, all but ASCII."""
    try:
        return path.encode(errors="surrogateescape").decode()
    except UnicodeDecodeError as error:
        raise InputError(f"{spelled_out(path)}: the file's name is not UTF-8. Rename it.") from error


def spelled_out(path: str) -> str:
    """With an escape such as \\xe9 for each byte that is not UTF-8."""
    return path.encode(errors="surrogateescape").decode(errors="backslashreplace")


def relative(path: str, folder: str) -> str:
    """The part of `path`, a file listed in `folder`, that follows the folder."""
    return path[len(folder) :].lstrip("/") if is_remote(path) else Path(path).relative_to(folder).as_posix()


def expand(spec: str) -> list[FileInfo]:
    """The files that a file name, a folder (with its subfolders) or a glob stands for; none if nothing matches."""
    files = _expand(spec)
    for file in files:
        utf_8(file.path)
    return files


def _expand(spec: str) -> list[FileInfo]:
    status = _status(spec)
    if status.type == fs.FileType.Directory:
        return visible_files(spec)
    if status.type == fs.FileType.Unknown:
        raise InputError(f"{spec}: is a pipe or a device, which workers cannot share. Save it as a file first.")
    if status.type == fs.FileType.File:
        return [_describe(spec, status)]
    folder = base_folder(spec)
    if not _WILDCARD.search(spec) or folder.endswith(":/") or not is_folder(folder):
        return []
    patterns = relative(spec, folder).split("/")
    # A glob that matches no file may match folders, such as the parts of a data set.
    return _glob(folder, patterns) or _glob(folder, [*patterns, "**"])


def base_folder(spec: str) -> str:
    """The deepest folder that holds all the files of `expand(spec)`."""
    if is_folder(spec):
        return spec
    folder = _parent(spec)
    while _WILDCARD.search(folder) and not is_folder(folder):
        folder = _parent(folder)
    return folder


def open_input(path: str) -> pa.NativeFile:
    """A seekable binary file."""
    system, inner = _resolve(path)
    return system.open_input_file(inner)


def open_output(path: str) -> pa.NativeFile:
    """A binary file that replaces `path`. In an object store it appears, whole, when it is closed."""
    make_folder(_parent(path))
    system, inner = _resolve(path)
    return system.open_output_stream(inner, compression=None)


def read_bytes(path: str) -> bytes:
    with open_input(path) as file:
        return bytes(file.read())


def write_bytes(path: str, data: bytes) -> None:
    with open_output(path) as file:
        file.write(data)


def make_folder(path: str, private: bool = False) -> None:
    """Make a folder and its parents. Object stores need none; their bucket's policy says who may read."""
    if is_remote(path):
        return
    folder = Path(absolute(path))
    folder.mkdir(mode=_PRIVATE_MODE if private else 0o777, parents=True, exist_ok=True)
    if private:
        folder.chmod(_PRIVATE_MODE)


def remove_folder(path: str) -> None:
    """Remove a folder with all that it holds, if it is there."""
    if not is_folder(path):
        return
    if not is_remote(path):
        shutil.rmtree(absolute(path))
        return
    # Arrow's delete_dir would leave a marker object for the parent folder.
    system, inner = _resolve(path)
    system.delete_dir_contents(inner, missing_dir_ok=True)
    if exists(path):
        system.delete_dir(inner)


def _path_of(entry: fs.FileInfo) -> str:
    try:
        return str(entry.path)
    except UnicodeDecodeError as error:
        return error.object.decode(errors="surrogateescape")


def _parent(path: str) -> str:
    return path.rpartition("/")[0] if is_remote(path) else str(Path(path).parent)


def _glob(folder: str, patterns: list[str]) -> list[FileInfo]:
    files = list_files(folder, recursive=len(patterns) > 1 or "**" in patterns)
    return [file for file in files if _matches(relative(file.path, folder).split("/"), patterns)]


def _matches(names: list[str], patterns: list[str]) -> bool:
    if not names or not patterns:
        return not names and not patterns
    name, pattern = names[0], patterns[0]
    visible = not _HIDDEN.match(name)
    if pattern == "**":
        return _matches(names, patterns[1:]) or (
            visible and (len(names) == len(patterns) == 1 or _matches(names[1:], patterns))
        )
    return (name == pattern or (visible and fnmatch.fnmatchcase(name, pattern))) and _matches(names[1:], patterns[1:])


def _describe(path: str, status: fs.FileInfo) -> FileInfo:
    return FileInfo(path, status.size or 0, status.mtime_ns or 0)


def _status(path: str) -> fs.FileInfo:
    system, inner = _resolve(path)
    return system.get_file_info(inner)


def _resolve(path: str) -> tuple[fs.FileSystem, str]:
    """The file system of a path, and the path within it. Keys are taken as typed: `%` and `?` mean nothing."""
    path = utf_8(path)
    if not is_remote(path):
        return fs.LocalFileSystem(), absolute(path)
    scheme, _, inner = path.partition("://")
    bucket, _, key = inner.rstrip("/").partition("/")
    settings = tuple(os.environ.get(name) for name in _S3_SETTINGS)
    system, root = _connect(scheme, bucket, settings, os.getpid())
    return system, f"{root.rstrip('/')}/{key}" if key else root


@functools.lru_cache(maxsize=16)
def _connect(scheme: str, bucket: str, settings: tuple[str | None, ...], process: int) -> tuple[fs.FileSystem, str]:
    """One client for each bucket, setting of the environment and process."""
    s3_endpoint, endpoint, region, default_region, _ = settings
    endpoint, region = s3_endpoint or endpoint, region or default_region
    if scheme == "s3" and (endpoint or region):
        return fs.S3FileSystem(endpoint_override=endpoint, region=region, connect_timeout=_CONNECT_SECONDS), bucket
    try:
        system, root = fs.FileSystem.from_uri(f"{scheme}://{bucket}")
    except pa.ArrowException as error:
        raise InputError(
            f"{scheme}://{bucket}: not an address that can be read. Use a local path, s3://, gs:// or hdfs://."
        ) from error
    return system, root
