"""The options of `onoma align` and `onoma train align`."""

from dataclasses import dataclass

from onoma.schemas.errors import InputError
from onoma.schemas.options import JobOptions, Table, TrainOptions, argument, column_option, method_option, option


@dataclass(frozen=True)
class AlignOptions(JobOptions):
    """Find the names in Chinese-English sentence PAIRS, and pair them up.

    Example: onoma align memory.tmx --out glossary.tbx
    """

    NAME = "align"
    pairs: Table = argument("A table with the columns 'zh' and 'en', a TMX file, or a text file of Chinese lines.")
    english: str | None = argument("With Chinese lines: the file of their translations, line by line.", optional=True)
    zh: str | None = column_option("zh")
    en: str | None = column_option("en")
    method: str = method_option("paper")
    given_anchors: bool = option(False, "Start from the names in the columns 'zh_entities' and 'en_entities'.")
    threshold: float | None = option(None, "The least probability of a pair. Default: 0.35.", "P", minimum=0, maximum=1)
    beam_width: int = option(16, "How many sets of pairs the search keeps.", "N", minimum=1, maximum=1024)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.english is not None and not (isinstance(self.pairs, str) and isinstance(self.english, str)):
            raise InputError("Line-aligned input is two text files. Give two paths, or one table with 'zh' and 'en'.")


@dataclass(frozen=True)
class TrainAlignOptions(TrainOptions):
    """Fit an aligner on DATA: tables with the columns 'zh', 'en' and 'pairs'.

    Example: onoma train align labelled.parquet --unlabelled corpus.tmx --out mine.onoma
    """

    NAME = "align"
    zh: str | None = column_option("zh")
    en: str | None = column_option("en")
    method: str = method_option("paper")
    unlabelled: Table | None = option(
        None, "Sentence pairs on whose confident names to retrain the recognizers and the aligner.", "FILE", reads=True
    )
    rounds: int = option(2, "Rounds of that retraining. The best is kept.", "N", minimum=1, maximum=20)


COMMANDS = [AlignOptions, TrainAlignOptions]
