"""Collections, with all that pages say about them."""

from collections.abc import Sequence
from datetime import datetime

from msgspec import Struct

from api.service.people import organisation
from api.service.people.organisation import Overview
from api.service.storing import files
from api.service.visit import Visit
from domain import access, terms
from domain.state import Place
from domain.statements import texts_of
from domain.things import Access, Collection, Node, Stamp


class Shelf(Struct, frozen=True):
    node: Node
    collection: Collection
    description: str
    owner_code: str
    creator: str
    deleter: str
    level: Access
    modified: datetime
    stored: int


def name_of(visit: Visit, stamp: Stamp | None) -> str:
    user = visit.catalog.user(stamp.actor) if stamp and stamp.actor else None
    return user.profile.name if user else "The operator"


def describe(visit: Visit, places: Sequence[Place]) -> list[Shelf]:
    catalog, ids = visit.catalog, [place.id for place in places]
    said, folders = catalog.descriptions(ids), catalog.folders(ids)
    codes = organisation.codes(visit, (place.collection.owner for place in places))
    stamps = (each for place in places for each in (place.node.created, place.node.deleted))
    # One query for all that `name_of` will ask for.
    catalog.users_by_id(each.actor for each in stamps if each and each.actor)
    return [
        Shelf(
            place.node,
            place.collection,
            "\n".join(texts_of(said[place.id].statements, terms.COMMENT)) if place.id in said else "",
            codes.get(place.collection.owner, ""),
            name_of(visit, place.node.created),
            name_of(visit, place.node.deleted),
            access.level(visit.user, place.collection, show_deleted=True),
            (folders[place.id].modified or place.node.created).time,
            folders[place.id].stored,
        )
        for place in places
    ]


def shelves(visit: Visit) -> list[Shelf]:
    """All that the user can list, deleted ones too."""
    visit.show_deleted = True
    return sorted(describe(visit, files.collections(visit)), key=lambda each: each.node.name.casefold())


def possible_owners(visit: Visit, workspaces: list[Overview]) -> list[tuple[str, str]]:
    """The IRI and code of each workspace in which the user can make a collection. A hierarchy has none."""
    return [
        (visit.iris.workspace(each.workspace.id), each.code)
        for each in workspaces
        if access.may_collaborate(visit.user, each.workspace.id) and not visit.in_hierarchy
    ]
