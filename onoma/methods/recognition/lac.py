"""Runs Baidu's LAC (Jiao et al. 2018) from the files of the lac-onnx package, for its tags and its hidden states.

The package's own class tags one text at a time, decodes in Python and gives only the best tags.
"""

import os
from dataclasses import dataclass
from functools import cache
from threading import Lock
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from onoma.methods.common.chinese_dictionaries import package_folder
from onoma.methods.common.chinese_folding import Codes
from onoma.methods.common.span_lattice import Floats, Integers, label_marginals
from onoma.methods.recognition.tokens import Tokens
from onoma.schemas.errors import import_extra

STATE_SIZE = 256
STATE_NODE = "p2o.pd_op.transpose.1.0"  # the upper GRU's output in lac-onnx 0.1.0
WORD_CLASSES = 24  # each has a tag for a word's first character, then one for the others
NAME_CLASSES = {"PER": 8, "LOC": 9, "ORG": 10}
BATCH_CHARACTERS = 2048
LEAST_PROBABILITY = 0.01  # added to each, since LAC is often sure and wrong
UNKNOWN = "OOV"
CODE_POINTS = 0x110000
GRAPH_FIELD, OUTPUT_FIELD, NAME_FIELD = 7, 12, 1  # in ONNX's ModelProto, GraphProto and ValueInfoProto

_loading = Lock()


class Reading(NamedTuple):
    """What LAC makes of each character."""

    states: NDArray[np.float32]
    tags: Floats
    """The probability of each word class, as a word's first character and as a later one."""

    def word_bounds(self) -> Integers:
        return np.append(np.flatnonzero(self.tags[:, :, 0].sum(axis=1) > 0.5), len(self.tags))

    def log_name_labels(self, types: tuple[str, ...]) -> Floats:
        """The log probability of each label of a span tagger. LAC knows nothing of types but its own three."""
        labels = np.zeros((len(self.tags), len(types), 4))
        for place, name in enumerate(types):
            if name in NAME_CLASSES:
                first, later = self.tags[:, NAME_CLASSES[name]].T
                goes_on = np.minimum(np.append(later[1:], 0) / np.maximum(first + later, np.finfo(float).tiny), 1)
                labels[:, place] = np.stack(
                    [first * goes_on, later * goes_on, later * (1 - goes_on), first * (1 - goes_on)], 1
                )
        inside = labels.reshape(len(labels), 4 * len(types))
        return np.log(np.column_stack([np.maximum(1 - inside.sum(axis=1), 0), inside]) + LEAST_PROBABILITY)


@dataclass(frozen=True)
class _Network:
    session: Any
    ids: Codes  # by code point
    move: Floats


def read(tokens: Tokens) -> Reading:
    """Uses one core. The network has no mask for padding, so only sentences of one length share a batch."""
    with _loading:
        network = _load()
    ids, lengths = network.ids[tokens.codes].astype(np.int64), np.diff(tokens.sentences)
    states = np.empty((len(tokens), STATE_SIZE), np.float32)
    scores = np.full((len(tokens), 1 + 2 * WORD_CLASSES), -1e9)
    for length in np.unique(lengths).tolist():
        starts = tokens.sentences[:-1][lengths == length]
        for batch in np.array_split(starts, len(starts) * length // BATCH_CHARACTERS + 1):
            places = batch[:, None] + np.arange(length)
            logits, states[places] = network.session.run(
                None, {"token_ids": ids[places], "length": np.full(len(batch), length, np.int64)}
            )
            scores[places, 1:] = logits[:, :, : 2 * WORD_CLASSES]
    return Reading(states, label_marginals(scores, network.move, tokens.sentences)[:, 1:].reshape(-1, WORD_CLASSES, 2))


@cache
def _load() -> _Network:
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    runtime, folder = import_extra("onnxruntime", "chinese"), package_folder("lac_onnx")
    options = runtime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    # Protocol buffers merge when joined, so these bytes add an output to the graph.
    extra_output = _field(GRAPH_FIELD, _field(OUTPUT_FIELD, _field(NAME_FIELD, STATE_NODE.encode())))
    graph = (folder / "lac_encoder.onnx").read_bytes() + extra_output
    session = runtime.InferenceSession(graph, options, providers=["CPUExecutionProvider"])

    def pairs(name: str) -> list[list[str]]:
        return [line.split("\t", 1) for line in (folder / name).read_text("utf-8").split("\n") if "\t" in line]

    vocabulary = {word: int(number) for number, word in pairs("word.dic")}
    ids = np.full(CODE_POINTS, vocabulary[UNKNOWN], np.int32)
    for character, plain in [(word, word) for word in vocabulary] + [(odd, plain) for odd, plain in pairs("q2b.dic")]:
        if len(character) == 1:
            ids[ord(character)] = vocabulary.get(plain, vocabulary[UNKNOWN])
    # Label 0 stands before and after a sentence, which starts with the first character of a word.
    move = np.ones((1 + 2 * WORD_CLASSES,) * 2)
    move[1:, 1:] = np.exp(np.load(folder / "lac_crf_transitions.npy")[: 2 * WORD_CLASSES, : 2 * WORD_CLASSES])
    move[0, 2::2] = 0
    return _Network(session, ids, move)


def _field(number: int, content: bytes) -> bytes:
    return bytes([number << 3 | 2, len(content)]) + content
