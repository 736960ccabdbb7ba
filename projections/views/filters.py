"""What a caller asks of a view, and its translation into conditions. All that they sent is bound."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

from msgspec import Struct
from msgspec.structs import astuple

from domain.errors import Invalid
from domain.iris import WEBDAV
from domain.statements import Literal
from projections.entries import stored_iri, stored_spellings
from projections.views import values
from projections.views.layout import INDEXED, Field, Layout, Table
from projections.views.snapshot import Snapshot
from vocab.views import RESOURCE, ColumnType

_MOST = 200
#: Each takes three of the 65,535 parameters that a query can have.
_MOST_PLACES = 5_000
_TAKES = {
    ColumnType.NUMBER: ("values", "min", "max"),
    ColumnType.DATE: ("values", "min", "max"),
    ColumnType.BOOLEAN: ("values", "booleanValue"),
}
_EXPECTED = {
    ColumnType.NUMBER: "numbers",
    ColumnType.DATE: "dates such as 2020-01-31 or 2020-01-31T23:00:00Z",
    ColumnType.BOOLEAN: "true or false",
}


class Filter(Struct, frozen=True, rename="camel"):
    field: str
    values: list[Any] | None = None
    min: Any = None
    max: Any = None
    prefix: str | None = None
    boolean_value: Any = None

    def as_given(self) -> dict[str, Any]:
        """Its members that are set, by the names that a request uses."""
        members = zip(self.__struct_encode_fields__, astuple(self), strict=True)
        return {name: value for name, value in members if value is not None}


class Target(Struct, frozen=True):
    """What a field's name refers to: a column, or else the row's own thing, or where that lies."""

    table: Table
    field: Field | None = None
    #: Set for a filter by location: how many names of each path count.
    depth: slice | None = None


def target_of(layout: Layout, name: str, asked: Table) -> Target:
    """`asked` is the view of the request. Its own join columns go before another view's columns."""
    if name.lower() == "location" and name not in layout.tables:
        return Target(asked if asked.typed else layout.table(RESOURCE), depth=slice(None))
    view, separator, column = name.partition("_")
    for table in (asked, *(() if view in layout.tables else layout.tables.values())):
        for field in table.fields:
            if field.relative and field.key.lower() == name.lower():
                return Target(table, field)
    if view not in layout.tables:
        raise Invalid(f"Unknown view name: {view[:200]}. Choose from: {', '.join(layout.tables)}.")
    table, column = layout.tables[view], column.lower()
    if not separator or column in ("id", "label"):
        return Target(table)
    if view == RESOURCE and column == "collection":
        return Target(table, depth=slice(WEBDAV.count("/") + 2))
    for field in table.fields:
        if field.column.name.lower() == column and not field.relative:
            return Target(table, field)
    choices = ", ".join([view, *(field.key for field in table.fields)])
    raise Invalid(f"Unknown column for view {view}: {name.partition('_')[2][:200]}. Choose from: {choices}.")


def matching(snapshot: Snapshot, table: Table, filters: Sequence[Filter]) -> str:
    """The condition on the row `r`: that the caller may read it, and that it passes the filters."""
    if len(filters) > _MOST:
        raise Invalid(f"There are more than {_MOST} filters.")
    by_view: dict[str, list[str]] = defaultdict(list)
    targets = [(each, target_of(snapshot.layout, each.field, table)) for each in filters]
    if sum(len(each.values or ()) for each, target in targets if target.depth) > _MOST_PLACES:
        raise Invalid(f"The filters name more than {_MOST_PLACES:,} locations.")
    for each, target in targets:
        row = "r" if target.table is table else "j"
        by_view[target.table.view.name] += _Test(snapshot, target, row, each).conditions()
    conditions = [snapshot.readable("r", table), *by_view.pop(table.view.name, ())]
    for view, tests in by_view.items():
        if link := table.links.get(view):
            other, schema = snapshot.layout.tables[view], snapshot.schema
            joined = f"{schema}.{link.table} l JOIN {schema}.{other.name} j ON j.id = l.{link.far}"
            where = " AND ".join([f"l.{link.near} = r.id", snapshot.readable("j", other), *tests])
            conditions.append(f"EXISTS (SELECT FROM {joined} WHERE {where})")
        else:
            conditions.append("false")
    return " AND ".join(conditions)


