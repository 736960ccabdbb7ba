"""Uploads that can be broken off and taken up again, also after a restart."""

from collections.abc import Sequence
from contextlib import closing, nullcontext, suppress
from datetime import datetime

from msgspec.structs import replace

from api.service.storing.intake import Intake
from api.service.visit import Visit
from domain.decisions.files import Upload
from domain.errors import Conflict, NotFound, TooLarge, Unavailable
from domain.things import Path, new_id
from eventstore.blobs import Part
from eventstore.outside import uploads
from eventstore.outside.uploads import Unfinished
from eventstore.writer import clock
from projections.catalog.reader import is_id


def begin(
    visit: Visit,
    path: Path,
    length: int,
    metadata: str,
    content_type: str | None,
    client_time: datetime | None,
) -> Unfinished:
    repository = visit.repository
    Intake(visit).authorise_file(path, length)
    expires = clock() + repository.limits.upload_lifetime
    upload = Unfinished(new_id(), visit.user.id, path, length, expires, metadata, content_type, client_time)
    with closing(repository.blobs.part(upload.id, create=True)) as part:
        uploads.add(repository.database, upload)
        return _finish(visit, upload, part) if length == 0 else upload


def find(visit: Visit, id: str) -> Unfinished:
    upload = uploads.get(visit.repository.database, id) if is_id(id) else None
    if upload is None or upload.user != visit.user.id:
        raise NotFound("You have no such upload. It may have expired.")
    return upload


def status(visit: Visit, id: str) -> Unfinished:
    """A client takes a full offset for success, so an upload that has all its bytes is stored first."""
    upload = find(visit, id)
    if upload.offset < upload.length or upload.stored:
        return upload
    with closing(visit.repository.blobs.part(id)) as part:
        return _finish(visit, find(visit, id), part)


class Continuation:
    """One request's bytes. It keeps other requests out, but not between a `pause` and the next `write`."""

    def __init__(self, visit: Visit, id: str, offset: int) -> None:
        self._visit = visit
        self._upload = find(visit, id)
        self._offset = offset
        self._part: Part | None = self._resume()

    def _resume(self) -> Part:
        part = self._visit.repository.blobs.part(self._upload.id)
        try:
            upload = find(self._visit, self._upload.id)
            if self._offset != upload.offset or upload.stored:
                raise Conflict(
                    f"The upload is at offset {upload.offset} of {upload.length}, not at {self._offset}."
                )
            Intake(self._visit).authorise_file(upload.path, upload.length)
            part.resume(upload.offset, upload.mark)
        except BaseException:
            part.close()
            raise
        self._upload = upload
        return part

    def write(self, chunks: Sequence[bytes]) -> None:
        self._part = self._part or self._resume()
        self._offset += sum(map(len, chunks))
        if self._offset > self._upload.length:
            raise TooLarge(f"The body goes past the Upload-Length of {self._upload.length:,} bytes.")
        self._part.write(chunks)

    def pause(self) -> Unfinished:
        """Keeps what was written, and stores the file if that is all of it."""
        if part := self._part:
            repository, old = self._visit.repository, self._upload
            offset, mark = part.sync()
            new = replace(old, offset=offset, mark=mark, expires=clock() + repository.limits.upload_lifetime)
            uploads.advance(repository.database, old, new)
            self._upload = _finish(self._visit, new, part) if offset == new.length else new
            self.close()
        return self._upload

    def close(self) -> None:
        if self._part:
            self._part.close()
            self._part = None


def _finish(visit: Visit, upload: Unfinished, part: Part) -> Unfinished:
    with nullcontext() if part.exclusive else uploads.finishing(visit.repository.database, upload.id):
        upload = upload if part.exclusive else find(visit, upload.id)
        stored = replace(upload, stored=True)
        if not upload.stored:
            with Intake(visit) as intake:
                content = intake.adopt(part, upload.length, upload.mark)
                file = Upload(content, upload.content_type, upload.client_time)
                intake.store(upload.path, file, also=lambda write: uploads.advance(write.sql, upload, stored))
    with suppress(Unavailable):
        part.delete()
    return stored


def end(visit: Visit, id: str) -> None:
    if not find(visit, id).stored:
        with closing(visit.repository.blobs.part(id)) as part:
            part.delete()
    uploads.forget(visit.repository.database, id)
