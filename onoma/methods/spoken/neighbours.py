"""The names in a seed's snippets: in their repeated patterns, as section 5.1 has it, or in their running text."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from onoma.methods.common.chinese_dictionaries import jieba_dictionary
from onoma.methods.recognition.characters import CHINESE
from onoma.methods.recognition.recognizer import Recognizer
from onoma.methods.spoken.folding import fold_name, is_chinese
from onoma.methods.spoken.index import as_written
from onoma.methods.spoken.lattice import MAX_SYLLABLES
from onoma.methods.spoken.patterns import SHORTEST, find_patterns, pattern_texts
from onoma.methods.spoken.snippets import Snippets

NAME_TYPES = ("PER", "LOC", "ORG")
LEAST_SCORE_IN_TEXT, LEAST_SCORE_IN_PATTERN = 0.6, 0.3  # without context, the recognizer is less sure


class Name(NamedTuple):
    folded: str
    written: str
    type: str


def names_in_context(recognizer: Recognizer, snippets: Sequence[Snippets]) -> list[list[Name]]:
    """The recognizer reads the snippets, so it has each name's context, and also finds those that stand once."""
    texts = [own.texts() for own in snippets]
    entities = _entities(recognizer, (text for own in texts for text in own), LEAST_SCORE_IN_TEXT)
    return [_distinct((each["text"], each["type"]) for text in own for each in entities[text]) for own in texts]


def names_in_patterns(recognizer: Recognizer, snippets: Sequence[Snippets]) -> list[list[Name]]:
    """A pattern is a name if the recognizer finds one in it. Prepositions at its ends are cut off."""
    patterns = list(map(_longest_repeats, snippets))
    entities = _entities(recognizer, (pattern for own in patterns for pattern in own), LEAST_SCORE_IN_PATTERN)
    return [
        _distinct(
            (_trimmed(pattern, entities[pattern]), entities[pattern][0]["type"]) for pattern in own if entities[pattern]
        )
        for own in patterns
    ]


def _longest_repeats(snippets: Snippets) -> list[str]:
    """The patterns, as written, but for those that are always the end of a longer one."""
    text, written, bounds = snippets.text.ravel(), snippets.written.ravel(), snippets.bounds.ravel()
    patterns = find_patterns(text)
    counted = list(zip(pattern_texts(text, patterns), patterns[:, 2].tolist(), strict=True))
    ends = {(pattern[1:], count) for pattern, count in counted}
    kept = patterns[np.array([each not in ends for each in counted], np.bool_)].tolist()
    return [as_written(written[None, at : at + size], bounds[None, at : at + size])[0] for at, size, _ in kept]


def _trimmed(pattern: str, entities: list[dict[str, Any]]) -> str:
    first, last = entities[0]["start_char"], entities[-1]["end_char"]
    start = max((at for at in range(first + 1) if fold_name(pattern[:at]) in _prepositions()), default=0)
    stop = min((at for at in range(last, len(pattern)) if fold_name(pattern[at:]) in _prepositions()), default=None)
    return pattern[start:stop]


@cache
def _prepositions() -> frozenset[str]:
    words = jieba_dictionary()
    return frozenset(words["word"].filter(pc.equal(words["tag"], "p")).to_pylist())


def _entities(recognizer: Recognizer, texts: Iterable[str], threshold: float) -> dict[str, list[dict[str, Any]]]:
    distinct = list(dict.fromkeys(texts))
    found = recognizer.entities(pa.array(distinct, pa.string()), CHINESE, threshold)
    by_text = defaultdict(list)
    for entity in found.select(["row", "start_char", "end_char", "type", "text"]).to_pylist():
        if entity["type"] in NAME_TYPES:
            by_text[distinct[entity["row"]]].append(entity)
    return by_text


def _distinct(names: Iterable[tuple[str, str]]) -> list[Name]:
    """Each in the form and with the type that it first had."""
    kept: dict[str, Name] = {}
    for written, kind in names:
        folded = fold_name(written)
        if SHORTEST <= len(folded) <= MAX_SYLLABLES and is_chinese(folded):
            kept.setdefault(folded, Name(folded, written, kind))
    return list(kept.values())
