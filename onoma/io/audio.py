"""Reads sound files as mono float32, piece by piece, from local and remote paths."""

import io
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import soundfile
import soxr
from numpy.typing import NDArray

from onoma.io import audio_headers, paths
from onoma.methods.common.native_messages import without_messages
from onoma.schemas.errors import InputError

Samples = NDArray[np.float32]

AUDIO_SUFFIXES = (".wav", ".wave", ".rf64", ".w64", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".aif", ".aiff")
UNREADABLE_SUFFIXES = (".m4a", ".aac", ".wma", ".wac", ".w4v")  # sound all the same: to be rejected, not passed over
MIN_RATE, MAX_RATE = 4_000, 768_000
_PIECE_VALUES = 1 << 18  # decoded at once, over all channels
_COUNTING_FRAMES = 4096  # the most that is lost before the break in a file that was cut short
_RUN_UP_FRAMES = 1 << 15  # after a seek, MP3 and Vorbis decoders give wrong samples for a while
_READ_BYTES = 1 << 18  # fetched at once, since decoders ask for a few bytes at a time
_LOUDEST = 2.0**31  # some programs write floats on the scale of integers
_MP3_BITRATE_RANGE = 40  # the highest bit rate over the lowest
_PLAIN_SUBTYPES = ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW", "ALAW")
_OTHER_MARKS = (b"OggS", b"fLaC", b"FORM", b"RIFX", b"riff", b"caff")


class AudioError(InputError):
    """A file holds no usable sound. `reason` says why without naming the file, as the `rejects` table wants it."""

    def __init__(self, path: str, reason: str) -> None:
        super().__init__(path, reason)
        self.path, self.reason = path, reason

    def __str__(self) -> str:
        return f"{self.path}: {self.reason}."


def is_audio_name(path: str) -> bool:
    return path.lower().endswith(AUDIO_SUFFIXES + UNREADABLE_SUFFIXES)


def read_audio(path: str, rate: int, max_seconds: float | None = None) -> Samples:
    """A whole file at the given rate. One longer than `max_seconds` is refused before it is decoded."""
    with open_audio(path) as recording:
        if max_seconds is not None and recording.frame_count > max_seconds * recording.rate:
            raise AudioError(path, f"the sound is longer than the limit of {max_seconds:g} seconds")
        (samples,) = recording.excerpts([0], recording.frame_count)
        return samples if recording.rate == rate else soxr.resample(samples, recording.rate, rate)


@contextmanager
def open_audio(path: str, frame_count: int | None = None) -> Iterator["Recording"]:
    """Open a sound file. A `frame_count` known from an earlier opening saves measuring a damaged file again."""
    with _open_file(path) as file:
        try:
            source = _locate_audio(file)
            with closing(source.decoder()) as decoder:
                if not MIN_RATE <= decoder.samplerate <= MAX_RATE:
                    raise AudioError(path, f"the rate of {decoder.samplerate} Hz is outside {MIN_RATE} to {MAX_RATE}")
                frame_count = frame_count or source.count_frames(decoder)
                if not frame_count:
                    raise AudioError(path, "the file holds no samples")
                yield Recording(decoder, frame_count)
        except soundfile.LibsndfileError as error:
            cause = error.error_string.removeprefix("Error : ").rstrip(". ")
            raise AudioError(path, f"the file is damaged, or is not WAV, FLAC, Ogg or MP3 ({cause})") from error


def _open_file(path: str) -> pa.NativeFile:
    try:
        if paths.is_folder(path):
            raise AudioError(path, "this is a folder, not a sound file")
        file = paths.open_input(path)
    except FileNotFoundError as error:
        raise AudioError(path, "the file is missing") from error
    except AudioError:
        raise
    except InputError as error:
        raise AudioError(path, "this is no kind of address that can be read") from error
    except (OSError, ValueError) as error:
        if paths.is_remote(path):
            raise  # the store may answer when the run is resumed
        raise AudioError(path, f"the file cannot be opened ({error})") from error
    if not file.size():
        file.close()
        raise AudioError(path, "the file is empty")
    return file


