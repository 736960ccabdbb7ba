"""External storages. The script lists them through the same proxy as any other client."""

from urllib.parse import unquote

from litestar import get
from litestar.types import ASGIApp

from api.http.requests import Request
from api.service.visit import Visit
from api.web.frame.rendering import page
from domain.errors import NotFound


@get("/external-storages/{path:path}", sync_to_thread=True)
def show_storage(call: Request, visit: Visit) -> ASGIApp:
    key, *path = [unquote(name) for name in call.raw_path.split("/")[2:] if name] or [""]
    storage = visit.repository.neighbours.storages.get(key)
    if storage is None or not storage.admits(visit.user):
        raise NotFound("There is no external storage of this name.")
    return page(call, visit, "files/storage.html", key=key, storage=storage, path=path)


ROUTES = [show_storage]
