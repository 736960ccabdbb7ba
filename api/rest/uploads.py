"""Resumable uploads by tus 1.0, with its creation, termination and expiration extensions."""

from base64 import b64decode
from collections.abc import Sequence
from contextlib import closing
from typing import cast

from litestar import post, route
from litestar.params import FromPath
from litestar.types import ASGIApp

from api.auth.gate import Gate
from api.http import media, times
from api.http.errors import HttpError
from api.http.replies import ClientGone, Reply
from api.http.requests import Request, whole_number
from api.http.threads import to_content_thread
from api.service.storing import resumable
from api.service.visit import Visit
from domain import names
from domain.errors import Invalid, UnsupportedFormat
from domain.iris import WEBDAV
from eventstore.outside.uploads import Unfinished

VERSION = "1.0.0"

#: A client that has lost its network closes no connection, and retries on a new one for only some seconds.
#: So a request that is silent for this many lets go of its upload.
_PATIENCE = 2


def _require_version(call: Request) -> None:
    if call.headers.get("tus-resumable") != VERSION:
        raise HttpError(412, f"Send the header Tus-Resumable: {VERSION}.", {"tus-version": VERSION})


def _metadata(header: str) -> dict[str, str]:
    pairs = [pair.strip().partition(" ") for pair in header.split(",") if pair.strip()]
    try:
        if header.isascii() and len({key for key, _, _ in pairs}) == len(pairs):
            return {
                key: b64decode(value, validate=True).decode(errors="surrogateescape")
                for key, _, value in pairs
            }
    except ValueError:
        pass
    raise Invalid("Upload-Metadata must hold pairs of an ASCII key and a Base64 value, and no key twice.")


def _progress(status: int, upload: Unfinished, **headers: str) -> Reply:
    return Reply(
        status,
        {"upload-offset": str(upload.offset), "upload-expires": times.http_date(upload.expires), **headers},
    )


@route(["/api/uploads", "/api/uploads/{id:str}"], http_method="OPTIONS")
async def describe(visit: Visit) -> ASGIApp:
    headers = {"tus-version": VERSION, "tus-extension": "creation,termination,expiration"}
    if (limit := visit.repository.limits.file_bytes) is not None:
        headers["tus-max-size"] = str(limit)
    return cast(ASGIApp, Reply(204, headers))


@post("/api/uploads")
async def create(call: Request, visit: Visit, gate: Gate) -> ASGIApp:
    _require_version(call)
    length = whole_number(call.headers.get("upload-length", ""), "Upload-Length")
    header = call.headers.get("upload-metadata", "")
    fields = _metadata(header)
    path = names.path_of(fields.get("path", "").removeprefix(f"{WEBDAV}/").split("/"))
    if not path:
        raise Invalid("Upload-Metadata must name the target as `path`, such as collection/folder/file.txt.")
    kind, client_time = (
        media.type_of(path[-1], fields.get("filetype")),
        times.from_epoch(fields.get("mtime"), "mtime"),
    )
    upload = await to_content_thread(resumable.begin, visit, path, length, header, kind, client_time)
    return cast(ASGIApp, _progress(201, upload, location=f"{gate.prefix}/api/uploads/{upload.id}"))


@route("/api/uploads/{id:str}", http_method=["HEAD", "PATCH", "DELETE", "POST"], status_code=200)
async def proceed(call: Request, visit: Visit, id: FromPath[str]) -> ASGIApp:
    _require_version(call)
    method = call.headers.get("x-http-method-override", call.method).upper()
    if method != "HEAD":
        visit.require_writable()
    match method:
        case "HEAD":
            upload = await to_content_thread(resumable.status, visit, id)
            reply = _progress(
                200, upload, **{"upload-length": str(upload.length), "upload-metadata": upload.metadata}
            )
        case "PATCH":
            reply = _progress(204, await _append(call, visit, id))
        case "DELETE":
            await to_content_thread(resumable.end, visit, id)
            reply = Reply(204)
        case _:
            raise HttpError(405, "An upload takes HEAD, PATCH and DELETE.", {"allow": "HEAD, PATCH, DELETE"})
    return cast(ASGIApp, reply)


async def _append(call: Request, visit: Visit, id: str) -> Unfinished:
    if call.media_type != "application/offset+octet-stream":
        raise UnsupportedFormat("The Content-Type must be application/offset+octet-stream.")
    offset = whole_number(call.headers.get("upload-offset", ""), "Upload-Offset")
    continuation = await to_content_thread(resumable.Continuation, visit, id, offset)

    def write(chunks: Sequence[bytes]) -> None:
        if chunks:
            continuation.write(chunks)
        else:
            continuation.pause()

    with closing(continuation):
        try:
            await call.pour(write, _PATIENCE)
        except ClientGone:
            await to_content_thread(continuation.pause)
            raise
        return await to_content_thread(continuation.pause)


ROUTES = [describe, create, proceed]
