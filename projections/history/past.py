"""The catalog at an earlier position, as one user may see it today."""

from collections.abc import Collection as Many
from collections.abc import Iterable
from functools import cached_property
from typing import Any

from msgspec.structs import asdict

from domain import access
from domain.state import Place
from domain.things import ROOT, Access, Collection, FormerCollection, Id, Lock, Node, Path, User
from eventstore.database import array
from projections.catalog.reader import Catalog
from projections.catalog.tables import HELD, Table

# All later rows of a thing pass `until > at` too. These two take only the first, however many follow.
_BY_ID = """SELECT state FROM unnest(%(ids)s::uuid[]) wanted, LATERAL (
                SELECT state, since FROM {} WHERE id = wanted AND until > %(at)s ORDER BY until LIMIT 1
            ) first WHERE since <= %(at)s"""
_CHILDREN = """
    WITH RECURSIVE walk(name, since, state) AS (
        SELECT %(name)s::text COLLATE "C", NULL::bigint, NULL::text
        UNION ALL SELECT next.* FROM walk, LATERAL (
            SELECT name, since, state FROM nodes
            WHERE parent = %(id)s AND name > walk.name AND until > %(at)s ORDER BY name, until LIMIT 1
        ) next
    ) SELECT state FROM walk WHERE since <= %(at)s LIMIT %(limit)s"""
_STAYED = f"SELECT id FROM nodes WHERE parent = %(id)s AND name >= %(first)s AND name <= %(last)s AND {HELD}"


class PastCatalog(Catalog):
    """Leaves out what has since gone to a collection that the user cannot list, and all below it."""

    def __init__(self, today: Catalog, at: int, user: User) -> None:
        super().__init__(today.sql, at)
        self._today = today
        self._user = user
        #: Today's collection of each node that was asked about; None if it has just been purged.
        self._homes: dict[Id, Collection | None] = {}

    def _fetch(self, kind: Any, table: Table, ids: Many[Id]) -> list[Any]:
        return self._things(kind, _BY_ID.format(table.name), ids=array(ids))

    @cached_property
    def _settled(self) -> bool:
        """Whether everything is still in the collection that it was in."""
        return not self.has_narrowed()

    def _trace(self, ids: Iterable[Id]) -> None:
        if not self._settled and (missing := set(ids) - self._homes.keys()):
            places = self._today.places(missing)
            self._homes |= {id: places[id].collection if id in places else None for id in missing}

    def allows(self, id: Id, needed: Access) -> bool:
        """As far as the node's present collection is concerned."""
        if self._settled:
            return True
        self._trace([id])
        home = self._homes[id]
        return home is not None and access.level(self._user, home, show_deleted=True) >= needed

    def _governed(self, trail: tuple[Node, ...], then: Collection) -> Place:
        today = self._today.collections_by_id([then.id]).get(then.id)
        home = self._homes.get(trail[-1].id) or today
        return Place(trail, FormerCollection(**asdict(then), today=(today, home) if today and home else ()))

    def nearest(self, path: Path) -> Place | None:
        place = super().nearest(path)
        if place is None:
            return None
        self._trace(place.ids)
        hidden = (depth for depth, id in enumerate(place.ids) if depth and not self.allows(id, Access.LIST))
        return self._governed(place.trail[: next(hidden, None)], place.collection)

    def nearest_each(self, paths: Iterable[Path]) -> dict[Path, Place | None]:
        return {path: self.nearest(path) for path in paths}

    def places(self, ids: Many[Id]) -> dict[Id, Place]:
        found = super().places(ids)
        self._trace(id for place in found.values() for id in place.ids)
        return {
            id: self._governed(place.trail, place.collection)
            for id, place in found.items()
            if all(self.allows(each, Access.LIST) for each in place.ids[1:])
        }

    def top(self, user: User | None = None, *, show_deleted: bool = False) -> list[Place]:
        self._today.collections_by_id(each.id for each in self.collections())
        places = (self._governed(place.trail, place.collection) for place in super().top())
        return [
            place
            for place in places
            if not user or access.level(user, place.collection, show_deleted=show_deleted) >= Access.LIST
        ]

    def children(self, parent: Id) -> list[Node]:
        nodes = super().children(parent)
        return nodes if parent == ROOT else self._listable(parent, nodes)

    def children_after(self, parent: Id, name: str, limit: int) -> list[Node]:
        found: list[Node] = []
        while wanted := limit - len(found):
            page = self._things(Node, _CHILDREN, id=parent, name=name, limit=wanted)
            found += self._listable(parent, page)
            if len(page) < wanted:
                break
            name = page[-1].name
        return found

    def _listable(self, parent: Id, nodes: list[Node]) -> list[Node]:
        if self._settled or not nodes:
            return nodes
        self._trace([parent])
        stayed = self._today.rows(_STAYED, id=parent, first=nodes[0].name, last=nodes[-1].name)
        self._homes |= dict.fromkeys((id for (id,) in stayed), self._homes[parent])
        self._trace(node.id for node in nodes)
        usual, open = self._homes[parent], self.allows(parent, Access.LIST)
        return [
            node
            for node in nodes
            if (open if self._homes[node.id] is usual else self.allows(node.id, Access.LIST))
        ]

    def descendants(self, folders: Many[Id]) -> list[Node]:
        nodes = super().descendants(folders)
        shown = self.places([node.id for node in nodes])
        return [node for node in nodes if node.id in shown]

    def homes(self, entities: Many[Id]) -> dict[Id, tuple[Collection, ...]]:
        """An entity that is hidden today is hidden in the past too, even from before it had a directory."""
        today = self._today.homes(entities)
        hidden = {id: () for id, homes in today.items() if not access.may_view_entity(self._user, homes)}
        return super().homes(today.keys() - hidden.keys()) | hidden

    def locks(self, collection: Id) -> list[Lock]:
        return []
