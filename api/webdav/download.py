"""GET, HEAD and OPTIONS."""

import re
from asyncio import to_thread
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from typing import Any, BinaryIO

import msgspec
from wsgidav.dav_error import DAVError
from wsgidav.dav_provider import DAVCollection, DAVNonCollection, DAVProvider
from wsgidav.request_server import RequestServer
from wsgidav.util import obtain_content_ranges

from api.http import past, spreadsheets
from api.http.errors import HttpError
from api.http.replies import Reply, attachment, streamed
from api.service.metadata.tables import folders
from api.service.repository import Visit
from api.service.storing import files
from api.service.storing.packing import Packing
from api.webdav.conditions import entity_tag
from api.webdav.exchange import Exchange
from api.webdav.packages import archive, bag, crate
from domain import names
from domain.decisions.files import version_of
from domain.errors import Forbidden, Invalid
from domain.state import Place
from domain.subjects import instant
from domain.things import Access, Version
from eventstore.blobs import BLOCK

#: A file is shown as a page of no origin and with no scripts, so it cannot act as its reader.
SANDBOX = {"content-security-policy": "sandbox"}
ONE_RANGE = re.compile(r"bytes=(?:(\d{1,18})-(\d{0,18})|-(\d{1,18}))", re.ASCII)


class _File(DAVNonCollection):  # type: ignore[misc]
    def __init__(self, environ: dict[str, Any], visit: Visit, place: Place, version: Version) -> None:
        super().__init__("/file", environ)
        self._visit, self._place, self._version = visit, place, version

    def get_content(self) -> BinaryIO:
        content, asked = self._version.content, self.environ.get("HTTP_RANGE")
        ranges = obtain_content_ranges(asked, content.size)[0] if asked and content.size else []
        return files.open_content(
            self._visit, content, range(ranges[0][0], ranges[0][1] + 1) if ranges else None
        )

    def get_content_length(self) -> int:
        return self._version.content.size

    def get_content_type(self) -> str:
        return self._place.node.content_type or "application/octet-stream"

    def get_last_modified(self) -> float:
        return self._version.modified.timestamp()

    def get_etag(self) -> str:
        return entity_tag(self._visit.iris.node(self._place.path), self._version).strip('"')

    def support_etag(self) -> bool:
        return True

    def support_ranges(self) -> bool:
        return True


class _Folder(DAVCollection):  # type: ignore[misc]
    def get_member_names(self) -> list[str]:
        raise NotImplementedError("Listings do not go through WsgiDAV")


class _Provider(DAVProvider):  # type: ignore[misc]
    """The caller has found the resource, and checked access and conditions."""

    def __init__(self) -> None:
        super().__init__()
        # Anything but None makes WsgiDAV announce class 2.
        self.lock_manager = self

    def get_resource_inst(self, path: str, environ: dict[str, Any]) -> Any:
        return environ["fairkeep.resource"]


_PROVIDER = _Provider()
_SERVER = RequestServer(_PROVIDER)


def _serve(exchange: Exchange, place: Place | None, version: Version | None) -> Reply:
    environ = {
        "REQUEST_METHOD": exchange.request.method,
        "PATH_INFO": "/resource",
        "wsgidav.provider": _PROVIDER,
        "wsgidav.verbose": 0,
        "wsgidav.auth.user_name": exchange.visit.user.id,
        "wsgidav.config": {"block_size": BLOCK, "add_header_MS_Author_Via": True, "hotfixes": {}},
        **(_range(exchange, version) if version else {}),
    }
    resource = _File(environ, exchange.visit, place, version) if place and version else _Folder("/", environ)
    environ["fairkeep.resource"] = resource
    reply = Reply(0)

    def start_response(status: str, headers: list[tuple[str, str]]) -> None:
        reply.status = int(status[:3])
        reply.headers = {name.lower(): value for name, value in headers if name != "Date"}

    chunks: Iterator[bytes] = _SERVER(environ, start_response)
    try:
        first = next(chunks)
    except DAVError as error:
        size = version.content.size if version else 0
        raise HttpError(
            error.value, f"The file has {size:,} bytes.", {"content-range": f"bytes */{size}"}
        ) from None
    return streamed(reply.status, reply.headers | SANDBOX, chain([first], chunks))


