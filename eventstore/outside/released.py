"""Blobs that no version uses any more.

A purge lists them in its own transaction and deletes them afterwards, so a crash between the two neither
loses content nor keeps it for good.
"""

from collections.abc import Collection

from eventstore.blobs import Blobs
from eventstore.database import Sql, array


def add(sql: Sql, keys: Collection[str]) -> None:
    sql.execute(
        "INSERT INTO released_blobs SELECT unnest(%(keys)s::text[]) ON CONFLICT DO NOTHING",
        {"keys": array(keys)},
    )


def delete(sql: Sql, blobs: Blobs) -> None:
    while keys := [key for (key,) in sql.rows("SELECT key FROM released_blobs ORDER BY key LIMIT 1000")]:
        blobs.delete(keys)
        sql.execute("DELETE FROM released_blobs WHERE key = ANY(%(keys)s::text[])", {"keys": array(keys)})
