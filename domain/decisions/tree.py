"""The tree as one caller meets it: the checks that all decisions on files and folders share."""

from collections.abc import Sequence
from datetime import datetime

from msgspec import Struct

from domain import access, names
from domain.errors import Conflict, Forbidden, Invalid, Locked, NoSpace, NotFound
from domain.events import Event, Name, NodeMoved
from domain.hierarchy import Level, Typing
from domain.state import Place, State
from domain.things import Access, Collection, Id, Lock, Node, Path, User


class Policy(Struct, frozen=True):
    """The operator's choices that rules depend on."""

    reuse_deleted_names: bool = False
    max_name_bytes: int = 1024
    max_path_depth: int = 128
    #: For collections that have none of their own.
    collection_quota: int | None = None


class Tree:
    def __init__(
        self,
        state: State,
        user: User,
        policy: Policy,
        now: datetime,
        *,
        show_deleted: bool = False,
        tokens: frozenset[str] = frozenset(),
        typing: Typing | None = None,
    ) -> None:
        self.state = state
        self.user = user
        self.policy = policy
        self.now = now
        self.show_deleted = show_deleted
        self.tokens = tokens
        #: Only in a model with a hierarchy.
        self.typing = typing
        #: The IRIs of classes, by id.
        self.types: dict[Id, str] = {}
        self._asides: set[tuple[Id, str]] = set()

    def level(self, collection: Collection) -> Access:
        return access.level(self.user, collection, show_deleted=self.show_deleted)

    def class_iri(self, id: Id) -> str:
        if id not in self.types:
            self.types[id] = self.state.descriptions([id])[id].iri or ""
        return self.types[id]

    def type_of(self, node: Node) -> str | None:
        return node.entity_type and self.class_iri(node.entity_type)

    def reserved_level(self, kind: str | None) -> Level | None:
        """The level of this type, if the caller lacks the admin role that changing it needs."""
        level = self.typing.hierarchy.level(kind) if self.typing and kind else None
        return level if level and level.admin_only and not self.user.is_admin else None

    def reservation(self, place: Place) -> Level | None:
        """The same for a directory. A file goes by the directory that it is in."""
        return self.reserved_level(self.type_of(place.trail[-1 - place.is_file])) if self.typing else None

    def nearest(self, path: Path) -> Place | None:
        """As much of the path as exists, deleted or not.

        In a collection that the caller cannot list, every path is refused alike: telling 403 from 404
        there would confirm a guessed name.
        """
        place = self.state.nearest(path)
        if place is None or (place.collection.deleted and not self.show_deleted):
            return None
        if self.level(place.collection) is Access.NONE:
            raise Forbidden(f"Access denied: you have no access to {names.show(path[:1])}.")
        return place

    def lookup(self, path: Path) -> Place | None:
        place = self.nearest(path)
        if place is None or len(place.trail) < len(path) or (place.deleted and not self.show_deleted):
            return None
        return place

    def find(self, path: Path) -> Place:
        if place := self.lookup(path):
            return place
        raise NotFound(f"There is nothing at {names.show(path)}.")

    def require(self, needed: Access, place: Place) -> None:
        self.require_level(needed, place)
        if self.typing and needed >= Access.WRITE and (level := self.reservation(place)):
            raise admins_only(level)

    def require_level(self, needed: Access, place: Place) -> None:
        """In the collection, whatever the type of the place."""
        held = self.level(place.collection)
        if held < needed:
            raise Forbidden(
                f"Access denied: this needs {needed.label} access to {names.show(place.path[:1])}. "
                f"You have {held.label}, and its status is {place.collection.status}."
            )

    def writable(self, path: Path) -> Place:
        place = self.find(path)
        self.require(Access.WRITE, place)
        require_live(place)
        return place

    def slot(self, path: Path, *, typed: bool = False) -> tuple[Place, Node | None]:
        """The folder in which something is to be put, and what has that name now, deleted or not.

        For a typed directory the folder's own type does not count.
        """
        if len(path) < 2:
            raise Forbidden("Only collections can be at the top level. Put this inside one.")
        place = self.nearest(path)
        if place is not None:
            (self.require_level if typed else self.require)(Access.WRITE, place)
        if place is None or len(place.trail) < len(path) - 1:
            raise Conflict(f"The folder {names.show(path[:-1])} does not exist. Create it first.")
        folder, occupant = (place.parent, place.node) if len(place.trail) == len(path) else (place, None)
        require_folder(folder)
        require_live(folder)
        return folder, occupant

    def check_new(self, path: Path) -> None:
        if len(path[-1].encode()) > self.policy.max_name_bytes:
            raise Invalid(f"The name is longer than {self.policy.max_name_bytes} bytes (max-name-bytes).")
        self.check_depth(len(path))

    def check_depth(self, depth: int) -> None:
        if depth > self.policy.max_path_depth:
            raise Invalid(f"A path would be deeper than {self.policy.max_path_depth} (max-path-depth).")

    def take_name(self, folder: Place, name: str, deleted: Node | None) -> list[Event]:
        """Make way for a new child of a folder, whose name a deleted item may still hold."""
        path = (*folder.path, name)
        self.check_new(path)
        self.require_unlocked(folder)
        if deleted is None:
            return []
        if self.policy.reuse_deleted_names or names.is_scratch(name):
            return [self.set_aside(deleted)]
        raise reserved(path)

    def set_aside(self, node: Node) -> NodeMoved:
        """Free the name of a deleted item, which keeps its history under another."""
        time, attempt = f"{self.now:%Y-%m-%d %H.%M.%S}", 1
        while True:
            suffix = f" (deleted {time})" if attempt == 1 else f" (deleted {time} {attempt})"
            room = self.policy.max_name_bytes - len(suffix)
            name = node.name.encode()[:room].decode(errors="ignore") + suffix
            if (node.parent, name) not in self._asides and self.state.child(node.parent, name) is None:
                self._asides.add((node.parent, name))
                return NodeMoved(node.id, node.parent, Name(name))
            attempt += 1

    def quota(self, collection: Collection) -> int | None:
        return self.policy.collection_quota if collection.quota is None else collection.quota

    def room(self, collection: Collection) -> int | None:
        quota = self.quota(collection)
        return None if quota is None else max(0, quota - self.state.stored(collection.id))

    def require_room(self, place: Place, size: int) -> None:
        room = self.room(place.collection)
        if room is not None and size > room:
            raise over_quota(place.path, room)

    def locks_on(self, place: Place, *, deep: bool = False) -> Sequence[Lock]:
        """The locks that cover a node and, if `deep`, those on anything below it."""
        locks = self.state.locks(place.collection.id)
        return [lock for lock in locks if _covers(lock, place) or (deep and place.id in lock.trail)]

    def holds(self, lock: Lock) -> bool:
        return lock.token in self.tokens and lock.user == self.user.id

    def require_unlocked(self, place: Place, *, deep: bool = False) -> None:
        locks = self.locks_on(place, deep=deep)
        # Any one of the shared locks on a node is enough to write to it.
        opened: set[Id] = {lock.trail[-1] for lock in locks if self.holds(lock)}
        if any(lock.trail[-1] not in opened for lock in locks):
            what = "or something in it " if deep and not place.is_file else ""
            raise Locked(f"{names.show(place.path)} {what}is locked, and you did not send the lock's token.")

    def require_removable(self, place: Place) -> None:
        self.require_unlocked(place, deep=True)
        if not place.is_collection:
            self.require_unlocked(place.parent)


def _covers(lock: Lock, place: Place) -> bool:
    return lock.trail[-1] == place.id or (lock.deep and lock.trail[-1] in place.ids)


def require_live(place: Place) -> None:
    if place.deleted:
        raise Conflict(f"{names.show(place.path)} is deleted. Undelete it first.")


def require_folder(place: Place) -> None:
    if place.is_file:
        raise Conflict(f"{names.show(place.path)} is a file, so nothing can be put in it.")


def admins_only(level: Level) -> Forbidden:
    return Forbidden(f"Access denied: only an admin can change a directory of the type {level.name}.")


def reserved(path: Path) -> Conflict:
    return Conflict(
        f"The name {names.show(path)} belongs to a deleted item. Bring it back by a POST with "
        "action=undelete, have an admin purge it, or choose another name."
    )


def over_quota(path: Path, room: int) -> NoSpace:
    return NoSpace(f"This does not fit the quota of {names.show(path[:1])}: {room:,} bytes are left.")
