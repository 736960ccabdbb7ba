"""PUT."""

from asyncio import to_thread

from api.http import media, times
from api.http.errors import HttpError
from api.http.replies import Reply
from api.http.threads import to_content_thread
from api.service.storing.intake import Intake
from api.webdav.checksums import Checked
from api.webdav.conditions import file_tag
from api.webdav.exchange import Exchange
from domain import names
from domain.decisions.files import Upload
from domain.errors import Conflict, Invalid
from domain.events import FileWritten

#: A body up to this size is taken in before anything is looked up, which saves a round of queries.
_SMALL = 64 * 1024


async def put(exchange: Exchange) -> Reply:
    request, visit, path = exchange.request, exchange.visit, exchange.path
    if "content-range" in exchange.headers:
        raise Invalid("A PUT replaces the whole file. To send one in parts, use /api/uploads/.")
    if len(path) == 1:
        if await to_thread(visit.tree.lookup, path):
            raise Conflict(f"{names.show(path)} is a collection, so it cannot be given content.")
        raise HttpError(501, "Only collections can be at the top level. Put the file inside one.")
    client_time = times.from_epoch(exchange.headers.get("x-oc-mtime"), "X-OC-Mtime")
    intake = Intake(visit)
    checked = Checked(exchange.headers, intake)

    def finish(small: bytes | None) -> Reply:
        with intake:
            if small is not None:
                visit.tree.slot(path)
                checked.write([small])
            events = intake.store(path, Upload(checked.end_file(), media.type_of(path[-1]), client_time))
        written = next(event for event in events if isinstance(event, FileWritten))
        headers = {"etag": file_tag(written.id, visit.position)}
        if client_time:
            headers["x-oc-mtime"] = "accepted"
        return Reply(204 if written is events[0] else 201, headers)

    if request.length is not None and request.length <= _SMALL and "expect" not in exchange.headers:
        return await to_content_thread(finish, await request.read(_SMALL, "Content-Length"))
    await to_thread(intake.authorise_file, path, request.length)
    with intake:
        await request.pour(checked.write)
        return await to_content_thread(finish, None)
