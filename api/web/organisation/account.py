"""One's own tokens and password, and how to reach the files from a desktop."""

import re
from urllib.parse import quote

from litestar import get
from litestar.types import ASGIApp

from api.http.requests import Request
from api.service.people import tokens
from api.service.visit import Visit
from api.web.frame.rendering import page
from domain import names
from domain.iris import WEBDAV


@get("/account", sync_to_thread=True)
def show_account(call: Request, visit: Visit) -> ASGIApp:
    return page(call, visit, "account.html", tokens=tokens.own(visit))


@get("/mount", sync_to_thread=True)
def show_mount(call: Request, visit: Visit) -> ASGIApp:
    """The commands are pasted into shells, so nothing in them may mean anything to one."""
    path, moment = names.path_of(call.query.get("path", "").split("/")), call.query.get("asOf")
    top = f"/api/at/{quote(moment, safe='')}/webdav" if moment else WEBDAV
    address = "/".join((visit.iris.public_url + top, *(quote(name, safe="") for name in path), ""))
    username = visit.user.profile.username
    # A token is taken with any username.
    plain = username if re.fullmatch(r"\w[\w.@-]*", username) else "token"
    return page(call, visit, "mount.html", address=address, username=plain)


ROUTES = [show_account, show_mount]
