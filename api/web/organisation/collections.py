"""The list of collections, and the tabs that only a collection has."""

from litestar import get
from litestar.types import ASGIApp
from msgspec import Struct

from api.http.requests import Request
from api.service.people import organisation
from api.service.visit import Visit
from api.web.frame.rendering import page, redirect
from api.web.organisation import shelves
from domain import access
from domain.things import Access, Collection


class Principal(Struct, frozen=True):
    iri: str
    name: str
    #: A username, or a workspace's title.
    detail: str
    is_team: bool
    #: Only these can be given more than Read.
    is_insider: bool
    level: Access


@get("/collections", sync_to_thread=True)
def list_collections(call: Request, visit: Visit) -> ASGIApp:
    if visit.in_hierarchy:
        return redirect(visit, "/browser")
    owners = shelves.possible_owners(visit, organisation.workspaces(visit))
    return page(call, visit, "collections/list.html", collections=shelves.shelves(visit), owners=owners)


def governance(visit: Visit, collection: Collection) -> dict[str, object]:
    """Who has access and who could be given it, and what the user may change."""
    user, iris, grants = visit.user, visit.iris, collection.grants
    workspaces = organisation.workspaces(visit)
    known = {each.workspace.id: (each.code, each.title or "") for each in workspaces}
    unseen = visit.catalog.workspaces_by_id(grants.keys() - known.keys())
    known |= dict.fromkeys(unseen, ("Another workspace", ""))
    teams = [
        Principal(iris.workspace(id), code, title, True, False, grants.get(id, Access.NONE))
        for id, (code, title) in known.items()
        if id != collection.owner
    ]
    people = [
        Principal(
            iris.user(each),
            each.profile.name,
            each.profile.username,
            False,
            collection.owner in each.workspaces,
            grants.get(each.id, Access.NONE),
        )
        for each in organisation.users(visit)
    ]
    return {
        "principals": [*teams, *people],
        "members_level": grants.get(collection.owner, Access.NONE),
        "owners": shelves.possible_owners(visit, workspaces),
        "statuses": access.available_statuses(user, collection),
        "modes": access.available_modes(user, collection),
        "quota": visit.tree.quota(collection),
        "may": {
            "manage": access.may_manage(user, collection),
            "describe": access.may_describe(user, collection),
            "delete": access.may_delete(user, collection),
            "undelete": access.may_undelete(user, collection),
            "unpublish": access.may_unpublish(user, collection),
        },
    }


ROUTES = [list_collections]