class Recording:
    """An open sound file. A frame is one sample of each channel."""

    def __init__(self, decoder: "_Decoder", frame_count: int) -> None:
        self.rate: int = decoder.samplerate
        self.frame_count = frame_count
        self._decoder = decoder
        self._position = 0

    def excerpts(self, starts: Iterable[int], length: int) -> Iterator[Samples]:
        """The `length` frames from each start, or those that are left. What two excerpts share is decoded once."""
        held = np.zeros(0, np.float32)  # the frames just before the decoder's position
        for start in starts:
            shared = self._position - start
            if not 0 <= shared <= len(held):
                self._seek(start)
                shared = 0
            pieces = self._decode(min(length, self.frame_count - start) - shared)
            held = np.concatenate([held[len(held) - shared :], *pieces])
            yield held[:length]

    def _seek(self, frame: int) -> None:
        if not frame - _RUN_UP_FRAMES <= self._position <= frame:
            self._position = self._decoder.seek(max(0, frame - _RUN_UP_FRAMES))
            if self._decoder.format == "MP3":
                with without_messages(b"libmpg123"):  # it reports the run-up's frames as errors
                    list(self._decode(frame - self._position))
        list(self._decode(frame - self._position))

    def _decode(self, count: int) -> Iterator[Samples]:
        while count > 0:
            piece = self._decoder.next_frames(min(count, max(1, _PIECE_VALUES // self._decoder.channels)))
            if not len(piece):
                return
            count -= len(piece)
            self._position += len(piece)
            if self._decoder.subtype in ("FLOAT", "DOUBLE"):
                piece = np.where(np.abs(piece) <= _LOUDEST, piece, 0)  # also drops NaN
            yield piece[:, 0] if piece.shape[1] == 1 else np.einsum("fc->f", piece) / np.float32(piece.shape[1])


class _ByteRange(io.RawIOBase):
    """A file from some byte on, which claims to be `size` long."""

    def __init__(self, file: pa.NativeFile, start: int, size: int) -> None:
        self._file, self._start, self._size = file, start, size
        self._position = 0
        self.failure: OSError | None = None  # an error cannot be raised through libsndfile

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = max(0, offset + (0, self._position, self._size)[whence])
        return self._position

    def readinto(self, buffer: Any) -> int:
        position = self._start + self._position
        try:
            if position > self._file.size():  # the MP3 decoder looks for a tag at the claimed end
                data = bytes(max(0, min(len(buffer), self._size - self._position)))
            else:
                data = self._file.read_at(len(buffer), position)
        except OSError as error:
            self.failure, data = error, b""
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)


class _Decoder(soundfile.SoundFile):
    def __init__(self, source: _ByteRange, layout: dict[str, Any]) -> None:
        self._source = source
        with self._failing_as_source():
            super().__init__(io.BufferedReader(source, _READ_BYTES), **layout)

    def seekable(self) -> bool:
        """Keeps soundfile from seeking after each read, which fails at the end of a file of unknown length."""
        return False

    def next_frames(self, count: int) -> Samples:
        with self._failing_as_source():
            frames: Samples = self.read(count, dtype="float32", always_2d=True)
        return frames

    @contextmanager
    def _failing_as_source(self) -> Iterator[None]:
        """A failed read must pass neither for the end of the sound nor for damage to it."""
        try:
            yield
        finally:
            if self._source.failure:
                raise self._source.failure


@dataclass(frozen=True)
class _Source:
    """Where in a file the audio is, and how to decode it."""

    file: pa.NativeFile
    start: int = 0
    stretch: int = 1  # libsndfile stops at a length that it guesses from an MP3's size, so that size is overstated
    raw_layout: dict[str, Any] = field(default_factory=dict)

    def decoder(self) -> _Decoder:
        size = (self.file.size() - self.start) * self.stretch
        return _Decoder(_ByteRange(self.file, self.start, size), self.raw_layout)

    def count_frames(self, header: _Decoder) -> int:
        """The length in the header where that can be trusted, and otherwise all that can be decoded."""
        if self.stretch == 1 and (header.format != "FLAC" or self._has_last_frame()):
            return int(header.frames)
        count = 0
        with closing(self.decoder()) as decoder:
            try:
                while decoded := len(decoder.next_frames(_COUNTING_FRAMES)):
                    count += decoded
            except soundfile.LibsndfileError:
                if not count:
                    raise
        return count

    def _has_last_frame(self) -> bool:
        with closing(self.decoder()) as decoder:
            try:
                decoder.seek(decoder.frames - 1)
                return len(decoder.next_frames(1)) == 1
            except soundfile.LibsndfileError:
                return False


def _locate_audio(file: pa.NativeFile) -> _Source:
    whole = _Source(file)
    mark = file.read_at(4, 0)
    if mark in audio_headers.WAV_MARKS:
        start = audio_headers.unfinished_wav_start(file)
        if start is None:
            return whole
        with closing(whole.decoder()) as header:
            layout = {name: getattr(header, name) for name in ("samplerate", "channels", "subtype")}
        if layout["subtype"] not in _PLAIN_SUBTYPES:
            return whole
        return _Source(file, start, raw_layout={**layout, "format": "RAW", "endian": "LITTLE"})
    first_frame = None if mark in _OTHER_MARKS else audio_headers.first_mp3_frame(file)
    if first_frame is None:
        return whole
    start, length_known = audio_headers.trusted_mp3_start(file, first_frame)
    return _Source(file, start, 1 if length_known else _MP3_BITRATE_RANGE)
