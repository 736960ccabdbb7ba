"""The values that a view's columns hold, to filter by."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

from msgspec import Struct

from domain.terms import FS, TYPE
from domain.things import Id, Kind
from projections.views.filters import Filter, matching, target_of
from projections.views.layout import Field, Table
from projections.views.pages import Selection
from projections.views.snapshot import Snapshot, Term
from projections.views.spread import spread
from projections.views.values import shown_moment
from vocab.views import RESOURCE, ColumnType

_RANGES = (ColumnType.NUMBER, ColumnType.DATE)


class Choice(Struct, frozen=True, omit_defaults=True):
    label: str
    value: str | bool
    count: int | None = None


class Histogram(Struct, frozen=True):
    """Bars of one width, each of which holds its lower bound. Dates are milliseconds since 1970."""

    start: Decimal
    step: Decimal
    counts: list[int]


class Facet(Struct, frozen=True, omit_defaults=True, rename="camel"):
    name: str
    title: str
    type: ColumnType
    values: list[Choice] | None = None
    min: Decimal | str | None = None
    max: Decimal | str | None = None
    #: Of the rows that have a value in the range.
    count: int | None = None
    boolean_value: bool | None = None
    histogram: Histogram | None = None


class _Tally:
    """Of one field: rows by term or truth value, or else how many lie between which bounds."""

    def __init__(self) -> None:
        self.counts: Counter[Any] = Counter()
        self.bounds: list[Any] = []
        self.total = 0

    @property
    def span(self) -> tuple[Any, Any]:
        ends = (min(self.bounds), max(self.bounds)) if self.bounds else (None, None)
        low, high = (end if end is None or isinstance(end, Decimal) else shown_moment(end) for end in ends)
        return low, high


def _faceted(table: Table) -> list[Field]:
    return [each for each in table.fields if not each.is_text and (each.column.rdf_type or not each.is_term)]


def counted(snapshot: Snapshot, selection: Selection, of: str | None) -> list[Facet]:
    """Those of the view, or `of` one that it joins: how many rows there would be with each value chosen.

    So each is counted under all filters but its own.
    """
    table, owner = snapshot.layout.table(selection.view), snapshot.layout.joined(selection.view, of)
    if owner is table:
        fields = _faceted(table)
        tallies = _own_tallies(snapshot, table, fields, selection.filters or ())
    else:
        fields = [field for field in _faceted(owner) if not field.relative]
        tallies = {field.key: _joined_tally(snapshot, selection, owner, field) for field in fields}
    terms = snapshot.terms(id for field in fields if field.is_term for id in tallies[field.key].counts)
    facets = []
    for field in fields:
        tally, head = tallies[field.key], (field.key, field.column.title, field.type)
        if field.type in _RANGES:
            facets.append(Facet(*head, None, *tally.span, tally.total))
        elif field.is_term:
            found = _offered(snapshot, field, tally.counts, terms)
            facets.append(Facet(*head, [Choice(*term, tally.counts[id]) for term, id in found]))
        else:
            # As in a filter, no value counts as false.
            counts = {True: tally.counts[True], False: tally.counts[False] + tally.counts[None]}
            facets.append(Facet(*head, [Choice(str(each).lower(), each, n) for each, n in counts.items()]))
    return facets


def overview(snapshot: Snapshot) -> list[Facet]:
    """Of all views, those that give a choice. Columns with one source offer the same terms."""
    fields, tallies = list[Field](), dict[str, _Tally]()
    for table in snapshot.layout.tables.values():
        # A join column can have the key of another view's column, and then they make one facet.
        fields += [field for field in _faceted(table) if field.key not in tallies]
        for key, tally in _tally(snapshot, table, _faceted(table), ()).items():
            if (first := tallies.setdefault(key, tally)) is not tally:
                first.counts += tally.counts
                first.bounds += tally.bounds
    used: dict[str, set[Id]] = defaultdict(set)
    for field in (field for field in fields if field.is_term):
        used[_source(field)].update(tallies[field.key].counts)
    terms = snapshot.terms(id for ids in used.values() for id in ids)
    facets = []
    for field in fields:
        tally, head = tallies[field.key], (field.key, field.column.title, field.type)
        if field.key == f"{RESOURCE}_type" and not snapshot.layout.tables[RESOURCE].typed:
            facets.append(Facet(*head, [Choice(kind.value, FS + kind) for kind in Kind]))
        elif field.is_term:
            choices = [Choice(*term) for term, _ in _offered(snapshot, field, used[_source(field)], terms)]
            facets += [Facet(*head, choices)] if len(choices) > 1 else []
        elif tally.bounds:
            facets.append(Facet(*head, None, *tally.span))
        elif tally.counts[True] or tally.counts[False]:
            facets.append(Facet(*head, boolean_value=bool(tally.counts[True])))
    return facets


def _source(field: Field) -> str:
    return field.key if field.column.path[-1] == TYPE else field.column.source


def _offered(
    snapshot: Snapshot, field: Field, ids: Iterable[Id], terms: dict[Id, Term]
) -> list[tuple[tuple[str, str], Id]]:
    """The label and IRI of those that are labelled and of the column's class."""
    any_class = field.column.path[-1] == TYPE
    kinds = snapshot.layout.model.subclasses(field.column.rdf_type or "")
    return sorted(
        ((label, terms[id].iri), id)
        for id in ids
        if (label := terms[id].label) and (any_class or not kinds.isdisjoint(terms[id].types))
    )


