"""Views and facets, over all that the caller may read and nothing else."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from msgspec import Struct

from api.service.finding.paging import Paging
from api.service.visit import Visit
from domain import access
from domain.errors import Forbidden, Unavailable
from projections.catalog.reader import Catalog
from projections.views import facets, pages
from projections.views.facets import Facet
from projections.views.histograms import with_histograms
from projections.views.layout import Layout, Table
from projections.views.pages import Page, Row, Selection
from projections.views.snapshot import Snapshot
from projections.waiting import Behind
from vocab.views import ColumnType

T = TypeVar("T")

#: Rows of an export that are read at a time.
_CHUNK = 1_000


class Heading(Struct, frozen=True, rename="camel"):
    """A column as it is shown. Its name is a key of the rows, and a field to filter by."""

    name: str
    title: str
    type: ColumnType
    display_index: int


def layout(visit: Visit) -> Layout:
    return visit.repository.views.layout(Catalog(visit.repository.database, visit.catalog.model_position()))


def headings(layout: Layout, table: Table, *, joined: bool = True) -> list[Heading]:
    view = table.view
    found = [Heading(view.name, view.item_name, ColumnType.IDENTIFIER, 0)]
    found += [
        Heading(each.key, each.column.title, each.type, each.column.display_index) for each in table.fields
    ]
    for join in (link.join for link in table.links.values() if joined):
        other = layout.tables[join.view]
        if "id" in join.include:
            found.append(Heading(join.view, other.view.title, ColumnType.IDENTIFIER, join.display_index))
        found += [
            Heading(each.key, each.column.title, each.type, join.display_index)
            for each in other.included(join)
        ]
    return found


async def _read(visit: Visit, milliseconds: int, work: Callable[[Snapshot], T]) -> T:
    visit.position, found = await visit.repository.views.read(
        visit.user.id, visit.catalog.at, visit.clearance, milliseconds, work
    )
    return found


async def page(visit: Visit, selection: Selection, paging: Paging, *, joined: bool, counted: bool) -> Page:
    limits = visit.repository.limits

    def work(snapshot: Snapshot) -> Page:
        join_items = limits.join_items * joined
        return pages.page(snapshot, selection, paging.offset, paging.size, join_items, counted=counted)

    return await _read(visit, limits.page_milliseconds, work)


async def count(visit: Visit, selection: Selection) -> int:
    limit = visit.repository.limits.count_milliseconds
    return await _read(visit, limit, lambda snapshot: pages.count(snapshot, selection))


async def facets_of(
    visit: Visit, selection: Selection | None, *, of: str | None = None, histograms: bool = False
) -> list[Facet]:
    """Those of one view, or `of` one that it joins, with their counts; or else those of all views."""
    if not access.may_view_shared(visit.user):
        raise Forbidden("Access denied: facets need the role canViewPublicMetadata.")

    def work(snapshot: Snapshot) -> list[Facet]:
        if selection is None:
            return facets.overview(snapshot)
        found = facets.counted(snapshot, selection, of)
        return with_histograms(snapshot, selection, of, found) if histograms else found

    return await _read(visit, visit.repository.limits.count_milliseconds, work)


async def export(visit: Visit, selection: Selection, *, joined: bool) -> tuple[list[Heading], Iterator[Row]]:
    """The columns, and the rows of all matches, which block as they are read.

    The matches are fixed now. Each portion of rows is read when it is wanted, so that a slow client holds
    no connection, and with the rights that the caller has by then.
    """
    views, limit = visit.repository.views, visit.repository.limits.count_milliseconds
    known, ids = await _read(
        visit, limit, lambda snapshot: (snapshot.layout, pages.matches(snapshot, selection))
    )
    table, position = known.table(selection.view), visit.position

    def portion(start: int) -> list[Row]:
        def work(snapshot: Snapshot) -> list[Row]:
            return pages.rows_of(
                snapshot, table.view.name, ids[start : start + _CHUNK], None if joined else 0
            )

        try:
            return views.read_at(position, visit.clearance, limit, work)[1]
        except Behind:
            raise Unavailable("The views are being rebuilt. Try again soon.") from None

    rows = (row for start in range(0, len(ids), _CHUNK) for row in portion(start))
    return headings(known, table, joined=joined), rows
