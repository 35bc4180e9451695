"""Writes the parts of a pair out: "康斯坦茨=Constance (transliterated), 湖=Lake (translated), omitted Upper"."""

import pyarrow as pa

from onoma.methods.bilingual.letters import Texts


def with_texts(parts: pa.Table, native: Texts, latin: Texts) -> pa.Table:
    """The parts of these pairs, with the columns `native` and `latin`: null where a side lacks one."""
    for side, names in (("native", native), ("latin", latin)):
        columns = (names.take(parts["pair"]), parts[f"{side}_start"], parts[f"{side}_end"])
        spans = zip(*(column.to_pylist() for column in columns), strict=True)
        texts = [None if start is None else name[start:end] for name, start, end in spans]
        parts = parts.append_column(side, pa.array(texts, pa.string()))
    return parts


def evidence(parts: pa.Table, native: Texts, latin: Texts, native_is_query: bool) -> pa.Array:
    """A line for each pair. What only the query has is "added", and what only the listed name has is "omitted"."""
    pieces: list[list[str]] = [[] for _ in range(len(native))]
    sides = ["native", "latin"] if native_is_query else ["latin", "native"]
    columns = with_texts(parts, native, latin).select(["pair", *sides, "how"]).to_pydict().values()
    for pair, typed, listed, how in zip(*columns, strict=True):
        if typed is None or listed is None:
            pieces[pair].append(f"omitted {listed}" if typed is None else f"added {typed}")
        else:
            pieces[pair].append(f"{typed}={listed} ({how})")
    return pa.array([", ".join(each) for each in pieces], pa.string())
