"""Typed directories, as a caller may see them."""

from collections.abc import Sequence

from msgspec import Struct

from api.service.visit import Visit
from domain.hierarchy import Level
from domain.state import Place
from domain.subjects import may_list
from domain.things import Access, Id


class Typed(Struct, frozen=True):
    level: Level
    entity: str
    #: The names of the required properties that the entity lacks.
    missing: list[str]
    writable: bool


def caption(visit: Visit) -> str:
    """What the top level holds, in the plural."""
    hierarchy = visit.repository.rulebook(visit.catalog).model.hierarchy if visit.in_hierarchy else None
    if hierarchy is None:
        return "Collections"
    *others, last = (each.plural for each in hierarchy.below(None))
    return f"{', '.join(others)} and {last}" if others else last


def describe(visit: Visit, places: Sequence[Place]) -> dict[Id, Typed]:
    """Those of the places that are typed."""
    tree, model = visit.tree, visit.repository.rulebook(visit.catalog).model
    typed = [(place, kind) for place in places if (kind := tree.type_of(place.node))]
    if not (typed and model.hierarchy):
        return {}
    said = visit.catalog.descriptions(place.node.entity or "" for place, _ in typed)
    kinds = {kind for _, kind in typed}
    required = {kind: [each for each in model.properties(kind) if each.min_count] for kind in kinds}
    found = {}
    for place, kind in typed:
        entity = said[place.node.entity or ""]
        given = {predicate for predicate, _ in entity.statements}
        found[place.id] = Typed(
            model.hierarchy.level(kind),
            entity.iri or "",
            [each.name for each in required[kind] if each.predicate not in given and not each.machine_only],
            tree.level(place.collection) >= Access.WRITE and not tree.reservation(place),
        )
    return found


def standing_for(visit: Visit, entity: Id) -> list[Place]:
    """The entity's directories that the caller can list. Nothing tells of the others."""
    places = visit.catalog.directories_of([entity]).get(entity, ())
    return [place for place in places if may_list(visit.user, place.collection)]


def parents(visit: Visit, iris: Sequence[str]) -> dict[str, str]:
    """Where each entity's first directory lies, which tells apart those that share a label."""
    subjects = visit.subjects()
    subjects.resolve(iris)
    places = {iri: standing_for(visit, id) for iri in iris if (id := subjects.ids[iri])}
    return {iri: "/".join(found[0].path[:-1]) for iri, found in places.items() if found}
