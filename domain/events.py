"""Everything that can happen. These shapes are stored, and read for ever.

`id` names the stream: the thing that changed. The other fields are facts, permanent and enough to
replay, except `details`: names, IRIs, literals and checksums, which are None once erased.

`original` says who did it and when, if that was before the thing was imported; the commit's own stamp is
then that of the import. `modified` is the last change that the thing had had by then.

To change a shape, append a function to the event's `upcasters` that turns the last shape's fields into
the new one's, and check in a sample of the new shape beside the old ones.
"""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any, ClassVar

from msgspec import Struct

from domain.statements import Statement
from domain.things import Id, Mode, ModelSource, Profile, Role, Stamp, Status, WorkspaceRole


class Event(Struct, frozen=True, omit_defaults=True, gc=False):
    topic: ClassVar[str]
    upcasters: ClassVar[tuple[Callable[[dict[str, Any]], dict[str, Any]], ...]] = ()

    id: Id


class Commit(Struct, frozen=True):
    """The events of one request."""

    #: Of its last event.
    position: int
    hash: str
    stamp: Stamp
    events: Sequence[Event]


class Details(Struct, frozen=True, omit_defaults=True, gc=False):
    pass


class Name(Details, frozen=True):
    name: str


class FileName(Details, frozen=True):
    name: str
    content_type: str | None = None


class Checksums(Details, frozen=True):
    sha256: str
    md5: str


class Naming(Details, frozen=True):
    code: str
    title: str | None = None


class Properties(Details, frozen=True):
    #: XML by `{namespace}name`; None removes the property.
    values: dict[str, str | None]


class Introduction(Details, frozen=True):
    iri: str
    statements: tuple[Statement, ...] = ()


class Difference(Details, frozen=True):
    added: tuple[Statement, ...] = ()
    removed: tuple[Statement, ...] = ()


class Reason(Details, frozen=True):
    reason: str


class RepositoryCreated(Event, frozen=True):
    topic = "repository.created"


class RepositoryRestored(Event, frozen=True):
    """History forks here. The fields name the head of the branch that was left behind."""

    topic = "repository.restored"
    abandoned_position: int
    abandoned_hash: str


class ModelChanged(Event, frozen=True):
    """In the repository's stream."""

    topic = "model.changed"
    details: ModelSource | None = None


class DetailsErased(Event, frozen=True):
    """Accounts for the missing details of the events at these positions."""

    topic = "details.erased"
    positions: tuple[int, ...]
    details: Reason | None = None


class UserAdded(Event, frozen=True):
    topic = "user.added"
    roles: tuple[Role, ...]
    #: False for a user whom an identity provider vouches for.
    local: bool
    details: Profile | None = None


class ProfileChanged(Event, frozen=True):
    topic = "user.profile_changed"
    details: Profile | None = None


class RolesSet(Event, frozen=True):
    topic = "user.roles_set"
    roles: tuple[Role, ...]


class UserDisabled(Event, frozen=True):
    topic = "user.disabled"
    #: The identity provider no longer knows the user.
    departed: bool = False


class UserEnabled(Event, frozen=True):
    topic = "user.enabled"


class WorkspaceCreated(Event, frozen=True):
    topic = "workspace.created"
    details: Naming | None = None
    original: Stamp | None = None


class MemberSet(Event, frozen=True):
    topic = "workspace.member_set"
    user: Id
    role: WorkspaceRole


class WorkspaceOpened(Event, frozen=True):
    """Every user becomes a member, and so does each who is added later."""

    topic = "workspace.opened"


class WorkspaceClosed(Event, frozen=True):
    """It has no members any more."""

    topic = "workspace.closed"


class WorkspaceDeleted(Event, frozen=True):
    topic = "workspace.deleted"


class CollectionCreated(Event, frozen=True):
    topic = "collection.created"
    owner: Id
    details: Name | None = None
    original: Stamp | None = None
    modified: Stamp | None = None


class GrantSet(Event, frozen=True):
    topic = "collection.grant_set"
    principal: Id
    #: An `Access.label`.
    access: str


class StatusSet(Event, frozen=True):
    topic = "collection.status_set"
    status: Status


class ModeSet(Event, frozen=True):
    topic = "collection.mode_set"
    mode: Mode


class OwnerSet(Event, frozen=True):
    topic = "collection.owner_set"
    owner: Id


class QuotaSet(Event, frozen=True):
    topic = "collection.quota_set"
    quota: int | None


class DirectoryCreated(Event, frozen=True):
    topic = "directory.created"
    parent: Id
    details: Name | None = None
    original: Stamp | None = None
    modified: Stamp | None = None


class FileCreated(Event, frozen=True):
    """Its first version follows in the same commit."""

    topic = "file.created"
    parent: Id
    details: FileName | None = None
    original: Stamp | None = None


class FileWritten(Event, frozen=True):
    """A version. One with the number of the latest supersedes that placeholder."""

    topic = "file.written"
    number: int
    size: int
    blob: str | None
    client_time: datetime | None = None
    placeholder: bool = False
    #: The file that the content was taken from, by copy, revert or an editor's save.
    source: Id | None = None
    #: Which of that file's versions.
    source_version: int | None = None
    original: Stamp | None = None
    details: Checksums | None = None


class FileDated(Event, frozen=True):
    """A client gave the latest version its own modification time."""

    topic = "file.dated"
    client_time: datetime


class NodeLinked(Event, frozen=True):
    """A directory or collection stands for an entity. It follows its creation in the same commit."""

    topic = "node.linked"
    entity: Id
    #: The id of the class's IRI.
    type: Id


class NodeMoved(Event, frozen=True):
    topic = "node.moved"
    parent: Id
    details: Name | None = None


class NodeDeleted(Event, frozen=True):
    topic = "node.deleted"
    original: Stamp | None = None


class NodeUndeleted(Event, frozen=True):
    topic = "node.undeleted"


class NodePurged(Event, frozen=True):
    """One for each node of a subtree, children first."""

    topic = "node.purged"


class PropertiesChanged(Event, frozen=True):
    topic = "node.properties_changed"
    details: Properties | None = None


class EntityCreated(Event, frozen=True):
    """An IRI gets its id. With no statements, it is only linked to."""

    topic = "entity.created"
    details: Introduction | None = None
    original: Stamp | None = None
    modified: Stamp | None = None


class MetadataChanged(Event, frozen=True):
    """In the stream of the subject: an entity, node, workspace or user."""

    topic = "metadata.changed"
    details: Difference | None = None
    original: Stamp | None = None


class EntityDeleted(Event, frozen=True):
    topic = "entity.deleted"
    original: Stamp | None = None


class EntityUndeleted(Event, frozen=True):
    topic = "entity.undeleted"


def original_of(event: Event) -> Stamp | None:
    return getattr(event, "original", None)


BY_TOPIC: dict[str, type[Event]] = {kind.topic: kind for kind in Event.__subclasses__()}
