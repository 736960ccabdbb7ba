"""From a method to its handler, and the handlers that are only a line or two."""

from asyncio import to_thread
from collections.abc import Awaitable, Callable

from api.http.errors import HttpError
from api.http.replies import Reply
from api.http.requests import Request
from api.service.people import organisation
from api.service.visit import Visit
from api.webdav import actions, download, locks, propfind, proppatch, put
from api.webdav.conditions import Conditions
from api.webdav.exchange import Exchange
from domain.decisions import collections, deletion, files, transfers
from domain.decisions.tree import Tree
from domain.decisions.typed import directories as typed_directories
from domain.decisions.typed import transfers as typed_transfers
from domain.errors import AlreadyExists
from domain.events import Event


async def _mkcol(exchange: Exchange) -> Reply:
    visit, path = exchange.visit, exchange.path
    await exchange.require_no_body()
    if not path:
        raise AlreadyExists("The root exists already.")
    named = exchange.headers.get("owner")
    owner = organisation.local_name(visit, named) if named else None

    def decide(tree: Tree) -> list[Event]:
        if tree.typing:
            kind, entity = exchange.iri_in("entity-type"), exchange.iri_in("linked-entity-iri")
            return typed_directories.make(tree, path, kind, entity, owner)
        return files.make_directory(tree, path) if path[1:] else collections.create(tree, path[0], owner)

    await to_thread(visit.change, decide)
    return Reply(201)


async def _delete(exchange: Exchange) -> Reply:
    await to_thread(exchange.visit.change, deletion.delete, exchange.path)
    return Reply(204)


async def _transfer(exchange: Exchange) -> Reply:
    path, target, replaced = exchange.path, exchange.destination, False
    overwrite = exchange.overwrite
    # rclone deletes the file that it renames another over. A refusal would leave the user with neither there.
    deletes_first = exchange.headers.get("user-agent", "").startswith("rclone/")

    def decide(tree: Tree) -> list[Event]:
        nonlocal replaced
        if exchange.request.method == "MOVE":
            move = typed_transfers.move if tree.typing else transfers.move
            events = move(tree, path, target, overwrite, deletes_first)
        else:
            copy = typed_transfers.copy if tree.typing else transfers.copy
            events = copy(tree, path, target, overwrite, exchange.depth("0", "infinity") != "0")
        replaced = (old := tree.lookup(target)) is not None and not old.deleted
        return events

    await to_thread(exchange.visit.change, decide)
    return Reply(204 if replaced else 201)


_HANDLERS: dict[str, Callable[[Exchange], Awaitable[Reply]]] = {
    "OPTIONS": download.options,
    "PROPFIND": propfind.propfind,
    "PROPPATCH": proppatch.proppatch,
    "GET": download.get,
    "HEAD": download.get,
    "PUT": put.put,
    "MKCOL": _mkcol,
    "DELETE": _delete,
    "COPY": _transfer,
    "MOVE": _transfer,
    "POST": actions.post,
    "LOCK": locks.lock,
    "UNLOCK": locks.unlock,
}
_ON_ROOT = ("OPTIONS", "PROPFIND", "PROPPATCH", "MKCOL")


async def answer(request: Request, visit: Visit) -> Reply:
    exchange = Exchange(request, visit)
    if request.method not in _HANDLERS:
        raise HttpError(405, f"{request.method} is not a WebDAV method.", {"allow": ", ".join(_HANDLERS)})
    if not exchange.path and request.method not in _ON_ROOT:
        raise HttpError(
            501, "The root only lists the collections. Use PROPFIND, or mount this URL as a drive."
        )
    Conditions(exchange).attach()
    return await _HANDLERS[request.method](exchange)
