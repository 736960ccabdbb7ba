"""The write transaction: one writer at a time, and an answer only when the commit is durable."""

import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from typing import Any, Generic, TypeVar

from domain.errors import NoSpace, Refusal, Unavailable
from domain.events import Commit
from domain.things import Id, Stamp
from eventstore import log
from eventstore.database import Advisory, Database, Session, refusal_for
from eventstore.records import Body

T = TypeVar("T")

#: A shared transaction takes on no more writes after this many seconds.
_GROUP_SECONDS = 0.02


def clock() -> datetime:
    now = datetime.now(UTC)
    return now.replace(microsecond=now.microsecond // 1000 * 1000)


class Transaction:
    """Holds the log's lock."""

    def __init__(self, session: Session, clock: Callable[[], datetime] = clock) -> None:
        self._clock = clock
        session.lock(Advisory.LOG)
        self.session = session
        self.head = log.head(session)
        self.tick()

    def tick(self) -> None:
        self.now = max(self._clock(), self.head.time)

    def append(self, actor: Id | None, bodies: Sequence[Body]) -> Commit:
        commit = log.append(self.session, self.head, Stamp(self.now, actor), bodies)
        self.head = log.Head(commit.position, commit.hash, self.now)
        return commit


class _Write(Generic[T]):
    def __init__(self, work: Callable[[Transaction], T]) -> None:
        self.work = work
        self.wake = threading.Event()
        self.done = False
        self.result: T
        self.error: BaseException | None = None


class _Broken(Exception):
    """The last write of a group failed halfway, and takes the transaction with it."""


class Writer:
    """Writes that wait at the same time share a Postgres transaction, and so one flush to disk.

    Each stays a commit of its own in the log, and sees those before it. If one breaks the transaction the
    others are run again, so a write must have no effect outside the database.
    """

    def __init__(self, database: Database) -> None:
        self._database = database
        self.clock: Callable[[], datetime] = clock
        self._waiting: deque[_Write[Any]] = deque()
        self._mutex = threading.Lock()
        self._led = False

    def run(self, work: Callable[[Transaction], T]) -> T:
        write = _Write(work)
        with self._mutex:
            self._waiting.append(write)
            leads, self._led = not self._led, True
        if not leads:
            write.wake.wait()
        if not write.done:
            self._lead(write)
        if write.error:
            raise write.error
        return write.result

    def _lead(self, own: _Write[Any]) -> None:
        while not own.done:
            self._run_group()
        with self._mutex:
            if self._waiting:
                self._waiting[0].wake.set()
            else:
                self._led = False

    def _run_group(self) -> None:
        group = [self._waiting.popleft()]
        try:
            with self._database.transaction() as session:
                self._fill(Transaction(session, self.clock), group)
        except Exception as error:
            if isinstance(error, _Broken):
                self._waiting.extendleft(reversed(group[:-1]))
                group = group[-1:]
            else:
                for write in group:
                    write.error = error
        for write in group:
            write.done = True
            write.wake.set()

    def _fill(self, transaction: Transaction, group: list[_Write[Any]]) -> None:
        session, start, deadline = transaction.session, transaction.head, time.monotonic() + _GROUP_SECONDS
        while True:
            write, writes = group[-1], session.writes
            try:
                write.result, write.error = write.work(transaction), None
            except Exception as error:
                # When the database fails, it does so for the whole group.
                if isinstance(refusal := refusal_for(error), NoSpace | Unavailable):
                    raise
                write.error = refusal or error
                if session.writes != writes or not isinstance(error, Refusal):
                    raise _Broken from error
            if not self._waiting or time.monotonic() > deadline:
                break
            group.append(self._waiting.popleft())
            transaction.tick()
        if transaction.head is not start:
            session.execute(f"NOTIFY {log.CHANNEL}")
