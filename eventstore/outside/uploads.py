"""Unfinished resumable uploads: a row that says how much the blob store safely holds."""

import time
from collections.abc import Container, Iterator
from contextlib import contextmanager
from datetime import datetime

import msgspec
from msgspec import Struct

from domain.errors import Conflict, Locked
from domain.things import Id, Path
from eventstore.blobs import Blobs
from eventstore.database import Database, Sql


class Unfinished(Struct, frozen=True):
    id: Id
    user: Id
    path: Path
    length: int
    expires: datetime
    #: As the client sent it, to be echoed.
    metadata: str = ""
    content_type: str | None = None
    client_time: datetime | None = None
    offset: int = 0
    #: The blob store's own note of which bytes those are.
    mark: str = ""
    #: The row outlives the commit, for a client that missed the last reply.
    stored: bool = False


_decode = msgspec.json.Decoder(Unfinished).decode


def get(sql: Sql, id: Id) -> Unfinished | None:
    rows = sql.rows("SELECT state FROM uploads WHERE id = %(id)s AND expires > clock_timestamp()", {"id": id})
    return _decode(rows[0][0]) if rows else None


def _columns(upload: Unfinished) -> dict[str, object]:
    return {"id": upload.id, "expires": upload.expires, "state": msgspec.json.encode(upload).decode()}


def add(sql: Sql, upload: Unfinished) -> None:
    sql.execute("INSERT INTO uploads VALUES (%(id)s, %(expires)s, %(state)s)", _columns(upload))


def advance(sql: Sql, old: Unfinished, new: Unfinished) -> None:
    """Of two requests that continue from the same state, the first wins."""
    query = """UPDATE uploads SET expires = %(expires)s, state = %(state)s
               WHERE id = %(id)s AND state = %(old)s RETURNING id"""
    if not sql.rows(query, _columns(new) | {"old": _columns(old)["state"]}):
        raise Conflict("Another request has continued or ended this upload. Ask for its offset with HEAD.")


@contextmanager
def finishing(database: Database, id: Id) -> Iterator[None]:
    """So that a client that tires of waiting does not start the same long copy again."""
    with database.private() as session:
        if not session.rows("SELECT pg_try_advisory_lock(hashtextextended(%(id)s, 2))", {"id": id})[0][0]:
            raise Locked("Another request is storing this upload.")
        yield


def forget(sql: Sql, id: Id) -> None:
    sql.execute("DELETE FROM uploads WHERE id = %(id)s", {"id": id})


def forget_below(sql: Sql, paths: Container[Path]) -> None:
    """Their files go with the next tidying."""
    for (state,) in sql.rows("SELECT state FROM uploads"):
        upload = _decode(state)
        if any(upload.path[: depth + 1] in paths for depth in range(len(upload.path))):
            forget(sql, upload.id)


def drop_expired(sql: Sql, blobs: Blobs) -> None:
    for (id,) in sql.rows("DELETE FROM uploads WHERE expires < now() RETURNING id"):
        blobs.drop_part(id)
    # A crash between making the file and storing its row leaves the file alone, and one after the commit too.
    for id in blobs.parts(time.time() - 3600):
        if (upload := get(sql, id)) is None or upload.stored:
            blobs.drop_part(id)
