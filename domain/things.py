"""The things that a repository holds, as they stand at one moment."""

import os
from datetime import datetime
from enum import IntEnum, StrEnum
from itertools import count

from msgspec import Struct

from domain.statements import Statement

#: A UUID in its canonical spelling. Text is several times cheaper than `uuid.UUID` in a bulk load.
Id = str
#: The names from a collection down to an item. The root is the empty path.
Path = tuple[str, ...]

#: The parent of every collection.
ROOT: Id = "00000000-0000-0000-0000-000000000000"
#: The workspace that every user belongs to while the model has a hierarchy.
EVERYONE: Id = "00000000-0000-4000-8000-000000000001"


_serials = count(int.from_bytes(os.urandom(6)))


def new_id() -> Id:
    """Counts on from a random number, and ends in 74 random bits.

    So what is made together lies together in every index, and a load or rebuild does not slow down
    as the indexes outgrow memory.
    """
    serial, bits = f"{next(_serials) % 2**48:012x}", os.urandom(10).hex()
    return f"{serial[:8]}-{serial[8:]}-8{bits[:3]}-{'89ab'[int(bits[3], 16) & 3]}{bits[4:7]}-{bits[8:]}"


class Role(StrEnum):
    SUPERADMIN = "isSuperadmin"
    ADMIN = "isAdmin"
    VIEW_PUBLIC_METADATA = "canViewPublicMetadata"
    VIEW_PUBLIC_DATA = "canViewPublicData"
    ADD_SHARED_METADATA = "canAddSharedMetadata"
    QUERY_METADATA = "canQueryMetadata"
    AUDIT = "canAudit"


class WorkspaceRole(StrEnum):
    NONE = "None"
    MEMBER = "Member"
    MANAGER = "Manager"


class Access(IntEnum):
    NONE = 0
    LIST = 1
    READ = 2
    WRITE = 3
    MANAGE = 4

    @property
    def label(self) -> str:
        return self.name.capitalize()


class Status(StrEnum):
    ACTIVE = "Active"
    READ_ONLY = "ReadOnly"
    ARCHIVED = "Archived"
    DELETED = "Deleted"


class Mode(StrEnum):
    RESTRICTED = "Restricted"
    METADATA_PUBLISHED = "MetadataPublished"
    DATA_PUBLISHED = "DataPublished"


class Kind(StrEnum):
    """Each value is the local name of the kind's class."""

    COLLECTION = "Collection"
    DIRECTORY = "Directory"
    FILE = "File"


class Thing(Struct, frozen=True, omit_defaults=True, gc=False):
    pass


class Stamp(Thing, frozen=True):
    time: datetime
    #: None is the system itself, or its operator at the command line.
    actor: Id | None = None


class Profile(Thing, frozen=True):
    #: What clients know as the user's `id`: the identity provider's `sub`, or our own id.
    subject: str
    username: str
    name: str
    email: str | None = None


class User(Thing, frozen=True):
    id: Id
    profile: Profile
    roles: tuple[Role, ...] = ()
    workspaces: dict[Id, WorkspaceRole] = {}
    disabled: bool = False
    #: False for a user whom an identity provider vouches for.
    local: bool = True
    #: Disabled because the provider no longer knows them.
    departed: bool = False

    @property
    def is_admin(self) -> bool:
        return Role.ADMIN in self.roles


class Workspace(Thing, frozen=True):
    """Its code and title are the label and comment of its description."""

    id: Id
    created: Stamp
    #: Every user is a member, and each new one becomes so.
    open: bool = False


class Collection(Thing, frozen=True):
    """Who may do what in the tree below the node of the same id."""

    id: Id
    owner: Id
    status: Status = Status.ACTIVE
    mode: Mode = Mode.RESTRICTED
    #: By user or workspace.
    grants: dict[Id, Access] = {}
    quota: int | None = None
    #: It is a top-level directory of a hierarchy.
    typed: bool = False

    @property
    def deleted(self) -> bool:
        return self.status is Status.DELETED


class FormerCollection(Collection, frozen=True):
    """As it was. Access goes by `today`: by this collection, and by the one that holds the item now."""

    today: tuple[Collection, ...] = ()


class Content(Thing, frozen=True):
    size: int
    sha256: str
    md5: str
    #: Empty content has no blob.
    blob: str | None = None


class Version(Thing, frozen=True):
    file: Id
    number: int
    content: Content
    written: Stamp
    #: Of the commit that wrote it, which makes it a strong validator.
    position: int
    client_time: datetime | None = None
    #: Empty, and made only to take the name; the upload that follows may supersede it.
    placeholder: bool = False

    @property
    def modified(self) -> datetime:
        return self.client_time or self.written.time


class Node(Thing, frozen=True):
    """A collection, directory or file. It knows its parent, never its path."""

    id: Id
    parent: Id
    name: str
    kind: Kind
    created: Stamp
    #: Its own mark. What lies below a marked folder is deleted too, without a mark.
    deleted: Stamp | None = None
    moved: Stamp | None = None
    content_type: str | None = None
    latest: Version | None = None
    #: The bytes of all versions of a file.
    stored: int = 0
    #: WebDAV's dead properties: XML by `{namespace}name`.
    properties: dict[str, str] = {}
    #: What a typed directory stands for, and the id of that entity's class.
    entity: Id | None = None
    entity_type: Id | None = None


class Folder(Thing, frozen=True):
    """What changes about a collection or directory when something below it does."""

    id: Id
    modified: Stamp | None = None
    stored: int = 0


class Description(Thing, frozen=True):
    """What users have said about a thing. Links are ids."""

    id: Id
    #: Only for a shared entity, or an IRI that is merely linked to. Other IRIs are derived.
    iri: str | None = None
    statements: tuple[Statement, ...] = ()
    created: Stamp | None = None
    modified: Stamp | None = None
    deleted: Stamp | None = None
    #: A directory stands for it, or once did.
    linked: bool = False


class ModelSource(Thing, frozen=True):
    vocabulary: str
    views: str
    #: The terms themselves enter as metadata.
    taxonomies_digest: str


class Lock(Thing, frozen=True):
    token: str
    #: From the collection down to the locked node. A move or deletion of any of them ends the lock.
    trail: tuple[Id, ...]
    user: Id
    exclusive: bool
    deep: bool
    expires: datetime
    #: XML that the client sent to name itself.
    owner: str = ""
