"""The options of `onoma link` and `onoma dedupe`."""

import re
from dataclasses import dataclass

from onoma.schemas.errors import InputError
from onoma.schemas.options import JobOptions, Table, argument, option

LEAST_MEMORY = 10**7
_UNITS = {"k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12}


@dataclass(frozen=True)
class LinkageOptions(JobOptions):
    """What `link` and `dedupe` share."""

    threshold: float = option(0.5, "The least probability of a link.", "P", minimum=0, maximum=1)
    labels: Table | None = option(
        None, "Known pairs, to learn from and to obey: a table with left_id, right_id and match.", "FILE", reads=True
    )
    save_model: str | None = option(
        None, "Write the fields, blocking and weights as JSON, for --model.", "FILE", writes=True
    )
    on: tuple[str, ...] = option((), "Compare only this column. Repeat it for each.", "COL")
    update: bool = option(False, "Add new or changed rows to the last run in --db, with its model and cluster ids.")
    memory: str = option("4GB", "About how much memory a worker may use. The rest lies in the work folder.", "SIZE")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.on and self.model:
            raise InputError("--on and --model both choose the columns. Leave one out, or edit the model's fields.")
        if self.update and self.model:
            raise InputError("--update uses the model of the run that it adds to. Leave out --model.")
        if self.memory_bytes < LEAST_MEMORY:
            raise InputError(f"--memory is {self.memory!r}. Give a size of at least 10MB, such as 800MB or 4GB.")

    def other_columns(self) -> list[str]:
        return [name for choice in self.on for name in choice.split("=")]

    @property
    def memory_bytes(self) -> int:
        found = re.fullmatch(r"(\d+\.?\d*) ?(?:([kmgt])i?)?b?", str(self.memory).strip().lower())
        return int(float(found[1]) * _UNITS.get(found[2], 1)) if found else 0


@dataclass(frozen=True)
class DedupeOptions(LinkageOptions):
    """Find the rows of RECORDS that are one person, company, product or paper.

    Example: onoma dedupe customers.csv --out clustered.csv --format table
    """

    NAME = "dedupe"
    records: Table = argument("A table with any columns.")


@dataclass(frozen=True)
class LinkOptions(LinkageOptions):
    """Find the pairs of a row of LEFT and a row of RIGHT that are one person, company, product or paper.

    Example: onoma link members.xlsx donors.csv --one-to-one
    """

    NAME = "link"
    left: Table = argument("A table with any columns.")
    right: Table = argument("Another. Its columns may have other names and another order.")
    on: tuple[str, ...] = option(
        (), "Compare only this column, or this one of LEFT with that one of RIGHT. Repeat it for each.", "COL[=COL]"
    )
    one_to_one: bool = option(False, "Link each row once at most.")


COMMANDS = [LinkOptions, DedupeOptions]
