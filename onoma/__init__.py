"""Onoma puts the right name on things, in bulk. Names are imported on first use, so that the command starts fast."""

from typing import Any

from onoma.schemas.errors import InputError, OnomaError

_JOBS = ("align", "birds", "dedupe", "genes", "hanviet", "link", "match", "mine", "ontology", "recognize", "spoken")

__all__ = ["InputError", "OnomaError", "evaluate", "export", "train", "transform", "write_report"]
__all__ += _JOBS


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'onoma' has no attribute {name!r}")
    from onoma import api

    globals()[name] = api.job_function(name) if name in _JOBS else getattr(api, name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
