"""An HTTP worker's side of search: finding an index that is new enough."""

import asyncio
import logging
import threading
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import tantivy
from msgspec import Struct

from domain.iris import Iris
from domain.things import Id
from eventstore.database import Database
from projections import board
from projections.clearance import Clear
from projections.search import documents, publication
from projections.search.finder import Finder
from projections.search.publication import Publication
from projections.waiting import Behind, caught_up

logger = logging.getLogger(__name__)

T = TypeVar("T")


class _Opened(Struct, frozen=True):
    published: Publication
    index: tantivy.Index
    searcher: tantivy.Searcher
    #: Can be past what was published, if the projector has committed since.
    position: int
    guards: list[str]


class SearchQueries:
    def __init__(self, folder: Path, database: Database, machine: Id, iris: Iris) -> None:
        self._folder = folder
        self._database = database
        self._machine = machine
        self._iris = iris
        self._opened: _Opened | None = None
        self._opening = threading.Lock()

    async def read(self, user: Id, head: int, clear: Clear, work: Callable[[Finder], T]) -> tuple[int, T]:
        """The position that the index was at, and the result."""

        async def attempt(needed: int) -> tuple[int, T]:
            published = publication.latest(self._folder)
            if published is None or published.position < needed:
                raise Behind
            return await asyncio.to_thread(self._read, published, clear, work)

        return await caught_up(self._database, "search", user, head, attempt)

    def _read(self, published: Publication, clear: Clear, work: Callable[[Finder], T]) -> tuple[int, T]:
        try:
            opened = self._open(published)
        except (OSError, ValueError) as error:
            # Unless a rebuild has just replaced it.
            if published == publication.latest(self._folder):
                logger.error("The search index cannot be read, and will be rebuilt: %s", error)
                publication.withdraw(self._folder)
                board.order_repair(self._database, self._machine, "search")
            raise Behind from None
        return opened.position, work(
            Finder(opened.searcher, opened.guards, clear(opened.position), self._iris)
        )

    def _open(self, published: Publication) -> _Opened:
        with self._opening:
            known = self._opened
            if known and known.published.store == published.store:
                if known.position >= published.position:
                    return known
                index = known.index
                index.reload()
            else:
                index = documents.open_index(self._folder / "stores" / published.store)
            searcher = index.searcher()
            if (mark := documents.mark_in(searcher)) is None:
                raise ValueError("it has no mark")
            guards = [audience for audience, _ in searcher.terms_with_prefix("guards", "")]
            self._opened = _Opened(published, index, searcher, max(published.position, mark.position), guards)
            return self._opened
