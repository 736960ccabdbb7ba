"""The loop that keeps a projection in step with the log."""

import logging
import threading
import time
from contextlib import suppress
from typing import Generic, Protocol, TypeVar

from msgspec import Struct

from domain.errors import Refusal, Unavailable
from domain.events import DetailsErased, ModelChanged
from domain.progress import Progress, Showing
from domain.things import Id
from eventstore.database import Database
from eventstore.log import Log
from projections import board
from projections.catalog.reader import Catalog
from projections.changes import Changes
from projections.precedence import Precedence
from projections.work import Work

logger = logging.getLogger(__name__)

#: Events at a time, unless one commit has more.
_BATCH = 200_000
#: A store keeps removed text in its files, so only a new one is free of what was erased.
_OUTDATING = (ModelChanged, DetailsErased)
#: With more events or things than this to go, work is long enough to give way.
_LONG = 5_000
#: Replacing a thing costs thrice what adding it does. So past this many, and a third of all, we rebuild.
_MANY = 20_000
#: Unless a reader is waiting, commits are left to gather for this many seconds.
_LINGER = 0.5


class Mark(Struct, frozen=True):
    """The hash tells a position from the same one in a log that was restored and has gone on."""

    position: int
    hash: str


class Store(Protocol):
    mark: Mark

    def rewrite(self, work: Work, mark: Mark, progress: Progress) -> None:
        """Make these things as the catalog has them at the mark, then record it."""


S = TypeVar("S", bound=Store)


class Projection(Protocol[S]):
    name: str

    def open(self) -> S | None:
        """None if it is missing, damaged, or was made by other code or settings."""

    def filled(self, work: Work, mark: Mark, progress: Progress) -> S:
        """A new store with these things in it, beside the one in use."""

    def adopt(self, store: S) -> None:
        """Make it the one in use, and drop any other."""

    def publish(self, store: S) -> None:
        """Let readers see all that it holds."""

    def compact(self, store: S) -> None:
        """Give back the space of what it no longer holds."""

    def rest(self, store: S) -> None:
        """Long work is over: give up the memory that it took."""
        return

    def claim(self) -> bool:
        """Whether this process may write it. False at least once if another may have done so meanwhile."""
        return True

    def affected(self, store: S, changes: Changes) -> set[Id]:
        """What it must rewrite after the changes that follow on its mark."""


class _Outdated(Exception):
    """The model has changed or something was erased since the store was made, or most of it has changed."""


