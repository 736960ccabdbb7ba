from asyncio import to_thread
from typing import TypeVar, cast

from litestar import Response, get, post
from litestar.types import ASGIApp

from api.http.replies import attachment, streamed
from api.http.requests import Request
from api.http.threads import to_content_thread
from api.rest import documents
from api.service.finding import analysis_export, views
from api.service.finding.paging import paging
from api.service.finding.view_export import Format, written
from api.service.storing.extra_storage import ExtraStorage
from api.service.visit import Visit
from domain.errors import Invalid
from domain.iris import EXTRA_STORAGE, segment
from projections.views.layout import Table
from projections.views.pages import Cell, Row, Selection
from projections.views.queries import TooSlow
from projections.views.values import exact_json
from vocab.views import ColumnType

S = TypeVar("S", bound=Selection)

_AS_TEXT = (ColumnType.SET, ColumnType.TERM_SET, ColumnType.BOOLEAN)


class PageRequest(Selection, frozen=True, rename="camel"):
    page: int | None = None
    size: int | None = None
    include_joined_views: bool | None = None
    include_counts: bool | None = None


class FacetsRequest(Selection, frozen=True, rename="camel"):
    of: str | None = None
    include_histograms: bool | None = None


class ExportRequest(Selection, frozen=True, rename="camel"):
    format: str | None = None
    include_joined_views: bool | None = None


async def _asked(call: Request, visit: Visit, kind: type[S]) -> S:
    return await documents.received(call, visit, kind, exact_numbers=True)


def _json(**document: object) -> Response[bytes]:
    return Response(exact_json(document), media_type="application/json")


def _as_text(cells: list[Cell]) -> list[Cell]:
    """Booleans are `t` and `f`, as Fairspace's clients know them."""
    texts = (
        str(each.value)[0].lower() if isinstance(each.value, bool) else each.label or "" for each in cells
    )
    return [Cell(text, text) for text in dict.fromkeys(texts)]


def _row_json(table: Table, row: Row) -> Row:
    shown = {table.view.name: row.pop(table.view.name)}
    for field in table.fields:
        cells = row.pop(field.key, [])
        if cells or field.type not in (ColumnType.NUMBER, ColumnType.DATE):
            shown[field.key] = _as_text(cells) if field.type in _AS_TEXT else cells
    for key, cells in row.items():
        shown[key] = cells if key in table.links else _as_text(cells)
        if key in table.links:
            shown[f"{key}_id"] = [Cell(str(each.value), each.value) for each in cells]
            shown[f"{key}_label"] = _as_text([each for each in cells if each.label is not None])
    return shown


@get("/api/views", sync_to_thread=True)
def list_views(visit: Visit) -> Response[bytes]:
    layout, found = views.layout(visit), []
    for table in layout.tables.values():
        view = table.view
        cap = {} if view.max_display_count is None else {"maxDisplayCount": view.max_display_count}
        found.append(
            {"name": view.name, "title": view.title, "columns": views.headings(layout, table), **cap}
        )
    return _json(views=found)


@post("/api/views", status_code=200)
async def read_page(call: Request, visit: Visit) -> Response[bytes]:
    asked = await _asked(call, visit, PageRequest)
    wanted = paging(visit, asked.page, asked.size)
    try:
        page = await views.page(
            visit, asked, wanted, joined=bool(asked.include_joined_views), counted=bool(asked.include_counts)
        )
    except TooSlow:
        return _json(rows=[], hasNext=False, timeout=True, totalCount=None, totalPages=None)
    return _json(
        rows=[_row_json(page.table, row) for row in page.rows],
        hasNext=page.has_next,
        timeout=False,
        totalCount=page.total,
        totalPages=None if page.total is None else wanted.pages_for(page.total),
    )


@post("/api/views/count", status_code=200)
async def count(call: Request, visit: Visit) -> Response[bytes]:
    try:
        return _json(count=await views.count(visit, await _asked(call, visit, Selection)), timeout=False)
    except TooSlow:
        return _json(count=0, timeout=True)


@get("/api/views/facets")
async def list_facets(visit: Visit) -> Response[bytes]:
    return _json(facets=await views.facets_of(visit, None))


@post("/api/views/facets", status_code=200)
async def count_facets(call: Request, visit: Visit) -> Response[bytes]:
    asked = await _asked(call, visit, FacetsRequest)
    histograms = bool(asked.include_histograms)
    return _json(facets=await views.facets_of(visit, asked, of=asked.of, histograms=histograms))


@post("/api/views/export", status_code=200)
async def export(call: Request, visit: Visit) -> ASGIApp:
    asked = await _asked(call, visit, ExportRequest)
    format = next((each for each in Format if each.value == asked.format), None)
    if format is None:
        raise Invalid(f"Name a `format`. Choose from: {', '.join(each.value for each in Format)}.")
    headings, rows = await views.export(visit, asked, joined=bool(asked.include_joined_views))
    headers = {"content-type": format.media_type, **attachment(f"{asked.view}.{format.value}")}
    return cast(ASGIApp, await to_thread(streamed, 200, headers, written(format, headings, rows)))


@post("/api/views/analysis-export")
async def export_to_analysis(call: Request, visit: Visit) -> dict[str, str]:
    storage, asked = ExtraStorage(visit), await _asked(call, visit, ExportRequest)
    headings, rows = await views.export(visit, asked, joined=bool(asked.include_joined_views))
    path = await to_content_thread(analysis_export.store, storage, headings, rows)
    return {"path": "/".join((EXTRA_STORAGE, *map(segment, path)))}


ROUTES = [list_views, read_page, count, list_facets, count_facets, export, export_to_analysis]
