"""How long a reader waits for a follower, and for what."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import TypeVar

from domain.errors import Unavailable
from domain.things import Id
from eventstore.database import Database, Sql
from projections import board

T = TypeVar("T")

#: Seconds to wait for the log's head, and in all for what the caller must not miss.
_PATIENCE, _GIVE_UP = 2, 30


class Behind(Exception):
    """The follower has not reached the position that an attempt needs."""


async def caught_up(
    database: Database, follower: str, user: Id, head: int, attempt: Callable[[int], Awaitable[T]]
) -> T:
    """The result of the first attempt that does not raise `Behind`. Each is told the least position."""
    clock = asyncio.get_running_loop().time
    start, asked, needed, patient = clock(), 0.0, head, True
    while True:
        try:
            return await attempt(needed)
        except Behind:
            waited = clock() - start
        if waited > _GIVE_UP:
            raise Unavailable(f"The latest changes have not reached the {follower} yet. Try again soon.")
        if patient and waited > _PATIENCE:
            needed, patient = min(head, await asyncio.to_thread(_must_see, database, user)), False
        if clock() - asked > 0.5:
            asked = clock()
            await asyncio.to_thread(board.want, database, follower)
        await asyncio.sleep(min(0.002 + waited / 10, 0.05))


def _must_see(sql: Sql, user: Id) -> int:
    """The position that a follower must have reached before it may answer this user at all."""
    # BETWEEN keeps the planner from walking the whole table backwards for a user who never wrote.
    query = """SELECT greatest(1, (SELECT max(position) FROM commits WHERE narrows), (
                   SELECT position FROM commits WHERE actor BETWEEN %(user)s AND %(user)s
                   ORDER BY actor DESC, position DESC LIMIT 1))"""
    return int(sql.rows(query, {"user": user})[0][0])
