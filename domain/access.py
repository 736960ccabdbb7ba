"""Who may do what. Every route and every projection asks here."""

from collections.abc import Sequence
from enum import StrEnum

from domain.errors import Forbidden
from domain.things import (
    EVERYONE,
    Access,
    Collection,
    FormerCollection,
    Id,
    Mode,
    Role,
    Status,
    User,
    WorkspaceRole,
)

#: Stands for whoever may see what is published. No user or workspace has this id.
_PUBLIC: Id = "ffffffff-ffff-ffff-ffff-ffffffffffff"

_CEILING = {
    Status.ACTIVE: Access.MANAGE,
    Status.READ_ONLY: Access.READ,
    Status.ARCHIVED: Access.LIST,
    Status.DELETED: Access.LIST,
}


def level(user: User, collection: Collection, *, show_deleted: bool = False) -> Access:
    """What the user may do in a collection and everything below it."""
    if collection.deleted and not show_deleted:
        return Access.NONE
    if isinstance(collection, FormerCollection):
        levels = (level(user, each, show_deleted=show_deleted) for each in collection.today)
        return min(levels, default=Access.NONE)
    best = max(_granted(user, collection), _public(user, collection))
    capped = min(best, _CEILING[collection.status])
    return max(capped, Access.LIST) if user.is_admin else capped


def _granted(user: User, collection: Collection) -> Access:
    if user.workspaces.get(collection.owner) is WorkspaceRole.MANAGER:
        return Access.MANAGE
    return max(collection.grants.get(principal, Access.NONE) for principal in (user.id, *user.workspaces))


def _public(user: User, collection: Collection) -> Access:
    if not is_published(collection):
        return Access.NONE
    if collection.mode is Mode.DATA_PUBLISHED and Role.VIEW_PUBLIC_DATA in user.roles:
        return Access.READ
    return Access.LIST if Role.VIEW_PUBLIC_METADATA in user.roles else Access.NONE


def reach(collection: Collection) -> list[Id]:
    """`level` gives access to no one but admins and those with one of these among their `principals`."""
    return sorted({collection.owner, *collection.grants, *([_PUBLIC] if is_published(collection) else [])})


def principals(user: User) -> list[Id]:
    return [user.id, *user.workspaces, _PUBLIC]


class Ground(StrEnum):
    USER = "user"
    WORKSPACE = "workspace"
    WORKSPACE_MANAGER = "workspaceManager"
    PUBLISHED = "published"
    ADMIN = "admin"


def grounds(user: User, collection: Collection) -> list[tuple[Ground, Id | None, Access]]:
    """All that `level` rests on, each with its workspace and what it gives before the status limits it."""
    grants, manages = collection.grants, user.workspaces.get(collection.owner) is WorkspaceRole.MANAGER
    found: list[tuple[Ground, Id | None, Access]] = [
        (Ground.USER, None, grants.get(user.id, Access.NONE)),
        *((Ground.WORKSPACE, id, grants.get(id, Access.NONE)) for id in user.workspaces),
        (Ground.WORKSPACE_MANAGER, collection.owner, Access.MANAGE if manages else Access.NONE),
        (Ground.PUBLISHED, None, _public(user, collection)),
        (Ground.ADMIN, None, Access.LIST if user.is_admin else Access.NONE),
    ]
    return [each for each in found if each[2]]


def is_published(collection: Collection) -> bool:
    """Whether everyone who may view public metadata may list it."""
    return collection.mode is not Mode.RESTRICTED and not collection.deleted


def may_manage(user: User, collection: Collection) -> bool:
    """Unlike the level, this ignores the status, so that a frozen collection can be thawed."""
    return not collection.deleted and _granted(user, collection) is Access.MANAGE


def may_delete(user: User, collection: Collection) -> bool:
    if collection.mode is Mode.DATA_PUBLISHED:
        return False
    if collection.deleted:
        return user.is_admin
    return may_manage(user, collection) or (collection.typed and may_reshape(user, collection))


def may_undelete(user: User, collection: Collection) -> bool:
    return collection.deleted and (user.is_admin or (collection.typed and may_reshape(user, collection)))


def may_reshape(user: User, collection: Collection) -> bool:
    """Whether the user may write in it, or could before it was deleted."""
    return (_granted(user, collection) if collection.deleted else level(user, collection)) >= Access.WRITE


def is_common(collection: Collection) -> bool:
    """Whether every user of a hierarchy may read it."""
    return collection.grants.get(EVERYONE, Access.NONE) >= Access.READ


def may_unpublish(user: User, collection: Collection) -> bool:
    return user.is_admin and collection.mode is Mode.DATA_PUBLISHED


def may_describe(user: User, collection: Collection) -> bool:
    """Whether the user may write metadata in it. Admins need no grant, but the status binds them too."""
    return level(user, collection) >= Access.WRITE or (user.is_admin and collection.status is Status.ACTIVE)


def available_statuses(user: User, collection: Collection) -> list[Status]:
    if not may_manage(user, collection) or collection.mode is Mode.DATA_PUBLISHED:
        return [collection.status]
    return [Status.ACTIVE, Status.READ_ONLY, Status.ARCHIVED]


def available_modes(user: User, collection: Collection) -> list[Mode]:
    if not may_manage(user, collection) or collection.mode is Mode.DATA_PUBLISHED:
        return [collection.mode]
    modes = [Mode.RESTRICTED, Mode.METADATA_PUBLISHED]
    return [*modes, Mode.DATA_PUBLISHED] if collection.status is Status.READ_ONLY else modes


def may_collaborate(user: User, workspace: Id) -> bool:
    return user.is_admin or workspace in user.workspaces


def may_manage_workspace(user: User, workspace: Id) -> bool:
    return user.is_admin or user.workspaces.get(workspace) is WorkspaceRole.MANAGER


def may_see_workspace(user: User, workspace: Id) -> bool:
    return may_view_shared(user) or may_collaborate(user, workspace)


def may_view_shared(user: User) -> bool:
    return user.is_admin or Role.VIEW_PUBLIC_METADATA in user.roles or EVERYONE in user.workspaces


def may_edit_shared(user: User) -> bool:
    return user.is_admin or Role.ADD_SHARED_METADATA in user.roles or EVERYONE in user.workspaces


def may_view_entity(user: User, homes: Sequence[Collection] | None) -> bool:
    """An entity that directories stand for repeats their names, so it shows only where one of them does."""
    if homes is None or user.is_admin:
        return may_view_shared(user)
    return any(level(user, each, show_deleted=True) >= Access.LIST for each in homes)


def may_edit_entity(user: User, homes: Sequence[Collection] | None) -> bool:
    """The first home decides. Otherwise a reader could get to write by copying a directory."""
    if homes is None:
        return may_edit_shared(user)
    if not homes:
        return user.is_admin
    return may_describe(user, homes[0]) or (homes[0].deleted and may_undelete(user, homes[0]))


def may_query(user: User) -> bool:
    return Role.QUERY_METADATA in user.roles or (user.is_admin and EVERYONE in user.workspaces)


def may_audit(user: User) -> bool:
    return user.is_admin or Role.AUDIT in user.roles


def may_see_email(user: User, of: Id, *, hidden: bool) -> bool:
    return not hidden or user.is_admin or user.id == of


def require_admin(user: User, to: str) -> None:
    if not user.is_admin:
        raise Forbidden(f"Access denied: only an admin can {to}.")
