"""Workspaces and their members."""

from itertools import count

from domain import access, names
from domain.errors import Forbidden, Invalid
from domain.events import (
    Event,
    GrantSet,
    MemberSet,
    Naming,
    WorkspaceClosed,
    WorkspaceCreated,
    WorkspaceDeleted,
    WorkspaceOpened,
)
from domain.state import State
from domain.things import EVERYONE, Access, Id, User, WorkspaceRole, new_id


def create(state: State, actor: User, code: str, title: str | None) -> list[Event]:
    access.require_admin(actor, "create a workspace")
    code = names.check_text(code, "workspace code")
    if state.has_workspace_code(code):
        raise Invalid(f'A workspace with the code "{code}" exists already.')
    id = new_id()
    return [WorkspaceCreated(id, Naming(code, title)), MemberSet(id, actor.id, WorkspaceRole.MANAGER)]


def follow_model(state: State, hierarchical: bool) -> list[Event]:
    """The built-in workspace has everyone as its members for as long as the model has a hierarchy."""
    workspace = state.workspace(EVERYONE)
    if hierarchical == bool(workspace and workspace.open):
        return []
    if workspace:
        return [WorkspaceOpened(EVERYONE) if hierarchical else WorkspaceClosed(EVERYONE)]
    codes = (f"Everyone {number}" if number > 1 else "Everyone" for number in count(1))
    code = next(code for code in codes if not state.has_workspace_code(code))
    return [WorkspaceCreated(EVERYONE, Naming(code, "All users")), WorkspaceOpened(EVERYONE)]


def delete(state: State, actor: User, workspace: Id) -> list[Event]:
    access.require_admin(actor, "delete a workspace")
    require_workspace(state, workspace)
    if workspace == EVERYONE:
        raise Invalid("The built-in workspace cannot be deleted.")
    collections = state.collections()
    if any(collection.owner == workspace for collection in collections):
        raise Invalid("Workspace is not empty: it owns collections, which may be deleted but not yet purged.")
    return [
        *(
            GrantSet(each.id, workspace, Access.NONE.label)
            for each in collections
            if workspace in each.grants
        ),
        *(
            MemberSet(workspace, user.id, WorkspaceRole.NONE)
            for user in state.users()
            if workspace in user.workspaces
        ),
        WorkspaceDeleted(workspace),
    ]


def set_member(state: State, actor: User, workspace: Id, subject: str, role: WorkspaceRole) -> list[Event]:
    """Who leaves keeps reading the workspace's collections that they were granted, but no longer writes."""
    if not access.may_manage_workspace(actor, workspace):
        raise Forbidden("Access denied: only its managers and admins can change a workspace's members.")
    require_workspace(state, workspace)
    user = state.user_with_subject(subject)
    if user is None:
        raise Invalid("There is no such user.")
    if workspace == EVERYONE and (role is WorkspaceRole.NONE or EVERYONE not in user.workspaces):
        raise Invalid("The members of the built-in workspace are all users, while the model has a hierarchy.")
    events: list[Event] = []
    if user.workspaces.get(workspace, WorkspaceRole.NONE) is not role:
        events.append(MemberSet(workspace, user.id, role))
    if role is WorkspaceRole.NONE:
        events += [
            GrantSet(collection.id, user.id, Access.READ.label)
            for collection in state.collections()
            if collection.owner == workspace and collection.grants.get(user.id, Access.NONE) > Access.READ
        ]
    return events


def require_workspace(state: State, workspace: Id) -> None:
    if state.workspace(workspace) is None:
        raise Invalid("There is no such workspace.")
