"""What a run tells its caller."""

from dataclasses import dataclass, field
from typing import Protocol

import pyarrow as pa


@dataclass
class Summary:
    job: str
    state: str = "finished"  # or "unchanged"
    run_id: int | None = None
    written_to: str | None = None
    used_with: str = "--model"  # the option that takes a trained model
    seconds: float = 0.0
    rows: dict[str, int] = field(default_factory=dict)  # by view
    counts: dict[str, int] = field(default_factory=dict)
    timings: dict[str, float] = field(default_factory=dict)  # seconds, by stage
    notes: list[str] = field(default_factory=list)
    tables: dict[str, pa.Table] = field(default_factory=dict)  # small ones, by title


class Progress(Protocol):
    def __call__(self, stage: str, done: int, total: int) -> None:
        """Told of a stage's finished rows, from `done` 0 until it equals `total`."""


def no_progress(stage: str, done: int, total: int) -> None:
    """The `Progress` of a quiet run."""
