"""Deleting, which can be undone, and purging, which cannot."""

from domain import access, names
from domain.decisions.tree import Tree, require_live
from domain.decisions.typed.levels import require_subtree_writable
from domain.errors import Conflict, Forbidden, Invalid
from domain.events import (
    Difference,
    Event,
    GrantSet,
    MetadataChanged,
    NodeDeleted,
    NodePurged,
    NodeUndeleted,
    StatusSet,
)
from domain.state import Place, State
from domain.statements import links_in, without_links
from domain.things import Access, Mode, Path, Status


def delete(tree: Tree, path: Path) -> list[Event]:
    """Mark a live item deleted, or purge a deleted one."""
    place = tree.find(path)
    events = _delete_collection(tree, place) if place.is_collection else _delete_item(tree, place)
    return _with_unlinking(tree, events)


def delete_children(tree: Tree, path: Path) -> list[Event]:
    folder = tree.writable(path)
    if folder.is_file:
        raise Invalid(f"{names.show(path)} is a file. Only a folder can be emptied.")
    children = [node for node in tree.state.children(folder.id) if tree.show_deleted or not node.deleted]
    events = [event for child in children for event in _delete_item(tree, folder.below(child))]
    return _with_unlinking(tree, events)


def _delete_item(tree: Tree, place: Place) -> list[Event]:
    tree.require(Access.WRITE, place)
    if place.deleted:
        access.require_admin(tree.user, "purge a deleted item")
        return purge(tree.state, place)
    require_subtree_writable(tree, place)
    tree.require_removable(place)
    return [NodeDeleted(place.id)]


def _delete_collection(tree: Tree, place: Place) -> list[Event]:
    collection = place.collection
    if not access.may_delete(tree.user, collection):
        if collection.mode is Mode.DATA_PUBLISHED:
            raise Forbidden("A collection whose data is published cannot be deleted.")
        who = "an admin can purge" if collection.deleted else "its managers can delete"
        raise Forbidden(f"Access denied: only {who} a collection.")
    if collection.deleted:
        return purge(tree.state, place)
    require_subtree_writable(tree, place)
    tree.require_removable(place)
    return [NodeDeleted(place.id), StatusSet(place.id, Status.DELETED)]


def purge(state: State, place: Place) -> list[Event]:
    """With all below it, and a collection's grants. It checks no rights."""
    below = () if place.is_file else state.descendants([place.id])
    grants = place.collection.grants if place.is_collection else ()
    return [
        *(GrantSet(place.id, principal, Access.NONE.label) for principal in grants),
        *(NodePurged(node.id) for node in (*reversed(below), place.node)),
    ]


def _with_unlinking(tree: Tree, events: list[Event]) -> list[Event]:
    """A statement that links to what is purged is never shown. Keep the rest of its list or blank node."""
    purged = {event.id for event in events if isinstance(event, NodePurged)}
    changes: list[Event] = []
    for id, said in sorted(tree.state.descriptions(tree.state.referrers(purged) - purged).items()):
        old = [
            each
            for each in said.statements
            if type(each[1]) is not str and not purged.isdisjoint(links_in(each[1]))
        ]
        new = {
            (predicate, rest): None
            for predicate, value in old
            if (rest := without_links(value, purged)) is not None
        }
        if new:
            changes.append(
                MetadataChanged(
                    id, Difference(tuple(each for each in new if each not in said.statements), tuple(old))
                )
            )
    return [*changes, *events]


def undelete(tree: Tree, path: Path) -> list[Event]:
    """Bring back an item with all that was deleted along with it."""
    place = tree.find(path)
    if place.is_collection and (place.deleted or not place.collection.typed):
        if not access.may_undelete(tree.user, place.collection):
            raise Forbidden("Access denied: only an admin can undelete a collection, and only a deleted one.")
        require_subtree_writable(tree, place)
        status = Status.ACTIVE if place.collection.typed else Status.ARCHIVED
        return [NodeUndeleted(place.id), StatusSet(place.id, status)]
    tree.require(Access.WRITE, place)
    require_live(place.parent)
    if not place.deleted:
        raise Conflict(f"{names.show(path)} is not deleted.")
    require_subtree_writable(tree, place)
    tree.require_unlocked(place.parent)
    return [NodeUndeleted(place.id)]
