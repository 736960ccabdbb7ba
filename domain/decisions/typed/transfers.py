"""Copying and moving typed directories. Copies share their entities."""

from domain import access, names
from domain.decisions import transfers as plain
from domain.decisions.collections import check_top_name
from domain.decisions.tree import Tree, over_quota, require_live, reserved
from domain.decisions.typed import levels, naming
from domain.decisions.typed.directories import at_the_top
from domain.errors import Conflict, Forbidden, PreconditionFailed
from domain.events import (
    Difference,
    DirectoryCreated,
    Event,
    MetadataChanged,
    Name,
    NodeDeleted,
    NodeLinked,
    NodeMoved,
    StatusSet,
)
from domain.state import Place
from domain.things import EVERYONE, ROOT, Access, Id, Path, Status, new_id


def copy(tree: Tree, path: Path, target: Path, overwrite: bool, deep: bool) -> list[Event]:
    source = tree.find(path)
    if not source.node.entity:
        return _untyped(tree, source, target, plain.copy(tree, path, target, overwrite, deep))
    tree.require(Access.READ, source)
    require_live(source)
    folder, events = _destination(tree, source, target, overwrite)
    id, made = _twin(tree, source, folder, target[-1])
    below, size = plain.copy_below(tree, source, id, len(target)) if deep else ([], 0)
    copied = {event.type for event in below if isinstance(event, NodeLinked)}
    levels.require_writable(tree, map(tree.class_iri, copied))
    _require_room(tree, folder, target, size)
    return [*events, *made, *below]


def move(tree: Tree, path: Path, target: Path, overwrite: bool, deletes_first: bool = False) -> list[Event]:
    """A new name becomes the entity's label, and so the name of its other directories."""
    source = tree.find(path)
    if not source.node.entity:
        return _untyped(tree, source, target, plain.move(tree, path, target, overwrite, deletes_first))
    tree.require(Access.WRITE, source)
    require_live(source)
    folder, events = _destination(tree, source, target, overwrite)
    levels.require_subtree_writable(tree, source)
    tree.require_removable(source)
    if len(target) > len(path):
        tree.check_depth(len(target) + tree.state.height(source.id))
    if (folder.collection.id if folder else None) != source.collection.id and (folder or path[1:]):
        _require_room(tree, folder, target, tree.state.stored(source.id))

    parent, name = folder.id if folder else ROOT, target[-1]
    placed = {source.id: (parent, name)}
    placed |= {each.id: (each.parent, each.details.name) for each in events if each.details}
    renames: list[Event] = []
    if name != source.node.name:
        renames = naming.follow(tree, {source.node.entity: name}, placed) + naming.relabel(tree, source, name)
    if source.is_collection == (folder is None):
        return [*events, NodeMoved(source.id, parent, Name(name)), *renames]
    return [*events, *_across_the_top(tree, source, folder, name), *renames]


def _across_the_top(tree: Tree, source: Place, folder: Place | None, name: str) -> list[Event]:
    """A collection never becomes a directory, nor the reverse. A twin takes over all that it holds."""
    id, events = _twin(tree, source, folder, name)
    if said := tree.state.descriptions([source.id]).get(source.id):
        events.append(MetadataChanged(id, Difference(said.statements)))
    events += [NodeMoved(child.id, id, Name(child.name)) for child in tree.state.children(source.id)]
    events += [NodeDeleted(source.id), tree.set_aside(source.node)]
    return [*events, StatusSet(source.id, Status.DELETED)] if source.is_collection else events


def _twin(tree: Tree, source: Place, folder: Place | None, name: str) -> tuple[Id, list[Event]]:
    """What comes out of a restricted collection is at first for its maker alone."""
    events: list[Event] = (
        [DirectoryCreated(new_id(), folder.id, Name(name))]
        if folder
        else at_the_top(tree, name, EVERYONE, shared=access.is_common(source.collection))
    )
    return events[0].id, events + plain.likeness(source.node, events[0].id)


def _destination(
    tree: Tree, source: Place, target: Path, overwrite: bool
) -> tuple[Place | None, list[NodeMoved]]:
    """The folder, which is None at the top level, and the event that frees the name, if one must."""
    if not target or target[: len(source.trail)] == source.path:
        raise Forbidden(f"{names.show(source.path)} cannot be put onto or into itself.")
    folder, occupant = (
        tree.slot(target, typed=True) if target[1:] else (None, tree.state.child(ROOT, target[0]))
    )
    if occupant and not occupant.deleted:
        refusal = Conflict if overwrite else PreconditionFailed
        raise refusal(f"{names.show(target)} exists, and a typed directory replaces nothing.")
    levels.choose(tree, folder, [tree.type_of(source.node) or ""])
    if folder:
        freed = tree.take_name(folder, target[-1], occupant)
        return folder, [event for event in freed if isinstance(event, NodeMoved)]
    if occupant:
        raise reserved(target)
    check_top_name(tree, target[0])
    return None, []


def _require_room(tree: Tree, folder: Place | None, target: Path, size: int) -> None:
    quota = tree.policy.collection_quota
    if folder:
        tree.require_room(folder, size)
    elif quota is not None and size > quota:
        raise over_quota(target, quota)


def _untyped(tree: Tree, source: Place, target: Path, events: list[Event]) -> list[Event]:
    """A file goes anywhere, but replaces no typed directory. A plain directory stays out of them."""
    if target[1:]:
        folder, occupant = tree.slot(target)
        if folder.node.entity and not source.is_file:
            raise levels.misfit(tree, folder, f"{names.show(source.path)} has no type.")
        if occupant and occupant.entity and not occupant.deleted:
            raise Conflict(f"{names.show(target)} is a typed directory, which nothing replaces.")
    return events
