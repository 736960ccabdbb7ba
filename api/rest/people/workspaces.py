from asyncio import to_thread

from litestar import Response, delete, get, patch, put
from msgspec import Struct

from api.http.requests import Request, form_fields
from api.rest import documents
from api.rest.people.users import user_json
from api.service.people import organisation
from api.service.people.organisation import Overview, local_name
from api.service.visit import Visit
from domain import access
from domain.decisions import workspaces
from domain.errors import Invalid
from domain.subjects import instant
from domain.things import Stamp, WorkspaceRole


class NewWorkspace(Struct):
    code: str | None = None
    #: An older word for the code, which people copy from examples.
    name: str | None = None
    title: str | None = None
    iri: str | None = None


class Named(Struct):
    workspace: str


class Membership(Struct):
    workspace: str
    user: str
    role: WorkspaceRole


def _workspace_json(visit: Visit, overview: Overview) -> dict[str, object]:
    id, created = overview.workspace.id, overview.workspace.created

    def actor(stamp: Stamp) -> str | None:
        user = visit.catalog.user(stamp.actor) if stamp.actor else None
        return visit.iris.user(user) if user else None

    managers = [user for user in overview.members if user.workspaces[id] is WorkspaceRole.MANAGER]
    return {
        "iri": visit.iris.workspace(id),
        "code": overview.code,
        "name": overview.code,
        "title": overview.title,
        "dateCreated": instant(created.time),
        "createdBy": actor(created),
        "dateModified": instant(overview.modified.time),
        "modifiedBy": actor(overview.modified),
        "dateDeleted": None,
        "deletedBy": None,
        "managers": [user_json(visit, user) for user in managers],
        "summary": {
            "totalCollectionCount": overview.collections,
            "nonDeletedCollectionCount": overview.live_collections,
            "memberCount": len(overview.members),
        },
        "canManage": access.may_manage_workspace(visit.user, id),
        "canCollaborate": access.may_collaborate(visit.user, id),
    }


def _named(visit: Visit, iri: str | None) -> str:
    if not iri:
        raise Invalid("Name the workspace by its IRI, in the parameter `workspace`.")
    return local_name(visit, iri)


@get("/api/workspaces", sync_to_thread=True)
def list_workspaces(visit: Visit) -> list[dict[str, object]]:
    return [_workspace_json(visit, overview) for overview in organisation.workspaces(visit)]


@put("/api/workspaces")
async def create_workspace(call: Request, visit: Visit) -> dict[str, object]:
    access.require_admin(visit.user, "create a workspace")
    new = await documents.received(call, visit, NewWorkspace)
    if new.iri:
        raise Invalid("The server gives a new workspace its IRI. Leave `iri` out.")
    created = await to_thread(organisation.create_workspace, visit, new.code or new.name or "", new.title)
    return await to_thread(_workspace_json, visit, created)


@delete("/api/workspaces")
async def delete_workspace(call: Request, visit: Visit) -> None:
    iri, body = call.query.get("workspace"), await documents.read(call, visit)
    if not iri and body:
        is_json = body.lstrip().startswith(b"{")
        iri = (
            documents.decode(body, visit, Named).workspace if is_json else form_fields(body).get("workspace")
        )
    await to_thread(visit.decide, workspaces.delete, _named(visit, iri))


@get("/api/workspaces/users", sync_to_thread=True)
def list_members(call: Request, visit: Visit) -> dict[str, str]:
    members = organisation.members(visit, _named(visit, call.query.get("workspace")))
    return {visit.iris.user(user): role.value for user, role in members}


@patch("/api/workspaces/users")
async def set_member(call: Request, visit: Visit) -> Response[bytes]:
    change = await documents.received(call, visit, Membership)
    workspace, user = local_name(visit, change.workspace), local_name(visit, change.user)
    await to_thread(visit.decide, workspaces.set_member, workspace, user, change.role)
    return Response(b"", media_type="text/plain")


ROUTES = [list_workspaces, create_workspace, delete_workspace, list_members, set_member]
