"""A forked process, as its parent sees it."""

import logging
import multiprocessing
import signal
import sys
import time
from collections.abc import Callable

from setproctitle import setproctitle

logger = logging.getLogger(__name__)

#: Seconds that running requests get to finish when the server stops.
GRACE = 30


class Child:
    """Its parent must have no other thread, and no open connection."""

    def __init__(self, name: str, main: Callable[[], None]) -> None:
        self.name = name
        self._main = main
        self._start()

    def _start(self) -> None:
        self._started = time.monotonic()
        self._process = multiprocessing.get_context("fork").Process(target=self._run)
        self._process.start()

    def _run(self) -> None:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGTERM])
        setproctitle(f"fairkeep: {self.name}")
        try:
            self._main()
        except Exception:
            # The library would print the error's own words.
            logger.critical("The process failed", exc_info=True)
            sys.exit(1)

    @property
    def status(self) -> int | None:
        """None while it runs."""
        return self._process.exitcode

    def revive(self) -> bool:
        """Whether it had ended, and was started again."""
        if self.status is None or time.monotonic() < self._started + 2:
            return False
        logger.warning("A %s ended with status %d. Starting another.", self.name, self.status)
        self._start()
        return True

    def ask_to_stop(self) -> None:
        self._process.terminate()

    def await_stop(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        # A join with a timeout would wait for the child's own forks too.
        while self.status is None and time.monotonic() < deadline:
            time.sleep(0.01)
        self._process.kill()
        self._process.join()


def stop(children: list[Child], seconds: float) -> None:
    for child in children:
        child.ask_to_stop()
    for child in children:
        child.await_stop(seconds)
