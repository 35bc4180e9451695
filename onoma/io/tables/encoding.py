"""The encoding of a text file: from its byte-order mark, from the user, or from all of its bytes."""

import codecs
import contextlib
import re
from collections.abc import Iterator
from typing import NamedTuple

from onoma.io.tables import limits, streams
from onoma.io.tables.guessing import MAX_WORD_BYTES, decode_word, likely_code_pages
from onoma.schemas.errors import InputError

UTF_8 = "utf-8"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, UTF_8),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    ("\ufeff".encode("gb18030"), "gb18030"),
)
# Without a mark Python's own codecs for these refuse a stream, or expect the mark.
_UNMARKED = {"utf-8-sig": UTF_8, "utf-16": "utf-16-le", "utf-32": "utf-32-le"}
_HEAD_BYTES = 4096
_PLAIN = re.compile(r"[\t\n\r -~]")
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19]")
_BINARY_CONTROL_SHARE = 0.04

# Letters, and whatever else can be a later byte of a character in some code page.
_WORD_BYTES = bytes([*range(0x30, 0x3A), *range(0x40, 0x100)])
_BLANK_OTHERS = bytes(byte if byte in _WORD_BYTES else 0x20 for byte in range(0x100))
_FIRST_HIGH_BYTE = re.compile(rb"[\x80-\xff]")
_SAMPLE_WORDS = 300
_GLANCE_BYTES = 1 << 16
# Few words of a code page are also sensible UTF-8. With more than this share, the file is UTF-8 with damaged rows.
_DAMAGED_UTF_8_SHARE = 0.25
_ALPHABETS = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1256", "cp1258")
_FIRST_THREE_BYTE_CHAR = "\u0800"


class Encoding(NamedTuple):
    """`start` is the length of the byte-order mark. `note` tells the user of a guess."""

    codec: str
    start: int = 0
    note: str | None = None


def detect_encoding(path: str, given: str | None) -> Encoding:
    codec = _look_up(given) if given else None
    head = streams.read_head(path, _HEAD_BYTES)
    for mark, marked in _MARKS:
        if head.startswith(mark):
            return Encoding(marked, len(mark))
    if codec:
        # One option serves all of a job's inputs, of which only some may need it.
        if codec != UTF_8 and _is_surely_utf_8(path):
            return Encoding(UTF_8, note=f"{path}: is UTF-8, so --encoding {given} was not applied to it.")
        return Encoding(codec)
    if wide := _unmarked_utf_16(head):
        return _guessed(path, wide, wide)
    if len(_CONTROL.findall(head)) > max(2, _BINARY_CONTROL_SHARE * len(head)):
        raise InputError(f"{path}: is not text, nor a table in a known format. Save it as CSV, Parquet or xlsx.")
    return Encoding(UTF_8) if _is_utf_8(path) else _guess(path)


def _look_up(name: str) -> str:
    try:
        "a".encode(name)
        codec = codecs.lookup(name).name
    except (LookupError, ValueError) as error:
        raise InputError(
            f"--encoding {name!r} is not a known encoding. Try utf-8, windows-1252, windows-1256, gb18030 or big5."
        ) from error
    return _UNMARKED.get(codec, codec)


def _guessed(path: str, codec: str, name: str) -> Encoding:
    return Encoding(codec, note=f"{path}: read as {name}, which is a guess; --encoding overrides it.")


def _guess(path: str) -> Encoding:
    words = _sample_words(path)
    if sum(map(_is_sensible_utf_8, words)) > _DAMAGED_UTF_8_SHARE * len(words):
        return Encoding(UTF_8)
    pages = likely_code_pages(words)
    if len(pages) == 1:
        return _guessed(path, pages[0].codec, pages[0].name)
    if not pages:
        raise InputError(f"{path}: is not UTF-8, and no usual encoding fits. Give --encoding, or save it as UTF-8.")
    word = max(words, key=lambda word: len({decode_word(word, page.codec) for page in pages}))
    candidates = " or ".join(f"{page.name} ({decode_word(word, page.codec)!r})" for page in pages)
    raise InputError(f"{path}: its encoding could be {candidates}. Say which with --encoding.")


def _unmarked_utf_16(head: bytes) -> str | None:
    """UTF-16 shows in the zero halves of its ASCII characters: of most characters, or else of most line ends."""
    if 0 not in head:
        return None
    texts = {codec: head.decode(codec, "replace") for codec in ("utf-16-le", "utf-16-be")}
    codec = max(texts, key=lambda codec: len(_PLAIN.findall(texts[codec])))
    text = texts[codec]
    mostly_plain = 2 * len(_PLAIN.findall(text)) > len(text)
    wide_line_ends = 2 * (text.count("\n") + text.count("\r")) > head.count(b"\n") + head.count(b"\r")
    return codec if mostly_plain or wide_line_ends else None


def _is_utf_8(path: str) -> bool:
    try:
        for block in _whole_words(path):
            if not block.isascii():
                block.decode()
    except UnicodeDecodeError:
        return False
    return True


def _is_surely_utf_8(path: str) -> bool:
    """One character beyond ASCII can be UTF-8 by chance; two that make sense cannot."""
    if not _is_utf_8(path):
        return False
    sensible = b"".join([word for word in _sample_words(path) if _is_sensible_utf_8(word)]).decode(errors="ignore")
    return sum(not char.isascii() for char in sensible) > 1


def _is_sensible_utf_8(word: bytes) -> bool:
    """Chance gives two-byte characters from all over; a real word keeps to one alphabet."""
    text = decode_word(word, UTF_8)
    if not text:
        return False
    short = "".join(char for char in text if char < _FIRST_THREE_BYTE_CHAR)
    for alphabet in _ALPHABETS:
        with contextlib.suppress(UnicodeEncodeError):
            short.encode(alphabet)
            return True
    return False


def _whole_words(path: str) -> Iterator[bytes]:
    rest = b""
    for chunk in streams.read_chunks(path):
        whole = chunk.rstrip(_WORD_BYTES)
        if whole:
            yield rest + whole
            rest = b""
        rest += chunk[len(whole) :]
        if len(rest) > limits.MAX_ROW_BYTES:
            raise limits.row_too_long(path)
    yield rest


def _sample_words(path: str) -> list[bytes]:
    """Distinct words with bytes beyond ASCII, from all over the file."""
    sample: dict[bytes, None] = {}
    for block in _whole_words(path):
        if block.isascii():
            continue
        seen = block if len(sample) < _SAMPLE_WORDS else block[:_GLANCE_BYTES].rstrip(_WORD_BYTES)
        words = [word for word in dict.fromkeys(seen.translate(_BLANK_OTHERS).split()) if not word.isascii()]
        sample.update(dict.fromkeys(map(_shorten, _spread(words))))
    return _spread(list(sample))


def _shorten(word: bytes) -> bytes:
    """The first byte beyond ASCII, a few before it and what follows."""
    first = _FIRST_HIGH_BYTE.search(word)
    start = max(0, first.start() - MAX_WORD_BYTES // 4) if first else 0
    return word[start : start + MAX_WORD_BYTES]


def _spread(words: list[bytes]) -> list[bytes]:
    return words[:: len(words) // _SAMPLE_WORDS + 1]
