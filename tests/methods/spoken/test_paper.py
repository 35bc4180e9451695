"""The paper's worked examples, on texts of our own."""

from collections import defaultdict

import librosa
import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onoma.methods.spoken import cepstra, paper, whisper
from onoma.methods.spoken.codes import to_units
from onoma.methods.spoken.index import CorpusIndex
from onoma.methods.spoken.lattice import MAX_SYLLABLES
from onoma.methods.spoken.nuclei import count_syllables
from onoma.methods.spoken.ontology import codc
from onoma.methods.spoken.patterns import find_patterns, pattern_texts
from onoma.methods.spoken.pinyin import read_pinyin
from onoma.methods.spoken.snippets import CorpusEngine
from tests.speech import RATE, say


def engine(grams, *texts):
    index = CorpusIndex.of(pa.array(texts), grams)
    return CorpusEngine([lambda: index])


def test_the_longest_patterns_of_figure_2():
    text = to_units("湯姆漢克斯湯姆克魯斯喬治克魯尼\0")
    patterns = find_patterns(text)
    assert dict(zip(pattern_texts(text, patterns), patterns[:, 2], strict=True)) == {"湯姆": 2, "克魯": 2}


@given(st.lists(st.text("湯姆克", max_size=MAX_SYLLABLES - 1), max_size=4), st.integers(1, 2))
def test_patterns_are_the_repeated_strings_that_go_on_in_several_ways(snippets, copies):
    followers = defaultdict(list)
    for number, snippet in enumerate(snippets * copies):
        for start in range(len(snippet)):
            for stop in range(start + 2, len(snippet) + 1):
                followers[snippet[start:stop]].append(snippet[stop : stop + 1] or number)
    text = to_units("".join(snippet + "\0" for snippet in snippets * copies))
    patterns = find_patterns(text)
    found = sorted(zip(pattern_texts(text, patterns), patterns[:, 2], strict=True))
    assert found == sorted((string, len(after)) for string, after in followers.items() if len(set(after)) > 1)


def test_equation_1_mends_a_string_with_two_wrong_characters(grams):
    texts = [
        f"{before}汤姆克鲁斯{after}，" * 5 for before, after in zip("请问看和与对", "说来走笑演唱", strict=True)
    ] * 3
    texts += ["前锋克鲁斯进球"] * 2
    strings = ["塔莫克鲁斯"]
    scores = paper.recover(strings, engine(grams, *texts).search(strings, 20))
    assert scores["汤姆克鲁斯"] == paper.ALPHA * 90 - paper.BETA * 2
    assert next(iter(scores)) == "汤姆克鲁斯"


def test_the_right_name_is_recovered_though_it_was_taken_out_of_the_asr_strings(readings, grams):
    strings = paper.asr_strings(read_pinyin("ke luo la duo", readings), readings, grams, paper.ASR_STRINGS)
    assert len(strings) == paper.ASR_STRINGS
    wrong = [string for string in strings if string != "科罗拉多"]
    assert len(wrong) < len(strings)
    found = engine(grams, "他住在科羅拉多。", "科罗拉多多山。", "去科罗拉多滑雪。").search(wrong, 20)
    assert next(iter(paper.recover(wrong, found))) == "科罗拉多"


def test_codc_needs_both_directions():
    assert codc(5, 2, 20, 10) == pytest.approx(0.05**0.15)
    assert codc(5, 0, 20, 10) == codc(0, 2, 20, 10) == codc(0, 0, 0, 0) == 0


def test_there_are_39_features_whatever_the_loudness():
    loud, quiet = (cepstra.static_features(gain * say("ma li")) for gain in (1, 0.01))
    assert cepstra.with_differences(loud, loud.mean(axis=0)).shape[1] == 39
    assert quiet == pytest.approx(loud, abs=0.01)


def test_syllables_are_counted_and_steady_noise_has_none():
    assert count_syllables(say("ma li ku ba su")) == 5
    assert count_syllables(np.random.default_rng(0).normal(size=3 * RATE).astype(np.float32)) == 0


def test_whispers_features_are_those_that_librosa_gives():
    samples = say("ma li")
    padded = np.pad(samples / np.abs(samples).max(), (1600, 6 * RATE))[: 6 * RATE]
    mels = librosa.feature.melspectrogram(y=padded, sr=RATE, n_fft=400, hop_length=160, n_mels=80, pad_mode="reflect")
    levels = np.log10(np.maximum(mels[:, :-1], 1e-10))
    assert whisper.log_mel(samples, 6, 80) == pytest.approx((np.maximum(levels, levels.max() - 8) + 4) / 4, abs=1e-3)


def test_a_hypothesis_that_stops_early_loses_to_one_as_long_as_the_speech(readings):
    hypotheses = [[("开", -3.0), ("凯雷德", -6.0), ("開累的", -6.5)]]
    assert whisper.lattice_of(hypotheses, 3, readings).best_path() == ["kai", "lei", "de"]
    assert whisper.lattice_of(hypotheses, 1, readings).best_path() == ["kai"]
