"""Copying and moving."""

from msgspec.structs import replace

from domain import names
from domain.decisions import collections
from domain.decisions.files import Upload, add_version, awaits_content, finish_save, just_deleted
from domain.decisions.tree import Tree, require_live
from domain.errors import Forbidden, PreconditionFailed
from domain.events import (
    DirectoryCreated,
    Event,
    Name,
    NodeDeleted,
    NodeLinked,
    NodeMoved,
    NodeUndeleted,
    Properties,
    PropertiesChanged,
)
from domain.state import Place
from domain.things import Access, Id, Node, Path, new_id


def copy(tree: Tree, path: Path, target: Path, overwrite: bool, deep: bool) -> list[Event]:
    """A copy has the latest content and the dead properties, but no history and no metadata."""
    source = tree.find(path)
    tree.require(Access.READ, source)
    if source.is_collection:
        raise Forbidden("A collection cannot be copied. Make a new one and copy its contents.")
    require_live(source)
    folder, occupant = _destination(tree, source, target, overwrite)
    if occupant and _both_files(source, occupant):
        upload = Upload.of(source.node)
        tree.require_room(folder, upload.content.size)
        return [add_version(tree, folder.below(occupant), upload)]

    events = _make_way(tree, folder, target[-1], occupant)
    made = _copy_one(source.node, folder.id, target[-1])
    below, size = copy_below(tree, source, made[0].id, len(target)) if deep else ([], 0)
    tree.check_depth(len(target))
    tree.require_room(folder, size + (source.node.latest.content.size if source.node.latest else 0))
    return [*events, *made, *below]


def copy_below(tree: Tree, source: Place, copy: Id, depth: int) -> tuple[list[Event], int]:
    """The events that fill a folder's copy, which lies at that depth, and the bytes that they add."""
    copies, size = {source.id: (copy, depth)}, 0
    events: list[Event] = []
    for node in tree.state.descendants([source.id]):
        if node.deleted or node.parent not in copies:
            continue
        parent, depth = copies[node.parent]
        tree.check_depth(depth + 1)
        made = _copy_one(node, parent, node.name)
        copies[node.id] = (made[0].id, depth + 1)
        size += node.latest.content.size if node.latest else 0
        events += made
    return events, size


def _copy_one(node: Node, parent: Id, name: str) -> list[Event]:
    events: list[Event] = (
        Upload.of(node).as_file(parent, name)
        if node.latest
        else [DirectoryCreated(new_id(), parent, Name(name))]
    )
    return events + likeness(node, events[0].id)


def likeness(node: Node, copy: Id) -> list[Event]:
    """What a copy takes over besides the content."""
    events: list[Event] = []
    if node.entity and node.entity_type:
        events.append(NodeLinked(copy, node.entity, node.entity_type))
    if node.properties:
        events.append(PropertiesChanged(copy, Properties(dict(node.properties))))
    return events


def move(tree: Tree, path: Path, target: Path, overwrite: bool, deletes_first: bool = False) -> list[Event]:
    """One event, however much lies below. A client that `deletes_first` replaces a file in two requests."""
    source = tree.find(path)
    if source.is_collection:
        return collections.rename(tree, source, target, overwrite)
    tree.require(Access.WRITE, source)
    require_live(source)
    folder, occupant = _destination(tree, source, target, overwrite)
    tree.require_removable(source)

    absorbed = _absorb(tree, source, folder, target[-1], occupant, deletes_first) if source.is_file else None
    if folder.collection.id != source.collection.id:
        stored = source.node.stored if source.is_file else tree.state.stored(source.id)
        tree.require_room(folder, stored + (Upload.of(source.node).content.size if absorbed else 0))
    if absorbed:
        # What is left of the source goes along, out of the sight of those who could read it where it was.
        return [*absorbed, NodeDeleted(source.id), tree.set_aside(replace(source.node, parent=folder.id))]
    if not source.is_file and len(target) > len(path):
        tree.check_depth(len(target) + tree.state.height(source.id))
    return [*_make_way(tree, folder, target[-1], occupant), NodeMoved(source.id, folder.id, Name(target[-1]))]


def _absorb(
    tree: Tree, source: Place, folder: Place, name: str, occupant: Node | None, deletes_first: bool
) -> list[Event] | None:
    """The events by which a document takes the moved file's content as its next version, if one does."""
    # davfs2 renames a new file before it uploads the content.
    upload = replace(Upload.of(source.node), pending=awaits_content(tree, source))
    if occupant and _is_backup(source, occupant):
        return None
    if occupant and deletes_first and occupant.latest and just_deleted(tree, occupant):
        tree.require_unlocked(folder)
        return [NodeUndeleted(occupant.id), add_version(tree, folder.below(occupant), upload)]
    if occupant:
        return [add_version(tree, folder.below(occupant), upload)] if _both_files(source, occupant) else None
    if not any(map(names.is_scratch, source.path[-2:])):
        return None
    saved = finish_save(tree, folder, name, upload)
    return saved and [*tree.take_name(folder, name, None), *saved]


def _is_backup(document: Place, occupant: Node) -> bool:
    """A document that is parked over its last backup must stay itself, to get its name back."""
    return (occupant.parent, occupant.name) == (document.node.parent, f"{document.node.name}~")


def _both_files(source: Place, occupant: Node) -> bool:
    return source.is_file and occupant.latest is not None and not occupant.deleted


def _destination(tree: Tree, source: Place, target: Path, overwrite: bool) -> tuple[Place, Node | None]:
    if target[: len(source.trail)] == source.path:
        raise Forbidden(f"{names.show(source.path)} cannot be put onto or into itself.")
    folder, occupant = tree.slot(target)
    if occupant and not occupant.deleted:
        if not overwrite:
            raise PreconditionFailed(f"{names.show(target)} exists. Send Overwrite: T to replace it.")
        if occupant.id in source.ids:
            raise Forbidden(f"{names.show(target)} cannot be replaced by something inside it.")
    return folder, occupant


def _make_way(tree: Tree, folder: Place, name: str, occupant: Node | None) -> list[Event]:
    """What is overwritten stays recoverable, deleted and under another name."""
    if occupant and not occupant.deleted:
        tree.require_removable(folder.below(occupant))
        return [NodeDeleted(occupant.id), tree.set_aside(occupant)]
    return tree.take_name(folder, name, occupant)
