"""The doubts that the readers of users' files log, gathered for the summary and the report."""

import logging
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class _Gatherer(logging.Handler):
    def __init__(self, warnings: list[str]) -> None:
        super().__init__(logging.WARNING)
        self._warnings, self._thread = warnings, threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread and record.getMessage() not in self._warnings:
            self._warnings.append(record.getMessage())


@contextmanager
def logged_warnings() -> Iterator[list[str]]:
    """A list that gets each once. After a failure they are printed, as they may explain it."""
    warnings: list[str] = []
    logger, gatherer = logging.getLogger("histocover"), _Gatherer(warnings)
    logger.addHandler(gatherer)
    try:
        yield warnings
    except Exception:
        sys.stderr.writelines(f"Warning: {warning}\n" for warning in warnings)
        raise
    finally:
        logger.removeHandler(gatherer)
