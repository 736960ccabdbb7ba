"""Unfinished resumable uploads: a row that says how much is safely on disk, and a file that holds it."""

import fcntl
import os
import time
from collections.abc import Container, Sequence
from datetime import datetime
from pathlib import Path as FilePath

import msgspec
from msgspec import Struct

from domain.errors import Locked, NotFound
from domain.things import Id, Path
from eventstore.blobs import Blobs, space_checked, sync, write_all
from eventstore.database import Sql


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
    #: The row outlives the commit, for a client that missed the last reply.
    stored: bool = False


_decode = msgspec.json.Decoder(Unfinished).decode


def get(sql: Sql, id: Id) -> Unfinished | None:
    rows = sql.rows("SELECT state FROM uploads WHERE id = %(id)s AND expires > clock_timestamp()", {"id": id})
    return _decode(rows[0][0]) if rows else None


def store(sql: Sql, upload: Unfinished) -> None:
    sql.execute(
        """INSERT INTO uploads VALUES (%(id)s, %(expires)s, %(state)s)
           ON CONFLICT (id) DO UPDATE SET expires = excluded.expires, state = excluded.state""",
        {"id": upload.id, "expires": upload.expires, "state": msgspec.json.encode(upload).decode()},
    )


def forget(sql: Sql, id: Id) -> None:
    sql.execute("DELETE FROM uploads WHERE id = %(id)s", {"id": id})


def forget_below(sql: Sql, paths: Container[Path]) -> None:
    """Their files go with the next tidying."""
    for (state,) in sql.rows("SELECT state FROM uploads"):
        upload = _decode(state)
        if any(upload.path[: depth + 1] in paths for depth in range(len(upload.path))):
            forget(sql, upload.id)


def _folder(blobs: Blobs) -> FilePath:
    return blobs.folder / "uploads"


class Part:
    """The bytes so far. One request at a time holds them."""

    def __init__(self, blobs: Blobs, id: Id, *, create: bool = False) -> None:
        self.path = _folder(blobs) / id
        if create:
            with space_checked():
                self.path.parent.mkdir(exist_ok=True)
                self.path.touch(exist_ok=False)
                sync(self.path.parent)
                sync(blobs.folder)
        try:
            self._file = self.path.open("r+b", buffering=0)
        except FileNotFoundError:
            raise NotFound("This upload is finished, was ended, or has expired.") from None
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self.close()
            raise Locked("Another request is writing to this upload.") from None

    def resume(self, offset: int) -> None:
        """Bytes past the recorded offset may not have survived a crash."""
        self._file.truncate(offset)
        self._file.seek(offset)

    def write(self, chunks: Sequence[bytes]) -> None:
        with space_checked():
            for chunk in chunks:
                write_all(self._file, chunk)

    def sync(self) -> int:
        with space_checked():
            os.fsync(self._file.fileno())
        return self._file.tell()

    def delete(self) -> None:
        self.path.unlink(missing_ok=True)

    def close(self) -> None:
        self._file.close()


def drop_expired(sql: Sql, blobs: Blobs) -> None:
    for (id,) in sql.rows("DELETE FROM uploads WHERE expires < now() RETURNING id"):
        (_folder(blobs) / id).unlink(missing_ok=True)
    # A crash between making the file and storing its row leaves the file alone.
    for file in _folder(blobs).glob("*-*-*-*-*"):
        if get(sql, file.name) is None and file.stat().st_mtime < time.time() - 3600:
            file.unlink(missing_ok=True)
