from litestar import get
from litestar.types import ASGIApp

from api.http.requests import Request
from api.service.repository import Visit
from api.web.frame import menu
from api.web.frame.rendering import page, redirect


@get("/dashboard", sync_to_thread=True)
def show_home(call: Request, visit: Visit) -> ASGIApp:
    return page(call, visit, "home.html", sources=menu.sources(visit))


@get("/")
async def show_root(visit: Visit) -> ASGIApp:
    return redirect(visit, "/dashboard")


ROUTES = [show_home, show_root]
