from asyncio import to_thread

from litestar import get, patch
from msgspec import Struct
from msgspec.structs import astuple

from api.http.requests import Request
from api.rest import documents
from api.rest.dialects import dialect_of
from api.service.people import organisation
from api.service.visit import Visit
from domain import access
from domain.decisions import users
from domain.things import Role, User


class RoleChange(Struct, rename="camel"):
    id: str
    is_admin: bool | None = None
    can_view_public_metadata: bool | None = None
    can_view_public_data: bool | None = None
    can_add_shared_metadata: bool | None = None
    can_query_metadata: bool | None = None
    can_audit: bool | None = None

    def roles(self) -> dict[Role, bool]:
        flags = zip(self.__struct_encode_fields__, astuple(self), strict=True)
        return {Role(name): value for name, value in flags if isinstance(value, bool)}


def user_json(visit: Visit, user: User) -> dict[str, object]:
    profile = user.profile
    return {
        "iri": visit.iris.user(user),
        "id": profile.subject,
        "name": profile.name,
        **({"email": profile.email} if profile.email else {}),
        "username": profile.username,
        **{role.value: role in user.roles for role in dialect_of(visit).roles},
    }


@get("/api/users", sync_to_thread=True)
def list_users(visit: Visit) -> list[dict[str, object]]:
    return [user_json(visit, user) for user in organisation.users(visit)]


@get("/api/users/current")
async def current_user(visit: Visit) -> dict[str, object]:
    return user_json(visit, visit.user)


@patch("/api/users", status_code=204)
async def change_roles(call: Request, visit: Visit) -> None:
    access.require_admin(visit.user, "change roles")
    change = await documents.received(call, visit, RoleChange)
    await to_thread(visit.decide, users.set_roles, change.id, change.roles())


ROUTES = [list_users, current_user, change_roles]
