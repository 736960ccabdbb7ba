"""Users and workspaces, as a caller may see them."""

from collections.abc import Iterable

from msgspec import Struct
from msgspec.structs import replace

from api.service.visit import Visit
from domain import access, terms
from domain.decisions import workspaces as decisions
from domain.errors import Forbidden
from domain.statements import texts_of
from domain.things import Id, Stamp, User, Workspace, WorkspaceRole


class Overview(Struct, frozen=True):
    workspace: Workspace
    code: str
    title: str | None
    modified: Stamp
    members: list[User]
    collections: int
    live_collections: int


def users(visit: Visit) -> list[User]:
    """Disabled accounts keep their record, for provenance, but are left out of lists."""
    hidden = visit.repository.hide_emails
    return [
        user
        if access.may_see_email(visit.user, user.id, hidden=hidden)
        else replace(user, profile=replace(user.profile, email=None))
        for user in visit.catalog.users()
        if not user.disabled
    ]


def workspaces(visit: Visit) -> list[Overview]:
    visible = [each for each in visit.catalog.workspaces() if access.may_see_workspace(visit.user, each.id)]
    return sorted(_overviews(visit, visible), key=lambda overview: overview.code)


def create_workspace(visit: Visit, code: str, title: str | None) -> Overview:
    id = visit.decide(decisions.create, code, title)[0].id
    return _overviews(visit, list(visit.catalog.workspaces_by_id([id]).values()))[0]


def _overviews(visit: Visit, workspaces: list[Workspace]) -> list[Overview]:
    everyone, said = users(visit), visit.catalog.descriptions(each.id for each in workspaces)
    overviews = []
    for workspace in workspaces:
        description = said[workspace.id]
        owned = [each for each in visit.catalog.collections() if each.owner == workspace.id]
        overviews.append(
            Overview(
                workspace,
                code=texts_of(description.statements, terms.LABEL)[0],
                title=next(iter(texts_of(description.statements, terms.COMMENT)), None),
                modified=description.modified or workspace.created,
                members=[user for user in everyone if workspace.id in user.workspaces],
                collections=len(owned),
                live_collections=sum(not each.deleted for each in owned),
            )
        )
    return overviews


def codes(visit: Visit, workspaces: Iterable[Id]) -> dict[Id, str]:
    said = visit.catalog.descriptions(workspaces)
    return {id: texts_of(description.statements, terms.LABEL)[0] for id, description in said.items()}


def members(visit: Visit, workspace: Id) -> list[tuple[User, WorkspaceRole]]:
    if not access.may_see_workspace(visit.user, workspace):
        raise Forbidden("Access denied: you cannot see this workspace.")
    decisions.require_workspace(visit.catalog, workspace)
    return [(user, user.workspaces[workspace]) for user in users(visit) if workspace in user.workspaces]


def local_name(visit: Visit, iri: str) -> str:
    """A workspace's id or a user's subject. For any other IRI it is one that nothing has."""
    return visit.iris.local_name(iri.strip()) or ""
