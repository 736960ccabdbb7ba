"""In a typed hierarchy, the entities above and below an entity's directories."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from domain.state import Place
from domain.things import Id, Node
from projections.catalog.reader import Catalog


class Relatives:
    """Of some entities, by way of their live directories."""

    def __init__(self, catalog: Catalog, entities: Collection[Id]) -> None:
        self._catalog = catalog
        everywhere = catalog.directories_of(entities)
        live = {id: [each for each in places if not each.deleted] for id, places in everywhere.items()}
        #: Without the entities that have none.
        self.places: dict[Id, list[Place]] = {id: places for id, places in live.items() if places}
        self._children: dict[Id, dict[Id, Node]] = defaultdict(dict)
        self._opened: set[Id] = set()

    def type_of(self, node: Node) -> str | None:
        return node.entity_type and self._catalog.descriptions([node.entity_type])[node.entity_type].iri

    def open_below(self, entities: Collection[Id]) -> None:
        """Read what is below these, for `of` to find."""
        wanted = {place.id for id in entities for place in self.places.get(id, ())} - self._opened
        self._opened |= wanted
        for node in self._catalog.descendants(wanted) if wanted else ():
            if node.entity and not node.deleted:
                self._children[node.parent][node.id] = node

    def of(self, entity: Id, *, below: bool) -> Iterator[tuple[Node, Id]]:
        """The directories on its paths, its own included, each with its collection."""
        for place in self.places.get(entity, ()):
            yield from ((node, place.collection.id) for node in place.trail)
            waiting = [place.id] if below else []
            while waiting:
                for id, node in self._children.get(waiting.pop(), {}).items():
                    waiting.append(id)
                    yield node, place.collection.id
