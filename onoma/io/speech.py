"""Opens what `--asr` names, and reads a sound file as speech."""

import json

import numpy as np

from onoma.io import paths
from onoma.io.audio import AudioError, Samples, read_audio
from onoma.io.model_files import MAX_MODEL_BYTES
from onoma.methods.spoken.nuclei import RATE
from onoma.methods.spoken.whisper import MAX_SECONDS, Whisper
from onoma.schemas.errors import InputError, import_extra

HOW_TO_GET_A_MODEL = (
    "Give --asr a folder with Whisper in CTranslate2 form, as 'ct2-transformers-converter --model openai/whisper-base "
    "--output_dir DIR' makes it from Hugging Face, or a file from 'onoma train spoken --audio'"
)
QUIETEST = 1e-4  # of full scale: about three steps of a 16-bit recording
_WEIGHTS, _SETTINGS, _VOCABULARIES = "model.bin", "config.json", ("vocabulary.json", "vocabulary.txt")


def read_speech(location: str) -> Samples:
    samples = read_audio(location, RATE, MAX_SECONDS)
    if not len(samples) or np.ptp(samples) < 2 * QUIETEST:
        raise AudioError(location, "the recording holds only silence")
    return np.asarray(samples - samples.mean())


def load_whisper(folder: str, _version: str) -> Whisper:
    """The unused argument makes the reference to a changed folder another reference."""
    import_extra("ctranslate2", "speech")
    listed = next((name for name in _VOCABULARIES if paths.is_file(paths.join(folder, name))), _VOCABULARIES[-1])
    wanted = {name: paths.join(folder, name) for name in (_WEIGHTS, _SETTINGS, listed)}
    if missing := [name for name, path in wanted.items() if not paths.is_file(path)]:
        raise InputError(f"{folder}: the folder has no {missing[0]}. {HOW_TO_GET_A_MODEL}.")
    if sum(paths.file_info(path).size for path in wanted.values()) > MAX_MODEL_BYTES:
        raise InputError(f"{folder}: it is over the limit of {MAX_MODEL_BYTES >> 30} GB for a model.")
    files = {name: paths.read_bytes(path) for name, path in wanted.items()}
    try:
        tokens = json.loads(files[listed]) if listed.endswith(".json") else files[listed].decode().rstrip().split("\n")
        return Whisper.of(files, [token.removesuffix("\r") for token in tokens])
    except (ValueError, RuntimeError, MemoryError, TypeError, AttributeError) as error:
        raise InputError(f"{folder}: not a Whisper model for Chinese ({error}). {HOW_TO_GET_A_MODEL}.") from error
