"""An HTTP worker's side of the views: finding tables that are new enough, and querying them in time."""

import asyncio
import time
from collections.abc import Callable
from typing import TypeVar

import psycopg

from domain.errors import Unavailable
from domain.iris import Iris
from domain.things import Id
from eventstore.database import Database
from projections import board
from projections.catalog.reader import Catalog
from projections.clearance import Clear
from projections.views.layout import VERSION, Layout
from projections.views.snapshot import Snapshot
from projections.waiting import Behind, caught_up

T = TypeVar("T")

#: Queries that one worker runs at a time, which leaves connections for all other requests.
_AT_ONCE = 6

#: The pool's connections are set up for index look-ups. Tables off the log's chain, as after a restore,
#: are not read.
_BEGIN = """
    BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;
    SET LOCAL enable_seqscan = on; SET LOCAL plan_cache_mode = force_custom_plan;
    SET LOCAL work_mem = '64MB'; SET LOCAL random_page_cost = 1.1; SET LOCAL statement_timeout = {}"""
_STORE = f"""
    SELECT name, model, position, guarded FROM view_stores JOIN commits USING (position, hash)
    WHERE in_use AND version = {VERSION}"""


class TooSlow(Unavailable):
    """Postgres cancelled the query at its time limit."""


class ViewQueries:
    def __init__(self, database: Database, machine: Id, iris: Iris) -> None:
        self._database = database
        self._machine = machine
        self._iris = iris
        self._turns = asyncio.Semaphore(_AT_ONCE)
        self._layout: tuple[int, Layout] | None = None

    def layout(self, catalog: Catalog) -> Layout:
        """`catalog` is at the position at which its model was set."""
        known = self._layout
        if known is None or known[0] != catalog.at:
            known = self._layout = (catalog.at, Layout(catalog.model()))
        return known[1]

    async def read(
        self, user: Id, head: int, clear: Clear, milliseconds: int, work: Callable[[Snapshot], T]
    ) -> tuple[int, T]:
        """The position that the tables were at, and the result. `work` may run more than once."""

        async def attempt(needed: int) -> tuple[int, T]:
            async with self._turns:
                return await asyncio.to_thread(self.read_at, needed, clear, milliseconds, work)

        return await caught_up(self._database, "views", user, head, attempt)

    def read_at(
        self, needed: int, clear: Clear, milliseconds: int, work: Callable[[Snapshot], T]
    ) -> tuple[int, T]:
        position, lost = 0, None
        while True:
            # Before a connection is borrowed, since this can need one too.
            clearance = clear(position)
            with self._database.session() as session:
                try:
                    session.cursor.execute(_BEGIN.format(milliseconds), prepare=False)
                    deadline = time.monotonic() + milliseconds / 1000
                    schema, model, position, guarded = next(iter(session.rows(_STORE)), ("", 0, -1, ()))
                    if position < needed:
                        raise Behind
                    if schema == lost:
                        break
                    if position <= clearance.position:
                        layout = self.layout(Catalog(session, model))
                        snapshot = Snapshot(session, schema, layout, guarded, clearance, self._iris, deadline)
                        return position, work(snapshot)
                except psycopg.errors.QueryCanceled:
                    raise TooSlow(f"The query ran for more than {milliseconds:,} ms.") from None
                except (psycopg.errors.UndefinedTable, psycopg.errors.UndefinedColumn):
                    # Most likely a rebuild has just replaced them.
                    lost = schema
                finally:
                    # Not a rollback, after which the driver would forget its prepared statements.
                    if not session.connection.broken:
                        session.connection.commit()
        board.order_repair(self._database, self._machine, "views")
        raise Behind
