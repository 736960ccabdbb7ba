"""When each scheduled job last ran, and whether it failed. All machines share this, and restarts keep it."""

from collections.abc import Collection
from datetime import datetime

from eventstore.database import Sql


def enrol(sql: Sql, name: str, *, due: bool) -> None:
    sql.execute(
        """INSERT INTO chores VALUES (%(name)s, CASE WHEN %(due)s THEN 'epoch' ELSE now() END)
           ON CONFLICT DO NOTHING""",
        {"name": name, "due": due},
    )


def forget(sql: Sql, names: Collection[str]) -> None:
    sql.execute("DELETE FROM chores WHERE name = ANY(%(names)s::text[])", {"names": list(names)})


def claim(sql: Sql, name: str, interval: int, retry: int) -> bool:
    """Whether it is due and no one else is at it. The claim lasts as long as the connection."""
    if not sql.rows("SELECT pg_try_advisory_lock(hashtextextended(%(name)s, 1))", {"name": name})[0][0]:
        return False
    query = """SELECT FROM chores WHERE name = %(name)s AND
               extract(epoch FROM now() - ran) >= CASE WHEN failed THEN %(retry)s ELSE %(interval)s END"""
    return bool(sql.rows(query, {"name": name, "interval": interval, "retry": retry}))


def record(sql: Sql, name: str, *, failed: bool) -> None:
    sql.execute(
        "UPDATE chores SET ran = now(), failed = %(failed)s WHERE name = %(name)s",
        {"name": name, "failed": failed},
    )


def failed(sql: Sql) -> list[str]:
    return [name for (name,) in sql.rows("SELECT name FROM chores WHERE failed ORDER BY name")]


def last_runs(sql: Sql) -> list[tuple[str, datetime, bool]]:
    """Each job, when it last ended, and whether it failed."""
    return sql.rows("SELECT name, ran, failed FROM chores ORDER BY name")
