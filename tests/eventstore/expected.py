"""What the checked-in samples mean. A shape that was ever stored keeps its sample and its line here."""

from datetime import UTC, datetime
from pathlib import Path

from domain import events as e
from domain.statements import Blank, Items, Literal
from domain.terms import LABEL, LANGUAGE_STRING, XSD
from domain.things import Mode, ModelSource, Profile, Role, Stamp, Status, WorkspaceRole
from eventstore import records

ID, OTHER = "11111111-1111-4111-8111-111111111111", "22222222-2222-4222-8222-222222222222"
TIME = datetime(2026, 1, 2, 3, 4, 5, 678000, UTC)
_P = "https://example.org/p"
_MADE, _CHANGED = Stamp(TIME.replace(year=2019), OTHER), Stamp(TIME.replace(year=2020))

#: By the name of the sample's file: the topic and the number of the shape.
EXPECTED = {
    "repository.created.1": e.RepositoryCreated(ID),
    "repository.restored.1": e.RepositoryRestored(ID, 42, "ab" * 32),
    "model.changed.1": e.ModelChanged(ID, ModelSource("# shapes", "views: []", "cd" * 32)),
    "details.erased.1": e.DetailsErased(ID, (7, 9), e.Reason("Consent withdrawn")),
    "user.added.1": e.UserAdded(ID, (Role.ADMIN,), True, Profile(ID, "user", "A User", "user@example.org")),
    "user.roles_set.1": e.RolesSet(ID, (Role.VIEW_PUBLIC_METADATA, Role.QUERY_METADATA)),
    "user.profile_changed.1": e.ProfileChanged(ID, Profile("subject", "user", "A New Name")),
    "user.disabled.1": e.UserDisabled(ID, departed=True),
    "user.enabled.1": e.UserEnabled(ID),
    "workspace.created.1": e.WorkspaceCreated(ID, e.Naming("LAB", "The lab"), original=_MADE),
    "workspace.member_set.1": e.MemberSet(ID, OTHER, WorkspaceRole.MANAGER),
    "workspace.opened.1": e.WorkspaceOpened(ID),
    "workspace.closed.1": e.WorkspaceClosed(ID),
    "workspace.deleted.1": e.WorkspaceDeleted(ID),
    "collection.created.1": e.CollectionCreated(
        ID, OTHER, e.Name("Scans"), original=_MADE, modified=_CHANGED
    ),
    "collection.grant_set.1": e.GrantSet(ID, OTHER, "Write"),
    "collection.status_set.1": e.StatusSet(ID, Status.READ_ONLY),
    "collection.mode_set.1": e.ModeSet(ID, Mode.DATA_PUBLISHED),
    "collection.owner_set.1": e.OwnerSet(ID, OTHER),
    "collection.quota_set.1": e.QuotaSet(ID, 1_000_000),
    "directory.created.1": e.DirectoryCreated(ID, OTHER, e.Name("Año 1")),
    "file.created.1": e.FileCreated(ID, OTHER, e.FileName("notes.txt", "text/plain"), original=_MADE),
    "file.written.1": e.FileWritten(
        ID, 2, 5, "ef" * 16, TIME, True, OTHER, 1, Stamp(TIME, OTHER), e.Checksums("01" * 32, "23" * 16)
    ),
    "file.dated.1": e.FileDated(ID, TIME),
    "node.linked.1": e.NodeLinked(ID, OTHER, "44444444-4444-4444-8444-444444444444"),
    "node.moved.1": e.NodeMoved(ID, OTHER, e.Name("final.txt")),
    "node.deleted.1": e.NodeDeleted(ID, original=_MADE),
    "node.undeleted.1": e.NodeUndeleted(ID),
    "node.purged.1": e.NodePurged(ID),
    "node.properties_changed.1": e.PropertiesChanged(
        ID, e.Properties({"{x:}a": '<a xmlns="x:">1</a>', "{x:}b": None})
    ),
    "entity.created.1": e.EntityCreated(
        ID, e.Introduction("https://example.org/s", ((LABEL, Literal("S-1")), (_P, OTHER))), _MADE, _CHANGED
    ),
    "metadata.changed.1": e.MetadataChanged(
        ID,
        e.Difference(
            added=((_P, Blank(((_P, Items((OTHER, Literal("1.50", XSD + "decimal")))),))),),
            removed=((LABEL, Literal("één", LANGUAGE_STRING, "nl")),),
        ),
    ),
    "entity.deleted.1": e.EntityDeleted(ID, original=_MADE),
    "entity.undeleted.1": e.EntityUndeleted(ID),
}


def sealed(event, position=1, last=True):
    return records.seal(records.body(event), records.GENESIS, position, ID, Stamp(TIME, OTHER), last)[0]


if __name__ == "__main__":
    for name, event in EXPECTED.items():
        if not (sample := Path(__file__).with_name("samples") / f"{name}.json").exists():
            sample.write_bytes(sealed(event) + b"\n")
            print(f"Wrote {sample}")
