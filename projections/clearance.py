"""Whom a row or a value is for, in the views and the search index.

Each is stored with its audience: the id of a collection or workspace, or one of the two below. Who belongs
to an audience is never stored, so a change of rights needs no upkeep and holds at once. An entity with typed
directories in several collections has their ids, joined by bars, and is for those of any of them.
"""

from collections.abc import Callable, Iterable

from msgspec import Struct

from domain import access
from domain.terms import FS
from domain.things import Id, Kind, User
from projections.catalog.reader import Catalog

#: Shared entities and users.
SHARED = "shared"
EMAILS = "emails"
OR = "|"
#: No clearance lists it.
_ADMINS = "admins"
#: The things of any other class are shared, unless typed directories stand for them.
UNSHARED_CLASSES = frozenset(FS + name for name in (*Kind, "Workspace"))


class Clearance(Struct, frozen=True):
    #: Data from a later position must not be read with these rights.
    position: int
    #: None for one who sees everything.
    audiences: frozenset[str] | None

    def covers(self, audience: str) -> bool:
        return self.audiences is None or not self.audiences.isdisjoint(audience.split(OR))


def any_of(collections: Iterable[Id]) -> str:
    return OR.join(sorted(set(collections))) or _ADMINS


#: Gives the caller's rights as of this position or a later one.
Clear = Callable[[int], Clearance]


def clearance_of(catalog: Catalog, user: User, *, hide_emails: bool) -> Clearance:
    if user.is_admin:
        return Clearance(catalog.at, None)
    # A deleted collection leaves nothing in the followers but the entities of its typed directories.
    listed = (each.id for each in catalog.listable(user, show_deleted=True) if each.typed or not each.deleted)
    audiences = {*listed, *user.workspaces}
    if access.may_view_shared(user):
        audiences.add(SHARED)
    if not hide_emails:
        audiences.add(EMAILS)
    return Clearance(catalog.at, frozenset(audiences))
