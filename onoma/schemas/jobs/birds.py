"""The options of `onoma birds` and `onoma train birds`."""

from dataclasses import dataclass

from onoma.schemas.errors import InputError
from onoma.schemas.options import JobOptions, Table, TrainOptions, argument, column_option, option, top_option

METHODS = ("default", "paper", "birdnet")
METHOD_HELP = "'default' needs no extra, 'paper' is the published method, 'birdnet' builds on BirdNET (non-commercial)."
MAX_OVERLAP_SECONDS = 2.9


@dataclass(frozen=True)
class BirdsOptions(JobOptions):
    """Name the bird species in RECORDINGS, and find when each one sings.

    Without --model, BirdNET does it, if the birdnet extra is installed.

    Example: onoma birds recordings/ --model local.onoma
    """

    NAME = "birds"
    recordings: Table = argument("A sound file, a folder of them, or a table with the column 'path'.")
    path: str | None = column_option("path")
    species: tuple[str, ...] = option(
        (), "Report only these species: names separated by commas, or a file with one a line.", "LIST", may_read=True
    )
    top: int = top_option()
    min_probability: float = option(0.5, "The least probability of a detection.", "P", minimum=0.01, maximum=1)
    overlap: float = option(
        0.0, "The seconds that neighbouring 3-second windows share.", "SECONDS", minimum=0, maximum=MAX_OVERLAP_SECONDS
    )
    merge_gap: float = option(0.0, "Merge a species' detections that are at most this far apart.", "SECONDS", minimum=0)
    no_merge: bool = option(False, "Keep one detection for each window.")
    method: str = option("default", METHOD_HELP, choices=METHODS)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.no_merge and self.merge_gap:
            raise InputError("--merge-gap has no effect with --no-merge. Give only one of them.")


@dataclass(frozen=True)
class TrainBirdsOptions(TrainOptions):
    """Learn bird species from labelled clips.

    Each DATA is a table with the columns 'path', 'species' and optionally 'group', or a folder with a subfolder for
    each species. Clips with an empty species, or in a subfolder called 'background', are background.

    Example: onoma train birds clips/ --out local.onoma
    """

    NAME = "birds"
    path: str | None = column_option("path")
    species: str | None = column_option("species")
    group: str | None = column_option("group")
    method: str = option("default", METHOD_HELP, choices=METHODS)


COMMANDS = (BirdsOptions, TrainBirdsOptions)
