"""What each other machine has yet to take out of its audit log after an erasure."""

from domain.things import Id
from eventstore.database import Sql


def order(sql: Sql, position: int, clues: bytes, done_by: Id, days: int) -> None:
    """A machine that stays away for longer than the audit log is kept has nothing left to redact."""
    sql.execute(
        """INSERT INTO redactions SELECT id, %(at)s, now() + %(days)s::int * interval '1 day', %(clues)s
           FROM machines WHERE id <> %(own)s""",
        {"at": position, "clues": clues, "own": done_by, "days": days + 1},
    )


def due(sql: Sql, machine: Id) -> list[tuple[int, bytes]]:
    return sql.rows("SELECT position, clues FROM redactions WHERE machine = %(id)s", {"id": machine})


def owing(sql: Sql) -> set[Id]:
    return {machine for (machine,) in sql.rows("SELECT machine FROM redactions")}


def finish(sql: Sql, machine: Id, position: int) -> None:
    query = "DELETE FROM redactions WHERE machine = %(id)s AND position = %(at)s"
    sql.execute(query, {"id": machine, "at": position})


def drop_expired(sql: Sql) -> None:
    sql.execute("DELETE FROM redactions WHERE expires < now()")
