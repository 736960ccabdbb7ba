"""What decisions may ask about the repository. The catalog answers."""

from collections.abc import Collection as Many
from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol

from msgspec import Struct

from domain.things import Collection, Description, Id, Kind, Lock, Node, Path, Stamp, User, Version, Workspace


class Place(Struct, frozen=True, gc=False):
    """A node with all that is above it."""

    trail: tuple[Node, ...]
    collection: Collection

    @property
    def node(self) -> Node:
        return self.trail[-1]

    @property
    def id(self) -> Id:
        return self.trail[-1].id

    @property
    def path(self) -> Path:
        return tuple(node.name for node in self.trail)

    @property
    def ids(self) -> tuple[Id, ...]:
        return tuple(node.id for node in self.trail)

    @property
    def is_file(self) -> bool:
        return self.node.kind is Kind.FILE

    @property
    def is_collection(self) -> bool:
        return len(self.trail) == 1

    @property
    def deleted(self) -> Stamp | None:
        """The nearest mark: what was deleted before its folder keeps its own time and user."""
        return next((node.deleted for node in reversed(self.trail) if node.deleted), None)

    @property
    def parent(self) -> "Place":
        return Place(self.trail[:-1], self.collection)

    def below(self, child: Node) -> "Place":
        return Place((*self.trail, child), self.collection)


class State(Protocol):
    def nearest(self, path: Path) -> Place | None:
        """As much of the path as exists, deleted or not."""

    def child(self, parent: Id, name: str) -> Node | None: ...

    def former_child(self, parent: Id, name: str) -> Node | None:
        """The node that last had this name here, as it is now."""

    def children(self, parent: Id) -> Sequence[Node]: ...

    def descendants(self, folders: Many[Id]) -> Sequence[Node]:
        """Parents before their children."""

    def height(self, folder: Id) -> int:
        """How many levels lie below it."""

    def stored(self, folder: Id) -> int:
        """The bytes of all versions below it."""

    def version(self, file: Id, number: int) -> Version | None: ...

    def locks(self, collection: Id) -> Sequence[Lock]: ...

    def collections(self) -> Sequence[Collection]: ...

    def user(self, id: Id) -> User | None: ...

    def user_named(self, username: str) -> User | None:
        """Whatever the case."""

    def user_with_subject(self, subject: str) -> User | None: ...

    def users(self) -> Sequence[User]: ...

    def workspace(self, id: Id) -> Workspace | None: ...

    def referrers(self, targets: Many[Id]) -> set[Id]: ...

    def descriptions(self, ids: Iterable[Id]) -> Mapping[Id, Description]: ...

    def has_workspace_code(self, code: str) -> bool: ...

    def entity_with_iri(self, iri: str) -> Description | None: ...

    def directories_of(self, entities: Many[Id]) -> Mapping[Id, Sequence[Place]]:
        """Those that stand for each entity, deleted or not. The live ones come first, and then the oldest."""

    def homes(self, entities: Many[Id]) -> Mapping[Id, tuple[Collection, ...]]:
        """The collections of each entity's directories, in that order. Only for entities that ever had one.

        When all are purged, it is the collection that the last was in, if that remains.
        """
