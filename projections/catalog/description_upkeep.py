"""What events do to descriptions, and to the link and label tables that lead back to them."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import msgspec
from msgspec.structs import replace

from domain import events as e
from domain import terms
from domain.iris import BY_ID
from domain.statements import Literal, Statement, links_in
from domain.things import Description, Id, Stamp
from eventstore.database import array
from projections.catalog import tables
from projections.catalog.reader import Catalog
from projections.catalog.rows import Rows

_CHANGING = (
    e.MetadataChanged,
    e.EntityDeleted,
    e.EntityUndeleted,
    e.UserAdded,
    e.WorkspaceDeleted,
    e.NodeLinked,
)

_predicate_digest = lru_cache(4096)(tables.digest)


class DescriptionUpkeep:
    def __init__(self, catalog: Catalog, events: Sequence[e.Event]) -> None:
        self._sql = catalog.sql
        self._rows, self._links, self._labels = (
            Rows(tables.descriptions),
            Rows(tables.links),
            Rows(tables.labels),
        )
        self.tables = (self._rows, self._links, self._labels)
        self._said = catalog.descriptions(
            each.entity if isinstance(each, e.NodeLinked) else each.id
            for each in events
            if isinstance(each, _CHANGING)
        )
        #: The commits that confined a shared entity to the collections of its directories.
        self.confining: set[int] = set()

    def apply(self, event: e.Event, at: int, stamp: Stamp) -> None:
        id, stamp = event.id, e.original_of(event) or stamp
        match event:
            case e.EntityCreated():
                new = event.details or e.Introduction(BY_ID + id)
                stamped = stamp if new.statements or event.original else None
                self._put(
                    at, id, Description(id, new.iri, new.statements, stamped, event.modified or stamped)
                )
            case e.MetadataChanged():
                old, change = self._said.get(id) or Description(id), event.details or e.Difference()
                gone = set(change.removed)
                statements = (*(each for each in old.statements if each not in gone), *change.added)
                self._put(
                    at, id, replace(old, statements=statements, created=old.created or stamp, modified=stamp)
                )
            case e.EntityDeleted() | e.EntityUndeleted():
                mark = stamp if isinstance(event, e.EntityDeleted) else None
                self._put(at, id, replace(self._said[id], deleted=mark))
            case e.UserAdded() if id in self._said:
                # From here on its IRI is a user's, which is not stored.
                self._put(at, id, replace(self._said[id], iri=None))
            case e.NodeLinked() if not (entity := self._said[event.entity]).linked:
                self._put(at, entity.id, replace(entity, linked=True))
                if entity.created != stamp:
                    self.confining.add(at)
            case e.WorkspaceCreated():
                naming = event.details or e.Naming(f"(erased {id})")
                texts = ((terms.LABEL, naming.code), (terms.COMMENT, naming.title))
                statements = tuple(
                    (predicate, Literal(text)) for predicate, text in texts if text is not None
                )
                self._put(at, id, Description(id, None, statements))
            case e.WorkspaceDeleted():
                self._put(at, id, None)

    def purge(self, ids: set[Id]) -> None:
        """Links to what is purged stay in their descriptions, as ids that no reader can resolve."""
        query = "DELETE FROM descriptions WHERE id = ANY(%(ids)s::uuid[]) RETURNING state"
        past = [
            msgspec.json.decode(state, type=Description)
            for (state,) in self._sql.rows(query, {"ids": array(ids)})
        ]
        keys = {(*link, each.id) for each in past for link in _indexed(each.statements)[0]}
        if keys:
            self._sql.execute(
                """DELETE FROM links WHERE ctid = ANY(ARRAY(
                       SELECT found.ctid FROM unnest(%(0)s::uuid[], %(1)s::int8[], %(2)s::uuid[]) k(t, p, s),
                       LATERAL (
                           SELECT ctid FROM links WHERE target = t AND predicate = p AND id = s OFFSET 0
                       ) found))""",
                {str(index): array(column) for index, column in enumerate(zip(*keys, strict=True))},
            )

    def _put(self, at: int, id: Id, new: Description | None) -> None:
        old = self._said.pop(id, None)
        links, labels = _indexed(new.statements if new else ())
        if old:
            old_links, old_labels = _indexed(old.statements)
            self._rows.close(at, id)
            for link in old_links - links:
                self._links.close(at, *link, id)
            for label in old_labels - labels:
                self._labels.close(at, label, id)
            links, labels = links - old_links, labels - old_labels
        if new:
            self._said[id] = new
            self._rows.open(at, id, new.iri, new)
        for link in links:
            self._links.open(at, *link, id)
        for label in labels:
            self._labels.open(at, label, id)


def _indexed(statements: Iterable[Statement]) -> tuple[set[tuple[Id, int]], set[int]]:
    links, labels = set(), set()
    for predicate, value in statements:
        if type(value) is str:
            links.add((value, _predicate_digest(predicate)))
        elif type(value) is not Literal:
            links.update((target, _predicate_digest(predicate)) for target in links_in(value))
        elif predicate == terms.LABEL:
            labels.add(tables.digest(value.text))
    return links, labels
