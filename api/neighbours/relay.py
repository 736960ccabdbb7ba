"""The other way round: our API on a user's own machine, for programs that send no credentials."""

import re
from collections.abc import Callable

from api.http import errors
from api.http.errors import HttpError
from api.http.replies import ClientGone, Receive, Scope, Send
from api.http.requests import Request
from api.http.upstream import Upstream
from api.neighbours.addresses import climbs
from domain.errors import Forbidden, NotFound, Refusal

_LOOPBACK = re.compile(r"(localhost|127\.0\.0\.1)(:\d+)?", re.IGNORECASE)
_DROPPED = re.compile(
    "connection|keep-alive|te|trailer|transfer-encoding|upgrade|expect|host|date|(proxy-)?authorization"
    "|(set-)?cookie|www-authenticate|forwarded|x-forwarded-.*"
)
#: Longer than a query may take, or the commit of a large load.
_SECONDS = 3600


class Relay:
    def __init__(self, url: str, token: Callable[[], str]) -> None:
        self._url, self._token = url, token
        self._upstream = Upstream(url, _SECONDS)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope, receive)
        try:
            try:
                _admit(request)
                headers = _passed(request.headers) | {"authorization": f"Bearer {self._token()}"}
                reply = await self._upstream.call(request, self._url + request.raw_path, headers)
                reply.headers = _passed(reply.headers)
            except Refusal as refusal:
                reply = errors.as_text(refusal)
            await reply(scope, receive, send)
        # Returning with the reply unfinished cuts the connection.
        except (ClientGone, HttpError):
            pass


def _admit(request: Request) -> None:
    """A browser on this machine would otherwise let any site act as the user."""
    headers = request.headers
    from_a_page = "origin" in headers or headers.get("sec-fetch-site", "none") != "none"
    if from_a_page or not _LOOPBACK.fullmatch(headers.get("host", "")):
        raise Forbidden("This proxy serves programs that call localhost, and no web pages.")
    if not request.raw_path.startswith("/api/") or climbs(request.raw_path):
        raise NotFound("This proxy offers only what is below /api/.")


def _passed(headers: dict[str, str]) -> dict[str, str]:
    return {name: value for name, value in headers.items() if not _DROPPED.fullmatch(name)}
