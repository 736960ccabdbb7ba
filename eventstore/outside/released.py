"""Blobs that no version uses any more.

A purge lists them in its own transaction and deletes them afterwards, so a crash between the two neither
loses content nor keeps it for good.
"""

import threading
from collections.abc import Collection

from eventstore.blobs import Blobs
from eventstore.database import Advisory, Database, Session, Sql, array

_turn = threading.Lock()
_WAIT_SECONDS = 1


def add(sql: Sql, keys: Collection[str]) -> None:
    sql.execute(
        "INSERT INTO released_blobs SELECT unnest(%(keys)s::text[]) ON CONFLICT DO NOTHING",
        {"keys": array(keys)},
    )


def delete(database: Database, blobs: Blobs) -> None:
    """Not during a backup, which may yet need them, and deletes them itself when it ends.

    One thread at a time, or a store that hangs would take all connections. That one deletes the others' too.
    """
    if not _turn.acquire(timeout=_WAIT_SECONDS):
        return
    try:
        with database.transaction() as session:
            if session.rows(f"SELECT pg_try_advisory_xact_lock_shared({Advisory.BACKUP.value})")[0][0]:
                delete_now(session, blobs)
    finally:
        _turn.release()


def delete_now(session: Session, blobs: Blobs) -> None:
    """For one who holds the backup's lock."""
    query = """DELETE FROM released_blobs WHERE key IN (
                   SELECT key FROM released_blobs LIMIT 1000 FOR UPDATE SKIP LOCKED
               ) RETURNING key"""
    with session.connection.transaction():
        while keys := [key for (key,) in session.rows(query)]:
            blobs.delete(keys)
            # Or a power cut could bring back content that is on no list any more.
            blobs.settle(keys)