def _range(exchange: Exchange, version: Version) -> dict[str, str]:
    """WsgiDAV misreads all but one well-formed range. Any other may be answered with the whole file."""
    asked = ONE_RANGE.fullmatch(exchange.headers.get("range", ""))
    if not asked or (asked[2] and int(asked[2]) < int(asked[1])):
        return {}
    # A date cannot tell two versions apart, since clients set it.
    tag = entity_tag(exchange.visit.iris.node(exchange.path), version)
    if exchange.headers.get("if-range", tag) != tag:
        return {}
    # An empty suffix starts at the end.
    return {"HTTP_RANGE": f"bytes={version.content.size}-" if asked[3] and not int(asked[3]) else asked[0]}


async def options(exchange: Exchange) -> Reply:
    def answer() -> Reply:
        place = None
        with suppress(Forbidden):
            place = exchange.visit.tree.find(exchange.path) if exchange.path else None
        reply = _serve(exchange, place, place.node.latest if place else None)
        reply.headers |= {"dav": "1, 2", "allow": reply.headers["allow"] + ", POST, MKCOL"}
        if past.moment_of(exchange.request):
            # Desktops mount a server without locks as read-only.
            reply.headers |= {"dav": "1", "allow": ", ".join(past.READING)}
        return reply

    return await to_thread(answer)


async def get(exchange: Exchange) -> Reply:
    return await to_thread(_get, exchange)


def _get(exchange: Exchange) -> Reply:
    visit, tree, query = exchange.visit, exchange.visit.tree, exchange.request.query
    place = tree.find(exchange.path)
    if "versions" in query:
        return _versions(exchange)
    if not place.is_file:
        return _folder(exchange, query.get("format"))
    if exchange.request.method == "GET":
        tree.require(Access.READ, place)
    version = version_of(tree, place, exchange.version)
    visit.precondition(tree)
    return _serve(exchange, place, version)


def _folder(exchange: Exchange, format: str | None) -> Reply:
    if format is None:
        return Reply(200, {"content-type": "text/html"})
    if table := spreadsheets.FORMATS.get(format):
        chunks = folders.download(exchange.visit, exchange.path, table)
        return spreadsheets.as_file(f"{exchange.path[-1]} metadata", table, chunks)
    visit, path = exchange.visit, exchange.path
    only = names.path_of(exchange.request.query.get("only", "").split("/"))
    if format == "zip":
        ending, chunks = "zip", archive.zipped(visit, files.contents(visit, path, only))
    elif format == "ro-crate":
        ending, chunks = "crate.zip", crate.crate(Packing(visit, path, only))
    elif format == "bagit":
        ending, chunks = "zip", bag.bag(Packing(visit, path, only))
    else:
        raise Invalid(
            "A folder can be fetched with format=zip, ro-crate or bagit, "
            "or its metadata with format=csv or xlsx."
        )
    headers = {"content-type": "application/zip", **attachment(f"{path[-1]}.{ending}")}
    return streamed(200, headers, () if exchange.request.method == "HEAD" else chunks)


def _versions(exchange: Exchange) -> Reply:
    visit = exchange.visit
    versions = files.versions(visit, exchange.path)
    authors = visit.catalog.users_by_id(each.written.actor for each in versions if each.written.actor)
    listed = [
        {
            "version": each.number,
            "author": visit.iris.user(author) if (author := authors.get(each.written.actor or "")) else None,
            "authorName": author.profile.name if author else None,
            "time": instant(each.written.time),
            "clientTime": instant(each.client_time) if each.client_time else None,
            "size": each.content.size,
            "sha256": each.content.sha256,
            "md5": each.content.md5,
        }
        for each in versions
    ]
    return Reply(200, {"content-type": "application/json"}, msgspec.json.encode(listed))
