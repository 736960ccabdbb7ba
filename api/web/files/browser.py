"""The page of a collection, directory or file, today or as it was."""

from asyncio import to_thread
from datetime import datetime
from typing import cast

import msgspec
from litestar import get
from litestar.types import ASGIApp

from api.http.replies import Reply
from api.http.requests import Request
from api.service.history import past
from api.service.storing import files
from api.service.visit import Visit
from api.web.files import typed
from api.web.frame import links
from api.web.frame.rendering import framed, page, redirect
from api.web.organisation import collections, shelves
from domain import access, moments, names
from domain.errors import NotFound
from domain.iris import decode_path
from domain.state import Place
from domain.subjects import may_list
from domain.things import Access, Kind, Path
from projections.catalog.reader import Catalog, is_id
from projections.history import commits

#: How many items come with the page, and how many with each request for more.
_FIRST, _FURTHER = 1_000, 10_000
_TABS = {
    Kind.FILE: ("preview", "versions", "history"),
    Kind.DIRECTORY: ("files", "history"),
    Kind.COLLECTION: ("files", "history", "sharing", "settings"),
}


def _seconds(time: datetime) -> int:
    return int(time.timestamp())


def _listing(visit: Visit, folder: Place | None, after: str, limit: int) -> dict[str, object]:
    """A row is the name, the size (none for a folder), when it changed, and whether it is deleted.

    `typed` says more of the typed directories, by name. The top level, which is None, comes whole.
    """
    tops = [] if folder else files.collections(visit)
    nodes = visit.catalog.children_after(folder.id, after, limit) if folder else [each.node for each in tops]
    folders = visit.catalog.folders(node.id for node in nodes if not node.latest)
    rows = [
        (node.name, node.latest.content.size, _seconds(node.latest.modified), bool(node.deleted))
        if node.latest
        else (node.name, None, _seconds((folders[node.id].modified or node.created).time), bool(node.deleted))
        for node in nodes
    ]
    listing: dict[str, object] = {"rows": rows, "more": bool(folder) and len(rows) == limit}
    if visit.in_hierarchy:
        facts = typed.facts(visit, [folder.below(node) for node in nodes if node.entity] if folder else tops)
        listing["typed"] = {node.name: facts[node.id] for node in nodes if node.id in facts}
    return listing


def _rewind(call: Request, visit: Visit) -> int | None:
    """Deleted items have pages too. The list hides them until they are asked for."""
    visit.show_deleted = True
    if not call.query.get("asOf"):
        return None
    past.rewind(visit, call.query["asOf"], "The moment")
    return visit.position


def _time_of(call: Request, visit: Visit) -> datetime | None:
    asked = moments.parse(call.query["asOf"], "The moment")
    return commits.time_of(visit.catalog.sql, visit.position) if isinstance(asked, int) else asked


def _listable(visit: Visit, catalog: Catalog, place: Place | None) -> Place | None:
    """The same node, as it is in another catalog."""
    found = catalog.places([place.id]).get(place.id) if place else None
    return found if found and visit.tree.level(found.collection) else None


@get("/listing", sync_to_thread=True)
def list_more(call: Request, visit: Visit) -> ASGIApp:
    _rewind(call, visit)
    path = names.path_of(call.query.get("path", "").split("/"))
    folder = visit.tree.find(path) if path or not visit.in_hierarchy else None
    after = names.clean(call.query["after"]) if call.query.get("after") else ""
    body = msgspec.json.encode(_listing(visit, folder, after, _FURTHER))
    return cast(ASGIApp, Reply(200, {"content-type": "application/json"}, body))


@get(["/collections/{path:path}", "/browser", "/browser/{path:path}"])
async def show_node(call: Request, visit: Visit) -> ASGIApp:
    """With `sync_to_thread`, Litestar would wrap it once for each path, which breaks it."""
    return await to_thread(_show_path, call, visit)


def _show_path(call: Request, visit: Visit) -> ASGIApp:
    """A model with a hierarchy has these pages under `/browser`. The other address leads there."""
    top, _, rest = call.raw_path[1:].partition("/")
    path, today, home = decode_path(rest), visit.catalog, links.tree(visit.in_hierarchy)
    if home != f"/{top}" or not (path or visit.in_hierarchy):
        return redirect(visit, links.to(links.node(path, top=home), **call.query))
    if not path:
        return _show_top(call, visit)
    if is_id(id := call.query.get("id", "")):
        place = today.places([id]).get(id)
        path = place.path if place and may_list(visit.user, place.collection) else path
        return redirect(visit, links.node(path, home, tab=call.query.get("tab")))
    as_of = _rewind(call, visit)
    if as_of is None:
        place = present = visit.tree.find(path)
        return _show(call, visit, place, present, None)
    if then := visit.tree.lookup(path):
        return _show(call, visit, then, _listable(visit, today, then), as_of)
    return _elsewhere(call, visit, today, path)


