"""Runs stages on a Beam runner. Runners know nothing of jobs."""

import importlib
import logging


def _import_beam() -> None:
    """As it loads, Beam warns of Google's libraries through the root logger, which also configures that logger."""
    root, handler = logging.getLogger(), logging.NullHandler()

    def is_news(record: logging.LogRecord) -> bool:
        return "apitools" not in str(record.msg)

    root.addHandler(handler)
    root.addFilter(is_news)
    try:
        importlib.import_module("apache_beam")
    finally:
        root.removeHandler(handler)
        root.removeFilter(is_news)


_import_beam()
