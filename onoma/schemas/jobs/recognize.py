"""The options of `recognize` and `train recognize`."""

from dataclasses import dataclass

from onoma.schemas.options import JobOptions, Table, TrainOptions, argument, column_option, method_option, option

LANGUAGES = ("zh", "en")
LANG_HELP = "The language of all texts. Detected for each unless given."
GAZETTEER_HELP = "Your own names: a table with the columns 'name' and, if you like, 'type'."


@dataclass(frozen=True)
class RecognizeOptions(JobOptions):
    """Find the people, places and organisations in Chinese and English TEXTS.

    Example: onoma recognize news.parquet --gazetteer clients.csv
    """

    NAME = "recognize"
    texts: Table = argument("A table with the column 'text', a .txt file, or a folder of them.")
    text: str | None = column_option("text")
    lang: str | None = option(None, LANG_HELP, choices=LANGUAGES)
    gazetteer: Table | None = option(None, GAZETTEER_HELP, "FILE", reads=True)
    threshold: float | None = option(
        None, "The least score of an entity. Default: 0.4, or 0 for 'paper'.", "P", minimum=0, maximum=1
    )
    segment: bool = option(False, "Also give the words, in the view 'words'.")
    method: str = method_option("paper")


@dataclass(frozen=True)
class TrainRecognizeOptions(TrainOptions):
    """Learn your own entity types from CoNLL files, or from tables with the columns 'text' and 'entities'.

    Example: onoma train recognize train.conll --out mine.onoma
    """

    NAME = "recognize"
    text: str | None = column_option("text")
    entities: str | None = column_option("entities")
    lang: str | None = option(None, LANG_HELP, choices=LANGUAGES)
    gazetteer: Table | None = option(None, GAZETTEER_HELP, "FILE", reads=True)
    words: Table | None = option(
        None, "Clusters and vectors of English words. Default: the shipped model's.", "FILE", reads=True
    )
    lac_weight: float = option(
        0.0,
        "How far to trust LAC beside your Chinese data. Try 0.4 if your texts differ from it.",
        "W",
        minimum=0,
        maximum=2,
    )
    method: str = method_option("paper")


COMMANDS = [RecognizeOptions, TrainRecognizeOptions]
