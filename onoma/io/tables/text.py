"""Text files in any encoding, gzipped or not: whole, line by line, or as UTF-8 that workers can seek in."""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from onoma.io import paths
from onoma.io.tables import limits, streams
from onoma.io.tables.encoding import UTF_8, Encoding, detect_encoding
from onoma.io.tables.layout import Reading, ReadOptions
from onoma.schemas.errors import InputError

# Windows-1258 has no room for most Vietnamese letters, and writes their tones as separate marks.
_DECOMPOSED_CODEC = "cp1258"
_TONE_MARKS = "\u0300\u0301\u0303\u0309\u0323"
_LINE_END = re.compile(r"\r\n?|\n")


@dataclass(frozen=True)
class Lines:
    """The lines of a file without their ends, read anew by each iteration. Only CR, LF and CRLF end a line."""

    path: str
    encoding: Encoding

    @property
    def note(self) -> str | None:
        return self.encoding.note

    def __iter__(self) -> Iterator[str]:
        line_ends = io.IncrementalNewlineDecoder(None, translate=True)
        rest, count = "", 0
        for text in decode_chunks(self.path, self.encoding):
            *lines, rest = (rest + line_ends.decode(text)).split("\n")
            yield from lines
            count += len(lines)
            if len(rest) > limits.MAX_ROW_BYTES:
                raise limits.row_too_long(f"{self.path}, line {count + 1}")
        if line_ends.decode("", final=True) or rest:
            yield rest


@dataclass(frozen=True)
class Utf8File:
    """Plain UTF-8 from byte `start` of `stored` on: the user's file `name` itself, or a copy of it."""

    name: str
    stored: paths.FileInfo
    start: int = 0


def read_lines(path: str, encoding: str | None = None) -> Lines:
    """A file's lines, in bounded memory."""
    return Lines(path, detect_encoding(path, encoding))


def noted_lines(path: str, options: ReadOptions) -> Lines:
    """The same, telling of a guessed encoding."""
    lines = read_lines(path, options.encoding)
    if lines.note:
        options.note(lines.note)
    return lines


def decode_file(path: str, encoding: str | None = None) -> tuple[str, str | None]:
    """A file's text with its line ends as they are, and a note for the user if its encoding was guessed."""
    found = detect_encoding(path, encoding)
    parts, size = [], 0
    for text in decode_chunks(path, found):
        parts.append(text)
        size += len(text)
        if size > limits.MAX_WHOLE_TEXT_BYTES:
            limit = limits.megabytes(limits.MAX_WHOLE_TEXT_BYTES)
            raise InputError(f"{path}: is longer than the limit of {limit} for such a file. Cut it into several.")
    return "".join(parts), found.note


def find_encoding(path: str, reading: Reading) -> Encoding:
    encoding = detect_encoding(path, reading.options.encoding)
    if encoding.note:
        reading.notes.append(encoding.note)
    return encoding


def as_utf_8(file: paths.FileInfo, encoding: Encoding, reading: Reading) -> Utf8File:
    """Bytes that are not valid in a UTF-8 file stay, for the rows that hold them to be rejected."""
    chunks: Iterable[bytes]
    if encoding.codec != UTF_8:
        chunks = (text.encode(errors="surrogatepass") for text in decode_chunks(file.path, encoding))
    elif streams.is_gzip(file.path):
        chunks = streams.read_chunks(file.path, encoding.start)
    else:
        return Utf8File(file.path, file, encoding.start)
    return Utf8File(file.path, reading.spool.keep_bytes(chunks))


def decode_chunks(path: str, encoding: Encoding) -> Iterator[str]:
    texts = _decode_strictly(path, encoding)
    return _composed(texts) if encoding.codec == _DECOMPOSED_CODEC else texts


def _decode_strictly(path: str, encoding: Encoding) -> Iterator[str]:
    decoder = codecs.getincrementaldecoder(encoding.codec)()
    line = 1
    try:
        for chunk in streams.read_chunks(path, encoding.start):
            text = decoder.decode(chunk)
            line += text.count("\n") or text.count("\r")
            yield text
        yield decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        line += len(_LINE_END.findall(error.object[: error.start].decode(encoding.codec, "replace")))
        raise InputError(
            f"{path}, line {line}: byte 0x{error.object[error.start]:02X} is not valid {encoding.codec}. "
            "Give the file's encoding with --encoding, or mend that line."
        ) from error
    except UnicodeError as error:
        raise InputError(f"{path}: is not valid {encoding.codec}. Give its encoding with --encoding.") from error


def _composed(texts: Iterable[str]) -> Iterator[str]:
    rest = ""
    for text in texts:
        joined = rest + text
        last_letter = max(0, len(joined.rstrip(_TONE_MARKS)) - 1)
        yield unicodedata.normalize("NFC", joined[:last_letter])
        rest = joined[last_letter:]
    yield unicodedata.normalize("NFC", rest)
