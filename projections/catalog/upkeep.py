"""Applying commits to the catalog. A write and a rebuild both do it here, with the same result."""

from collections.abc import Sequence

from msgspec.structs import replace

from domain import access
from domain import events as e
from domain.things import (
    EVERYONE,
    Access,
    Collection,
    Id,
    Mode,
    Profile,
    Stamp,
    Status,
    User,
    Workspace,
    WorkspaceRole,
)
from eventstore.database import Session, array
from projections.catalog import rows, tables
from projections.catalog.description_upkeep import DescriptionUpkeep
from projections.catalog.reader import Catalog
from projections.catalog.tree_upkeep import TreeUpkeep

#: Nearly all of a load, and of no concern to the tree or the organisation.
_DESCRIBING = (e.EntityCreated, e.MetadataChanged)
_NARROWING = (e.NodePurged, e.WorkspaceDeleted, e.DetailsErased, e.RepositoryRestored)
_ON_COLLECTION = (e.GrantSet, e.StatusSet, e.ModeSet, e.OwnerSet, e.QuotaSet, e.NodeLinked)
_ON_EVERYONE = (e.WorkspaceOpened, e.WorkspaceClosed)
_ON_USER = (e.ProfileChanged, e.RolesSet, e.UserDisabled, e.UserEnabled)


def apply(session: Session, catalog: Catalog, commits: Sequence[e.Commit]) -> None:
    """The commits follow on the position of `catalog`, which is the last one applied."""
    events = [event for commit in commits for event in commit.events]
    descriptions = DescriptionUpkeep(catalog, events)
    events = [event for event in events if type(event) not in _DESCRIBING]
    tree, organisation = TreeUpkeep(catalog, events), _OrganisationUpkeep(catalog, events)
    done = []
    for commit in commits:
        at, stamp, narrows = commit.position, commit.stamp, False
        for event in commit.events:
            descriptions.apply(event, at, stamp)
            if type(event) not in _DESCRIBING:
                tree.apply(event, at, stamp)
                organisation.apply(event, at, stamp)
                narrows |= _narrows(event)
        narrows |= at in tree.crossings or at in descriptions.confining
        done.append((at, commit.hash, stamp.time, stamp.actor, narrows))

    changed = [*tree.tables, *descriptions.tables, *organisation.tables]
    purged = {event.id for event in events if isinstance(event, e.NodePurged)}
    if purged:
        for table in changed:
            table.forget(purged)
    changes = [change for table in (*changed, tree.links) for change in table.changes()]
    rows.write(session, [*changes, rows.Change(tables.commits, done)])
    if purged:
        descriptions.purge(purged)
        tree.purge(purged)
        rows.write(session, [rows.Change(tables.graves, tree.graves)])


def erased_profile(id: Id) -> Profile:
    return Profile(id, id, "(erased)")


def _narrows(event: e.Event) -> bool:
    match event:
        case e.ModeSet(mode=Mode.RESTRICTED) | e.StatusSet(status=Status.DELETED):
            return True
    return isinstance(event, _NARROWING)


class _OrganisationUpkeep:
    """Users, workspaces, who may use a collection, and the model."""

    def __init__(self, catalog: Catalog, events: Sequence[e.Event]) -> None:
        self._user_rows, self._workspace_rows = rows.Rows(tables.users), rows.Rows(tables.workspaces)
        self._collection_rows, self._model_rows = rows.Rows(tables.collections), rows.Rows(tables.models)
        self.tables = (self._user_rows, self._workspace_rows, self._collection_rows, self._model_rows)
        self._collections = catalog.collections_by_id(
            each.id for each in events if isinstance(each, _ON_COLLECTION)
        )
        self._users = catalog.users_by_id(
            each.user if isinstance(each, e.MemberSet) else each.id
            for each in events
            if isinstance(each, (e.MemberSet, *_ON_USER))
        )
        self._everyone: Workspace | None = None
        if any(isinstance(each, (e.UserAdded, *_ON_EVERYONE)) for each in events):
            self._everyone = catalog.workspace(EVERYONE)
        if any(isinstance(each, _ON_EVERYONE) for each in events):
            self._users |= {user.id: user for user in catalog.users()}

    def apply(self, event: e.Event, at: int, stamp: Stamp) -> None:
        id = event.id
        match event:
            case e.ModelChanged() if event.details:
                self._model_rows.replace(at, id, event.details)
            case e.UserAdded():
                profile = event.details or erased_profile(id)
                self._put_user(at, User(id, profile, event.roles, local=event.local))
                if self._everyone and self._everyone.open:
                    self._set_member(at, EVERYONE, id, WorkspaceRole.MEMBER)
            case e.ProfileChanged():
                self._put_user(at, replace(self._users[id], profile=event.details or erased_profile(id)))
            case e.RolesSet():
                self._put_user(at, replace(self._users[id], roles=event.roles))
            case e.UserDisabled():
                self._put_user(at, replace(self._users[id], disabled=True, departed=event.departed))
            case e.UserEnabled():
                self._put_user(at, replace(self._users[id], disabled=False, departed=False))
            case e.WorkspaceCreated():
                workspace = Workspace(id, event.original or stamp)
                self._workspace_rows.open(at, id, workspace)
                self._everyone = workspace if id == EVERYONE else self._everyone
            case e.WorkspaceOpened() | e.WorkspaceClosed() if self._everyone:
                self._everyone = replace(self._everyone, open=isinstance(event, e.WorkspaceOpened))
                self._workspace_rows.replace(at, id, self._everyone)
                role = WorkspaceRole.MEMBER if self._everyone.open else WorkspaceRole.NONE
                for user in list(self._users):
                    self._set_member(at, id, user, role)
            case e.WorkspaceDeleted():
                self._workspace_rows.close(at, id)
            case e.MemberSet():
                self._set_member(at, id, event.user, event.role)
            case e.CollectionCreated():
                self._collections[id] = new = Collection(id, event.owner)
                self._collection_rows.open(at, id, array(access.reach(new)), new)
            case e.GrantSet():
                grants = {**self._collections[id].grants, event.principal: Access[event.access.upper()]}
                self._change_collection(at, id, grants={key: level for key, level in grants.items() if level})
            case e.StatusSet():
                self._change_collection(at, id, status=event.status)
            case e.ModeSet():
                self._change_collection(at, id, mode=event.mode)
            case e.OwnerSet():
                self._change_collection(at, id, owner=event.owner)
            case e.QuotaSet():
                self._change_collection(at, id, quota=event.quota)
            case e.NodeLinked() if id in self._collections:
                self._change_collection(at, id, typed=True)

    def _set_member(self, at: int, workspace: Id, id: Id, role: WorkspaceRole) -> None:
        roles = {**self._users[id].workspaces, workspace: role}
        kept = {key: each for key, each in roles.items() if each is not WorkspaceRole.NONE}
        self._put_user(at, replace(self._users[id], workspaces=kept))

    def _put_user(self, at: int, user: User) -> None:
        if user.id in self._users:
            self._user_rows.close(at, user.id)
        self._users[user.id] = user
        self._user_rows.open(at, user.id, user.profile.subject, user.profile.username.casefold(), user)

    def _change_collection(self, at: int, id: Id, **fields: object) -> None:
        self._collections[id] = new = replace(self._collections[id], **fields)
        self._collection_rows.replace(at, id, array(access.reach(new)), new)
