"""The password hashes of local accounts."""

from domain.things import Id
from eventstore.database import Sql


def store(sql: Sql, user: Id, hash: str) -> None:
    sql.execute(
        """INSERT INTO passwords VALUES (%(user)s, %(hash)s)
           ON CONFLICT (id) DO UPDATE SET hash = excluded.hash""",
        {"user": user, "hash": hash},
    )


def everyone(sql: Sql) -> dict[Id, str]:
    return dict(sql.rows("SELECT id, hash FROM passwords"))


def forget(sql: Sql, user: Id) -> None:
    sql.execute("DELETE FROM passwords WHERE id = %(user)s", {"user": user})
