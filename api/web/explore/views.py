"""The Explore page. Its script asks the views API, here or at an external source."""

from contextlib import suppress

import msgspec
from litestar import get
from litestar.params import FromPath
from litestar.types import ASGIApp

from api.http.requests import Request
from api.service.finding import views
from api.service.metadata import entities
from api.service.metadata.cards import MOST, Cards
from api.service.storing import files
from api.service.visit import Visit
from api.web.frame.rendering import page
from domain.errors import NotFound
from projections.views.filters import Filter
from vocab.rdf import is_iri


def _labels(call: Request, visit: Visit) -> dict[str, str]:
    """Of what the address filters by, which need not be among any facet's values."""
    values: list[object] = [call.query.get("context")]
    with suppress(msgspec.DecodeError, RecursionError):
        filters = msgspec.json.decode(call.query.get("filters", "[]"), type=list[Filter])
        values += [value for each in filters for value in each.values or ()]
    iris = {
        visit.iris.canonical(each): each for each in values[:MOST] if isinstance(each, str) and is_iri(each)
    }
    return {iris[iri]: name.label for iri, name in Cards(visit).names(iris).items()}


@get("/metadata-views", sync_to_thread=True)
def show_views(call: Request, visit: Visit) -> ASGIApp:
    entities.model_with(visit, None)
    layout, neighbours, tree = views.layout(visit), visit.repository.neighbours, visit.tree
    setup = {
        "api": "/api",
        "views": [
            {
                "name": name,
                "title": table.view.title,
                "maxDisplayCount": table.view.max_display_count,
                "columns": views.headings(layout, table),
                "joins": list(table.links),
                # The fields of a typed view that do not start with its name.
                "own": [*(each.key for each in table.fields if each.relative), "location"]
                if table.typed
                else [],
            }
            for name, table in layout.tables.items()
        ],
        "collections": [
            {
                "value": visit.iris.node(each.path),
                "label": each.path[0],
                "access": tree.level(each.collection).label,
            }
            for each in files.collections(visit)
        ],
        "labels": _labels(call, visit),
        "analysis": bool(neighbours.extra_folders),
        "mostRows": visit.repository.limits.page_size,
    }
    label = next((each.label for each in neighbours.sources.values() if not each.url), "")
    return page(call, visit, "explore/views.html", heading=label or "Metadata", setup=setup)


@get("/metadata-sources/{name:str}", sync_to_thread=True)
def show_source(call: Request, visit: Visit, name: FromPath[str]) -> ASGIApp:
    source = visit.repository.neighbours.sources.get(name)
    if not (source and source.url and source.admits(visit.user)):
        raise NotFound("There is no metadata source of this name.")
    setup = {"api": f"/api/metadata-sources/{name}", "isExternal": True}
    return page(call, visit, "explore/views.html", heading=source.label or name, setup=setup)


ROUTES = [show_views, show_source]