def _show_top(call: Request, visit: Visit) -> ASGIApp:
    visit.show_deleted = True
    may = {
        "read": True,
        "copy": True,
        "write": True,
        "upload": False,
        "purge": visit.user.is_admin,
        "explore": True,
    }
    state: dict[str, object] = {
        "path": (),
        "tree": visit.iris.tree,
        "user": visit.user.id,
        "asOf": None,
        "size": None,
        "may": may,
    }
    state |= typed.state(visit, None, writes=True) | _listing(visit, None, "", _FIRST)
    return page(call, visit, "files/top.html", state=state)


def _elsewhere(call: Request, visit: Visit, today: Catalog, path: Path) -> ASGIApp:
    """Nothing had this path then. What has it now may have had another."""
    here = today.nearest(path)
    if not (here and here.path == path and visit.tree.level(here.collection)):
        raise NotFound(f"There was nothing at {names.show(path)} at that moment.")
    if then := _listable(visit, visit.catalog, here):
        return redirect(visit, links.node(then.path, asOf=call.query["asOf"]))
    return cast(ASGIApp, framed(call, visit, "files/not-yet.html", 200, {"path": path}))


def _show(call: Request, visit: Visit, place: Place, present: Place | None, as_of: int | None) -> ASGIApp:
    node, level, live = place.node, visit.tree.level(place.collection), as_of is None and not place.deleted
    tabs = [tab for tab in _TABS[node.kind] if as_of is None or tab not in ("history", "sharing", "settings")]
    tab = call.query["tab"] if call.query.get("tab") in tabs else tabs[0]
    writes = present is not None and visit.tree.level(present.collection) >= Access.WRITE
    reserved = visit.tree.reservation(place) is not None
    state: dict[str, object] = {
        "top": links.tree(visit.in_hierarchy),
        "id": place.id,
        "path": place.path,
        "iri": visit.iris.node(place.path),
        "tree": visit.iris.tree,
        "user": visit.user.id,
        "asOf": as_of,
        "deleted": bool(place.deleted),
        "size": node.latest.content.size if node.latest else None,
        "type": node.content_type,
        "fileLimit": visit.repository.limits.file_bytes,
        "previewLimit": visit.repository.limits.document_bytes,
        "reuseNames": visit.repository.policy.reuse_deleted_names,
        "may": {
            "read": level >= Access.READ,
            "copy": live and level >= Access.READ,
            # The typed directories in one that is for admins may be others' to change.
            "write": writes and live and not (reserved and place.is_file),
            "upload": writes and live and not reserved,
            "describe": live and access.may_describe(visit.user, place.collection) and not reserved,
            "undelete": writes
            and not reserved
            and as_of is None
            and bool(node.deleted)
            and not place.parent.deleted,
            "purge": writes and as_of is None and visit.user.is_admin,
            "restore": writes,
            "explore": as_of is None and access.may_view_shared(visit.user),
        },
    }
    if place.collection.typed and visit.in_hierarchy:
        state |= typed.state(visit, place, writes=writes and live)
    summary = place.is_collection and as_of is None and "summary" in call.query
    context = (
        collections.governance(visit, place.collection) if summary or tab in ("sharing", "settings") else {}
    )
    if tab == "files" and not summary:
        state |= _listing(visit, place, "", _FIRST)
    elif tab == "versions":
        context["versions"] = files.versions(visit, place.path)
    template = "typed" if tab == "files" and "trail" in state else tab
    return page(
        call,
        visit,
        "collections/summary.html" if summary else f"files/{template}.html",
        place=place,
        present=present,
        shelf=shelves.describe(visit, [Place(place.trail[:1], place.collection)])[0],
        state=state,
        tabs=tabs,
        common=access.is_common(place.collection),
        tab=tab,
        moment=None if as_of is None else _time_of(call, visit),
        name_of=lambda stamp: shelves.name_of(visit, stamp),
        **context,
    )


ROUTES = [list_more, show_node]
