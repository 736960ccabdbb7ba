"""Gives each request an id, and tells of it once it is over."""

import re
from collections.abc import Awaitable, Callable, Sequence
from contextvars import ContextVar
from http import HTTPMethod
from random import getrandbits
from time import perf_counter
from typing import Any

from msgspec import Struct

from api.http.replies import Receive, Scope, Send

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)

#: As proxies make them. Free text could carry anything into the logs.
_GIVEN_ID = re.compile(rb"[0-9a-fA-F-]{16,64}")
_METHODS = {*HTTPMethod, "PROPFIND", "PROPPATCH", "MKCOL", "COPY", "MOVE", "LOCK", "UNLOCK"}
#: The routes that the framework does not serve, each with its template.
_MOUNTS = {
    rb"webdav": "/api/webdav/{path}",
    rb"at/[^/]+/webdav": "/api/at/{moment}/webdav/{path}",
    rb"extra-storage": "/api/extra-storage/{path}",
    rb"storages/[^/]+": "/api/storages/{name}/{path}",
    rb"metadata-sources/[^/]+": "/api/metadata-sources/{name}/{path}",
}
_MOUNTED = re.compile(rb"/api/(?:%s)(?:/|$)" % b"|".join(b"(%s)" % pattern for pattern in _MOUNTS))
_TEMPLATES = dict(enumerate(_MOUNTS.values(), 1))
_CLIENT_LEFT = 499


class Served(Struct, gc=False):
    """A finished request, with nothing in it that its sender could word."""

    id: str
    method: str
    route: str
    status: int
    seconds: float
    user: str | None
    commits: int


class Watched:
    """Wraps an application that leaves its `visit` in the scope."""

    def __init__(
        self,
        application: Callable[[Scope, Receive, Send], Awaitable[None]],
        observers: Sequence[Callable[[Served], None]],
    ) -> None:
        self._application = application
        self._observers = observers

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        began, status, id = perf_counter(), _CLIENT_LEFT, _id_of(scope)
        # Each request has a task, and so a context, of its own. Left set, it marks what the server logs too.
        request_id.set(id)

        def send_with_id(message: Any) -> Awaitable[None]:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message["headers"], (b"x-request-id", id.encode())]
            return send(message)

        try:
            await self._application(scope, receive, send_with_id)
        except Exception:
            status = 500
            raise
        finally:
            method = scope["method"] if scope["method"] in _METHODS else "OTHER"
            visit = scope.get("visit")
            user, commits = (visit.user.id, len(visit.commits)) if visit else (None, 0)
            served = Served(id, method, _route_of(scope), status, perf_counter() - began, user, commits)
            for observe in self._observers:
                observe(served)


def _id_of(scope: Scope) -> str:
    for name, value in scope["headers"]:
        if name == b"x-request-id" and _GIVEN_ID.fullmatch(value):
            return str(value, "ascii")
    return f"{getrandbits(64):016x}"


def _route_of(scope: Scope) -> str:
    template: str | None = scope.get("path_template")
    if template is None and (found := _MOUNTED.match(scope["raw_path"])):
        return _TEMPLATES[found.lastindex or 0]
    return template or "unrouted"
