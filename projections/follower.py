"""The loop that keeps a projection in step with the log."""

import logging
import threading
import time
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Generic, Protocol, TypeVar

from msgspec import Struct

from domain.errors import Unavailable
from domain.things import Id
from eventstore.database import Database
from eventstore.log import Log
from projections import board
from projections.affected import affected
from projections.catalog.reader import Catalog

logger = logging.getLogger(__name__)

_BATCH = 20_000
#: Unless a reader is waiting, commits are left to gather for this many seconds.
_LINGER = 0.5

#: Told how many things are done, and of how many.
Progress = Callable[[int, int], None]


class Mark(Struct, frozen=True):
    """The hash tells a position from the same one in a log that was restored and has gone on."""

    position: int
    hash: str


class Store(Protocol):
    mark: Mark

    def rewrite(self, ids: Collection[Id], mark: Mark, progress: Progress) -> None:
        """Make these things as the catalog has them at the mark, then record it. Harmless to repeat."""


S = TypeVar("S", bound=Store)


class Projection(Protocol[S]):
    name: str

    def open(self) -> S | None:
        """None if it is missing, damaged, or was made by other code or settings."""

    def create(self) -> S:
        """An empty store beside the one in use."""

    def adopt(self, store: S) -> None:
        """Make it the one in use, and drop any other."""

    def publish(self, store: S) -> None:
        """Let readers see all that it holds."""


class Follower(Generic[S]):
    def __init__(self, projection: Projection[S], database: Database, machine: Id) -> None:
        self.name = projection.name
        self._projection = projection
        self._database = database
        self._machine = machine
        self._log = Log(database)
        self._store: S | None = None
        self._writing = threading.Lock()
        self._rebuilding = threading.Lock()
        self._woken = threading.Event()
        self._wanted = threading.Event()

    def wake(self, *, wanted: bool = False) -> None:
        if wanted:
            self._wanted.set()
        self._woken.set()

    def run(self) -> None:
        """Never returns. After a failure it starts over, from the log if need be."""
        pause, damaged = 0.2, False
        while True:
            try:
                self._start(damaged)
                pause, damaged = 0.2, False
                while True:
                    self._step()
            except Exception as error:
                outage = isinstance(error, Unavailable)
                damaged |= not outage
                logger.error(
                    "The %s has stopped, and will try again: %s", self.name, error, exc_info=not outage
                )
                with suppress(Unavailable):
                    board.report(self._database, self._machine, self.name, 0, str(error) or repr(error))
                time.sleep(pause)
                pause = min(2 * pause, 30)

    def _start(self, damaged: bool) -> None:
        with self._rebuilding:
            self._store = store = None if damaged else self._store or self._projection.open()
        if store is None or self._log.hash_at(store.mark.position) != store.mark.hash:
            logger.info("Building the %s", self.name)
            self.rebuild(lambda done, total: None)
        self._advance(publish=True)

    def _step(self) -> None:
        self._woken.wait(10)
        self._wanted.wait(_LINGER)
        self._woken.clear()
        wanted = self._wanted.is_set()
        self._wanted.clear()
        self._advance(publish=wanted)

    def _advance(self, *, publish: bool) -> None:
        with self._writing:
            assert self._store
            self._catch_up(self._store)
            if publish:
                self._projection.publish(self._store)
            board.report(self._database, self._machine, self.name, self._store.mark.position, None)

    def _catch_up(self, store: S) -> None:
        for batch in self._log.batches(
            store.mark.position, Catalog(self._database).at, _BATCH, details=False
        ):
            end = batch[-1]
            ids = affected(Catalog(self._database, end.position), store.mark.position, batch)
            store.rewrite(ids, Mark(end.position, end.hash), lambda done, total: None)

    def rebuild(self, progress: Progress) -> None:
        """Fill a new store while the old one goes on following, then switch."""
        with self._rebuilding:
            catalog, fresh = Catalog(self._database), self._projection.create()
            fresh.rewrite(catalog.all_ids(), Mark(catalog.at, self._log.hash_at(catalog.at) or ""), progress)
            self._catch_up(fresh)
            with self._writing:
                self._catch_up(fresh)
                self._store = fresh
                self._projection.adopt(fresh)
                self._projection.publish(fresh)
