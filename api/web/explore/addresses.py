"""Addresses of the Explore page. `static/explore/state.js` reads and writes the same parameters."""

from collections.abc import Sequence

from api.web.frame import links
from projections.views.filters import Filter
from projections.views.layout import Layout
from projections.views.pages import Sort
from projections.views.values import exact_json


def view_page(view: str, filters: Sequence[Filter] = (), sort: Sort | None = None) -> str:
    """The page that shows what `POST /api/views/` answers to these."""
    given = [each.as_given() for each in filters]
    order = sort and ("-" * sort.descending + sort.field)
    return links.to("/metadata-views", view=view, filters=given and exact_json(given).decode(), sort=order)


def linking_to(layout: Layout, iri: str, types: set[str], predicate: str, sources: set[str]) -> str | None:
    """The view, if any, that can list all things of the types `sources` that link to this one."""
    for name, table in layout.tables.items():
        own = (each for each in table.fields if each.is_term and not each.relative)
        fields = [each.key for each in own if each.column.path == [predicate]]
        for other, link in table.links.items():
            if link.join.on == predicate and not link.join.reverse:
                fields += [other] if types.intersection(layout.tables[other].view.types) else []
        if fields and sources.issubset(table.view.types):
            return view_page(name, [Filter(fields[0], [iri])])
    return None
