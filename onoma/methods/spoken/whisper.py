"""Whisper (Radford et al. 2022) through CTranslate2: its N best hypotheses become a syllable lattice."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import soxr
from scipy.signal import get_window

from onoma.methods.common.spectrogram import LEAST_POWER, mel_filters, power_spectrogram
from onoma.methods.common.threads import core_count
from onoma.methods.spoken.lattice import MAX_SYLLABLES, Floats, Lattice, UnreadableError
from onoma.methods.spoken.nuclei import RATE
from onoma.methods.spoken.readings import Readings
from onoma.schemas.errors import import_extra

FRAME, HOP, MAX_SECONDS = 400, 160, 30
# Each pass has a window in seconds, and a speed. On a name, two short windows cost a third of Whisper's own 30 s, and
# err in different ways.
PASSES = ((6, 1.0), (10, 1.12))
LEAD_SECONDS, LEAST_TAIL_SECONDS = 0.1, 1
BEAM = 10
TOKENS_PER_SYLLABLE = 3
START = ("<|startoftranscript|>", "<|zh|>", "<|transcribe|>", "<|notimestamps|>")
END = "<|endoftext|>"
HAN_LEAD_BYTES = range(0xE4, 0xEA)

TEMPERATURE = 2.0
LENGTHS_KEPT = 3
# Whisper likes to stop early, so a hypothesis is also weighed by its length against the peaks of loudness.
PER_SYLLABLE, PER_TOO_FEW, PER_TOO_MANY = 0.75, 3.0, 0.75

Hypotheses = list[tuple[str, float]]  # texts with their log probabilities


@dataclass(frozen=True)
class Whisper:
    model: Any
    tokens: Sequence[bytes]
    suppressed: list[int]  # all that is not Chinese, which would take the beam's places

    @classmethod
    def of(cls, files: Mapping[str, bytes], vocabulary: Sequence[str]) -> Self:
        """From the files of a model's folder. A model of another kind raises ValueError or RuntimeError."""
        runtime = import_extra("ctranslate2", "speech")
        # One thread for each sound gives the same numbers on any number of cores.
        threads = {"inter_threads": core_count(), "intra_threads": 1}
        model = runtime.models.Whisper("whisper", compute_type="int8", files=dict(files), **threads)
        if not model.is_multilingual:
            raise ValueError("it knows only English")
        end = vocabulary.index(END)
        tokens = list(map(_token_bytes(), vocabulary[:end]))
        suppressed = [at for at in range(len(vocabulary)) if at > end or (at < end and not _is_chinese(tokens[at]))]
        return cls(model, tokens, suppressed)

    def lattice(self, samples: Floats, nuclei: int, readings: Readings) -> Lattice:
        return lattice_of([self.hypotheses(samples, *each) for each in PASSES], nuclei, readings)

    def hypotheses(self, samples: Floats, seconds: int, speed: float) -> Hypotheses:
        faster = samples if speed == 1 else soxr.resample(samples, RATE * speed, RATE)
        features = log_mel(faster, seconds, self.model.n_mels)
        (result,) = self.model.generate(
            import_extra("ctranslate2", "speech").StorageView.from_array(features[None]),
            [list(START)],
            beam_size=BEAM,
            num_hypotheses=BEAM,
            length_penalty=0,
            max_length=2 * TOKENS_PER_SYLLABLE * MAX_SYLLABLES,  # it gives half of this
            return_scores=True,
            suppress_tokens=self.suppressed,
        )
        texts = (b"".join(self.tokens[token] for token in ids).decode(errors="ignore") for ids in result.sequences_ids)
        return list(zip(texts, result.scores, strict=True))


def log_mel(samples: Floats, seconds: int, bands: int) -> Floats:
    """Whisper's features, as [band, frame], for a window of `seconds` or as many more as the sound needs."""
    size = RATE * min(max(seconds, len(samples) // RATE + 1 + LEAST_TAIL_SECONDS), MAX_SECONDS)
    padded = np.pad(samples / np.abs(samples).max(), (int(LEAD_SECONDS * RATE), size))[:size]
    window = get_window("hann", FRAME).astype(np.float32)
    power = power_spectrogram(np.pad(padded, FRAME // 2, "reflect"), window, HOP, FRAME)[:-1]
    levels = np.log10(np.maximum(power @ mel_filters(RATE, FRAME, bands), LEAST_POWER))
    return np.ascontiguousarray((np.maximum(levels, levels.max() - 8).T + 4) / 4, np.float32)


def lattice_of(passes: Sequence[Hypotheses], nuclei: int, readings: Readings) -> Lattice:
    """Hypotheses of one length vote on each of its syllables."""
    votes: defaultdict[int, Any] = defaultdict(float)
    for hypotheses in passes:
        total = np.logaddexp.reduce([score / TEMPERATURE for _, score in hypotheses])
        for text, score in hypotheses:
            sounds = np.exp([scores for scores in map(readings.of, text) if scores is not None], dtype=np.float64)
            if 0 < len(sounds) <= MAX_SYLLABLES:
                weight = np.exp(score / TEMPERATURE - total + _length_score(len(sounds), nuclei))
                votes[len(sounds)] += weight * sounds / sounds.sum(axis=1, keepdims=True)
    if not votes:
        raise UnreadableError(f"the recognizer heard no Mandarin name of at most {MAX_SYLLABLES} syllables in it")
    kept = []
    for shares in sorted(votes.values(), key=lambda shares: -shares[0].sum())[:LENGTHS_KEPT]:
        scores = np.log(shares / shares.max(axis=1, keepdims=True) + np.finfo(np.float32).tiny)
        scores[0] += np.log(shares[0].sum())
        kept.append(list(scores.astype(np.float32)))
    return Lattice.of_slots(kept)


def _length_score(length: int, nuclei: int) -> float:
    too_few, too_many = max(nuclei - length, 0), max(length - nuclei, 0)
    return PER_SYLLABLE * min(length, nuclei + 1) - PER_TOO_FEW * too_few - PER_TOO_MANY * too_many


def _token_bytes() -> Callable[[str], bytes]:
    """The vocabulary writes a printable byte as itself, and the others as the characters from U+0100 on."""
    printable = [*range(0x21, 0x7F), *range(0xA1, 0xAD), *range(0xAE, 0x100)]
    others = {0x100 + at: byte for at, byte in enumerate(byte for byte in range(0x100) if byte not in printable)}
    return lambda token: token.translate(others).encode("latin-1")


def _is_chinese(token: bytes) -> bool:
    """Whether it is made of Chinese characters, or of pieces of them."""
    return bool(token) and all(0x80 <= byte < 0xC0 or byte in HAN_LEAD_BYTES for byte in token)
