"""Making collections, and deciding who may use them."""

from collections.abc import Iterable

from domain import access, names
from domain.decisions.tree import Tree, reserved
from domain.errors import AlreadyExists, Conflict, Forbidden, Invalid, PreconditionFailed
from domain.events import (
    CollectionCreated,
    Event,
    GrantSet,
    ModeSet,
    Name,
    NodeMoved,
    OwnerSet,
    QuotaSet,
    StatusSet,
)
from domain.state import Place
from domain.things import ROOT, Access, Collection, Id, Mode, Path, Status, new_id

MAX_NAME_UNITS = 127


def create(tree: Tree, name: str, owner: Id | None) -> list[Event]:
    check_top_name(tree, name)
    if occupant := tree.state.child(ROOT, name):
        if occupant.deleted and not tree.show_deleted:
            raise reserved((name,))
        raise AlreadyExists(f"A collection named {names.show((name,))} exists already.")
    if owner is None:
        if len(tree.user.workspaces) != 1:
            raise Invalid("Say which workspace owns the new collection: send its IRI in the Owner header.")
        (owner,) = tree.user.workspaces
    _require_own_workspace(tree, owner)
    id = new_id()
    return [CollectionCreated(id, owner, Name(name)), GrantSet(id, tree.user.id, Access.MANAGE.label)]


def rename(tree: Tree, place: Place, target: Path, overwrite: bool) -> list[Event]:
    tree.require(Access.MANAGE, place)
    if target[:1] == place.path:
        raise Forbidden(f"{names.show(place.path)} cannot be put onto or into itself.")
    if len(target) != 1:
        raise Invalid("A collection can be renamed, but not moved into a folder.")
    check_top_name(tree, target[0])
    if occupant := tree.state.child(ROOT, target[0]):
        if occupant.deleted:
            raise reserved(target)
        refusal = Conflict if overwrite else PreconditionFailed
        raise refusal(f"A collection named {names.show(target)} exists, and cannot be replaced.")
    tree.require_removable(place)
    return [NodeMoved(place.id, ROOT, Name(target[0]))]


def require_say(tree: Tree, path: Path) -> None:
    """The gate before any action: the caller can change at least something here."""
    place, user = tree.find(path), tree.user
    rights = (access.may_manage, access.may_undelete, access.may_unpublish)
    if not (place.is_collection and any(right(user, place.collection) for right in rights)):
        tree.require(Access.WRITE, place)


def set_status(tree: Tree, path: Path, status: Status) -> list[Event]:
    collection = _managed(tree, path)
    _require_among(status, access.available_statuses(tree.user, collection), "status")
    return [] if status is collection.status else [StatusSet(collection.id, status)]


def set_mode(tree: Tree, path: Path, mode: Mode) -> list[Event]:
    collection = _managed(tree, path)
    _require_among(mode, access.available_modes(tree.user, collection), "access mode")
    return [] if mode is collection.mode else [ModeSet(collection.id, mode)]


def unpublish(tree: Tree, path: Path) -> list[Event]:
    collection = _collection(tree, path)
    access.require_admin(tree.user, "unpublish a collection")
    if collection.mode is not Mode.DATA_PUBLISHED:
        raise Conflict(f"The data of {names.show(path)} is not published.")
    return [ModeSet(collection.id, Mode.METADATA_PUBLISHED)]


def set_quota(tree: Tree, path: Path, quota: int | None) -> list[Event]:
    collection = _collection(tree, path)
    access.require_admin(tree.user, "set a quota")
    return [] if quota == collection.quota else [QuotaSet(collection.id, quota)]


def grant(tree: Tree, path: Path, name: str, level: Access) -> list[Event]:
    """`name` is a workspace's id or a user's subject."""
    collection = _managed(tree, path)
    found = tree.state.workspace(name) or tree.state.user_with_subject(name)
    if found is None:
        raise Invalid("The principal is neither a user nor a workspace.")
    principal = found.id
    if level > Access.READ and not _is_insider(tree, principal, collection.owner):
        raise Invalid(f"Only the owning workspace and its members can be given {level.label} access.")
    if collection.grants.get(principal, Access.NONE) is level:
        return []
    return [GrantSet(collection.id, principal, level.label)]


def set_owner(tree: Tree, path: Path, owner: Id) -> list[Event]:
    """The old owner loses any grant above List, and no one outside the new owner keeps more than Read."""
    collection = _managed(tree, path)
    if owner == collection.owner:
        return []
    _require_own_workspace(tree, owner)
    events: list[Event] = [OwnerSet(collection.id, owner)]
    for principal, level in collection.grants.items():
        if principal == collection.owner and level >= Access.READ:
            events.append(GrantSet(collection.id, principal, Access.NONE.label))
        elif level > Access.READ and not _is_insider(tree, principal, owner):
            events.append(GrantSet(collection.id, principal, Access.READ.label))
    return events


def _is_insider(tree: Tree, principal: Id, workspace: Id) -> bool:
    user = tree.state.user(principal)
    return workspace in user.workspaces if user else principal == workspace


def _collection(tree: Tree, path: Path) -> Collection:
    place = tree.find(path)
    if not place.is_collection:
        raise Invalid(f"This action is for collections, and {names.show(path)} is not one.")
    return place.collection


def _managed(tree: Tree, path: Path) -> Collection:
    collection = _collection(tree, path)
    if not access.may_manage(tree.user, collection):
        raise Forbidden(f"Access denied: only the managers of {names.show(path)} can do this.")
    return collection


def _require_own_workspace(tree: Tree, workspace: Id) -> None:
    if tree.state.workspace(workspace) is None:
        raise Invalid("The owner is not a workspace.")
    if not access.may_collaborate(tree.user, workspace):
        raise Forbidden("Access denied: you are not a member of the workspace that would own the collection.")


def _require_among(wanted: str, available: Iterable[str], what: str) -> None:
    if wanted not in available:
        raise Conflict(f"The {what} cannot become {wanted} now. It can be: {', '.join(available)}.")


def check_top_name(tree: Tree, name: str) -> None:
    tree.check_new((name,))
    if len(name.encode("utf-16-le")) > 2 * MAX_NAME_UNITS:
        raise Invalid(f"A collection's name has at most {MAX_NAME_UNITS} characters.")
