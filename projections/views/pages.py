"""The rows of a view, and how many there are."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

from msgspec import Struct

from domain.errors import Invalid
from domain.things import Id
from eventstore.database import array
from projections.entries import public_iri
from projections.views.filters import Filter, matching, target_of
from projections.views.layout import INDEXED, Field, Link, Table
from projections.views.snapshot import Snapshot
from projections.views.values import shown_moment, shown_text

_BY_IRI = f"left(r.iri, {INDEXED}), r.iri"


class Sort(Struct, frozen=True):
    field: str
    descending: bool = False


class Selection(Struct, frozen=True):
    view: str | None = None
    filters: list[Filter] | None = None
    sort: Sort | None = None


class Cell(Struct, frozen=True, gc=False):
    """One value. That of a thing or a term is its IRI, and that of a date is its label."""

    label: str | None
    value: str | Decimal | bool


#: By the key of a field, or by the name of a view for its things. Only those that have values.
Row = dict[str, list[Cell]]


class Page(Struct, frozen=True):
    table: Table
    rows: list[Row]
    has_next: bool
    total: int | None


def count(snapshot: Snapshot, selection: Selection) -> int:
    table = snapshot.layout.table(selection.view)
    matches = (
        f"FROM {snapshot.schema}.{table.name} r WHERE {matching(snapshot, table, selection.filters or ())}"
    )
    if (cap := table.view.max_display_count) is not None:
        matches = f"FROM (SELECT {matches} LIMIT {snapshot.bind(cap)}) capped"
    return int(snapshot.rows(f"SELECT count(*) {matches}")[0][0])


def page(
    snapshot: Snapshot, selection: Selection, offset: int, size: int, join_items: int, *, counted: bool
) -> Page:
    """With `join_items` 0 there are no joined cells."""
    table = snapshot.layout.table(selection.view)
    found = snapshot.rows(
        f"""SELECT {_cells(snapshot, "r", table.fields)} {_ordered(snapshot, table, selection)}
            LIMIT {snapshot.bind(size + 1)} OFFSET {snapshot.bind(min(offset, 2**62))}"""
    )
    has_next, total = len(found) > size, None
    if counted and (has_next or (offset and not found) or table.view.max_display_count is not None):
        total = count(snapshot, selection)
    elif counted:
        total = offset + len(found)
    return Page(table, _rows(snapshot, table, found[:size], join_items), has_next, total)


def matches(snapshot: Snapshot, selection: Selection) -> list[Id]:
    ordered = _ordered(snapshot, snapshot.layout.table(selection.view), selection)
    return [id for (id,) in snapshot.rows(f"SELECT r.id {ordered}")]


def rows_of(snapshot: Snapshot, view: str, ids: Sequence[Id], join_items: int | None) -> list[Row]:
    """In this order, without those that are gone or that the caller may no longer read.

    With `join_items` None, the joined cells draw on all linked things.
    """
    table = snapshot.layout.table(view)
    found = snapshot.rows(
        f"""SELECT {_cells(snapshot, "r", table.fields)}
            FROM unnest({snapshot.bind(array(ids))}::uuid[]) WITH ORDINALITY wanted(id, place)
            JOIN {snapshot.schema}.{table.name} r USING (id)
            WHERE {snapshot.readable("r", table)} ORDER BY place"""
    )
    return _rows(snapshot, table, found, join_items)


def _ordered(snapshot: Snapshot, table: Table, selection: Selection) -> str:
    source, order = f"{snapshot.schema}.{table.name} r", _BY_IRI
    if sort := selection.sort:
        target = target_of(snapshot.layout, sort.field, table)
        if target.table is not table or target.depth:
            choices = ", ".join([table.view.name, *(field.key for field in table.fields)])
            raise Invalid(f"This view cannot be sorted by {sort.field}. Choose from: {choices}.")
        field, terms = target.field, f"{snapshot.schema}.terms"
        key = snapshot.cell("r", field, folded=field.is_text) if field else "r.folded"
        if field and field.is_set:
            members = f"{terms} WHERE id = ANY({key})" if field.is_term else f"unnest({key}) member(folded)"
            key = f"(SELECT folded FROM {members} ORDER BY folded LIMIT 1)"
        elif field and field.is_term:
            source, key = f"{source} LEFT JOIN {terms} term ON term.id = {key}", "term.folded"
        order = f"{key} {'DESC' if sort.descending else 'ASC'} NULLS LAST, r.iri"
    return f"FROM {source} WHERE {matching(snapshot, table, selection.filters or ())} ORDER BY {order}"


def _cells(snapshot: Snapshot, row: str, fields: Iterable[Field]) -> str:
    return ", ".join([f"{row}.id, {row}.iri, {row}.label", *(snapshot.cell(row, field) for field in fields)])


def _joined(snapshot: Snapshot, link: Link, ids: str, limit: str) -> tuple[list[Field], list[Any]]:
    other = snapshot.layout.tables[link.join.view]
    fields, schema = other.included(link.join), snapshot.schema
    # The inner OFFSET keeps the planner to one look-up for each link, however many links a row has.
    return fields, snapshot.rows(
        f"""SELECT own, joined.* FROM unnest({ids}::uuid[]) own, LATERAL (
                SELECT j.* FROM (
                    SELECT {link.far} FROM {schema}.{link.table} WHERE {link.near} = own ORDER BY {link.far}
                ) l, LATERAL (
                    SELECT {_cells(snapshot, "j", fields)} FROM {schema}.{other.name} j
                    WHERE j.id = l.{link.far} AND {snapshot.readable("j", other)} OFFSET 0
                ) j LIMIT {limit}::bigint
            ) joined"""
    )


def _rows(snapshot: Snapshot, table: Table, found: list[Any], join_items: int | None) -> list[Row]:
    sources = [(table.view.name, table.fields, [(record[0], *record) for record in found])]
    if found and join_items != 0:
        ids, limit = snapshot.bind(array(record[0] for record in found)), snapshot.bind(join_items)
        sources += [(view, *_joined(snapshot, link, ids, limit)) for view, link in table.links.items()]

    #: What is stored, by row and key.
    stored: dict[tuple[Id, str], set[Any]] = defaultdict(set)
    rows: dict[Id, Row] = {record[0]: {} for record in found}
    for view, fields, records in sources:
        for id, _, iri, label, *cells in records:
            thing = Cell(label and shown_text(label), public_iri(iri, snapshot.iris))
            rows[id].setdefault(view, []).append(thing)
            for field, cell in zip(fields, cells, strict=True):
                if cell is not None:
                    stored[id, field.key].update(cell if field.is_set else (cell,))

    term_keys = {field.key for _, fields, _ in sources for field in fields if field.is_term}
    terms = snapshot.terms(id for (_, key), ids in stored.items() if key in term_keys for id in ids)
    shown = {id: Cell(term.label or term.iri, term.iri) for id, term in terms.items()}
    for (id, key), members in stored.items():
        if key in term_keys and members:
            rows[id][key] = sorted((shown[each] for each in members), key=_by_label)
        elif members:
            rows[id][key] = [_cell(each) for each in sorted(members)]
    for row in rows.values():
        for view, _, _ in sources[1:]:
            row.get(view, []).sort(key=_by_label)
    return list(rows.values())


def _by_label(cell: Cell) -> tuple[str, object]:
    return cell.label or "", cell.value


def _cell(stored: str | Decimal | datetime | bool) -> Cell:
    if isinstance(stored, bool):
        return Cell(str(stored).lower(), stored)
    if isinstance(stored, Decimal):
        return Cell(f"{stored:f}", stored)
    text = shown_text(stored) if isinstance(stored, str) else shown_moment(stored)
    return Cell(text, text)
