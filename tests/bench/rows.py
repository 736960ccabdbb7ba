"""Measuring, and the table that results go in."""

import statistics
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import psutil

HEADER = "| Work | Fairkeep | Beside | Its figure | Ratio | Target | |\n|---|---|---|---|---|---|---|"


@dataclass
class Row:
    work: str
    ours: float
    peer: str
    #: None if the peer is not installed.
    theirs: float | None
    #: The highest ratio that meets the target; None if the row only reports.
    at_most: float | None = None
    unit: str = "s"

    def __str__(self):
        if self.theirs is None:
            return f"| {self.work} | {self._shown(self.ours)} | {self.peer} | not installed | | | |"
        ratio = self.ours / self.theirs
        target = (
            f"{round(self.at_most, 2):g} | {'met' if ratio <= self.at_most else '**missed**'}"
            if self.at_most
            else "|"
        )
        ours, theirs = self._shown(self.ours), self._shown(self.theirs)
        return f"| {self.work} | {ours} | {self.peer} | {theirs} | {ratio:.2f} | {target} |"

    def _shown(self, value):
        if self.unit != "s":
            return f"{value:,.0f} {self.unit}"
        return f"{value:.2f} s" if value >= 1 else f"{value * 1000:.3g} ms"


def timed(work, *arguments):
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def in_turn(rounds, *works, between=lambda: None):
    """The median time of each. A work is given the number of the round; None stands for a missing peer."""
    times = [[] for _ in works]
    for number in range(rounds):
        for work, taken in zip(works, times, strict=True):
            if work:
                between()
                taken.append(timed(work, number))
    return [statistics.median(taken) if taken else None for taken in times]


def settle(server):
    """Wait until the server has done what a write left it to do, so that no one else's time pays for it."""

    def spent():
        with suppress(psutil.Error):
            return sum(sum(child.cpu_times()[:2]) for child in server.children())

    after = spent()
    while True:
        time.sleep(0.7)
        before, after = after, spent()
        if before and after and after - before < 0.05:
            return


@contextmanager
def peak_megabytes(processes):
    """Yields a list that ends up holding the lowest and the highest total PSS."""
    seen, done = [], threading.Event()

    def sample():
        with suppress(psutil.Error):
            seen.append(sum(process.memory_full_info().pss for process in processes()) / 1e6)

    def watch():
        while not done.wait(0.5):
            sample()

    sample()
    watcher, extremes = threading.Thread(target=watch), []
    watcher.start()
    try:
        yield extremes
    finally:
        done.set()
        watcher.join()
        sample()
        extremes += [seen[0], max(seen)]
