"""Showing how far long work has come."""

import logging
import sys
import time

from ops import logs

logger = logging.getLogger(__name__)


class ProgressLine:
    """Silent for the first second. On a terminal it keeps to one line."""

    def __init__(self, what: str) -> None:
        self._what = what
        self._next = time.monotonic() + 1

    def __call__(self, done: int, total: int) -> None:
        if time.monotonic() < self._next or not total:
            return
        in_place = sys.stderr.isatty()
        self._next = time.monotonic() + (0.2 if in_place else 2)
        line = f"{self._what}: {100 * done // total}% ({done:,} of {total:,})"
        if logs.is_structured():
            logger.info("%s", line)
        else:
            print(line, end="\x1b[K\r" if in_place else "\n", file=sys.stderr, flush=True)
