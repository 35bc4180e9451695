"""What a method gives for a word."""

from typing import NamedTuple


class Answer(NamedTuple):
    vi: str
    stage: str
    probability: float


Answers = list[list[Answer]]  # for each word, best first and never none

# The stages that both methods have.
NAME, SEGMENTS, UNKNOWN, UNCHANGED = "name", "segments", "unknown", "unchanged"
