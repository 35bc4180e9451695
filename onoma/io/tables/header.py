"""Which of a table's first rows is its header, under any title; and whether a one-column list has one."""

import re
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from onoma.io.tables.column_names import ID, loose_key, name_key

_MAX_TITLE_ROWS = 30
_MAX_LIST_TITLE_ROWS = 3
_MAX_HEADING_WORDS = 3
_MAX_HEADING_LENGTH = 200
_HEADING_WORD = re.compile(
    r"\b(?:id|(?:first|last|full|given|family|sur|fore|nick|user)?names?|text|title|label|word|query|seed|path|value"
    r"|customers?|company|person|species|address|city|country|date|dob|e?mail|phone|first|last|zh|en"
    r"|(?:pré)?nom|nombre|apellidos?|(?:cog)?nome|(?:vor|nach)name|naam|họ tên|họ và tên|^tên$|(?:ال)?[اإ]سم|الأسماء)\b"
    r"|^(?:vendor|supplier|organi[sz]ation|employer|client|firma?|product|author)s?$"
    r"|^\w+_\w+$|^(?:姓名|名称|名稱|名字|编号|編號|序号|中文|英文|文本)$"
)
_IDENTIFIER = re.compile(r"[a-z][a-z0-9]*")
COMMENT_MARKS = ("#", "//", "```")


class Row(NamedTuple):
    """A row that is not blank, and whether a blank one follows it."""

    cells: list[str]
    before_gap: bool = False

    @property
    def filled(self) -> int:
        return sum(bool(cell.strip()) for cell in self.cells)

    @property
    def extent(self) -> int:
        """The number of cells, less the empty ones at the end."""
        return next((index for index in range(len(self.cells), 0, -1) if self.cells[index - 1].strip()), 0)


def count_expected(row: Row, expected: Sequence[str]) -> int:
    cells = {loose_key(cell) for cell in row.cells if len(cell) <= _MAX_HEADING_LENGTH}
    return len(cells & {loose_key(name) for name in expected})


def looks_like_header(row: Row) -> bool:
    """Whether a row has a word that usually heads a column, and no number."""
    keys = [name_key(cell) for cell in row.cells if len(cell) <= _MAX_HEADING_LENGTH]
    headings = (key for key in keys if len(key.split()) <= _MAX_HEADING_WORDS and _HEADING_WORD.search(key))
    return any(headings) and not any(key.isdigit() for key in keys)


def find_header(rows: Sequence[Row], expected: Sequence[str]) -> int:
    """The header of a table: the row that names most of the expected columns, else the first that is no title."""
    top = rows[: _MAX_TITLE_ROWS + 1]
    usual = statistics.median_high(row.filled for row in rows[len(rows) // 2 :])
    by_shape = next((index for index in range(len(top)) if not _is_title(top, index, usual)), 0)
    # "id" alone proves nothing: it is also a value, in a column of languages or states.
    telling = [name for name in expected if name_key(name) != ID]
    named = [index for index, row in enumerate(top) if count_expected(row, telling)]
    return max(named, key=lambda index: (count_expected(top[index], expected), index == by_shape), default=by_shape)


def find_list_header(rows: Sequence[Row], expected: Sequence[str]) -> int | None:
    """The header of a one-column list, or None if its first row is already a value."""
    top = rows[: _MAX_LIST_TITLE_ROWS + 1]
    for index, row in enumerate(top):
        if count_expected(row, expected):
            return index
    for index, row in enumerate(top[1:]):
        if (top[index].before_gap or top[index].cells[0].startswith(COMMENT_MARKS)) and looks_like_header(row):
            return index + 1
    # One plain lower-case word over values that are nothing of the kind is a heading that we do not know.
    plain = [bool(_IDENTIFIER.fullmatch("".join(row.cells).strip())) for row in rows]
    stands_out = plain[0] and len(rows) > 1 and not any(plain[1:])
    return 0 if stands_out or looks_like_header(rows[0]) else None


def _is_title(rows: Sequence[Row], index: int, usual: int) -> bool:
    row = rows[index]
    if row.cells[0].startswith(COMMENT_MARKS) and row.filled < usual:
        return True
    # pandas leaves the heading of its index empty.
    unnamed_index = not row.cells[0].strip() and row.filled == len(row.cells) - 1 == usual - 1
    if unnamed_index or (row.filled > 1 and looks_like_header(row)):
        return False
    if 2 * row.filled <= usual:
        return True
    header = next((later for later in rows[index + 1 :][:_MAX_LIST_TITLE_ROWS] if looks_like_header(later)), None)
    return header is not None and header.filled > max(1, row.filled - row.before_gap)
