"""Pairs of records side by side, with the terms of their score."""

import re
from collections.abc import Sequence

import pyarrow as pa

from onoma.io.records import PROVENANCE
from onoma.io.store.results import Results
from onoma.io.tables import ROW
from onoma.methods.linkage.evidence import SEPARATOR
from onoma.methods.linkage.model import LinkageModel
from onoma.methods.linkage.profiling import MOST_FIELDS
from onoma.report.page.blocks import Pair
from onoma.report.page.summaries import Row

_TERM = re.compile(rf"(.+?) ([+-]\d+\.\d)(?:{SEPARATOR}|$)", re.DOTALL)
_IN_LEVEL = re.compile(r"_(?=\w*$)")
_NO_VALUES = ("id", ROW, *PROVENANCE)

Line = tuple[Sequence[str], Sequence[str]]  # the columns on each side


def roles_of(results: Results) -> tuple[str, str]:
    return ("left", "right") if results.job == "link" else ("records", "records")


def side_by_side(results: Results, *groups: pa.Table) -> list[list[Pair]]:
    """Each group has left_id, right_id, probability, evidence and verdict. A kept input is read once for them all."""
    roles, rows = roles_of(results), [group.to_pylist() for group in groups]
    wanted: dict[str, list[str]] = {role: [] for role in roles}
    for role, end in zip(roles, ("left_id", "right_id"), strict=True):
        wanted[role] += [row[end] for group in rows for row in group]
    kept = {
        role: results.query(f"FROM input_{role} SEMI JOIN ids USING (id)", ids=pa.table({"id": pa.array(ids, "str")}))
        for role, ids in wanted.items()
    }
    lines = _lines(results.model(LinkageModel), *(kept[role].column_names for role in roles))
    left, right = ({row["id"]: row for row in kept[role].to_pylist()} for role in roles)

    def pair(row: Row) -> Pair:
        one, other = left.get(row["left_id"], {}), right.get(row["right_id"], {})
        values = [(_name(line), _joined(one, line[0]), _joined(other, line[1])) for line in lines]
        fields = [each for each in values if any(each[1:])][:MOST_FIELDS]
        terms = terms_of(row["evidence"] or "")
        return Pair(row["left_id"], row["right_id"], row["probability"], fields, (), terms, row["verdict"])

    return [list(map(pair, group)) for group in rows]


def terms_of(evidence: str) -> list[tuple[str, float]]:
    """The prior first, since the fields move the score away from it."""
    terms = [(_IN_LEVEL.sub(" ", name), float(bits)) for name, bits in _TERM.findall(evidence)]
    return sorted(terms, key=lambda term: not re.fullmatch(r"prior( of \w+)?", term[0]))


def _lines(model: LinkageModel | None, left: Sequence[str], right: Sequence[str]) -> list[Line]:
    """The columns that were compared, as they were paired, and then the others."""
    fields = model.fields if model else ()
    paired = [(field.sources[0].columns, field.sources[-1].columns) for field in fields]
    lines = [line for line in dict.fromkeys(paired) if set(line[0]) <= set(left) and set(line[1]) <= set(right)]
    rest = [
        [name for name in names if name not in _NO_VALUES and not any(name in line[side] for line in lines)]
        for side, names in enumerate((left, right))
    ]
    others = [[(name,) * (name in each) for each in rest] for name in dict.fromkeys([*rest[0], *rest[1]])]
    return [*lines, *((one, other) for one, other in others)]


def _name(line: Line) -> str:
    return " / ".join(dict.fromkeys(" + ".join(columns) for columns in line if columns))


def _joined(record: Row, columns: Sequence[str]) -> str:
    return " ".join(str(record[name]) for name in columns if record.get(name) not in (None, ""))
