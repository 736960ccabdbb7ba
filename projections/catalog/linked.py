"""From an entity to the typed directories that stand for it."""

from collections import defaultdict
from collections.abc import Collection as Many
from typing import TYPE_CHECKING

from domain.state import Place
from domain.terms import LINKED_ENTITY
from domain.things import EVERYONE, Collection, Id
from eventstore.database import array
from projections.catalog.tables import HELD, digest

if TYPE_CHECKING:
    from projections.catalog.reader import Catalog

_FROM = f"FROM links WHERE target = ANY(%(ids)s::uuid[]) AND predicate = {digest(LINKED_ENTITY)} AND {HELD}"
_LINKS = f"SELECT target, id {_FROM}"
_EVER = f"SELECT target, id, since {_FROM} ORDER BY since"
#: For each entity, all folders that its last directory was in when it was purged.
_ABOVE_GRAVES = f"""
    WITH RECURSIVE above(entity, id) AS (
        (SELECT DISTINCT ON (target) target, id FROM ({_LINKS}) links JOIN graves USING (id)
         ORDER BY target, graves.since DESC, id)
        UNION SELECT above.entity, graves.parent FROM above JOIN graves USING (id)
    ) SELECT entity, id FROM above"""
_WITHIN = f"""
    WITH RECURSIVE buried(id, entity) AS (
        SELECT id, entity FROM graves WHERE id = ANY(%(ids)s::uuid[]) OR parent = ANY(%(ids)s::uuid[])
        UNION SELECT graves.id, graves.entity FROM buried JOIN graves ON graves.parent = buried.id
    ) SELECT entity FROM buried
    UNION SELECT (state::json ->> 'entity')::uuid FROM nodes WHERE id = ANY(%(ids)s::uuid[]) AND {HELD}"""


def entities_at(catalog: "Catalog", nodes: Many[Id]) -> set[Id]:
    """Of these nodes, and of all that was purged from them."""
    if not (nodes and catalog.workspace(EVERYONE)):
        return set()
    return {id for (id,) in catalog.rows(_WITHIN, ids=array(nodes)) if id}


def ever_linked(catalog: "Catalog", entities: Many[Id]) -> dict[Id, list[tuple[Id, int]]]:
    """Each entity's directories, purged ones too, oldest first, with the positions of their commits."""
    found = defaultdict(list)
    for entity, id, since in catalog.rows(_EVER, ids=array(entities)) if entities else ():
        found[entity].append((id, since))
    return dict(found)


def _places(catalog: "Catalog", query: str, entities: Many[Id]) -> dict[Id, list[Place]]:
    pairs = catalog.rows(query, ids=array(entities)) if entities else []
    places, found = catalog.places({id for _, id in pairs}), defaultdict(list)
    for entity, id in pairs:
        if id in places:
            found[entity].append(places[id])
    for each in found.values():
        each.sort(key=lambda place: (place.deleted is not None, place.node.created.time, place.id))
    return dict(found)


def directories_of(catalog: "Catalog", entities: Many[Id]) -> dict[Id, list[Place]]:
    return _places(catalog, _LINKS, entities)


def homes(catalog: "Catalog", entities: Many[Id]) -> dict[Id, tuple[Collection, ...]]:
    linked = {id for id, said in catalog.descriptions(entities).items() if said.linked}
    places = directories_of(catalog, linked)
    places |= _places(catalog, _ABOVE_GRAVES, linked - places.keys())
    return {
        id: tuple({place.collection.id: place.collection for place in places.get(id, ())}.values())
        for id in linked
    }
