"""From things to the rows of the tables."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from typing import Any
from uuid import NAMESPACE_URL, uuid5

from domain.statements import Blank, Items, Literal, Statement, Value
from domain.subjects import EMAIL
from domain.terms import TYPE
from domain.things import Id
from eventstore.database import array
from projections.clearance import EMAILS, OR, SHARED, any_of
from projections.entries import Entries, Entry, Heading, stored_path
from projections.views import values
from projections.views.layout import Field, Layout, Table
from projections.views.relatives import Relatives
from vocab.shapes import short_name
from vocab.views import ColumnType

#: A value with the audiences of all that it was reached through.
Reached = tuple[Value, tuple[str, ...]]
Said = dict[str, list[Value]]

_READERS: dict[ColumnType, Callable[[Literal], Any]] = {
    ColumnType.NUMBER: values.number,
    ColumnType.DATE: values.moment,
    ColumnType.BOOLEAN: values.truth,
}


@cache
def class_id(iri: str) -> Id:
    """The classes of the system's own things have no id in the catalog."""
    return str(uuid5(NAMESPACE_URL, iri))


def _by_predicate(*parts: Iterable[Statement]) -> Said:
    said: Said = {}
    for part in parts:
        for predicate, value in part:
            if type(value) is Items:
                said.setdefault(predicate, []).extend(value.values)
            elif predicate in said:
                said[predicate].append(value)
            else:
                said[predicate] = [value]
    return said


