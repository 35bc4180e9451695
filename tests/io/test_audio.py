import io
import struct

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from onoma.io.audio import AudioError, open_audio, read_audio

RATE = 16_000


def sweep(rate=RATE, seconds=2.0):
    time = np.arange(int(rate * seconds)) / rate
    return (0.5 * np.sin(2 * np.pi * (500 * time + 1000 * time**2 / seconds))).astype(np.float32)


def encoded(samples, format="WAV", subtype=None, rate=RATE):
    buffer = io.BytesIO()
    soundfile.write(buffer, samples, rate, subtype, format=format)
    return buffer.getvalue()


@pytest.fixture
def read(tmp_path):
    def read(data, name="sound"):
        (tmp_path / name).write_bytes(data)
        return read_audio(str(tmp_path / name), RATE)

    return read


def assert_same_sound(samples, expected):
    assert len(samples) == len(expected)
    assert np.sqrt(np.mean((samples - expected) ** 2)) < 0.02


@pytest.mark.parametrize(
    ("format", "subtype"),
    [("WAV", subtype) for subtype in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")]
    + [("WAVEX", "PCM_24"), ("RF64", "PCM_16"), ("FLAC", None), ("OGG", None), ("MP3", None), ("AIFF", None)],
)
def test_every_format_gives_the_same_sound(read, format, subtype):
    assert_same_sound(read(encoded(sweep(), format, subtype), "鳥 [1] 100%.WAV"), sweep())


@pytest.mark.parametrize("rate", [8_000, 44_100, 384_000])
def test_every_rate_gives_the_same_sound(read, rate):
    assert_same_sound(read(encoded(sweep(rate), rate=rate)), sweep())


def test_a_sound_on_one_of_many_channels_is_heard(read):
    channels = np.zeros((len(sweep()), 6), np.float32)
    channels[:, 4] = sweep()
    assert_same_sound(6 * read(encoded(channels, "WAVEX")), sweep())


@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24", "FLOAT"])
@pytest.mark.parametrize("claimed", [0, 1200, 10**9, 2**32 - 1])
def test_a_wav_with_the_wrong_length_gives_the_audio_that_is_there(read, claimed, subtype):
    data = bytearray(encoded(np.stack([sweep(), sweep()], axis=1), subtype=subtype))
    struct.pack_into("<I", data, 4, min(claimed + 36, 2**32 - 1))
    struct.pack_into("<I", data, data.index(b"data") + 4, claimed)
    assert_same_sound(read(data), sweep())


def test_an_unfinished_rf64_gives_the_audio_that_is_there(read):
    data = bytearray(encoded(sweep(), "RF64"))
    struct.pack_into("<QQQ", data, data.index(b"ds64") + 8, 0, 0, 0)
    assert_same_sound(read(data), sweep())


def test_metadata_after_the_samples_is_not_played(read):
    note = b"GUANO|Version: 1.0\n" * 40
    assert_same_sound(read(encoded(sweep()) + b"guan" + struct.pack("<I", len(note)) + note), sweep())


@pytest.mark.parametrize("format", ["WAV", "FLAC", "OGG", "MP3"])
def test_a_file_cut_short_gives_its_first_part_quietly(read, format, capfd):
    data = encoded(np.random.default_rng(0).uniform(-0.5, 0.5, 10 * RATE), format)
    assert 3.5 * RATE < len(read(data[: len(data) // 2])) < 5.2 * RATE
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("junk", [bytes(700), b"ID3\x03\0\0\0\0\x01\0" + b"\xff\xfb\x90\0" * 32 + bytes(50)])
def test_an_mp3_is_found_behind_tags_and_junk(read, junk):
    assert_same_sound(read(junk + encoded(sweep(), "MP3")), sweep())


def test_an_mp3_of_varying_bit_rate_without_a_length_is_read_to_its_end(read, capfd):
    loud_then_quiet = np.concatenate([np.random.default_rng(0).uniform(-0.5, 0.5, RATE), np.zeros(8 * RATE), sweep()])
    data = encoded(loud_then_quiet, "MP3")
    samples = read(data[data.index(data[:2], 100) :])
    assert len(samples) == pytest.approx(len(loud_then_quiet), abs=RATE / 5)
    assert samples[-RATE:].std() > 0.3
    assert capfd.readouterr().err == ""


def test_joined_mp3s_are_both_read(read):
    assert len(read(2 * encoded(sweep(), "MP3"))) >= 2 * len(sweep())


def test_samples_that_are_no_numbers_become_silence(read):
    samples = sweep()
    samples[[5, 6]] = np.nan, np.inf
    assert_same_sound(read(encoded(samples, subtype="FLOAT")), sweep())


@pytest.mark.parametrize("format", ["WAV", "FLAC", "OGG", "MP3"])
def test_excerpts_equal_slices_of_the_whole(read, tmp_path, format, capfd):
    whole = read(encoded(sweep(seconds=20), format))
    starts = [50_000, 55_000, 65_000, 90_000, 200_000, 315_000, 3_000]
    with open_audio(str(tmp_path / "sound")) as recording:
        for start, excerpt in zip(starts, recording.excerpts(starts, 10_000), strict=True):
            np.testing.assert_allclose(excerpt, whole[start : start + 10_000], atol=1e-5)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"", "empty"),
        (b"path,species\n" * 50, "damaged, or is not"),
        (encoded(np.zeros(0)), "no samples"),
        (encoded(sweep(), rate=100), "rate of 100 Hz"),
    ],
    ids=["empty", "text", "header only", "rate"],
)
def test_an_unusable_file_is_refused_with_its_reason(read, data, reason):
    with pytest.raises(AudioError, match=f"a.wav: .*{reason}"):
        read(data, "a.wav")


def test_a_missing_or_overlong_file_is_refused(tmp_path):
    with pytest.raises(AudioError, match="missing"):
        read_audio(str(tmp_path / "a.wav"), RATE)
    (tmp_path / "a.wav").write_bytes(encoded(sweep()))
    with pytest.raises(AudioError, match="limit of 1 seconds"):
        read_audio(str(tmp_path / "a.wav"), RATE, max_seconds=1)


SHORT_FILES = [encoded(sweep(seconds=0.3), format) for format in ("WAV", "RF64", "FLAC", "OGG", "MP3")]


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.sampled_from(SHORT_FILES), st.integers(0, 120), st.binary(max_size=8), st.integers(1, 10_000))
def test_damaged_bytes_give_sound_or_our_own_error(tmp_path_factory, data, place, damage, length):
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_bytes((data[:place] + damage + data[place + len(damage) :])[:length])
    try:
        samples = read_audio(str(path), RATE, max_seconds=60)
    except AudioError:
        return
    assert np.isfinite(samples).all()
