"""The options of `onoma match`."""

from dataclasses import dataclass

from onoma.schemas.errors import InputError
from onoma.schemas.jobs.mine import DICTIONARY_HELP
from onoma.schemas.options import (
    JobOptions,
    Table,
    TrainOptions,
    argument,
    column_option,
    flag,
    method_option,
    option,
    top_option,
)

PAPER_WEIGHTS = {"alpha": 1.0, "beta": 0.7, "theta": 0.1}


def _paper_weight(name: str, help: str) -> float:
    weight: float = option(PAPER_WEIGHTS[name], f"For --method paper: {help}", "X", minimum=0, maximum=1)
    return weight


@dataclass(frozen=True)
class MatchOptions(JobOptions):
    """Tie each typed name in QUERIES to the right person in NAMES, in the same script or another.

    Example: onoma match attendees.xlsx staff.csv --name first_name --name surname
    """

    NAME = "match"
    queries: Table = argument("The names to look up: a table with the column 'name'.")
    names: Table = argument("The people to find them among: a table with the column 'name'.")
    name: tuple[str, ...] = column_option("name", repeated=True)
    top: int = top_option()
    method: str = method_option("paper")
    frequencies: Table | None = option(
        None, "Token counts from a larger population: a table with 'token' and 'count'.", "FILE", reads=True
    )
    documents: bool = option(False, "NAMES is a corpus with the column 'text': find the queries among its entities.")
    text: str | None = column_option("text")
    alpha: float = _paper_weight("alpha", "how much cheaper an edit of a common token is.")
    beta: float = _paper_weight("beta", "the cost of an edit in the middle of a name.")
    theta: float = _paper_weight("theta", "the distance from which two tokens count as different.")

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, default in PAPER_WEIGHTS.items():
            if self.method != "paper" and getattr(self, name) != default:
                raise InputError(
                    f"{flag(name)} is a weight of the paper's method. Add --method paper, or leave it out."
                )
        if self.model and self.method == "paper":
            raise InputError("--model is for names in two scripts, unlike --method paper. Leave one out.")
        if self.text and not self.documents:
            raise InputError("--text chooses the column of a corpus. Add --documents, or leave it out.")


@dataclass(frozen=True)
class TrainMatchOptions(TrainOptions):
    """Learn how names are written in two scripts, from pairs in the columns 'zh' and 'en', or 'native' and 'latin'.

    Example: onoma train match glossary.csv --out glossary.onoma
    """

    NAME = "match"
    native: str | None = column_option("native")
    latin: str | None = column_option("latin")
    type: str | None = column_option("type")
    dictionary: Table | None = option(None, DICTIONARY_HELP, "FILE", reads=True)
    sounds_only: Table | None = option(
        None,
        "More pairs, of which only statistics of letters and syllables are kept.",
        "FILE",
        reads=True,
    )


COMMANDS = [MatchOptions, TrainMatchOptions]
