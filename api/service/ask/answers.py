"""Running a reading, with the rights that the caller has now."""

from asyncio import to_thread

from msgspec import Struct

from api.service.ask import knowledge, wording
from api.service.ask.outline import Outline, View
from api.service.ask.reading import Reading, view_of
from api.service.finding import search, views
from api.service.finding.paging import Paging
from api.service.visit import Visit
from projections.views.pages import Selection, Sort
from vocab.shapes import short_name
from vocab.views import ColumnType

_SOURCES = Paging(1, 10)


class Source(Struct, frozen=True):
    iri: str
    title: str
    text: str


class Answer(Struct, frozen=True):
    result: str
    #: Empty once it names something that the caller cannot see.
    reading: Reading = Reading()
    #: The reading, in words.
    read_as: str | None = None
    count: int | None = None
    sources: list[Source] = []
    #: Of the reading's breakdown: each value's label and count.
    groups: list[tuple[str, int]] = []
    #: Of the things that the filters name, by IRI.
    labels: dict[str, str] = {}
    #: What the views were asked.
    selection: Selection | None = None

    @property
    def text(self) -> str:
        groups = (
            [f"{'; '.join(f'{label}: {count:,}' for label, count in self.groups)}."] if self.groups else []
        )
        how = [f"Read as: {self.read_as}."] if self.read_as else []
        return "\n".join([self.result, *groups, *how, *self.reading.warnings, *self.reading.notes])


async def run(visit: Visit, outline: Outline, reading: Reading) -> Answer:
    if reading.search:
        return await _search(visit, reading, reading.search)
    if reading.view is None:
        titles = wording.listed([each.title for each in outline.views.values()], "or")
        return Answer(f"I cannot answer this. Ask about {titles or 'words to search for'}.", reading)
    labels = await to_thread(_labels, visit, outline, reading)
    if labels is None:
        return Answer("This question was about something that is gone, or that you can no longer see.")
    return await _select(visit, outline, outline.views[reading.view], reading, labels)


def _labels(visit: Visit, outline: Outline, reading: Reading) -> dict[str, str] | None:
    """None unless all that it names is still there, and the caller's to see."""
    view, iris = outline.views.get(reading.view or ""), set()
    if view is None or (reading.breakdown and reading.breakdown not in outline.columns):
        return None
    for each in reading.filters:
        column = outline.columns.get(each.field)
        if not view.reaches(view_of(each.field)) or ("_" in each.field and column is None):
            return None
        if column is None or column.type in (ColumnType.TERM, ColumnType.TERM_SET):
            iris |= set(each.values or ()) - {term.value for term in (column.terms if column else ())}
    labels = knowledge.labels(visit, iris)
    return labels if len(labels) == len(iris) else None


async def _select(
    visit: Visit, outline: Outline, view: View, reading: Reading, labels: dict[str, str]
) -> Answer:
    selection = Selection(view.name, outline.for_views(reading.filters), Sort(view.name))
    page = await views.page(visit, selection, _SOURCES, joined=False, counted=True)
    count, groups = page.total or 0, []
    is_capped = page.table.view.max_display_count == count
    read_as = wording.selection(outline, view, reading.filters, labels)
    if reading.breakdown:
        read_as += f", counted by {outline.columns[reading.breakdown].title}"
        groups = await _groups(visit, selection, outline.columns[reading.breakdown].field)
    things = ((row[view.name][0], row) for row in page.rows)
    sources = [
        Source(str(each.value), each.label or str(each.value), wording.cells(view, row))
        for each, row in things
    ]
    if count == 1:
        matches = f"match in {view.title}" if view.item == view.title else view.item
    else:
        matches = view.title
    result = f"Found {'at least ' if is_capped else ''}{count:,} {matches}."
    return Answer(result, reading, read_as, count, sources, groups, labels, selection)


async def _groups(visit: Visit, selection: Selection, field: str) -> list[tuple[str, int]]:
    """A facet is counted without its own filter, which is therefore applied here."""
    own = next((each for each in selection.filters or () if each.field == field), None)
    choices = (
        choice
        for facet in await views.facets_of(visit, selection)
        for choice in (facet.values or () if facet.name == field else ())
        if own is None
        or choice.value in (own.values or [own.boolean_value])
        or (own.prefix and own.prefix.casefold() in choice.label.casefold())
    )
    return sorted(((each.label, each.count) for each in choices if each.count), key=lambda each: -each[1])


async def _search(visit: Visit, reading: Reading, query: str) -> Answer:
    results, count = await search.ranked(visit, query, _SOURCES)
    sources = [
        Source(each.id, each.label or each.id, (each.comment or short_name(each.type or ""))[:200])
        for each in results
    ]
    result = f"Found {count:,} {'thing' if count == 1 else 'things'} with these words."
    return Answer(result, reading, f"a search for “{query}”", count, sources)
