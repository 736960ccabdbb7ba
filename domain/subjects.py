"""Things as metadata sees them: what is said about each, and who may read and write it."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from enum import Enum, auto
from functools import lru_cache

from msgspec import Struct

from domain import access, terms
from domain.state import Place
from domain.statements import Items, Literal, Statement, blank, links_of, values_of
from domain.terms import FS, XSD
from domain.things import (
    Access,
    Collection,
    Description,
    Id,
    Kind,
    Node,
    Role,
    Stamp,
    User,
    Version,
    Workspace,
    WorkspaceRole,
)

EMAIL = FS + "email"
#: Stays the same when a file or folder moves, as its IRI does not.
NODE_ID = FS + "nodeId"
BELONGS_TO = FS + "belongsTo"


class Sort(Enum):
    ENTITY = auto()
    USER = auto()
    WORKSPACE = auto()
    NODE = auto()


class Subject(Struct, gc=False):
    """Links are IRIs. An IRI of which nothing is known is an entity, or a node, without an id."""

    iri: str
    sort: Sort
    id: Id | None = None
    #: What users said.
    own: Sequence[Statement] = ()
    #: What the server says.
    system: Sequence[Statement] = ()
    collection: Collection | None = None
    deleted: bool = False
    #: Of an entity that directories stand for: their collections.
    homes: tuple[Collection, ...] | None = None

    @property
    def statements(self) -> list[Statement]:
        if self.collection and self._is_described() and not values_of(self.own, terms.COMMENT):
            return [*self.own, *self.system, (terms.COMMENT, Literal(""))]
        return [*self.own, *self.system]

    def _is_described(self) -> bool:
        """Clients expect every collection and typed directory to have a description."""
        top = self.collection
        return bool(top and (top.id == self.id or (top.typed and FS + Kind.DIRECTORY in self.types)))

    @property
    def types(self) -> list[str]:
        return links_of(self.own if self.sort is Sort.ENTITY else self.system, terms.TYPE)

    def readable_by(self, user: User) -> bool:
        if self.sort is Sort.NODE:
            return may_list(user, self.collection)
        if self.sort is Sort.WORKSPACE:
            return access.may_collaborate(user, self.id or "")
        return access.may_view_entity(user, self.homes)

    def as_known_to(self, user: User) -> "Subject":
        """The entity of directories that are all hidden looks like an IRI of which nothing is known."""
        return self if self.homes is None or self.readable_by(user) else Subject(self.iri, Sort.ENTITY)

    def writable_by(self, user: User) -> bool:
        if self.sort is Sort.NODE:
            return access.may_describe(user, self.collection) if self.collection else user.is_admin
        if self.sort is Sort.WORKSPACE:
            return access.may_manage_workspace(user, self.id or "")
        return user.is_admin if self.sort is Sort.USER else access.may_edit_entity(user, self.homes)


def may_list(user: User, collection: Collection | None) -> bool:
    """Metadata shows a deleted collection to those who could list it."""
    return access.level(user, collection, show_deleted=True) >= Access.LIST if collection else user.is_admin


def instant(time: datetime) -> str:
    return time.isoformat(timespec="milliseconds").replace("+00:00", "Z")


@lru_cache(256)
def _stamp(stamp: Stamp | None, by: str, date: str) -> tuple[Statement, ...]:
    if stamp is None:
        return ()
    when: Statement = (date, Literal(instant(stamp.time), XSD + "dateTime"))
    return ((by, stamp.actor), when) if stamp.actor else (when,)


# In what follows, links to the repository's things are ids, and links to classes are IRIs.


def stamps(created: Stamp | None, modified: Stamp | None, deleted: Stamp | None) -> list[Statement]:
    return [
        *_stamp(created, terms.CREATED_BY, terms.DATE_CREATED),
        *_stamp(modified, terms.MODIFIED_BY, terms.DATE_MODIFIED),
        *_stamp(deleted, terms.DELETED_BY, terms.DATE_DELETED),
    ]


def class_of(node: Node) -> str:
    """At the top level a typed directory is kept as a collection, but it shows as a directory too."""
    return FS + (Kind.DIRECTORY if node.entity else node.kind)


def about_node(
    place: Place, said: Description, touched: Stamp | None, versions: Sequence[Version]
) -> list[Statement]:
    """`touched` is the last change below a folder; `versions` are a file's, oldest first."""
    node, collection = place.node, place.collection
    changes = [stamp for stamp in (touched, said.modified) if stamp]
    statements: list[Statement] = [
        (terms.TYPE, class_of(node)),
        (terms.LABEL, Literal(node.name)),
        (NODE_ID, Literal(node.id)),
        (BELONGS_TO, collection.owner if node.kind is Kind.COLLECTION and not node.entity else node.parent),
        *stamps(node.created, max(changes, key=lambda stamp: stamp.time, default=None), place.deleted),
    ]
    if place.is_collection:
        statements += [
            (FS + "ownedBy", collection.owner),
            (FS + "status", Literal(collection.status.value)),
            (FS + "accessMode", Literal(collection.mode.value)),
        ]
    if node.entity and node.entity_type:
        statements += [(terms.LINKED_ENTITY, node.entity), (terms.LINKED_ENTITY_TYPE, node.entity_type)]
    if node.content_type:
        statements.append((FS + "contentType", Literal(node.content_type)))
    if versions:
        statements += [
            (FS + "currentVersion", Literal(str(len(versions)), XSD + "long")),
            (FS + "versions", Items(tuple(blank(_about_version(each)) for each in reversed(versions)))),
        ]
    return statements


def _about_version(version: Version) -> Iterator[Statement]:
    yield terms.TYPE, FS + "FileVersion"
    yield FS + "fileSize", Literal(str(version.content.size), XSD + "long")
    yield FS + "md5", Literal(version.content.md5)
    if version.content.blob:
        yield FS + "blobId", Literal(version.content.blob)
    yield from stamps(None, version.written, None)


def about_user(user: User, collections: Sequence[Collection]) -> list[Statement]:
    profile = user.profile
    return [
        (terms.TYPE, FS + "User"),
        (terms.LABEL, Literal(profile.name)),
        (FS + "id", Literal(profile.subject)),
        (FS + "username", Literal(profile.username)),
        *([(EMAIL, Literal(profile.email))] if profile.email else []),
        *((FS + role, Literal(str(role in user.roles).lower(), XSD + "boolean")) for role in Role),
        *(
            (FS + ("isManagerOf" if role is WorkspaceRole.MANAGER else "isMemberOf"), workspace)
            for workspace, role in user.workspaces.items()
        ),
        *_grants(user.id, collections),
    ]


def about_workspace(
    workspace: Workspace, said: Description, collections: Sequence[Collection]
) -> list[Statement]:
    return [
        (terms.TYPE, FS + "Workspace"),
        *stamps(workspace.created, said.modified or workspace.created, None),
        *_grants(workspace.id, collections),
    ]


def _grants(principal: Id, collections: Sequence[Collection]) -> list[Statement]:
    return [
        (f"{FS}can{each.grants[principal].label}", each.id)
        for each in collections
        if principal in each.grants and not each.typed
    ]
