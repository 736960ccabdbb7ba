"""Prometheus metrics. Each process counts in files that outlive it, and the rest is read when asked for."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest, values
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.multiprocess import MultiProcessCollector

from api.monitoring.watch import Served
from api.service import health
from api.service.repository import Repository
from domain.errors import Unavailable

MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_SECONDS = (0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60, 600)
#: Room for every route, method and status.
_FILE_BYTES = {"counter": 1 << 18, "histogram": 1 << 19}


def reset(folder: Path, slots: Iterable[str]) -> None:
    """The library's own files are sparse, and on a full disk a write to a mapped hole kills the process."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for slot in slots:
        for kind, size in _FILE_BYTES.items():
            (folder / f"{kind}_{slot}.db").write_bytes(bytes(size))


def count_in(folder: Path, slot: str) -> None:
    """Comes before any metric is made. A process that takes a dead one's slot goes on from its counts."""
    os.environ["PROMETHEUS_MULTIPROC_DIR"] = str(folder)
    values.ValueClass = values.MultiProcessValue(lambda: slot)  # type: ignore[no-untyped-call]


class RequestMeter:
    def __init__(self) -> None:
        self._requests = Counter("fairkeep_requests", "Finished requests.", ("method", "route", "status"))
        self._seconds = Histogram(
            "fairkeep_request_seconds", "From headers to last byte.", ("method", "route"), buckets=_SECONDS
        )
        self._commits = Counter("fairkeep_commits", "Commits that this machine's requests made.")
        #: Looking labels up costs the library more than counting does.
        self._series: dict[tuple[str, str, int], tuple[Counter, Histogram]] = {}

    def __call__(self, served: Served) -> None:
        key = served.method, served.route, served.status
        if (series := self._series.get(key)) is None:
            series = self._series[key] = self._requests.labels(*key), self._seconds.labels(*key[:2])
        series[0].inc()
        series[1].observe(served.seconds)
        if served.commits:
            self._commits.inc(served.commits)


def restart_counter(processes: Iterable[str]) -> Counter:
    counter = Counter("fairkeep_restarts", "Processes that died and were started again.", ("process",))
    for process in processes:
        counter.labels(process)
    return counter


class _Gauges:
    def __init__(self, repository: Repository | None) -> None:
        self._repository = repository

    def collect(self) -> Iterator[Metric]:
        yield _by("version", "build_info", "The running version.", {version("fairkeep"): 1})
        found = None
        with suppress(Unavailable):
            found = health.vitals(self._repository) if self._repository else None
        yield GaugeMetricFamily("fairkeep_database_up", "Whether Postgres answers.", found is not None)
        if found is None:
            return
        yield GaugeMetricFamily("fairkeep_log_position", "Events in the log, from all machines.", found.head)
        yield _by("follower", "follower_up", "Whether it follows the log.", found.sound)
        yield _by("follower", "follower_lag_events", "Events that it lacks.", found.events_behind)
        yield _by("follower", "follower_lag_seconds", "The age of the first of those.", found.seconds_behind)
        yield _by("follower", "follower_jobs", "Rebuilds and compactions not yet finished.", found.open_jobs)
        # Prometheus keeps the label `job` for itself.
        yield _by("name", "job_failed", "Whether a scheduled job's last run failed.", found.job_failed)
        yield _by("name", "job_last_run_timestamp_seconds", "When that run ended.", found.job_ran)


def _by(label: str, name: str, meaning: str, readings: dict[str, float]) -> Metric:
    family = GaugeMetricFamily(f"fairkeep_{name}", meaning, labels=[label])
    for key, value in readings.items():
        family.add_metric([key], value)
    return family


def exposition(repository: Repository | None) -> bytes:
    """Of the whole machine. There is no repository yet while the server is starting."""
    registry = CollectorRegistry()
    MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
    registry.register(_Gauges(repository))
    return generate_latest(registry)
