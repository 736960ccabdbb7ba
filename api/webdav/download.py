"""GET, HEAD and OPTIONS."""

from asyncio import to_thread
from contextlib import suppress
from functools import partial

import msgspec

from api.http import past, spreadsheets
from api.http.replies import Reply, attachment, streamed
from api.http.requests import READING
from api.http.threads import to_content_thread
from api.service.metadata.tables import folders
from api.service.storing import files
from api.service.storing.packing import Packing
from api.service.visit import Visit
from api.webdav import content
from api.webdav.conditions import file_tag
from api.webdav.exchange import Exchange
from api.webdav.packages import archive, bag, crate
from domain import names
from domain.decisions.files import version_of
from domain.errors import Forbidden, Invalid
from domain.state import Place
from domain.subjects import instant
from domain.things import Access, Version


def _file(visit: Visit, place: Place, version: Version) -> content.File:
    tag, opener = (
        file_tag(version.file, version.position),
        partial(files.open_content, visit, version.content),
    )
    return content.File(version.content.size, place.node.content_type, version.modified, tag, opener)


async def options(exchange: Exchange) -> Reply:
    def answer() -> Reply:
        place = None
        with suppress(Forbidden):
            place = exchange.visit.tree.find(exchange.path) if exchange.path else None
        file = _file(exchange.visit, place, place.node.latest) if place and place.node.latest else None
        reply = content.serve(exchange.request, file)
        reply.headers |= {"dav": "1, 2", "allow": reply.headers["allow"] + ", POST, MKCOL"}
        if past.moment_of(exchange.request):
            # Desktops mount a server without locks as read-only.
            reply.headers |= {"dav": "1", "allow": ", ".join(READING)}
        return reply

    return await to_thread(answer)


async def get(exchange: Exchange) -> Reply:
    return await to_content_thread(_get, exchange)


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
    return content.serve(exchange.request, _file(visit, place, version))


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
    return streamed(200, headers, () if exchange.request.method == "HEAD" else chunks, of_content=True)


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
