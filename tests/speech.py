"""Stand-ins for a speaker, for Whisper's weights and for a SearXNG server."""

import json
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
from scipy import signal

RATE = 16_000
FORMANTS = {"a": (850, 1300, 2600), "i": (300, 2300, 3000), "u": (350, 700, 2400)}
BURSTS = {"b": (300, 1000), "d": (3000, 5000), "k": (1400, 2400), "s": (5500, 7500), "l": (200, 500), "m": (100, 300)}
WHISPER_TOKENS = 64


def say(syllables, seed=0):
    """A band of noise for each initial, and a buzz through three resonances for each vowel."""
    rng, parts = np.random.default_rng(seed), []
    for initial, vowel in syllables.split():
        band = signal.butter(3, BURSTS[initial], "band", fs=RATE, output="sos")
        burst = signal.sosfilt(band, rng.normal(size=rng.integers(900, 1300)))
        buzz = (np.arange(rng.integers(2800, 3600)) % rng.integers(90, 130) == 0).astype(float)
        voiced = sum(signal.lfilter(*signal.iirpeak(formant, 8, RATE), buzz) for formant in FORMANTS[vowel])
        voiced *= signal.windows.tukey(len(voiced), 0.3) / np.abs(voiced).max()
        parts += [0.03 * burst / burst.std(), 0.5 * voiced, np.zeros(1200)]
    return np.concatenate(parts).astype(np.float32)


def write_scripted_whisper(folder, *choices):
    """A real CTranslate2 model that is deaf: at each step it prefers the tokens of one choice, in their order."""
    specs = pytest.importorskip("ctranslate2.specs")
    width, spoken = 32, [token for choice in choices for token in choice]
    shown = [*range(0x21, 0x7F), *range(0xA1, 0xAD), *range(0xAE, 0x100)]
    hidden = [byte for byte in range(0x100) if byte not in shown]
    tokens = ["".join(chr(b if b in shown else 0x100 + hidden.index(b)) for b in each.encode()) for each in spoken]
    special = ["endoftext", "startoftranscript", "zh", "transcribe", "startofprev", "nospeech", "notimestamps"]
    tokens.append("")  # by this CTranslate2 knows a model for many languages
    tokens += [f"x{at}" for at in range(WHISPER_TOKENS - len(tokens) - len(special))]
    tokens += [f"<|{name}|>" for name in special]
    spec = specs.WhisperSpec(1, 1, 1, 1)

    def zero(layer, *shape):
        layer.weight, layer.bias = np.zeros(shape, np.float32), np.zeros(shape[0], np.float32)

    encoding, decoding = spec.encoder.layer[0], spec.decoder.layer[0]
    attentions = {encoding.self_attention: (3, 1), decoding.self_attention: (3, 1), decoding.attention: (1, 2, 1)}
    for attention, sizes in attentions.items():
        for linear, size in zip(attention.linear, sizes, strict=True):
            zero(linear, size * width, width)
    for ffn in (encoding.ffn, decoding.ffn):
        zero(ffn.linear_0, width, width)
        zero(ffn.linear_1, width, width)
    for part in (*attentions, encoding.ffn, decoding.ffn, spec.encoder, spec.decoder):
        part.layer_norm.gamma, part.layer_norm.beta = np.ones(width, np.float32), np.zeros(width, np.float32)
    zero(spec.encoder.conv1, width, 80, 3)
    zero(spec.encoder.conv2, width, width, 3)
    zero(spec.decoder.projection, WHISPER_TOKENS, width)
    spec.decoder.embeddings.weight = np.zeros((WHISPER_TOKENS, width), np.float32)
    spec.encoder.position_encodings.encodings = np.zeros((1500, width), np.float32)
    # The prompt's last token stands at place 3, so that place tells the first choice.
    steps = np.clip(np.arange(448) - 3, 0, len(choices))
    spec.decoder.position_encodings.encodings = np.eye(width, dtype=np.float32)[steps]
    for step, choice in enumerate(choices):
        for rank, token in enumerate(choice):
            spec.decoder.projection.weight[spoken.index(token), step] = 4 - 0.1 * rank
    spec.decoder.projection.weight[tokens.index("<|endoftext|>"), len(choices)] = 4
    spec.register_vocabulary(tokens)
    spec.config.suppress_ids, spec.config.suppress_ids_begin, spec.config.lang_ids = [], [], []
    spec.validate()
    folder.mkdir()
    spec.save(str(folder))
    return folder


class StandIn(ThreadingHTTPServer):
    """Gives the texts that share two characters with the query, two on a page, after the `faults` are used up."""

    def __init__(self, texts):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.texts, self.faults, self.requests = texts, [], []
        self.url = f"http://127.0.0.1:{self.server_port}"

    def results(self, query, page):
        pairs = [query[at : at + 2] for at in range(len(query) - 1)]
        hits = [(at, text) for at, text in enumerate(self.texts) if any(pair in text for pair in pairs)]
        return [{"title": "", "content": text, "url": f"page-{at}"} for at, text in hits[2 * page - 2 : 2 * page]]


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address = urlsplit(self.path)
        asked = {name: values[0] for name, values in parse_qs(address.query).items()}
        self.server.requests.append(asked | {"path": address.path, "at": time.monotonic()})
        answer = json.dumps({"results": self.server.results(asked["q"], int(asked["pageno"]))})
        fault = self.server.faults.pop(0) if self.server.faults else (200, {}, answer)
        if isinstance(fault, threading.Event):
            fault.wait()
            return
        status, headers, body = fault
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@contextmanager
def searxng(*texts):
    with StandIn(texts) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
