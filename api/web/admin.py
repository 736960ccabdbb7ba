"""The pages for admins and auditors."""

from litestar import get
from litestar.types import ASGIApp

from api.http.requests import Request
from api.service import maintenance
from api.service.history import past
from api.service.history.holders import holders
from api.service.people import organisation
from api.service.visit import Visit
from api.web import history
from api.web.frame.rendering import page
from domain import access
from domain.decisions.users import needed_by
from domain.errors import Forbidden, Invalid, NotFound


@get("/users", sync_to_thread=True)
def list_users(call: Request, visit: Visit) -> ASGIApp:
    access.require_admin(visit.user, "manage users")
    return page(call, visit, "admin/users.html", users=organisation.users(visit), needed_by=needed_by)


@get("/audit", sync_to_thread=True)
def show_audit(call: Request, visit: Visit) -> ASGIApp:
    if not access.may_audit(visit.user):
        raise Forbidden("Access denied: only auditors and admins can read the whole log.")
    asked, of_access = call.query, call.query.get("tab") == "access"
    found: dict[str, object] = {}
    problem = None
    try:
        found = _access(call, visit) if of_access else history.told(visit, asked, 100, "/".join, exact=True)
    except (Invalid, NotFound) as refusal:
        problem = str(refusal)
    return page(
        call,
        visit,
        "admin/access.html" if of_access else "admin/events.html",
        asked=asked,
        problem=problem,
        choices=[each.node.name for each in visit.catalog.top()] if of_access else visit.catalog.users(),
        **found,
    )


def _access(call: Request, visit: Visit) -> dict[str, object]:
    if not call.query.get("subject"):
        return {}
    moment = call.query.get("asOf")
    position = past.position_of(visit, moment, "The moment") if moment else visit.catalog.at
    place, found = holders(visit, call.query["subject"], position)
    codes = organisation.codes(visit, (each.id for each in visit.catalog.workspaces()))
    return {"place": place, "holders": found, "codes": codes}


@get("/maintenance", sync_to_thread=True)
def show_maintenance(call: Request, visit: Visit) -> ASGIApp:
    head, standings = maintenance.standings(visit)
    busy = maintenance.is_active(visit)
    return page(call, visit, "admin/maintenance.html", head=head, standings=standings, busy=busy)


ROUTES = [list_users, show_audit, show_maintenance]
