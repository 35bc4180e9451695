"""Reads CoNLL files: a token and its tag on each line, and an empty line after each sentence.

The tags may follow IOB1, IOB2, BIOES, BMES or BILOU. The columns of the token and of the tag are found from the lines.
"""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby, islice
from pathlib import PurePosixPath

import pyarrow as pa

from onoma.io import paths
from onoma.io.span_lists import Span
from onoma.io.tables import ReadOptions, noted_lines, read_lines
from onoma.schemas.batch import Batch, rejected
from onoma.schemas.errors import InputError

SUFFIXES = (".conll", ".conllu", ".iob", ".iob1", ".iob2", ".bio", ".bioes", ".bmes", ".bilou", ".ner")
DOUBTFUL_SUFFIXES = ("", ".txt", ".tsv", ".train", ".dev", ".test", ".testa", ".testb")  # the content decides
SURVEYED_LINES = 2000
LEAST_TAGGED_SHARE = 0.8
SENTENCES_AT_ONCE = 50_000
TAG = re.compile(r"O|[BIMESLU][-_].+|[BIES]")
BARE_TYPE = "ENTITY"  # of tags that name none
WRITTEN_CLOSE = re.compile("[\u2e80-\u9fff\uf900-\ufaff\uff00-\uffef\U00020000-\U000323af]")
SCHEMA = pa.schema({"text": pa.string(), "entities": pa.string(), "_file": pa.string(), "_line": pa.int64()})

Line = tuple[int, list[str]]  # its number and its fields


def parse_conll(spec: str, options: ReadOptions) -> Iterable[Batch] | None:
    """A `Parser` for a file, a folder or a glob: rows of `text` and `entities`, or None if it is no CoNLL."""
    files = [file.path for file in paths.expand(spec)]
    layouts = {file: _layout(file, options.encoding) for file in files if _suffix(file) in SUFFIXES + DOUBTFUL_SUFFIXES}
    found = {file: layout for file, layout in layouts.items() if layout}
    if found and len(found) < len(files):
        options.note(
            f"{spec}: only its {len(found):,} CoNLL files were read, not the {len(files) - len(found):,} others."
        )
    return (batch for file, layout in found.items() for batch in _read(file, options, layout)) if found else None


def _suffix(path: str) -> str:
    return PurePosixPath(path.lower().removesuffix(".gz")).suffix


def _fields(line: str) -> list[str]:
    """Empty for a line that parts sentences. Only ASCII white space parts fields: a token may be another space."""
    fields = line.rstrip(" \t").split("\t") if "\t" in line.rstrip(" \t") else re.findall("[^ \t]+", line)
    return [] if fields[:1] == ["-DOCSTART-"] or not line.strip() else fields


def _is_comment(fields: list[str]) -> bool:
    return fields[0].startswith("#") and not TAG.fullmatch(fields[-1])


def _layout(path: str, encoding: str | None) -> tuple[int, int] | None:
    """The column of the tokens, and the last column of tags."""
    lines = islice(read_lines(path, encoding), SURVEYED_LINES)
    rows = [fields for fields in map(_fields, lines) if fields and not _is_comment(fields)]
    tagged = Counter(at for fields in rows for at, field in enumerate(fields) if at and TAG.fullmatch(field))
    columns = [at for at, count in tagged.items() if count >= LEAST_TAGGED_SHARE * len(rows)]
    if columns:
        return int(max(columns) > 1 and sum(fields[0].isdecimal() for fields in rows) > len(rows) / 2), max(columns)
    if _suffix(path) in SUFFIXES:
        raise InputError(f"{path}: no column holds tags such as B-PER and O. Put a token and its tag on each line.")
    return None


def _read(path: str, options: ReadOptions, layout: tuple[int, int]) -> Iterator[Batch]:
    lines = noted_lines(path, options)
    numbered = ((number, fields) for number, fields in enumerate(map(_fields, lines), 1))
    spoken = (line for line in numbered if not (line[1] and _is_comment(line[1]) and not _fits(line, layout)))
    sentences = (list(group) for filled, group in groupby(spoken, lambda line: bool(line[1])) if filled)
    while some := list(islice(sentences, SENTENCES_AT_ONCE)):
        rows, rejects = [], []
        for sentence in some:
            if fault := next((line for line in sentence if not _fits(line, layout)), None):
                reason = f"field {layout[1] + 1} is no tag such as B-PER or O, so its sentence was left out"
                rejects.append(rejected(reason, file=path, place=f"line {fault[0]}", value=" ".join(fault[1])))
            else:
                text, spans = join_tokens((fields[layout[0]], fields[layout[1]]) for _, fields in sentence)
                rows.append({"text": text, "entities": json.dumps(spans), "_file": path, "_line": sentence[0][0]})
        yield Batch(pa.Table.from_pylist(rows, SCHEMA), rejects=rejects)


def _fits(line: Line, layout: tuple[int, int]) -> bool:
    return len(line[1]) > layout[1] and TAG.fullmatch(line[1][layout[1]]) is not None


def join_tokens(tagged: Iterable[tuple[str, str]]) -> tuple[str, list[Span]]:
    """The text and its spans. Tokens are parted by spaces, except beside Chinese or in a text cut into characters."""
    tokens = list(tagged)
    by_character = all(len(token) <= 1 for token, _ in tokens) and any(
        WRITTEN_CLOSE.match(token) for token, _ in tokens
    )
    text, spans, open_type = "", list[Span](), None
    for token, tag in tokens:
        if text and not (by_character or WRITTEN_CLOSE.match(text[-1]) or WRITTEN_CLOSE.match(token)):
            text += " "
        start, label = len(text), tag[2:] or BARE_TYPE
        text += token or " "
        if tag[0] in "IMEL" and label == open_type:
            spans[-1] = (spans[-1][0], len(text), label)
        elif tag != "O":
            spans.append((start, len(text), label))
        open_type = label if tag[0] in "BIM" else None
    return text, spans
