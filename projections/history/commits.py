"""From a moment to a commit."""

from collections.abc import Iterable
from datetime import datetime

from domain.moments import Moment
from eventstore.database import Advisory, Database, Sql, array


def last_by(sql: Sql, moment: Moment) -> int:
    """The position of the last whole commit at or before it; 0 if there is none."""
    if isinstance(moment, int):
        query = "SELECT position FROM commits WHERE position <= %(at)s ORDER BY position DESC LIMIT 1"
    else:
        query = "SELECT position FROM commits WHERE time <= %(at)s ORDER BY time DESC, position DESC LIMIT 1"
    return next((position for (position,) in sql.rows(query, {"at": moment})), 0)


def time_of(sql: Sql, position: int) -> datetime | None:
    rows = sql.rows("SELECT time FROM commits WHERE position = %(at)s", {"at": position})
    return rows[0][0] if rows else None


def ends_of(sql: Sql, positions: Iterable[int]) -> dict[int, int]:
    """For each event, the position of its commit."""
    query = """SELECT own, (SELECT min(position) FROM commits WHERE position >= own)
               FROM unnest(%(all)s::bigint[]) own"""
    return dict(sql.rows(query, {"all": array(positions)}))


def await_writers(database: Database) -> None:
    """A commit bears the time at which it began, so one under way may belong to a moment that has passed."""
    database.rows(f"SELECT pg_advisory_xact_lock_shared({Advisory.LOG.value})")
