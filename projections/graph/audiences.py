"""A statement lies in the one graph that says who may read it.

The graph's name lists the ids of all that a reader must be able to see: a workspace, restricted
collections, a user's own profile. Of ids that commas join, any one will do. What is for everyone who may
query lies in the default graph, which has half the indexes of a named one.
"""

from collections.abc import Iterable, Sequence
from collections.abc import Set as AbstractSet

from domain import access
from domain.things import Access, Collection, Id, User

_PREFIX = "urn:fairkeep:audience:"


def graph_name(needs: Sequence[Id]) -> str | None:
    return _PREFIX + "+".join(sorted(set(needs))) if needs else None


def is_audience(graph: str) -> bool:
    return graph.startswith(_PREFIX)


def is_open_to(graph: str, keys: AbstractSet[Id]) -> bool:
    needs = graph.removeprefix(_PREFIX).split("+")
    return all(not keys.isdisjoint(need.split(",")) for need in needs)


def needs_of(collection: Collection) -> list[Id]:
    """Whoever may query may view public metadata, so a published collection needs nothing."""
    return [] if access.is_published(collection) else [collection.id]


def needs_of_entity(homes: Sequence[Collection]) -> list[Id]:
    """For one that typed directories stand for. With no home left, it is for admins."""
    return (
        []
        if any(map(access.is_published, homes))
        else [",".join(sorted(each.id for each in homes)) or "admins"]
    )


def keys_of(user: User, collections: Iterable[Collection], *, show_deleted: bool) -> frozenset[Id] | None:
    """None for one who sees everything."""
    if user.is_admin:
        return None
    listed = (
        each.id for each in collections if access.level(user, each, show_deleted=show_deleted) >= Access.LIST
    )
    return frozenset((user.id, *user.workspaces, *listed))
