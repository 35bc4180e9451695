"""The options of `onoma mine`."""

from dataclasses import dataclass

from onoma.schemas.errors import InputError
from onoma.schemas.options import JobOptions, Table, argument, column_option, option

DICTIONARY_HELP = "A table with 'zh', and 'en' or 'glosses'. Default for Chinese: CC-CEDICT."


@dataclass(frozen=True)
class MineOptions(JobOptions):
    """Find the keywords of Chinese and English NAMES, and the rules by which one becomes the other.

    Example: onoma mine places.csv --min-count 5
    """

    NAME = "mine"
    names: Table = argument("Pairs of names: a table with the columns 'zh', 'en' and, if you like, 'type'.")
    zh: str | None = column_option("zh")
    en: str | None = column_option("en")
    type: str | None = column_option("type")
    method: str = option(
        "default",
        "'paper' uses no dictionary, 'dictionary' keeps what one confirms, and 'default' combines them.",
        choices=("default", "paper", "dictionary"),
    )
    dictionary: Table | None = option(None, DICTIONARY_HELP, "FILE", reads=True)
    min_count: int | None = option(
        None, "How many pairs must have a keyword. Default: 3, or more in a large list.", "N", minimum=2
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.method == "paper" and self.dictionary is not None:
            raise InputError("--method paper uses no dictionary. Leave --dictionary out, or choose another method.")


COMMANDS = [MineOptions]
