"""The ASGI application: who is calling, and whether it is for WebDAV, the REST routes or a page."""

import logging
from asyncio import to_thread
from typing import Any

from api.audit import records
from api.audit.files import AuditFiles
from api.auth.gate import Gate
from api.auth.read_only import only_reads
from api.auth.rules import Rules
from api.http import errors, past
from api.http.replies import ClientGone, Receive, Scope, Send
from api.http.requests import Request
from api.neighbours.proxies import Proxies, is_proxied
from api.rest.routes import rest_application
from api.rest.server import health
from api.service.repository import Repository
from api.service.visit import Visit
from api.web.frame import failures
from api.web.frame.assets import STATIC
from api.web.routes import AREAS
from api.webdav.extra import methods as extra_storage
from api.webdav.methods import answer
from domain.errors import Refusal

logger = logging.getLogger(__name__)

_PUBLIC = {*health.PROBES, "/api/openapi.json", "/api/docs", "/login", "/authorize", "/logout"}


class Application:
    def __init__(self, repository: Repository, rules: Rules, audit: AuditFiles) -> None:
        self._audit = audit
        self._proxies = Proxies(repository.neighbours)
        self._gate = Gate(repository, rules)
        self._rest: Any = rest_application(repository)
        self._pages: Any = rest_application(repository, AREAS)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope, receive)
        is_webdav = past.mount_of(request) is not None
        visit: Visit | None = None
        started = False

        async def send_with_headers(message: Any) -> None:
            nonlocal started
            if message["type"] == "http.response.start":
                started = True
                await self._record(request, visit, message["status"])
                own = {name for name, _ in message["headers"]}
                common = _common_headers(request, visit, message["status"])
                message["headers"] = [*message["headers"], *(each for each in common if each[0] not in own)]
                message["headers"] += self._gate.headers(request, message["status"], message["headers"])
            await send(message)

        try:
            if preflight := self._gate.sites.preflight(request):
                return await preflight(scope, receive, send_with_headers)
            self._gate.sites.refuse_foreign_writes(request)
            if request.raw_path not in _PUBLIC and not request.raw_path.startswith(STATIC):
                visit = scope["visit"] = await self._gate.admit(request)
                if not only_reads(request):
                    visit.require_writable()
                await past.rewind(request, visit)
            if is_webdav and visit:
                await (await answer(request, visit))(scope, receive, send_with_headers)
            elif visit and extra_storage.is_extra(request):
                await (await extra_storage.answer(request, visit))(scope, receive, send_with_headers)
            elif visit and is_proxied(request):
                await (await self._proxies.answer(request, visit))(scope, receive, send_with_headers)
            else:
                scope["state"] = {"call": request, "visit": visit, "gate": self._gate}
                is_rest = request.raw_path in _PUBLIC or f"{request.raw_path}/".startswith("/api/")
                await (self._rest if is_rest else self._pages)(scope, receive, send_with_headers)
        except ClientGone:
            if not started:
                await self._record(request, visit, None)
        except Exception as error:
            if not started and failures.wants_page(request):
                page = await to_thread(failures.as_page, error, request, visit, self._gate.prefix)
                await page(scope, receive, send_with_headers)
            elif not started:
                plain = is_webdav or request.raw_path.startswith(("/api/rdf", "/api/extra-storage"))
                await (errors.as_text if plain else errors.as_json)(error)(scope, receive, send_with_headers)
            # Litestar wraps what is raised once a reply has begun.
            elif isinstance(cause := error.__cause__, ClientGone):
                pass
            elif isinstance(error, Refusal) or isinstance(cause, Refusal):
                # Returning with the reply unfinished cuts the connection, so no client takes it for whole.
                logger.warning("A reply was broken off: %s", error if isinstance(error, Refusal) else cause)
            else:
                raise

    async def _record(self, request: Request, visit: Visit | None, status: int | None) -> None:
        """Before the reply, so that no one has had a byte of which the audit log knows nothing."""
        if visit is None:
            return
        try:
            if not records.is_quick(request, visit):
                await to_thread(lambda: self._audit.append(records.records_of(request, visit, status)))
            elif found := records.records_of(request, visit, status):
                self._audit.append(found)
        except Exception as error:
            # The write stands, so its reply must go out.
            message = "A request at position %d is not in the audit log: %s"
            logger.error(message, visit.position, error, exc_info=not isinstance(error, Refusal))


def _common_headers(request: Request, visit: Visit | None, status: int) -> list[tuple[bytes, bytes]]:
    headers = [(b"x-content-type-options", b"nosniff"), (b"cache-control", b"private, no-cache")]
    if visit:
        headers.append((b"fairkeep-position", b"%d" % visit.position))
    if request.raw_path.startswith("/api/uploads"):
        headers = [*headers[:1], (b"cache-control", b"no-store"), (b"tus-resumable", b"1.0.0"), *headers[2:]]
    if status >= 400 and "expect" in request.headers:
        # The client may or may not go on to send the body, so the connection cannot be used again.
        headers.append((b"connection", b"close"))
    return headers
