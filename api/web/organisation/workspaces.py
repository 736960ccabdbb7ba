from litestar import get
from litestar.types import ASGIApp

from api.http.requests import Request
from api.service.people import organisation
from api.service.visit import Visit
from api.web.frame.rendering import page
from api.web.organisation import shelves
from domain import access
from domain.errors import Forbidden, NotFound

_TABS = ("overview", "collections", "members", "history")


@get("/workspaces", sync_to_thread=True)
def list_workspaces(call: Request, visit: Visit) -> ASGIApp:
    found = organisation.workspaces(visit)
    entered = {each.workspace.id for each in found if access.may_collaborate(visit.user, each.workspace.id)}
    return page(call, visit, "workspaces/list.html", workspaces=found, entered=entered)


@get("/workspace", sync_to_thread=True)
def show_workspace(call: Request, visit: Visit) -> ASGIApp:
    id = organisation.local_name(visit, call.query.get("iri", ""))
    if not access.may_collaborate(visit.user, id):
        raise Forbidden("Only its members can open a workspace. Ask one of its managers to add you.")
    overview = next((each for each in organisation.workspaces(visit) if each.workspace.id == id), None)
    if overview is None:
        raise NotFound("There is no such workspace. It may have been deleted.")
    tab = call.query["tab"] if call.query.get("tab") in _TABS else _TABS[0]
    candidates = [
        {"iri": visit.iris.user(each), "name": each.profile.name, "detail": each.profile.username}
        for each in (organisation.users(visit) if tab == "members" else ())
        if id not in each.workspaces
    ]
    return page(
        call,
        visit,
        "workspaces/one.html",
        overview=overview,
        iri=visit.iris.workspace(id),
        tab=tab,
        manages=access.may_manage_workspace(visit.user, id),
        collections=[each for each in shelves.shelves(visit) if each.collection.owner == id],
        owners=shelves.possible_owners(visit, [overview]),
        candidates=candidates,
    )


ROUTES = [list_workspaces, show_workspace]
