"""From a method to what it does in the extra storage."""

from asyncio import to_thread
from functools import partial

from api.http import multiparts
from api.http.errors import HttpError
from api.http.replies import Reply
from api.http.requests import Request, form_fields, switch, whole_number
from api.http.threads import to_content_thread
from api.service.storing.extra_storage import ExtraStorage, version_of
from api.service.visit import Visit
from api.webdav.checksums import Checked
from api.webdav.conditions import require_match, require_no_match
from api.webdav.exchange import Exchange
from api.webdav.extra import reading
from api.webdav.propfind import Question
from domain.errors import Invalid
from domain.iris import EXTRA_STORAGE
from eventstore.outside.extras import Item

_ALLOW = {"allow": "OPTIONS, PROPFIND, GET, HEAD, PUT, MKCOL, DELETE, COPY, MOVE, POST"}


def is_extra(request: Request) -> bool:
    return f"{request.raw_path}/".startswith(f"{EXTRA_STORAGE}/")


async def answer(request: Request, visit: Visit) -> Reply:
    storage, exchange = ExtraStorage(visit), Exchange(request, visit, EXTRA_STORAGE)
    storage.precondition = partial(_check, exchange)
    match request.method:
        case "OPTIONS":
            return Reply(200, {"dav": "1", **_ALLOW})
        case "PROPFIND":
            return await to_thread(reading.propfind, exchange, storage, Question(await exchange.xml()))
        case "GET" | "HEAD":
            return await to_content_thread(reading.get, exchange, storage)
        case "PUT":
            return await _put(exchange, storage)
        case "MKCOL":
            await exchange.require_no_body()
            await to_thread(storage.make_directory, exchange.path)
            return Reply(201)
        case "DELETE":
            await to_thread(storage.delete, exchange.path)
            return Reply(204)
        case "COPY" | "MOVE":
            replaced = await to_thread(
                storage.transfer,
                exchange.path,
                exchange.destination,
                move=request.method == "MOVE",
                overwrite=exchange.overwrite,
                deep=exchange.depth("0", "infinity") != "0",
            )
            return Reply(204 if replaced else 201)
        case "POST":
            return await _act(exchange, storage)
    raise HttpError(405, f"The extra storage takes no {request.method}.", _ALLOW)


def _check(exchange: Exchange, item: Item | None) -> None:
    tag = '""' if item else None
    if item and item.versions:
        tag = reading.tag_of(version_of(item, exchange.version))
    require_match(exchange.request, tag)
    require_no_match(exchange.request, tag)


async def _put(exchange: Exchange, storage: ExtraStorage) -> Reply:
    if "content-range" in exchange.headers:
        raise Invalid("A PUT replaces the whole file.")
    room = await to_thread(storage.room_for, exchange.path, exchange.request.length or 0)
    with storage.receiving(room) as arrivals:
        checked = Checked(exchange.headers, arrivals)
        await exchange.request.pour(checked.write)
        content = await to_content_thread(checked.end_file)
        item = await to_content_thread(storage.write, exchange.path, content)
    return Reply(201 if len(item.versions) == 1 else 204, {"etag": reading.tag_of(item.versions[-1])})


async def _act(exchange: Exchange, storage: ExtraStorage) -> Reply:
    request, body = exchange.request, await exchange.document()
    if request.media_type == "multipart/form-data":
        fields = request.query | multiparts.fields(await to_thread(multiparts.parts, request, body))
    else:
        fields = request.query | form_fields(body)
    if switch(fields, "dryRun"):
        raise Invalid("The extra storage has no dry run.")
    match fields.get("action"):
        case "delete_all_in_directory":
            await to_thread(storage.delete_children, exchange.path)
        case "revert":
            await to_thread(storage.revert, exchange.path, whole_number(fields.get("version", ""), "version"))
        case _:
            raise Invalid("The field `action` must be delete_all_in_directory or revert. Upload with PUT.")
    return Reply(200)