class _Test:
    """One filter, on the row of this name."""

    def __init__(self, snapshot: Snapshot, target: Target, row: str, wanted: Filter) -> None:
        self._snapshot = snapshot
        self._bind = snapshot.bind
        self._target = target
        self._row = row
        self._wanted = wanted
        self._type = target.field.type if target.field else ColumnType.IDENTIFIER
        self._part = values.folded((wanted.prefix or "").strip())

    def conditions(self) -> list[str]:
        wanted, field = self._wanted, self._target.field
        if wanted.values:
            given = [self._value(each) for each in wanted.values]
            return [self._among(field, given) if field else self._at(given)]
        self._refuse_other_kinds()
        if field is None:
            where = "= 1" if self._target.table.typed else "> 0"
            return [f"strpos({self._row}.folded, {self._bind(self._part)}) {where}"] if self._part else []
        if self._part:
            return [self._containing(field)]
        cell = self._snapshot.cell(self._row, field)
        if wanted.boolean_value is not None:
            if field.is_set:
                return [self._among(field, [self._value(wanted.boolean_value)])]
            return [f"{cell} IS {'' if self._value(wanted.boolean_value) else 'NOT '}TRUE"]
        if field.type in (ColumnType.SET, ColumnType.TERM_SET):
            return [f"cardinality({cell}) > 0"]
        bounds = ((">=", wanted.min), ("<=", wanted.max))
        tests = [f"{sign} {self._bind(self._bound(sign, at))}" for sign, at in bounds if at is not None]
        if field.is_set and tests:
            return [f"EXISTS (SELECT FROM unnest({cell}) member WHERE member {' AND member '.join(tests)})"]
        return [f"{cell} {test}" for test in tests]

    def _refuse_other_kinds(self) -> None:
        wanted = self._wanted
        takes = ("values",) if self._target.depth else _TAKES.get(self._type, ("values", "prefix"))
        given = {"min": wanted.min, "max": wanted.max, "booleanValue": wanted.boolean_value}
        for kind, value in {**given, "prefix": self._part or None}.items():
            if value is not None and kind not in takes:
                raise Invalid(
                    f"A filter on {wanted.field} cannot have `{kind}`. Choose from: {', '.join(takes)}."
                )

    def _value(self, given: object) -> Any:
        found: object = None
        match self._type, given:
            case ColumnType.BOOLEAN, bool():
                found = given
            case ColumnType.BOOLEAN, str(text):
                found = {"true": True, "t": True, "false": False, "f": False}.get(text.lower())
            case ColumnType.NUMBER, int() | Decimal() if not isinstance(given, bool):
                found = values.storable(Decimal(given))
            case ColumnType.NUMBER, str(text):
                found = values.number(Literal(text))
            case ColumnType.DATE, str(text):
                found = values.moment(Literal(text))
            case _, str():
                found = given
        if found is None:
            expected = _EXPECTED.get(self._type, "text")
            raise Invalid(f"A filter on {self._wanted.field} takes {expected}, not {str(given)[:100]!r}.")
        return found

    def _bound(self, sign: str, given: object) -> object:
        """A day without a time counts in full."""
        bound = self._value(given)
        if sign == "<=" and isinstance(bound, datetime) and "T" not in str(given):
            return bound + timedelta(days=1, microseconds=-1)
        return bound

    def _at(self, iris: list[str]) -> str:
        """The row is one of these or, for a location, lies below one."""
        iri, start, bind = f"{self._row}.iri", f"left({self._row}.iri, {INDEXED})", self._bind
        if self._target.depth is None:
            stored = [each for given in iris for each in stored_spellings(given, self._snapshot.iris)]
            starts = [each[:INDEXED] for each in stored]
            return f"{start} = ANY({bind(starts)}::text[]) AND {iri} = ANY({bind(stored)}::text[])"
        paths = [
            stored_iri(each, self._snapshot.iris)
            for each in iris
            if self._snapshot.iris.path(each) is not None
        ]
        tops, spans = {"/".join(each.split("/")[self._target.depth]) for each in paths}, []
        if places := self._target.table.places:
            starts = [f"{each}/" for each in tops]
            return f"""EXISTS (SELECT FROM unnest({self._snapshot.cell(self._row, places)}) place
                       WHERE (place || '/') ^@ ANY({bind(starts)}::text[]))"""
        for path in tops:
            # "0" is the character after "/". Between `a` and `a/` lie names such as `a.b`.
            if len(path) < INDEXED:
                own, below, end = (bind(path + each) for each in ("", "/", "0"))
                spans.append(
                    f"{start} >= {own} AND {start} < {end} AND ({start} <= {own} OR {start} >= {below})"
                )
            else:
                spans.append(f"{start} = {bind(path[:INDEXED])} AND ({iri} || '/') ^@ {bind(path + '/')}")
        return f"({' OR '.join(spans) or 'false'})"

    def _among(self, field: Field, given: list[Any]) -> str:
        snapshot, cell = self._snapshot, self._snapshot.cell(self._row, field)
        if field.type is ColumnType.BOOLEAN:
            # No value counts as false.
            cell = f"coalesce(nullif({cell}, '{{}}'), '{{f}}')" if field.is_set else f"({cell} IS TRUE)"
        elif field.is_text:
            given = [values.stored_text(each) for each in given]
        elif field.is_term:
            # Looked up first, so that the planner can tell how common the terms are.
            given = snapshot.term_ids(
                [each for iri in given for each in stored_spellings(iri, snapshot.iris)]
            )
        members = f"{self._bind(given)}::{field.sql_type}[]"
        return f"{cell} && {members}" if field.is_set else f"{cell} = ANY({members})"

    def _containing(self, field: Field) -> str:
        snapshot, part = self._snapshot, self._bind(self._part)
        if field.is_term:
            cell = snapshot.cell(self._row, field)
            terms = f"ARRAY(SELECT id FROM {snapshot.schema}.terms WHERE strpos(folded, {part}) > 0)"
            return f"{cell} && {terms}" if field.is_set else f"{cell} = ANY({terms})"
        cell = snapshot.cell(self._row, field, folded=True)
        if field.is_set:
            return f"EXISTS (SELECT FROM unnest({cell}) member WHERE strpos(member, {part}) > 0)"
        return f"strpos({cell}, {part}) > 0"
