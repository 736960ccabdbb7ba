"""Putting an item back as it was, by new events. Nothing is lost by it, so it can be undone the same way."""

from collections import Counter
from collections.abc import Collection as Many
from typing import Protocol

from msgspec.structs import replace

from domain import names
from domain.decisions.files import Upload
from domain.decisions.tree import Tree
from domain.decisions.typed import levels
from domain.errors import Conflict, Forbidden, NotFound
from domain.events import Event, Name, NodeDeleted, NodeMoved, NodeUndeleted, Properties, PropertiesChanged
from domain.state import Place, State
from domain.things import ROOT, Access, Id, Kind, Node, Path


class Moment(State, Protocol):
    def places(self, ids: Many[Id]) -> dict[Id, Place]: ...


class Restoration:
    """All that is in the item now, or was then, goes back to where and how it was.

    What did not exist then is marked deleted. So is what was moved in, if its old place is not free or not
    the caller's to write in. `tree` shows deleted items, and `now` is its state.
    """

    def __init__(self, tree: Tree, now: Moment, then: Moment, path: Path) -> None:
        self._tree, self._now, self._then = tree, now, then
        #: As they were, each after its parent.
        self.nodes: dict[Id, Node] = {}
        #: Where they are before the restoration, and so too the newcomers and the folders gone back to.
        self.places: dict[Id, Place] = {}
        #: What is in their folders, or in the way, and does not belong there.
        self._newcomers: dict[Id, Node] = {}
        #: The folders that things go back into, with all above them. These must stay where they are.
        self._anchors: set[Id] = set()
        self._claimed: set[tuple[Id, str]] = set()

        self._take_in(self._target(path), displace=True)
        tried: set[Id] = set()
        while waiting := sorted(self._newcomers.keys() - tried):
            tried.update(waiting)
            for id, was in sorted(then.places(waiting).items()):
                if id not in self.nodes and self._can_return(was):
                    self._take_in(was, displace=False)
        self.places |= now.places(self._newcomers)

    def _writes_in(self, place: Place | None) -> bool:
        return place is not None and self._tree.level(place.collection) >= Access.WRITE

    def _place(self, id: Id) -> Place | None:
        return self._now.places([id]).get(id)

    def _target(self, path: Path) -> Place:
        """What had the path then, or else what has it now."""
        tree = self._tree
        top, here, was = tree.nearest(path[:1]), tree.lookup(path), self._then.nearest(path)
        if top:
            tree.require_level(Access.WRITE, top)
        if not (was and len(was.trail) == len(path) and self._writes_in(self._place(was.ids[0]))):
            if here is None:
                raise NotFound(f"There is nothing at {names.show(path)}, and there was nothing then.")
            was = self._then.places([here.id]).get(here.id)
        if was is None:
            raise Conflict(f"{names.show(path)} did not exist then, or the folder that held it is purged.")
        if not self._writes_in(self._place(was.ids[0])):
            raise _out_of_reach()
        if was.is_collection:
            self._check_collection(was)
        elif not self._writes_in(folder := self._place(was.node.parent)):
            raise _out_of_reach()
        elif folder and (folder.deleted or not self._is_apart(was, folder)):
            raise Conflict(
                f"The folder that held it, {names.show(folder.path)}, is deleted or lies inside it. "
                "Restore that folder."
            )
        return was

    def _check_collection(self, was: Place) -> None:
        if was.deleted:
            raise Conflict("The collection was deleted then. To delete it again, send DELETE.")
        if (place := self._place(was.id)) and place.node.name != was.node.name:
            self._tree.require(Access.WRITE if place.node.entity else Access.MANAGE, place)
            if self._now.child(ROOT, was.node.name):
                raise Conflict(f"Another collection is named {names.show(was.path)} now.")

    def _is_apart(self, was: Place, folder: Place) -> bool:
        """Whether the item can go back into the folder with neither ending up inside the other."""
        inside = {was.id, *(node.id for node in self._then.descendants([was.id]))}
        return inside.isdisjoint({*self._anchors, *folder.ids}) and self.nodes.keys().isdisjoint(folder.ids)

    def _can_return(self, was: Place) -> bool:
        node, folder = was.node, self._place(was.node.parent)
        if folder is None or folder.deleted or not self._is_apart(was, folder):
            return False
        occupant = self._now.child(folder.id, node.name)
        involved = self._now.places([was.ids[0], *(each.id for each in self._then.descendants([was.id]))])
        return (
            (occupant is None or occupant.id in self.nodes)
            and (folder.id, node.name) not in self._claimed
            and all(map(self._writes_in, (folder, *involved.values())))
        )

    def _take_in(self, was: Place, *, displace: bool) -> None:
        root = was.node
        nodes = {node.id: node for node in (root, *self._then.descendants([root.id]))}
        places = self._now.places(nodes)
        if not all(map(self._writes_in, places.values())):
            raise _out_of_reach()
        self.nodes |= nodes
        self.places |= places
        self._claimed |= {(node.parent, node.name) for node in nodes.values()}
        if folder := self._place(root.parent):
            self.places[folder.id] = folder
            self._anchors.update(folder.ids)
        found = [
            child
            for node in nodes.values()
            if node.kind is not Kind.FILE
            for child in self._now.children(node.id)
        ]
        if displace and (occupant := self._now.child(root.parent, root.name)):
            found.append(occupant)
        self._newcomers |= {node.id: node for node in found}
        for id in self._newcomers.keys() & self.nodes.keys():
            del self._newcomers[id]

    def events(self) -> list[Event]:
        events = [event for node in self._newcomers.values() for event in self._remove(node)]
        parents = {node.id: node.parent for place in self.places.values() for node in place.trail}
        growth: Counter[Id] = Counter()
        for id, was in self.nodes.items():
            place, parents[id] = self.places[id], was.parent
            top = self._top_of(id, parents)
            if changes := _changes(was, place.node):
                self._require_changeable(place, changes)
                if was.parent != ROOT:
                    self._tree.require_unlocked(self.places[was.parent])
                events += changes
            growth[top] += place.node.stored * (top != place.collection.id)
            growth[top] += was.latest.content.size if was.latest and _differs(was, place.node) else 0
        for top, place in self._now.places(list(+growth)).items():
            self._tree.require_room(place, growth[top])
        return events

    def _require_changeable(self, place: Place, changes: list[Event]) -> None:
        tree = self._tree
        if tree.typing:
            tree.require(Access.WRITE, place)
            if place.is_file and (was := self.nodes.get(place.id)):
                tree.require(Access.WRITE, self.places[was.parent])
            if not all(isinstance(each, PropertiesChanged) for each in changes):
                levels.require_subtree_writable(tree, place)
        tree.require_removable(place)

    def positions(self, events: list[Event]) -> dict[Id, tuple[Id, str]]:
        """The parent and name that each node which it touches has after these events."""
        after = {id: (node.parent, node.name) for id, node in (self._newcomers | self.nodes).items()}
        moves = (each for each in events if isinstance(each, NodeMoved))
        return after | {each.id: (each.parent, each.details.name) for each in moves if each.details}

    def _top_of(self, id: Id, parents: dict[Id, Id]) -> Id:
        depth = 1
        while parents[id] != ROOT:
            id, depth = parents[id], depth + 1
            self._tree.check_depth(depth)
        return id

    def _remove(self, node: Node) -> list[Event]:
        events: list[Event] = [] if node.deleted else [NodeDeleted(node.id)]
        if events:
            self._require_changeable(self.places[node.id], events)
        if (node.parent, node.name) in self._claimed:
            while (node.parent, node.name) in self._claimed:
                aside = self._tree.set_aside(node)
                assert aside.details
                node = replace(node, name=aside.details.name)
            self._claimed.add((node.parent, node.name))
            events.append(aside)
        return events


def _out_of_reach() -> Forbidden:
    return Forbidden(
        "Access denied: some of this was, or is now, in a collection in which you cannot write. "
        "Restore smaller parts, or ask for access."
    )


def _differs(was: Node, node: Node) -> bool:
    return bool(was.latest and node.latest and was.latest.content.sha256 != node.latest.content.sha256)


def _changes(was: Node, node: Node) -> list[Event]:
    events: list[Event] = []
    if (was.parent, was.name) != (node.parent, node.name):
        events.append(NodeMoved(node.id, was.parent, Name(was.name)))
    if node.deleted and not was.deleted:
        events.append(NodeUndeleted(node.id))
    if node.latest and _differs(was, node):
        events.append(Upload.of(was).as_version(node.id, node.latest.number + 1))
    if was.properties != node.properties:
        values = dict.fromkeys(node.properties) | was.properties
        events.append(PropertiesChanged(node.id, Properties(values)))
    if was.deleted and not node.deleted:
        events.append(NodeDeleted(node.id))
    return events
