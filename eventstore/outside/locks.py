"""WebDAV locks. They change only under the log's lock, so they hold across workers."""

from collections.abc import Collection

import msgspec

from domain.things import Id, Lock
from eventstore.database import Sql, array

_decode = msgspec.json.Decoder(Lock).decode


def within(sql: Sql, collection: Id) -> list[Lock]:
    rows = sql.rows(
        "SELECT state FROM locks WHERE collection = %(id)s AND expires > clock_timestamp()",
        {"id": collection},
    )
    return [_decode(state) for (state,) in rows]


def store(sql: Sql, lock: Lock) -> None:
    sql.execute(
        """INSERT INTO locks VALUES (%(token)s, %(collection)s, %(trail)s, %(expires)s, %(state)s)
           ON CONFLICT (token) DO UPDATE SET expires = excluded.expires, state = excluded.state""",
        {
            "token": lock.token,
            "collection": lock.trail[0],
            "trail": array(lock.trail),
            "expires": lock.expires,
            "state": msgspec.json.encode(lock).decode(),
        },
    )


def release(sql: Sql, token: str) -> None:
    sql.execute("DELETE FROM locks WHERE token = %(token)s", {"token": token})


def release_below(sql: Sql, nodes: Collection[Id]) -> None:
    sql.execute("DELETE FROM locks WHERE trail && %(ids)s::uuid[]", {"ids": array(nodes)})


def release_of(sql: Sql, user: Id) -> None:
    for (state,) in sql.rows("SELECT state FROM locks"):
        if (lock := _decode(state)).user == user:
            release(sql, lock.token)


def drop_expired(sql: Sql) -> None:
    sql.execute("DELETE FROM locks WHERE expires < now()")
