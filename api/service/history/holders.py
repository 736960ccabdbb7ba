"""Who had access to a collection, and through what."""

from msgspec import Struct

from api.service.history import addresses
from api.service.visit import Visit
from domain import access
from domain.errors import Forbidden, Invalid, NotFound
from domain.state import Place
from domain.things import Access, Id, User
from projections.catalog.reader import Catalog


class Holder(Struct, frozen=True):
    user: User
    #: After the limits of the collection's status.
    level: Access
    grounds: list[tuple[access.Ground, Id | None, Access]]


def holders(visit: Visit, subject: str, position: int) -> tuple[Place, list[Holder]]:
    """The collection is the one that had the name then, or else the one that has it now."""
    today, then = visit.catalog, Catalog(visit.catalog.sql, position)
    id = addresses.present(then, visit.iris, subject) or addresses.present(today, visit.iris, subject)
    now = today.places([id]).get(id) if id else None
    if not (access.may_audit(visit.user) or (now and access.may_manage(visit.user, now.collection))):
        raise Forbidden("Access denied: only auditors, admins and its managers see who had access to this.")
    place = then.places([id]).get(id) if id else None
    if place is None:
        raise NotFound(f"There was no collection {subject[:500]!r} at position {position}.")
    if not place.is_collection:
        raise Invalid("Access is given to whole collections. Name one as the subject.")
    collection = place.collection
    return place, [
        Holder(user, level, access.grounds(user, collection))
        for user in then.users()
        if not user.disabled and (level := access.level(user, collection, show_deleted=True))
    ]
