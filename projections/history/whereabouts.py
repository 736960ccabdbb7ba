"""Where nodes were at any position. It reads the log, which knows the purged ones too."""

from bisect import bisect_right
from collections.abc import Iterable

from msgspec import Struct

from domain import events as e
from domain.things import ROOT, Id, Path
from eventstore.database import Sql
from projections.catalog.reader import Catalog
from projections.catalog.tree_upkeep import name_in
from projections.history import entries

_TOPICS = [
    kind.topic for kind in (e.CollectionCreated, e.DirectoryCreated, e.FileCreated, e.NodeMoved, e.NodePurged)
]


class Stay(Struct, frozen=True, gc=False):
    id: Id
    parent: Id
    name: str
    since: int


class Whereabouts:
    def __init__(self, sql: Sql) -> None:
        self._sql = sql
        self._stays: dict[Id, list[Stay]] = {ROOT: []}
        self.purged: set[Id] = set()

    def load(self, ids: Iterable[Id]) -> None:
        """Those of the ids that are nodes, and all that has ever been above them."""
        while missing := set(ids) - self._stays.keys():
            self._stays |= {id: [] for id in missing}
            for entry in entries.of_topics(self._sql, missing, _TOPICS):
                match event := entry.event:
                    case e.CollectionCreated():
                        self._stays[event.id].append(Stay(event.id, ROOT, name_in(event), entry.position))
                    case e.DirectoryCreated() | e.FileCreated() | e.NodeMoved():
                        stay = Stay(event.id, event.parent, name_in(event), entry.position)
                        self._stays[event.id].append(stay)
                    case _:
                        self.purged.add(event.id)
            ids = [stay.parent for id in missing for stay in self._stays[id]]

    def trail(self, id: Id, position: int) -> list[Stay]:
        """From the collection down. Empty for what is not a node."""
        found = []
        while stays := self._stays[id]:
            found.append(stays[max(0, bisect_right(stays, position, key=lambda stay: stay.since) - 1)])
            id = found[-1].parent
        return found[::-1]

    def path(self, id: Id, position: int) -> Path:
        return tuple(stay.name for stay in self.trail(id, position))

    def paths(self, id: Id) -> set[Path]:
        """Every path that the node has had."""
        above, waiting = set[Stay](), [id]
        while waiting:
            stays = set(self._stays[waiting.pop()]) - above
            above |= stays
            waiting += {stay.parent for stay in stays}
        born = self._stays[id][0].since
        return {self.path(id, max(stay.since, born)) for stay in above}


def purged_at(catalog: Catalog, path: Path) -> list[Id]:
    """The nodes that had this path when they were purged, the latest first."""
    found, whereabouts = [ROOT], Whereabouts(catalog.sql)
    for name in path:
        purged = entries.purged_from(catalog.sql, found)
        whereabouts.load(purged)
        live = [node.id for parent in found if (node := catalog.child(parent, name))]
        found = live + [id for id in purged if whereabouts.path(id, catalog.at)[-1] == name]
    return [id for id in found if id in whereabouts.purged]
