"""Uploads that can be broken off and taken up again, also after a restart."""

from contextlib import closing, nullcontext, suppress
from datetime import datetime

from msgspec.structs import replace

from api.service.repository import Visit
from api.service.storing.files import Intake
from domain.decisions.files import Upload
from domain.errors import Conflict, NotFound, Unavailable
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


def resume(visit: Visit, id: str, offset: int) -> tuple[Unfinished, Part]:
    """The caller writes to the part, calls `pause` even if the client is gone, and closes it."""
    find(visit, id)
    part = visit.repository.blobs.part(id)
    try:
        upload = find(visit, id)
        if offset != upload.offset or upload.stored:
            raise Conflict(f"The upload is at offset {upload.offset} of {upload.length}, not at {offset}.")
        Intake(visit).authorise_file(upload.path, upload.length)
        part.resume(offset, upload.mark)
    except BaseException:
        part.close()
        raise
    return upload, part


def pause(visit: Visit, old: Unfinished, part: Part) -> Unfinished:
    offset, mark = part.sync()
    upload = replace(old, offset=offset, mark=mark, expires=clock() + visit.repository.limits.upload_lifetime)
    uploads.advance(visit.repository.database, old, upload)
    return _finish(visit, upload, part) if upload.offset == upload.length else upload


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
