"""The audit log's files. Every worker appends to the same one, under a lock on their folder."""

import fcntl
import logging
import os
import socket
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import date, timedelta
from pathlib import Path

import msgspec

from domain.subjects import instant
from eventstore.blobs import write_all
from eventstore.writer import clock

logger = logging.getLogger(__name__)

#: Where the date stands in a line.
_DAY = slice(len('{"@timestamp":"'), len('{"@timestamp":"2000-01-01'))


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    try:
        descriptor = os.open(folder, os.O_RDONLY)
    except FileNotFoundError:
        folder.mkdir(mode=0o700, exist_ok=True)
        descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


class AuditFiles:
    def __init__(self, folder: Path, days: int, *, echo: bool = False) -> None:
        self._folder = folder
        self._current = folder / "audit.log"
        self._days = days
        self._echo = echo
        self._host = socket.gethostname()
        #: The day on which this process last made sure that the file is of that day.
        self._day: date | None = None

    def append(self, records: Sequence[Mapping[str, str]]) -> None:
        """The request has been carried out by now, so a full disk can only be reported."""
        try:
            with locked(self._folder):
                now = clock()
                if self._day != now.date():
                    self._rotate(now.date())
                if records:
                    self._write(self._lines(instant(now), records))
        except OSError as error:
            logger.error("%d records could not be added to the audit log: %s", len(records), error)

    def _lines(self, time: str, records: Sequence[Mapping[str, str]]) -> bytes:
        envelope = {
            "@timestamp": time,
            "@version": 1,
            "source_host": self._host,
            "thread_name": f"worker-{os.getpid()}",
            "level": "TRACE",
            "logger_name": "audit",
        }
        return msgspec.json.Encoder().encode_lines(
            {**envelope, "message": record["event"], "mdc": record} for record in records
        )

    def _write(self, lines: bytes) -> None:
        with self._current.open("ab", buffering=0) as file:
            size = file.tell()
            try:
                write_all(file, lines)
            except OSError:
                file.truncate(size)
                raise
        if self._echo:
            sys.stdout.buffer.write(lines)
            sys.stdout.buffer.flush()

    def _rotate(self, today: date) -> None:
        with suppress(FileNotFoundError, ValueError), self._current.open("rb") as file:
            day = date.fromisoformat(file.read(_DAY.stop)[_DAY].decode())
            # A clock that was set back must not make us overwrite a day.
            if day < today and not (target := self._folder / f"audit.{day}.log").exists():
                self._current.rename(target)
        oldest = f"audit.{today - timedelta(days=self._days)}.log"
        for path in self._folder.glob("audit.????-??-??.log"):
            if path.name < oldest:
                path.unlink()
        self._day = today
