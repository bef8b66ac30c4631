"""Says what the compiler is at, once it has taken a while."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

from presrbp.cli.common import say

PAUSE = 3.0
"""Seconds before the first line, and between two."""


class _Reporter(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._began = self._spoke = time.monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        if (now := time.monotonic()) - self._spoke >= PAUSE:
            say(f"presrbp: {now - self._began:.0f} s: {record.getMessage()}")
            self._spoke = now


@contextmanager
def slow_steps() -> Iterator[None]:
    logger, reporter = logging.getLogger("presrbp"), _Reporter()
    level = logger.level
    logger.addHandler(reporter)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(reporter)
        logger.setLevel(level)
