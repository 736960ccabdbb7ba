"""Followers share one interpreter, so in long work each gives way to one that a reader is waiting for."""

import time

#: Seconds that a reader's call counts for. One who is still waiting repeats it sooner.
_FRESH = 1
#: Seconds to give way at a time, so that steady demand for one follower cannot stop the others.
_LONGEST = 10


class Precedence:
    def __init__(self) -> None:
        self._called: dict[str, float] = {}

    def call_for(self, follower: str) -> None:
        self._called = {**self._called, follower: time.monotonic()}

    def give_way(self, follower: str) -> None:
        until = time.monotonic() + _LONGEST
        while (now := time.monotonic()) < until:
            wanted = {name for name, called in self._called.items() if now < called + _FRESH}
            if not wanted or follower in wanted:
                return
            time.sleep(0.05)
