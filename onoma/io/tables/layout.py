"""What the reader of each format is given, and what it gives back."""

from dataclasses import dataclass

ROW = "_row"
LINE = "_line"


@dataclass(frozen=True)
class ReadOptions:
    encoding: str | None = None
    sheet: str | None = None
