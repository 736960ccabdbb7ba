"""Both ends of starting a child. Settings travel over its standard input, since they hold passwords."""

import logging
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress

import msgspec

from ops.settings import Settings
from projections.lifeline import exit_with_parent

logger = logging.getLogger(__name__)

#: Seconds that running requests get to finish when the server stops.
GRACE = 30


class Child:
    def __init__(
        self, name: str, settings: Settings, descriptors: Sequence[int] = (), slot: str = ""
    ) -> None:
        """A `slot` names it among its kind, and passes to the process that replaces it."""
        self.name = name
        self._settings = settings
        self._descriptors = descriptors
        self._arguments = [*map(str, descriptors), *filter(None, [slot])]
        self._start()

    def _start(self) -> None:
        self._started = time.monotonic()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"ops.processes.{self.name}", *self._arguments],
            stdin=subprocess.PIPE,
            bufsize=0,
            pass_fds=self._descriptors,
            env={name: value for name, value in os.environ.items() if not name.startswith("FAIRKEEP_")},
            # Ctrl-C is for the supervisor, which stops its children in order.
            start_new_session=True,
        )
        assert self._process.stdin
        with suppress(BrokenPipeError):
            self._process.stdin.write(msgspec.json.encode(self._settings) + b"\n")

    def revive(self) -> bool:
        """Whether it had ended, and was started again."""
        if (status := self._process.poll()) is None or time.monotonic() < self._started + 2:
            return False
        logger.warning("A %s ended with status %d. Starting another.", self.name, status)
        self._start()
        return True

    def ask_to_stop(self) -> None:
        self._process.terminate()

    def await_stop(self, seconds: float) -> None:
        try:
            self._process.wait(seconds)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()


def settings_from_parent() -> Settings:
    exit_with_parent()
    return msgspec.json.decode(sys.stdin.buffer.readline(), type=Settings)
