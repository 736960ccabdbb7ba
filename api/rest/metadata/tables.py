from asyncio import to_thread
from typing import cast

from litestar import get, post
from litestar.types import ASGIApp

from api.http import multiparts, spreadsheets
from api.http.requests import Request, switch
from api.service.metadata.tables import entities
from api.service.visit import Visit
from domain.errors import Invalid
from vocab.shapes import short_name

#: Room for a form's boundaries, headers and small fields.
_ENVELOPE = 65_536


def _type(call: Request) -> str:
    if not call.query.get("type"):
        raise Invalid("Name the class by its IRI, in the query parameter `type`.")
    return call.query["type"]


def _parts(call: Request, body: bytes) -> tuple[bytes, dict[str, str]]:
    parts = multiparts.parts(call, body)
    files = [content for name, content in parts if name == "file"]
    if len(files) != 1:
        raise Invalid("Send one table, in the part `file`.")
    return files[0], multiparts.fields(part for part in parts if part[0] != "file")


@post("/api/metadata/table", status_code=200)
async def upload_table(call: Request, visit: Visit) -> ASGIApp:
    kind, limit = _type(call), visit.repository.limits.table_bytes
    await to_thread(entities.authorise, visit, kind, to_write=True)
    if call.media_type == "multipart/form-data":
        form = await call.read(limit, "max-table-bytes", margin=_ENVELOPE)
        body, fields = await to_thread(_parts, call, form)
    else:
        body, fields = await call.read(limit, "max-table-bytes"), {}
    dry_run = switch(call.query, "dryRun") or switch(fields, "dryRun")
    hints = spreadsheets.hints(call.query | fields)
    report = await to_thread(entities.upload, visit, kind, body, hints, dry_run=dry_run)
    return cast(ASGIApp, spreadsheets.reported(report))


@get("/api/metadata/table")
async def download_table(call: Request, visit: Visit) -> ASGIApp:
    kind, format = _type(call), spreadsheets.FORMATS.get(call.query.get("format", "csv"))
    if format is None:
        raise Invalid("format must be csv or xlsx.")
    chunks = await to_thread(entities.download, visit, kind, format)
    return cast(ASGIApp, await to_thread(spreadsheets.as_file, short_name(kind), format, chunks))


ROUTES = [upload_table, download_table]