def _own_tallies(
    snapshot: Snapshot, table: Table, fields: Sequence[Field], filters: Sequence[Filter]
) -> dict[str, _Tally]:
    targets = [target_of(snapshot.layout, each.field, table).field for each in filters]
    tallies = _tally(snapshot, table, [field for field in fields if field not in targets], filters)
    for field in (field for field in fields if field in targets):
        others = [each for each, target in zip(filters, targets, strict=True) if target != field]
        tallies |= _tally(snapshot, table, [field], others)
    return tallies


def _joined_tally(snapshot: Snapshot, selection: Selection, owner: Table, field: Field) -> _Tally:
    rows, source = spread(snapshot, selection, owner, field)
    tally, value = _Tally(), f"c{field.number}"
    given = f"{source} WHERE {value} IS NOT NULL"
    if field.type in _RANGES:
        tally.total, *bounds = snapshot.rows(f"SELECT {rows}, min({value}), max({value}) FROM {given}")[0]
        tally.bounds = bounds if tally.total else []
    else:
        groups = (
            f"{value}, {rows} FROM {given}" if field.is_term else f"{value} IS TRUE, {rows} FROM {source}"
        )
        tally.counts.update(dict(snapshot.rows(f"SELECT {groups} GROUP BY 1")))
    return tally


def _end(field: Field, measure: str) -> str:
    """What a row adds to a count, a minimum or a maximum."""
    cell = f"c{field.number}"
    end = "max" if measure == "max" else "min"
    return f"(SELECT {end}(member) FROM unnest({cell}) member)" if field.is_set else cell


def _tally(
    snapshot: Snapshot, table: Table, fields: Sequence[Field], filters: Sequence[Filter]
) -> dict[str, _Tally]:
    """In one pass over the rows. A set is grouped as a whole, and taken apart here."""
    where = matching(snapshot, table, filters)
    if not fields:
        return {}
    grouped = [field for field in fields if field.type not in _RANGES]
    ranged = [field for field in fields if field.type in _RANGES]
    cells = ", ".join(f"{snapshot.cell('r', field)} AS c{field.number}" for field in fields)
    names = [f"c{field.number}" for field in grouped]
    which = " ".join(f"WHEN grouping({name}) = 0 THEN {place}" for place, name in enumerate(names))
    measures = [
        f"{measure}({_end(field, measure)})" for field in ranged for measure in ("count", "min", "max")
    ]
    tallies = {field.key: _Tally() for field in fields}
    for place, rows, *rest in snapshot.rows(
        f"""SELECT {", ".join([f"CASE {which} END" if names else "0", "count(*)", *names, *measures])}
            FROM (SELECT {cells} FROM {snapshot.schema}.{table.name} r WHERE {where}) cells
            GROUP BY GROUPING SETS ({", ".join(names) or "()"})"""
    ):
        if grouped:
            field, value = grouped[place], rest[place]
            members = set(value or ()) if field.is_set else {value} - {None}
            members = members or (set() if field.is_term else {None})
            tallies[field.key].counts.update(dict.fromkeys(members, rows))
        # Each grouping covers all rows, so the first is enough for the ranges.
        for index, field in enumerate(ranged if place == 0 else ()):
            total, *bounds = rest[len(grouped) + 3 * index :][:3]
            tallies[field.key].total += total
            tallies[field.key].bounds += bounds if total else ()
    return tallies