class Rows:
    """Those of some things. Each step of a path is looked up for all of them at once."""

    def __init__(self, layout: Layout, entries: Entries, things: dict[Id, Entry]) -> None:
        self._layout = layout
        self._entries = entries
        #: By table, without the terms.
        self.rows: dict[str, list[Sequence[Any]]] = defaultdict(list)
        self.terms: dict[Id, Heading] = {}
        #: The keys of the fields that hold a value for another audience than its row's or the shared one.
        #: With them go the tables that have rows for others than all, and the audiences that join several.
        self.guarded: set[str] = set()
        links: dict[str, set[tuple[Id, Value]]] = defaultdict(set)
        by_types: dict[tuple[str, ...], dict[Id, Entry]] = defaultdict(dict)
        for id, each in things.items():
            by_types[each.heading.types][id] = each
        for table in layout.tables.values():
            own: dict[Id, Entry] = {}
            for types, group in by_types.items():
                own |= {} if set(types).isdisjoint(table.view.types) else group
            relatives = Relatives(entries.catalog(), own) if table.typed else None
            if relatives:
                own = {
                    id: each
                    for id, each in own.items()
                    if id in relatives.places or table.typed.isdisjoint(each.heading.types)
                }
            said = [_by_predicate(each.own, each.system) for each in own.values()]
            self._add(table, own, said, relatives)
            for predicate, name in table.sources.items():
                links[name].update(
                    (id, target)
                    for id, each in zip(own, said, strict=True)
                    for target in each.get(predicate, ())
                    if type(target) is str and ":" not in target
                )
        self.rows.update((name, list(pairs)) for name, pairs in links.items())

    def term_row(self, id: Id, heading: Heading) -> Sequence[Any]:
        label = self._label(heading)
        texts = (None, None) if label is None else (values.stored_text(label), values.folded(label))
        return id, heading.iri, *texts, list(heading.types)

    def _label(self, heading: Heading) -> str | None:
        return self._layout.model.classes.get(heading.iri) if heading.label is None else heading.label

    def _add(
        self, table: Table, things: dict[Id, Entry], said: list[Said], relatives: Relatives | None
    ) -> None:
        if not things:
            return
        headings = [each.heading for each in things.values()]
        audiences = [each.audience for each in headings]
        if relatives:
            live = [[place.collection.id for place in relatives.places.get(id, ())] for id in things]
            audiences = [
                any_of(homes) if homes else each for homes, each in zip(live, audiences, strict=True)
            ]
        distinct_audiences = set(audiences)
        self.guarded.update(each for each in distinct_audiences if OR in each)
        if table.is_shared and distinct_audiences != {SHARED}:
            self.guarded.add(table.name)
        columns: list[Sequence[Any]] = [list(things), audiences]
        for field in (each for each in table.fields if not each.relative):
            # Most rows repeat a few terms, dates and names.
            first = field.column.path[0]
            starts = [
                (audience, *each.get(first, ())) for audience, each in zip(audiences, said, strict=True)
            ]
            distinct = list(set(starts))
            reached: list[list[Reached]] = [[(value, ()) for value in each[1:]] for each in distinct]
            made = self._cells(field, reached, [each[0] for each in distinct])
            cells = dict(zip(distinct, made, strict=True))
            columns += zip(*map(cells.__getitem__, starts), strict=True)
        if relatives:
            columns += self._typed_columns(table, relatives, list(things), audiences)
        columns.append([each.iri for each in headings])
        for spelled in (values.stored_text, values.folded):
            columns.append([each.label and spelled(each.label) for each in headings])
        self.rows[table.name] += zip(*columns, strict=True)

    def _typed_columns(
        self, table: Table, relatives: Relatives, ids: list[Id], audiences: list[str]
    ) -> Iterator[Sequence[Any]]:
        """The join columns and the paths. A value is for those who can list the collection it is from."""
        joined = [field for field in table.fields if field.relative]
        classes, below = {field.relative for field in joined}, any(field.looks_down for field in joined)
        relatives.open_below(ids if below else ())
        found = [
            {
                (kind, node.entity, home)
                for node, home in relatives.of(id, below=below)
                if node.entity and (kind := relatives.type_of(node)) in classes
            }
            for id in ids
        ]
        holders = self._entries.by_id({entity for row in found for _, entity, _ in row})
        said = {id: _by_predicate(each.own, each.system) for id, each in holders.items()}
        for field in joined:
            first = field.column.path[0]
            reached: list[list[Reached]] = [
                [
                    (value, (home,))
                    for kind, entity, home in row
                    if kind == field.relative
                    for value in said.get(entity, {}).get(first, ())
                ]
                for row in found
            ]
            yield from zip(*self._cells(field, reached, audiences), strict=True)
        assert table.places
        paths: list[list[Reached]] = [
            [(Literal(stored_path(each)), (each.collection.id,)) for each in relatives.places.get(id, ())]
            for id in ids
        ]
        yield from zip(*self._cells(table.places, paths, audiences), strict=True)

    def _follow(self, path: Sequence[str], reached: list[list[Reached]]) -> list[list[Reached]]:
        """`reached` holds the values of the first step."""
        if EMAIL in path:
            reached = [[(value, (*needs, EMAILS)) for value, needs in row] for row in reached]
        for predicate in path[1:]:
            holders = self._entries.by_id(link for link in _links(reached) if ":" not in link)
            reached = [
                [found for each in row for found in _step(each, predicate, holders)] for row in reached
            ]
        return reached

    def _cells(
        self, field: Field, firsts: list[list[Reached]], audiences: list[str]
    ) -> Iterable[Sequence[Any]]:
        path = field.column.path
        reached = self._follow(path, firsts)
        read = _READERS.get(field.type)
        targets = {} if read or not path else self._targets(field, _links(reached))
        empty = (None, None, None) if field.is_text else (None, None)
        for row, audience in zip(reached, audiences, strict=True):
            found = set()
            for value, needs in row:
                stored: Any = None
                if type(value) is str and value in targets:
                    stored, needs = targets[value][0], (*needs, *targets[value][1])
                elif type(value) is Literal and not field.is_term:
                    stored = read(value) if read else value.text
                if stored is not None:
                    found.add((self._guard(field, needs, audience), stored))
            yield _cell(field, found) if found else empty

    def _guard(self, field: Field, needs: Sequence[str], audience: str) -> str:
        guard = " ".join(sorted(set(needs) - {audience})) if needs else ""
        if guard and guard != SHARED:
            self.guarded.add(field.key)
            self.guarded.update(each for each in needs if OR in each)
        return guard

    def _targets(self, field: Field, links: set[str]) -> dict[str, tuple[str, tuple[str, ...]]]:
        """What each link is stored as, and whom it is for. Links to what is deleted have no entry."""
        classes = {link for link in links if ":" in link}
        headings = self._entries.headings(links - classes)
        if field.column.path[-1] == TYPE:
            headings |= {iri: Heading(iri, short_name(iri), "", ()) for iri in classes}
        found: dict[str, tuple[str, tuple[str, ...]]] = {}
        for link, heading in headings.items():
            if field.is_term:
                stored = class_id(link) if link in classes else link
                self.terms[stored] = heading
            elif field.type is ColumnType.LINK and heading.iri[0] not in "/ ":
                stored = heading.iri
            else:
                stored = self._label(heading) or heading.iri
            found[link] = stored, (heading.audience,) if heading.audience else ()
        return found


def _step(start: Reached, predicate: str, holders: dict[Id, Entry]) -> list[Reached]:
    value, needs = start
    said: Said = {}
    if type(value) is Blank:
        said = _by_predicate(value.statements)
    elif type(value) is str and (holder := holders.get(value)):
        said, needs = _by_predicate(holder.own, holder.system), (*needs, holder.heading.audience)
    return [(each, needs) for each in said.get(predicate, ())]


def _links(reached: list[list[Reached]]) -> set[str]:
    return {value for row in reached for value, _ in row if type(value) is str}


def _cell(field: Field, found: set[tuple[str, Any]]) -> Sequence[Any]:
    if not field.is_set:
        # Of several values, the one that the most people may see, so that a hidden one rarely shows by a gap.
        guard, value = min(found, key=lambda each: (each[0] not in ("", SHARED), *each))
        if field.is_text:
            return values.stored_text(value), guard or None, values.folded(value)
        # As text, which is then not worked out again for each row that has it.
        return str(value), guard or None
    guards, members = zip(*sorted(found), strict=True)
    guarded = list(guards) if any(guards) else None
    if field.is_term:
        return array(members), guarded
    if not field.is_text:
        return [str(each) for each in members], guarded
    return [values.stored_text(each) for each in members], guarded, [values.folded(each) for each in members]
