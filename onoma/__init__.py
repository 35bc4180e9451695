"""Onoma puts the right name on things, in bulk. Names are imported on first use, so that the command starts fast."""

from typing import Any

from onoma.schemas.errors import InputError, OnomaError

__all__ = ["InputError", "OnomaError", "evaluate", "export", "train", "transform"]


def __getattr__(name: str) -> Any:
    from onoma.schemas.jobs import commands
    from onoma.schemas.options import JobOptions

    if name not in __all__ and name not in commands(JobOptions):
        raise AttributeError(f"module 'onoma' has no attribute {name!r}")
    from onoma import api

    return getattr(api, name) if name in __all__ else api.job_function(commands(JobOptions)[name])
