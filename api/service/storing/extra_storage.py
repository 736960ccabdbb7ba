"""The extra storage: files that only their maker sees, outside the log, and gone once deleted."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from msgspec.structs import replace

from api.service.storing.arrivals import Arrivals
from api.service.visit import Visit
from domain.errors import (
    AlreadyExists,
    Conflict,
    Forbidden,
    Invalid,
    NoSpace,
    NotFound,
    PreconditionFailed,
    Unavailable,
)
from domain.names import show
from domain.things import Content, Path
from eventstore.outside import released
from eventstore.outside.extras import Item, Saved, Shelf
from eventstore.writer import clock

#: What an index of Postgres can hold.
_PATH_BYTES = 2048


class ExtraStorage:
    """As one user sees it."""

    def __init__(self, visit: Visit) -> None:
        self._repository = repository = visit.repository
        self.folders = repository.neighbours.extra_folders
        if not self.folders:
            raise NotFound("The extra storage is switched off.")
        self.quota = repository.limits.extra_bytes
        self._owner = visit.user.id
        self._shelf = Shelf(repository.database, self._owner)
        self._blobs = repository.blobs
        #: The caller's own conditions on the item that a change is about.
        self.precondition: Callable[[Item | None], None] = lambda item: None
        self._arrivals = Arrivals(repository)
        self._dropped: set[str] = set()

    def lookup(self, path: Path) -> Item | None:
        if path and path[0] not in self.folders:
            return None
        return self._shelf.get(path) if len(path) > 1 else Item(path)

    def find(self, path: Path) -> Item:
        if item := self.lookup(path):
            return item
        raise NotFound(f"There is nothing at {show(path)}.")

    def below(self, folder: Item, *, deep: bool) -> list[Item]:
        if folder.path:
            found = self._shelf.within(folder.path) if deep else self._shelf.children(folder.path)
            return [each for each in found if each.path != folder.path]
        top = [Item((name,)) for name in self.folders]
        return top + [each for item in top if deep for each in self.below(item, deep=True)]

    def open(self, content: Content, span: range | None = None) -> BinaryIO:
        try:
            return self._blobs.open(content, span)
        except FileNotFoundError:
            raise NotFound("This file has been deleted.") from None

    def room_for(self, path: Path, size: int) -> int | None:
        """Refuses before the first byte what would be refused after the last."""
        self._replaceable(path)
        room = None if self.quota is None else self.quota - self._shelf.size()
        self._arrivals.require_fit(size)
        self._require_room(size, room)
        return room

    def receiving(self, room: int | None) -> Arrivals:
        """Where to pour content. Unless `write` takes it meanwhile, it is deleted on leaving."""
        self._arrivals.require_room = lambda total: self._require_room(total, room)
        return self._arrivals

    def write(self, path: Path, content: Content, supersedes: Callable[[Item], bool] | None = None) -> Item:
        """Those of its siblings that it supersedes go in the same step."""
        self._blobs.make_durable([content.blob] if content.blob else [])
        with self._changing(grows=True):
            for each in self._shelf.children(path[:-1]) if supersedes else ():
                if supersedes and each.path != path and supersedes(each):
                    self._drop(each.path)
            return self._add_version(self._replaceable(path) or Item(path, clock()), content)

    def revert(self, path: Path, number: int) -> None:
        with self._changing(grows=True):
            item = self.find(path)
            self._add_version(item, version_of(item, number).content)

    def make_directory(self, path: Path) -> None:
        with self._changing():
            if self.lookup(path):
                raise AlreadyExists(f"{show(path)} exists already.")
            self._require_slot(path)
            self._shelf.store(Item(path, clock()))

    def delete(self, path: Path) -> None:
        with self._changing():
            self._movable(path)
            self._drop(path)

    def delete_children(self, path: Path) -> None:
        with self._changing():
            if not path or self.find(path).versions:
                raise Invalid(f"{show(path)} is not a directory that can be emptied.")
            for child in self._shelf.children(path):
                self._drop(child.path)

    def transfer(self, path: Path, target: Path, *, move: bool, overwrite: bool, deep: bool) -> bool:
        """Returns whether it replaced something."""
        with self._changing(grows=not move):
            source = self._movable(path)
            if target[: len(path)] == path[: len(target)]:
                raise Forbidden("An item cannot go onto itself, into itself, or onto what holds it.")
            self._require_slot(target)
            if (old := self.lookup(target)) and not overwrite:
                raise PreconditionFailed(f"{show(target)} exists. To replace it, send Overwrite: T.")
            self._drop(target)
            items = self._shelf.remove(path) if move else self._shelf.within(path) if deep else [source]
            for item in items:
                placed = replace(item, path=(*target, *item.path[len(path) :]))
                self._require_short(placed.path)
                if not move:
                    placed = Item(placed.path, clock(), item.versions[-1:])
                self._shelf.store(placed)
            return old is not None

    @contextmanager
    def _changing(self, *, grows: bool = False) -> Iterator[None]:
        """One transaction. The blobs that it frees go after it."""
        repository, pooled = self._repository, self._shelf
        try:
            with repository.database.transaction() as session:
                self._shelf, self._dropped = Shelf(session, self._owner), set()
                self._shelf.lock()
                yield
                if grows and self.quota is not None:
                    self._require_room(0, self.quota - self._shelf.size())
                if self._dropped:
                    self._shelf.release(self._dropped)
                # From here on, a failure may hide a commit.
                self._arrivals.loose.clear()
        finally:
            self._shelf = pooled
        if self._dropped:
            with suppress(Unavailable):
                released.delete(repository.database, self._blobs)

    def _drop(self, path: Path) -> None:
        self._dropped.update(key for item in self._shelf.remove(path) for key in item.keys)

    def _add_version(self, item: Item, content: Content) -> Item:
        item = replace(item, versions=(*item.versions, Saved(content, clock())))
        self._shelf.store(item)
        return item

    def _movable(self, path: Path) -> Item:
        item = self.find(path)
        if len(path) < 2:
            raise Forbidden("The top level of the extra storage is fixed.")
        self.precondition(item)
        return item

    def _replaceable(self, path: Path) -> Item | None:
        if (old := self.lookup(path)) and not old.versions:
            raise Conflict(f"{show(path)} is a directory, so it cannot be given content.")
        self._require_slot(path)
        self.precondition(old)
        return old

    def _require_slot(self, path: Path) -> None:
        if len(path) < 2:
            raise Forbidden(f"The top level of the extra storage is fixed: {', '.join(self.folders)}.")
        self._require_short(path)
        if (parent := self.lookup(path[:-1])) is None or parent.versions:
            raise Conflict(f"There is no directory {show(path[:-1])}.")

    def _require_short(self, path: Path) -> None:
        if len("/".join(path).encode()) > _PATH_BYTES:
            raise Invalid(f"A path in the extra storage can have at most {_PATH_BYTES:,} bytes.")

    def _require_room(self, size: int, room: int | None) -> None:
        if room is not None and size > room:
            raise NoSpace(
                f"Your extra storage holds at most {self.quota:,} bytes (extra-storage-quota), "
                "earlier versions included. Delete what you no longer need."
            )


def version_of(item: Item, number: int | None) -> Saved:
    if not item.versions:
        raise Invalid(f"{show(item.path)} is a directory, which has no versions.")
    if number is not None and not 1 <= number <= len(item.versions):
        raise NotFound(f"{show(item.path)} has the versions 1 to {len(item.versions)}.")
    return item.versions[(number or 0) - 1]
