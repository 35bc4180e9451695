"""The options of `onoma hanviet` and `onoma train hanviet`."""

from dataclasses import dataclass

from onoma.schemas.errors import InputError
from onoma.schemas.options import (
    JobOptions,
    Table,
    TrainOptions,
    argument,
    column_option,
    method_option,
    option,
    top_option,
)


@dataclass(frozen=True)
class HanvietOptions(JobOptions):
    """Translate the Chinese WORDS that a dictionary or a translator left out into Vietnamese.

    Example: onoma hanviet words.csv --top 3
    """

    NAME = "hanviet"
    words: Table = argument("A table with words in the column 'zh', or else with sentences in 'text'.")
    zh: str | None = column_option("zh")
    text: str | None = column_option("text")
    lexicons: str | None = option(
        None, "A folder with your own readings, meanings, words or dictionary.", "DIR", reads=True
    )
    top: int = top_option()
    method: str = method_option("paper")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.zh and self.text:
            raise InputError("A run translates words (--zh) or sentences (--text). Give only one of them.")
        if self.model and self.lexicons:
            raise InputError("A model holds its own lexicons. Give either --model or --lexicons.")


@dataclass(frozen=True)
class TrainHanvietOptions(TrainOptions):
    """Make a model of a folder of lexicons, and fit it on their dictionary.

    DATA is one folder, as for 'onoma hanviet --lexicons'.

    Example: onoma train hanviet lexicons/ --out mine.onoma
    """

    NAME = "hanviet"
    portable: bool = option(False, "Keep only fitted weights, and no word of the lexicons, as the shipped model does.")
    method: str = method_option("paper")

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.data) != 1 or not isinstance(self.data[0], str):
            raise InputError("hanviet learns from one folder of lexicons. Give its path, and nothing else.")
        if self.portable and self.method == "paper":
            raise InputError("--portable keeps a ranker, and the paper's method has none. Give only one of them.")


COMMANDS = (HanvietOptions, TrainHanvietOptions)
