from operator import itemgetter

from litestar import get
from litestar.types import ASGIApp

from api.http.requests import Request
from api.service.people import organisation
from api.service.visit import Visit
from api.web import history
from api.web.frame import menu
from api.web.frame.rendering import page, redirect
from api.web.organisation import shelves
from domain import access


@get("/dashboard", sync_to_thread=True)
def show_home(call: Request, visit: Visit) -> ASGIApp:
    workspaces, collections = organisation.workspaces(visit), shelves.shelves(visit)
    live = [each for each in collections if not each.collection.deleted]
    return page(
        call,
        visit,
        "home.html",
        sources=menu.sources(visit),
        asking=visit.repository.asking,
        may_ask=access.may_view_shared(visit.user),
        workspaces=[each for each in workspaces if each.workspace.id in visit.user.workspaces],
        owners=shelves.possible_owners(visit, workspaces),
        collections=sorted(live, key=lambda each: each.modified, reverse=True),
        steps=[bool(workspaces), bool(collections), any(each.stored for each in collections)],
    )


@get("/dashboard/activity", sync_to_thread=True)
def show_activity(call: Request, visit: Visit) -> ASGIApp:
    """The search for it is bounded. If what others did buries all that one may see, one's own is shown."""
    context = history.told(visit, {}, 30, itemgetter(-1))
    if context["older"] and not context["lines"]:
        context = history.told(visit, {"actor": visit.user.profile.subject}, 30, itemgetter(-1))
    return page(call, visit, "history/recent.html", **context)


@get("/help", sync_to_thread=True)
def show_help(call: Request, visit: Visit) -> ASGIApp:
    return page(call, visit, "help.html")


@get("/")
async def show_root(visit: Visit) -> ASGIApp:
    return redirect(visit, "/dashboard")


ROUTES = [show_home, show_activity, show_help, show_root]
