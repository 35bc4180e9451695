"""A program that turns one sheet of the workbook on its standard input into CSV, one record for each sheet row.

It runs in a process of its own under a memory limit, because the workbook library holds a sheet as a full grid, and
aborts when that cannot be had: two cells in opposite corners are enough. It imports nothing of Onoma, to start fast.

Arguments: the memory limit in bytes, and the sheet's number from 0, or nothing to list the sheets as JSON.
"""

import contextlib
import csv
import datetime
import io
import json
import sys
from decimal import Decimal

# Spreadsheets show this many digits; those after them are the noise of binary fractions.
_SHOWN_DIGITS = 15
_MAX_EXACT_FLOAT = 2**53
REFUSED = 3


def cell_text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        if value.is_integer() and abs(value) < _MAX_EXACT_FLOAT:
            return str(int(value))
        return f"{Decimal(f'{value:.{_SHOWN_DIGITS}g}'):f}"
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value)


def _limit_memory(size: int) -> None:
    """Not every system has or grants the limit."""
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (size, size))


def main(memory: str, sheet: str | None = None) -> None:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    _limit_memory(int(memory))
    output = io.TextIOWrapper(sys.stdout.buffer, encoding="utf-8", errors="replace", newline="")
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
        if sheet is None:
            shown = (SheetTypeEnum.WorkSheet, SheetVisibleEnum.Visible)
            json.dump([[entry.name, (entry.typ, entry.visible) == shown] for entry in workbook.sheets_metadata], output)
        elif (cells := workbook.get_sheet_by_index(int(sheet))).start is not None:
            csv.writer(output).writerows(map(cell_text, row) for row in cells.iter_rows())
    except CalamineError as error:
        print(error, file=sys.stderr)
        sys.exit(REFUSED)
    output.flush()


if __name__ == "__main__":
    main(*sys.argv[1:])
