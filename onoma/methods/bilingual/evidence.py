"""Writes the parts of a pair out: "康斯坦茨=Constance (transliterated), 湖=Lake (translated), omitted Upper"."""

from itertools import zip_longest

import pyarrow as pa

from onoma.methods.bilingual.letters import Texts
from onoma.methods.bilingual.model import BilingualModel


def with_texts(parts: pa.Table, native: Texts, latin: Texts) -> pa.Table:
    """The parts of these pairs, with the columns `native` and `latin`: null where a side lacks one."""
    for side, names in (("native", native), ("latin", latin)):
        columns = (names.take(parts["pair"]), parts[f"{side}_start"], parts[f"{side}_end"])
        spans = zip(*(column.to_pylist() for column in columns), strict=True)
        texts = [None if start is None else name[start:end] for name, start, end in spans]
        parts = parts.append_column(side, pa.array(texts, pa.string()))
    return parts


def evidence(model: BilingualModel, native: Texts, latin: Texts, native_is_query: bool) -> pa.Array:
    """A line for each pair. What only the query has is "added", and what only the listed name has is "omitted"."""
    pieces: list[list[str]] = [[] for _ in range(len(native))]
    parts, prefix = with_texts(model.split(native, latin), native, latin).to_pylist(), ""
    for part, following in zip_longest(parts, parts[1:]):
        written = prefix + part["native"] if part["native"] else None
        attached = following and (following["pair"], following["native_start"]) == (part["pair"], part["native_end"])
        # An article is shown with its word.
        prefix = written if attached and not part["latin"] and written in model.conventions.particles else ""
        typed, listed = (written, part["latin"]) if native_is_query else (part["latin"], written)
        if typed and listed:
            pieces[part["pair"]].append(f"{typed}={listed} ({part['how']})")
        elif not prefix:
            pieces[part["pair"]].append(f"added {typed}" if typed else f"omitted {listed}")
    return pa.array([", ".join(each) for each in pieces], pa.string())
