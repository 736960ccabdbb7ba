"""How a view's matches spread over the values of one column: a joined view's facets, and histograms."""

from collections import defaultdict
from datetime import UTC, datetime, timedelta
from decimal import MAX_PREC, Decimal, localcontext
from itertools import count

from msgspec.structs import replace

from domain.errors import Invalid
from domain.statements import Literal
from projections.views import values
from projections.views.facets import RANGES, Choice, Facet, Histogram, faceted, offered
from projections.views.filters import matching, target_of
from projections.views.layout import Field, Table
from projections.views.pages import Selection
from projections.views.snapshot import Snapshot
from vocab.literals import INTEGER_TYPES
from vocab.views import ColumnType

_BARS = 20
_DAY = 86_400_000
_EPOCH, _MILLISECOND = datetime(1970, 1, 1, tzinfo=UTC), timedelta(milliseconds=1)


def _spread(snapshot: Snapshot, selection: Selection, owner: Table, *fields: Field) -> tuple[str, str]:
    """What to count, and a source with a column for each field, under all filters but those on the fields."""
    table, schema = snapshot.layout.table(selection.view), snapshot.schema
    targets = [(each, target_of(snapshot.layout, each.field, table)) for each in selection.filters or ()]
    inner = [each for each, to in targets if to.field not in fields and (owner is table or owner is to.table)]
    columns = (f"{'unnest' * each.is_set}({snapshot.cell('r', each)}) AS c{each.number}" for each in fields)
    cells = f"""(SELECT r.id, {", ".join(columns)}
                 FROM {schema}.{owner.name} r WHERE {matching(snapshot, owner, inner)}) cells"""
    if owner is table:
        return "count(DISTINCT id)" if any(each.is_set for each in fields) else "count(*)", cells
    link, outer = table.links[owner.view.name], [each for each, to in targets if to.table is not owner]
    rows = f"SELECT r.id FROM {schema}.{table.name} r WHERE {matching(snapshot, table, outer)}"
    linked = f"{schema}.{link.table} own ON own.{link.far} = cells.id AND own.{link.near} IN ({rows})"
    return f"count(DISTINCT own.{link.near})", f"{cells} JOIN {linked}"


def joined(snapshot: Snapshot, selection: Selection, view: str) -> list[Facet]:
    """Each count is how many rows there would be with that value chosen."""
    table = snapshot.layout.table(selection.view)
    if view not in table.links:
        choices = ", ".join([table.view.name, *table.links])
        raise Invalid(f"`of` must be the view or one that it joins. Choose from: {choices}.")
    owner = snapshot.layout.tables[view]
    fields = [field for field in faceted(owner) if not field.relative]
    return [_facet(snapshot, field, *_spread(snapshot, selection, owner, field)) for field in fields]


def _facet(snapshot: Snapshot, field: Field, tally: str, source: str) -> Facet:
    head, value = (field.key, field.column.title, field.type), f"c{field.number}"
    given = f"{source} WHERE {value} IS NOT NULL"
    if field.type in RANGES:
        total, *ends = snapshot.rows(f"SELECT {tally}, min({value}), max({value}) FROM {given}")[0]
        low, high = (values.shown_moment(e) if e and field.type is ColumnType.DATE else e for e in ends)
        return Facet(*head, None, low, high, total)
    if field.is_term:
        counts = dict(snapshot.rows(f"SELECT {value}, {tally} FROM {given} GROUP BY 1"))
        found = offered(snapshot, field, counts, snapshot.terms(counts))
        return Facet(*head, [Choice(*term, counts[id]) for term, id in found])
    counts = dict(snapshot.rows(f"SELECT {value} IS TRUE, {tally} FROM {source} GROUP BY 1"))
    return Facet(*head, [Choice(str(each).lower(), each, counts.get(each, 0)) for each in (True, False)])


def with_histograms(snapshot: Snapshot, selection: Selection, view: str, facets: list[Facet]) -> list[Facet]:
    """`view` is the one whose facets they are. All that are counted over the same rows share one pass."""
    table, owner = snapshot.layout.table(selection.view), snapshot.layout.tables[view]
    filtered = [target_of(snapshot.layout, each.field, table).field for each in selection.filters or ()]
    fields = {field.key: field for field in owner.fields}
    passes: dict[str | None, dict[Field, Histogram]] = defaultdict(dict)
    for facet in facets:
        if facet.min is not None and facet.max is not None and facet.min != facet.max:
            field = fields[facet.name]
            own = field.key if field.is_set or field in filtered else None
            passes[own][field] = _empty(snapshot, field, facet.min, facet.max)
    for histograms in passes.values():
        _fill(snapshot, histograms, *_spread(snapshot, selection, owner, *histograms))
    found = {field.key: each for histograms in passes.values() for field, each in histograms.items()}
    return [replace(each, histogram=found.get(each.name)) for each in facets]


def _empty(snapshot: Snapshot, field: Field, low: Decimal | str, high: Decimal | str) -> Histogram:
    with localcontext(prec=MAX_PREC):
        start, end = _measure(low), _measure(high)
        if field.type is ColumnType.DATE:
            step = ((end - start) // (_DAY * _BARS) + 1) * _DAY
        elif (step := _round_step(end - start)) < 1 and _is_whole(snapshot, field):
            # Whole numbers in narrower bars would look like a comb.
            step = Decimal(1)
        # A Decimal's quotient is rounded towards zero.
        start = (start // step - (start % step < 0)) * step
        return Histogram(start, step, [0] * (int((end - start) // step) + 1))


def _fill(snapshot: Snapshot, histograms: dict[Field, Histogram], tally: str, source: str) -> None:
    """Postgres finds a value among the bars' edges faster than it divides, and without rounding."""
    bars = [
        f"width_bucket(c{field.number}, {snapshot.bind(_edges(field, each))}::{field.sql_type}[])"
        for field, each in histograms.items()
    ]
    places = ", ".join(str(place) for place in range(2, len(bars) + 2))
    query = f"SELECT {tally}, {', '.join(bars)} FROM {source} GROUP BY GROUPING SETS ({places})"
    for rows, *found in snapshot.rows(query):
        for histogram, bar in zip(histograms.values(), found, strict=True):
            if bar is not None:
                histogram.counts[bar] = rows


def _edges(field: Field, histogram: Histogram) -> list[Decimal] | list[datetime]:
    """Those between the bars. The outer ones can lie beyond the years that there are."""
    with localcontext(prec=MAX_PREC):
        edges = [histogram.start + bar * histogram.step for bar in range(1, len(histogram.counts))]
    return [_EPOCH + int(each) * _MILLISECOND for each in edges] if field.type is ColumnType.DATE else edges


def _is_whole(snapshot: Snapshot, field: Field) -> bool:
    model, last = snapshot.layout.model, field.column.path[-1]
    datatypes = {
        each.datatype for kind in model.classes for each in model.properties(kind) if each.predicate == last
    }
    return bool(datatypes) and datatypes <= INTEGER_TYPES


def _measure(end: Decimal | str) -> Decimal:
    if isinstance(end, Decimal):
        return end
    moment = values.moment(Literal(end))
    assert moment
    return Decimal((moment - _EPOCH) // _MILLISECOND)


def _round_step(width: Decimal) -> Decimal:
    """The least of 1, 2 and 5 times a power of ten that needs no more bars than there is room for."""
    steps = (Decimal(digit).scaleb(power) for power in count(width.adjusted() - 2) for digit in (1, 2, 5))
    return next(step for step in steps if step * _BARS >= width)
