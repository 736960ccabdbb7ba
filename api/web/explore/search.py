"""Text search: in everything, below one folder, or in an external storage."""

from asyncio import to_thread

from litestar import get
from litestar.types import ASGIApp
from msgspec import Struct

from api.http.requests import Request, whole_number
from api.service.finding import search
from api.service.finding.paging import Paging, paging
from api.service.metadata import entities
from api.service.visit import Visit
from api.web.frame import links
from api.web.frame.rendering import page, redirect
from api.web.metadata.forms import address
from domain import access
from domain.errors import NotFound
from domain.terms import FS
from domain.things import Path
from projections.search.finder import Ranked, Result
from projections.search.highlights import Highlight
from vocab.model import Model

_NODES = {FS + "File": "file", FS + "Directory": "folder", FS + "Collection": "library"}
_ICONS = _NODES | {FS + "User": "user", FS + "Workspace": "users"}


class Hit(Struct, frozen=True):
    result: Result
    kind: str
    icon: str
    href: str
    folder: Path
    highlights: list[Highlight]


def _hit(visit: Visit, model: Model, result: Result) -> Hit:
    path, kind = visit.iris.path(result.id) or (), result.type or ""
    href = links.node(path) if path and kind != FS + "File" else address(visit.iris, result.id)
    return Hit(
        result,
        "Folder" if kind == FS + "Directory" else model.classes.get(kind, ""),
        _ICONS.get(kind, "tag"),
        links.workspace(result.id) if kind == FS + "Workspace" else href,
        path[:-1],
        result.highlights if isinstance(result, Ranked) else [],
    )


async def _find(
    visit: Visit, query: str, wanted: Paging, kinds: list[str], context: str
) -> tuple[list[Result], int]:
    ranked, total = await search.ranked(visit, query, wanted, kinds=kinds, parent=context or None)
    if total or not query:
        return list(ranked), total
    # Ranked search goes by the starts of words, and what was typed may be from the middle of a file's name.
    found = [
        each for each in await search.files(visit, query, context or None) if not kinds or each.type in kinds
    ]
    return found[wanted.offset :][: wanted.size], len(found)


@get("/text-search")
async def show_search(call: Request, visit: Visit) -> ASGIApp:
    query, context, kind = (call.query.get(name, "").strip() for name in ("q", "context", "type"))
    if "storage" in call.query:
        return await to_thread(_in_storage, call, visit, query, context)
    folder = visit.iris.path(context)
    if not query and folder is not None:
        return redirect(visit, links.node(folder))
    model = await to_thread(lambda: visit.repository.rulebook(visit.catalog).model)
    wanted = paging(visit, whole_number(call.query.get("page", "1"), "page"), None)
    found, total = await _find(visit, query, wanted, sorted(model.subclasses(kind)) if kind else [], context)
    kinds = dict(zip(_NODES, ("File", "Folder", "Collection"), strict=True))
    if not context and access.may_view_shared(visit.user):
        kinds |= dict(sorted(entities.classes(model).items(), key=lambda each: each[1]))
    return await to_thread(
        page,
        call,
        visit,
        "explore/search.html",
        query=query,
        kept={"context": context},
        folder=folder,
        kind=kind,
        kinds=kinds,
        hits=[_hit(visit, model, each) for each in found],
        total=total,
        paging=wanted,
        address=lambda number: links.to("/text-search/", q=query, context=context, type=kind, page=number),
        storage=None,
    )


def _in_storage(call: Request, visit: Visit, query: str, context: str) -> ASGIApp:
    name = call.query["storage"]
    storage = visit.repository.neighbours.storages.get(name)
    if not (storage and storage.search_url and storage.admits(visit.user)):
        raise NotFound("There is no external storage of this name that can be searched.")
    top = (storage.root_directory_iri or "").rstrip("/")
    known = {"name": name, "label": storage.label or name, "top": top, "query": query, "context": context}
    kept = {"context": context, "storage": name}
    return page(
        call, visit, "explore/search.html", query=query, kept=kept, folder=None, kinds={}, storage=known
    )


ROUTES = [show_search]
