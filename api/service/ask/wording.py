"""Filters and rows, in words."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from api.service.ask.outline import Column, Outline, View
from api.service.ask.reading import HAIR, view_of
from projections.views.filters import Filter
from projections.views.pages import Row
from vocab.views import ColumnType

#: Of a longer list, the rest is counted.
_LISTED = 6


def listed(items: Sequence[str], joiner: str) -> str:
    if len(items) > _LISTED:
        items = [*items[: _LISTED - 1], f"{len(items) - _LISTED + 1:,} more"]
    return f"{', '.join(items[:-1])} {joiner} {items[-1]}" if len(items) > 1 else "".join(items)


def selection(outline: Outline, view: View, filters: Sequence[Filter], labels: Mapping[str, str]) -> str:
    """`labels` has the things that the filters name, other than terms."""
    tests: dict[str, list[str]] = {view.name: []}
    for each in filters:
        test = _test(outline, each, labels)
        tests.setdefault(view_of(each.field), []).extend(filter(None, [test]))
    where = {name: f" where {' and '.join(said)}" if said else "" for name, said in tests.items()}
    links = [f"linked to {outline.views[name].title}{where[name]}" for name in where if name != view.name]
    return ", ".join([view.title + where[view.name], *links]) if filters else f"all {view.title}"


def _test(outline: Outline, wanted: Filter, labels: Mapping[str, str]) -> str | None:
    column = outline.columns.get(wanted.field)
    title = column.title if column else "the place" if wanted.field == "location" else "the name"
    if wanted.values:
        terms = {each.value: each.label for each in column.terms} if column else {}
        rest = [label for value, label in terms.items() if value not in wanted.values]
        if column and not column.is_set and 0 < len(rest) < len(wanted.values) - 1:
            return f"{title} is given and is not {listed(rest, 'or')}"
        names = [terms.get(each) or labels.get(each) or str(each) for each in wanted.values]
        return f"{title} {'includes' if column and column.is_set else 'is'} {listed(names, 'or')}"
    if wanted.prefix:
        is_start = column is None and outline.views[view_of(wanted.field)].is_typed
        return f"{title} {'starts with' if is_start else 'contains'} “{wanted.prefix}”"
    if wanted.boolean_value is not None:
        return f"{title} is {'true' if wanted.boolean_value else 'false or not given'}"
    return f"{title} is {_range(column, wanted)}" if column else None


def _range(column: Column, wanted: Filter) -> str:
    low, high = wanted.min, wanted.max
    if low == high:
        return "given" if low is None else str(low)
    if column.type is ColumnType.DATE:
        return f"from {low} to {high}" if low and high else f"{low} or later" if low else f"{high} or earlier"
    ends = ((low, -HAIR, "at least", "above"), (high, HAIR, "at most", "below"))
    return " and ".join(_bound(*each) for each in ends if each[0] is not None)


def _bound(value: object, back: Decimal, inclusive: str, exclusive: str) -> str:
    if isinstance(value, Decimal) and value.is_finite() and value.as_tuple().exponent == -9:
        typed = (value + back).normalize()
        if typed.as_tuple().exponent != -9:
            return f"{exclusive} {typed:f}"
    return f"{inclusive} {value}"


def cells(view: View, row: Row) -> str:
    def text(column: Column) -> str:
        values = [each.label or "" for each in row[column.field]]
        if column.type is ColumnType.DATE:
            values = [each[:10] for each in values]
        return listed([each if len(each) <= 200 else f"{each[:200]}…" for each in values], "and")

    texts = ((each.title, text(each)) for each in view.columns if row.get(each.field))
    return "; ".join(f"{title}: {said}" for title, said in texts if said)