class Follower(Generic[S]):
    def __init__(
        self, projection: Projection[S], database: Database, machine: Id, precedence: Precedence
    ) -> None:
        self.name = projection.name
        self.claim = projection.claim
        #: False while another machine keeps the projection.
        self.keeps = False
        self._projection = projection
        self._database = database
        self._machine = machine
        self._precedence = precedence
        self._log = Log(database)
        self._store: S | None = None
        #: The store, if it may hold a part of a batch that its mark does not count.
        self._interrupted: S | None = None
        #: Things rewritten since it last rested.
        self._worked = 0
        self._reported: int | None = None
        self._writing = threading.Lock()
        self._rebuilding = threading.Lock()
        self._woken = threading.Event()
        self._wanted = threading.Event()

    def wake(self, *, wanted: bool = False) -> None:
        if wanted:
            self._precedence.call_for(self.name)
            self._wanted.set()
        self._woken.set()

    def run(self, showing: Showing) -> None:
        """Never returns. After a failure it starts over, from the log if need be."""
        pause, damaged = 0.2, False
        while True:
            try:
                # What another machine has kept meanwhile is not what this one found damaged.
                damaged &= not self._stood_by()
                self.catch_up(showing, damaged=damaged)
                pause, damaged = 0.2, False
                while self._step():
                    pass
            except _Outdated:
                damaged = True
            except Exception as error:
                damaged |= not isinstance(error, Unavailable)
                self.report(error, stopped=True)
                time.sleep(pause)
                pause = min(2 * pause, 30)

    def report(self, error: Exception, *, stopped: bool) -> str:
        """Tells only a message's first line, since the database's further ones quote users' data."""
        message = (str(error) or repr(error)).partition("\n")[0].replace("\0", "")
        trace = None if isinstance(error, Unavailable) else error
        logger.error("Keeping the %s failed: %s", self.name, error, exc_info=trace)
        self._reported = None
        with suppress(Refusal):
            board.report_error(self._database, self._machine, self.name, message, stopped=stopped)
        return message

    def _stood_by(self) -> bool:
        """Returns once this process has the claim, and says whether it had to wait."""
        if waited := not self.claim():
            self.keeps, self._store, self._reported = False, None, None
            board.stand_by(self._database, self._machine, self.name)
            while not self.claim():
                time.sleep(0.5)
        self.keeps = True
        return waited

    def catch_up(self, showing: Showing, *, damaged: bool = False) -> None:
        """From a start or a failure to the log's head, with a new store if need be."""
        with self._rebuilding:
            self._store = store = None if damaged else self._store or self._projection.open()
            self._interrupted = store
        if store is None or self._log.hash_at(store.mark.position) != store.mark.hash:
            logger.info("Building the %s", self.name)
            self.rebuild(showing(f"Filling the {self.name}"))
        self._advance(publish=True)

    def _step(self) -> bool:
        if self._worked > _LONG and not self._woken.wait(_LINGER):
            self._rest()
        self._woken.wait(10)
        self._wanted.wait(_LINGER)
        self._woken.clear()
        wanted = self._wanted.is_set()
        self._wanted.clear()
        if not self.claim():
            self._store = None
            return False
        self._advance(publish=wanted)
        return True

    def _rest(self) -> None:
        with self._writing:
            assert self._store
            self._projection.rest(self._store)
            self._worked = 0

    def _advance(self, *, publish: bool) -> None:
        with self._writing:
            assert self._store
            self._follow(self._store)
            if publish:
                self._projection.publish(self._store)
            if (position := self._store.mark.position) != self._reported:
                board.report_position(self._database, self._machine, self.name, position)
                self._reported = position

    def _follow(self, store: S) -> None:
        def give_way(done: int, total: int) -> None:
            if total - done > _LONG:
                self._precedence.give_way(self.name)

        head = Catalog(self._database).at
        give_way(store.mark.position, head)
        while (at := store.mark.position) < head:
            mark = Mark(*Catalog(self._database, head).commit_from(min(at + _BATCH, head)))
            store.rewrite(work := self._work(store, mark), mark, give_way)
            self._worked += work.total
            if store is self._interrupted:
                self._interrupted = None

    def _work(self, store: S, mark: Mark) -> Work:
        catalog = Catalog(self._database, mark.position)
        changes = Changes(catalog, store.mark.position)
        if changes.subjects_of(*_OUTDATING):
            raise _Outdated
        ids = self._projection.affected(store, changes)
        stale = ids - changes.created
        # One that is being built goes on, or steady change could keep it from ever being done.
        if store is self._store and len(stale) > _MANY and 3 * len(stale) > catalog.count_things():
            raise _Outdated
        return Work(len(ids), ids, ids if store is self._interrupted else stale)

    def rebuild(self, progress: Progress) -> None:
        """Fill a new store while the old one goes on following, then switch."""

        def tell(done: int, total: int) -> None:
            progress(done, total)
            board.report_building(self._database, self._machine, self.name, done, total)

        with self._rebuilding:
            try:
                tell(0, 0)
                while not self._rebuilt(tell):
                    logger.info(
                        "The model or an erasure has overtaken the %s, which is built once more", self.name
                    )
            finally:
                with suppress(Refusal):
                    board.report_building(self._database, self._machine, self.name, None, None)

    def _rebuilt(self, progress: Progress) -> bool:
        catalog = Catalog(self._database)
        mark = Mark(catalog.at, self._log.hash_at(catalog.at) or "")
        fresh = self._projection.filled(Work.everything(catalog), mark, progress)
        with suppress(_Outdated):
            self._follow(fresh)
            with self._writing:
                self._follow(fresh)
                self._store, self._interrupted = fresh, None
                self._projection.adopt(fresh)
                self._projection.publish(fresh)
            return True
        return False

    def compact(self) -> None:
        with self._rebuilding:
            if self._store:
                self._projection.compact(self._store)
