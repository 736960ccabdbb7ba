"""All REST routes, and what their handlers are given."""

from collections.abc import Iterable
from types import ModuleType
from typing import Any, NoReturn

from litestar import Litestar, Router
from litestar.datastructures import State
from litestar.di import Provide
from litestar.exceptions import HTTPException
from litestar.types import Scope

from api.http.errors import HttpError
from api.rest import history, uploads
from api.rest.finding import ask, search, sparql, views
from api.rest.metadata import statements, tables
from api.rest.people import logins, tokens, users, workspaces
from api.rest.server import configuration, health, maintenance, reference
from api.service.repository import Repository

_RESOURCES = (
    *(history, uploads),
    *(ask, search, sparql, views),
    *(statements, tables),
    *(logins, tokens, users, workspaces),
    *(configuration, health, maintenance, reference),
)


def _from_gate(name: str) -> Provide:
    async def provide(scope: Scope) -> Any:
        return scope["state"][name]

    return Provide(provide)


def rest_application(repository: Repository, resources: Iterable[ModuleType] = _RESOURCES) -> Litestar:
    handlers = [route for module in resources for route in module.ROUTES]
    return Litestar(
        # Added one by one, a blocking handler is wrapped again for each later one on its path, and breaks.
        [Router("/", route_handlers=handlers)],
        dependencies={name: _from_gate(name) for name in ("visit", "call", "gate")},
        exception_handlers={Exception: _pass_on},
        state=State({"repository": repository}),
        openapi_config=None,
        logging_config=None,
    )


def _pass_on(request: Any, error: Exception) -> NoReturn:
    """Errors are worded in one place, for WebDAV and these routes alike."""
    if isinstance(error, HTTPException) and error.status_code < 500:
        message = {404: "Not found", 405: "This route does not take this method."}.get(error.status_code)
        raise HttpError(error.status_code, message or error.detail, error.headers) from None
    raise error
