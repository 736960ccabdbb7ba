"""Workspaces and their members."""

from domain import access, names
from domain.errors import Forbidden, Invalid
from domain.events import Event, GrantSet, MemberSet, Naming, WorkspaceCreated, WorkspaceDeleted
from domain.state import State
from domain.things import Access, Id, User, WorkspaceRole, new_id


def create(state: State, actor: User, code: str, title: str | None) -> list[Event]:
    access.require_admin(actor, "create a workspace")
    code = names.check_text(code, "workspace code")
    if state.has_workspace_code(code):
        raise Invalid(f'A workspace with the code "{code}" exists already.')
    id = new_id()
    return [WorkspaceCreated(id, Naming(code, title)), MemberSet(id, actor.id, WorkspaceRole.MANAGER)]


def delete(state: State, actor: User, workspace: Id) -> list[Event]:
    access.require_admin(actor, "delete a workspace")
    require_workspace(state, workspace)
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
