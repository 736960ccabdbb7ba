"""How a view's matches spread over the values of one column: a joined view's facets, and histograms."""

from decimal import Decimal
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


def _spread(snapshot: Snapshot, selection: Selection, owner: Table, field: Field) -> tuple[str, str]:
    """What to count, and a source with the column `value`, under all filters but the field's own."""
    table, schema = snapshot.layout.table(selection.view), snapshot.schema
    targets = [(each, target_of(snapshot.layout, each.field, table)) for each in selection.filters or ()]
    inner = [each for each, to in targets if to.field != field and (owner is table or owner is to.table)]
    cell = snapshot.cell("r", field)
    cells = f"""(SELECT r.id, {f"unnest({cell})" if field.is_set else cell} AS value
                 FROM {schema}.{owner.name} r WHERE {matching(snapshot, owner, inner)}) cells"""
    if owner is table:
        return "count(DISTINCT id)" if field.relative else "count(*)", cells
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
    head = field.key, field.column.title, field.type
    if field.type in RANGES:
        query = f"SELECT {tally}, min(value), max(value) FROM {source} WHERE value IS NOT NULL"
        total, *ends = snapshot.rows(query)[0]
        low, high = (values.shown_moment(e) if e and field.type is ColumnType.DATE else e for e in ends)
        return Facet(*head, None, low, high, total)
    if field.is_term:
        counts = dict(
            snapshot.rows(f"SELECT value, {tally} FROM {source} WHERE value IS NOT NULL GROUP BY 1")
        )
        found = offered(snapshot, field, counts, snapshot.terms(counts))
        return Facet(*head, [Choice(*term, counts[id]) for term, id in found])
    counts = dict(snapshot.rows(f"SELECT value IS TRUE, {tally} FROM {source} GROUP BY 1"))
    return Facet(*head, [Choice(str(each).lower(), each, counts.get(each, 0)) for each in (True, False)])


def with_histogram(snapshot: Snapshot, selection: Selection, facet: Facet) -> Facet:
    if facet.min is None or facet.max is None or facet.min == facet.max:
        return facet
    target = target_of(snapshot.layout, facet.name, snapshot.layout.table(selection.view))
    width = _measure(facet.max) - _measure(facet.min)
    assert target.field
    if facet.type is ColumnType.DATE:
        value, step = "extract(epoch FROM value) * 1000", (width // (_DAY * _BARS) + 1) * _DAY
    else:
        value, step = "value", _round_step(width)
        # Whole numbers in narrower bars would look like a comb.
        if step < 1 and _is_whole(snapshot, target.field):
            step = Decimal(1)
    tally, source = _spread(snapshot, selection, target.table, target.field)
    bar = f"floor({value} / {snapshot.bind(step)})"
    query = f"SELECT {bar}, {tally} FROM {source} WHERE value IS NOT NULL GROUP BY 1"
    bars = {int(number): rows for number, rows in snapshot.rows(query)}
    counts = [bars.get(number, 0) for number in range(min(bars), max(bars) + 1)]
    return replace(facet, histogram=Histogram(min(bars) * step, step, counts))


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
    return Decimal(round(moment.timestamp() * 1000))


def _round_step(width: Decimal) -> Decimal:
    """The least of 1, 2 and 5 times a power of ten that needs no more bars than there is room for."""
    steps = (Decimal(digit).scaleb(power) for power in count(width.adjusted() - 2) for digit in (1, 2, 5))
    return next(step for step in steps if step * _BARS >= width)
