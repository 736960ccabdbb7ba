"""The bars of a facet that has a range."""

from collections import defaultdict
from datetime import UTC, datetime, timedelta
from decimal import MAX_PREC, Decimal, localcontext
from itertools import count

from msgspec.structs import replace

from domain.statements import Literal
from projections.views import values
from projections.views.facets import Facet, Histogram
from projections.views.filters import target_of
from projections.views.layout import Field
from projections.views.pages import Selection
from projections.views.snapshot import Snapshot
from projections.views.spread import spread
from vocab.views import ColumnType

_BARS = 20
_DAY = 86_400_000
_EPOCH, _MILLISECOND = datetime(1970, 1, 1, tzinfo=UTC), timedelta(milliseconds=1)


def with_histograms(
    snapshot: Snapshot, selection: Selection, of: str | None, facets: list[Facet]
) -> list[Facet]:
    """All that are counted over the same rows share one pass."""
    table, owner = snapshot.layout.table(selection.view), snapshot.layout.joined(selection.view, of)
    filtered = [target_of(snapshot.layout, each.field, table).field for each in selection.filters or ()]
    fields = {field.key: field for field in owner.fields}
    passes: dict[str | None, dict[Field, Histogram]] = defaultdict(dict)
    for facet in facets:
        if facet.min is not None and facet.max is not None and facet.min != facet.max:
            field = fields[facet.name]
            own = field.key if field.is_set or field in filtered else None
            passes[own][field] = _empty(snapshot, field, facet.min, facet.max)
    for histograms in passes.values():
        _fill(snapshot, histograms, *spread(snapshot, selection, owner, *histograms))
    found = {field.key: each for histograms in passes.values() for field, each in histograms.items()}
    return [replace(each, histogram=found.get(each.name)) for each in facets]


def _empty(snapshot: Snapshot, field: Field, low: Decimal | str, high: Decimal | str) -> Histogram:
    with localcontext(prec=MAX_PREC):
        start, end = _measure(low), _measure(high)
        if field.type is ColumnType.DATE:
            step = ((end - start) // (_DAY * _BARS) + 1) * _DAY
        elif (step := _round_step(end - start)) < 1 and snapshot.layout.is_whole(field):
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
