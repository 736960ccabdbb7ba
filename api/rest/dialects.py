"""Where Metatree's wire format differs from Fairspace's. A model with a hierarchy speaks Metatree's.

The one other difference, that a top-level directory is no `fs:Collection`, is in `domain.subjects`.
"""

from msgspec import Struct

from api.service.visit import Visit
from domain.things import Role


class Dialect(Struct, frozen=True):
    #: The flags in a user's JSON.
    roles: tuple[Role, ...]
    #: `/api/services/` is an object of URLs by name, and not a list.
    services_by_name: bool
    has_features: bool


FAIRSPACE = Dialect(tuple(Role), services_by_name=False, has_features=True)
METATREE = Dialect((Role.SUPERADMIN, Role.ADMIN), services_by_name=True, has_features=False)


def dialect_of(visit: Visit) -> Dialect:
    return METATREE if visit.in_hierarchy else FAIRSPACE
