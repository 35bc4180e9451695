"""Stage 1: a lattice from what was typed, or from what a recognizer hears."""

from dataclasses import dataclass
from typing import Any

from onoma.methods.common.blas import one_blas_thread
from onoma.methods.spoken.hmm import SyllableHmms
from onoma.methods.spoken.lattice import MAX_SYLLABLES, Floats, UnreadableError
from onoma.methods.spoken.nuclei import count_syllables
from onoma.methods.spoken.pinyin import read_pinyin
from onoma.methods.spoken.readings import Readings
from onoma.methods.spoken.whisper import Whisper


@dataclass(frozen=True)
class Listener:
    """Its methods give a row of `LATTICES`, but for the id and the path."""

    readings: Readings
    recognizer: Whisper | SyllableHmms | None

    def read(self, typed: str) -> dict[str, Any]:
        return {"source": "typed", **read_pinyin(typed, self.readings).to_row()}

    def hear(self, samples: Floats) -> dict[str, Any]:
        assert self.recognizer
        nuclei = count_syllables(samples)
        if not nuclei:  # Whisper would make words up
            raise UnreadableError("the recording holds only steady noise, and no speech")
        if nuclei > MAX_SYLLABLES:
            raise UnreadableError(
                f"it is longer than the limit of {MAX_SYLLABLES} syllables; give one name in each file"
            )
        with one_blas_thread():
            if isinstance(self.recognizer, Whisper):
                return {"source": "whisper", **self.recognizer.lattice(samples, nuclei, self.readings).to_row()}
            return {"source": "hmm", **self.recognizer.lattice(samples).to_row()}
