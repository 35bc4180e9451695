"""Finds the audio in files whose headers libsndfile would misread: it trusts a length that may be wrong or guessed."""

import re
import struct
from collections.abc import Iterator

import pyarrow as pa

WAV_MARKS = (b"RIFF", b"RF64", b"BW64")
_WAV_PREAMBLE = 12
_CHUNK_HEADER = struct.Struct("<4sI")
_CHUNK_NAME = re.compile(rb"[A-Za-z_][A-Za-z0-9_ ]{3}|ID3.|TAG.", re.DOTALL)
_SIZE_IN_DS64 = 0xFFFFFFFF
_MAX_CHUNKS = 1000

_ID3_HEADER = 10
_MAX_MP3_JUNK = 1 << 20  # bytes searched for the first frame
_MP3_SYNC = re.compile(rb"\xff(?=[\xe2\xe3\xf2\xf3\xfa\xfb])")  # layer III of MPEG 2.5, 2 and 1
_MP3_RUN = 3  # frames in a row that tell audio from chance
_MPEG1_KILOBITS = (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0)
_MPEG2_KILOBITS = (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0)
_MPEG1_RATES = (44100, 48000, 32000, 0)
_XING = re.compile(rb"(?:Xing|Info)\0\0\0[\x03\x07\x0b\x0f]....(....)", re.DOTALL)  # gives frames, then bytes
_XING_REACH = 64
_XING_TOLERANCE = 0.01  # the share of the file that tags at its end may take


def unfinished_wav_start(file: pa.NativeFile) -> int | None:
    """Where the samples start, if more of them follow than the header says, as when a recorder lost power."""
    long_size = 0
    for name, start, size in _chunks(file):
        if name == b"ds64":
            long_size = int.from_bytes(file.read_at(8, start + 8), "little")
        elif name == b"data":
            end = start + (long_size if size == _SIZE_IN_DS64 else size)
            # Not every writer pads a chunk to an even length.
            return None if _ends_audio(file, end) or _ends_audio(file, end + end % 2) else start
    return None


def _chunks(file: pa.NativeFile) -> Iterator[tuple[bytes, int, int]]:
    position = _WAV_PREAMBLE
    for _ in range(_MAX_CHUNKS):
        if position + _CHUNK_HEADER.size > file.size():
            return
        name, size = _CHUNK_HEADER.unpack(file.read_at(_CHUNK_HEADER.size, position))
        yield name, position + _CHUNK_HEADER.size, size
        position += _CHUNK_HEADER.size + size + size % 2


def _ends_audio(file: pa.NativeFile, position: int) -> bool:
    """Whether the file ends here, or goes on with a tag or with a chunk of metadata that fits in it."""
    left = file.size() - position - _CHUNK_HEADER.size
    if left < 0:
        return True
    name, size = _CHUNK_HEADER.unpack(file.read_at(_CHUNK_HEADER.size, position))
    return bool(_CHUNK_NAME.match(name)) and (size <= left or name.startswith((b"ID3", b"TAG")))


def first_mp3_frame(file: pa.NativeFile) -> int | None:
    """Where the audio of an MP3 starts, after its tags and any junk. None if the file is no MP3."""
    start = 0
    while start + _ID3_HEADER < file.size() and (tag := file.read_at(_ID3_HEADER, start)).startswith(b"ID3"):
        start += _ID3_HEADER + sum((byte & 0x7F) << shift for byte, shift in zip(tag[6:], (21, 14, 7, 0), strict=True))
    head = file.read_at(_MAX_MP3_JUNK, min(start, file.size()))
    return next((start + sync.start() for sync in _MP3_SYNC.finditer(head) if _starts_run(head, sync.start())), None)


def _starts_run(data: bytes, position: int) -> bool:
    for _ in range(_MP3_RUN):
        length = _frame_length(data[position : position + 3])
        if not length:
            return False
        position += length
    return True


def _frame_length(header: bytes) -> int:
    if len(header) < 3 or not _MP3_SYNC.match(header):
        return 0
    halvings = {3: 0, 2: 1, 0: 2}[header[1] >> 3 & 3]
    kilobits = (_MPEG2_KILOBITS if halvings else _MPEG1_KILOBITS)[header[2] >> 4]
    rate = _MPEG1_RATES[header[2] >> 2 & 3] >> halvings
    if not kilobits or not rate:
        return 0
    return (72_000 if halvings else 144_000) * kilobits // rate + (header[2] >> 1 & 1)


def trusted_mp3_start(file: pa.NativeFile, first_frame: int) -> tuple[int, bool]:
    """Where to start decoding, and whether a Xing header there gives the true length. A stale one is stepped over."""
    head = file.read_at(_XING_REACH, first_frame)
    xing = _XING.search(head)
    if not xing:
        return first_frame, False
    size = file.size() - first_frame
    if 0 <= size - int.from_bytes(xing[1]) <= _XING_TOLERANCE * size:
        return first_frame, True
    return first_frame + _frame_length(head), False
