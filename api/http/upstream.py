"""Calling another server for a client, with both bodies streamed."""

import re
import ssl
from collections.abc import AsyncGenerator, AsyncIterator, Iterator, Mapping
from contextlib import contextmanager
from functools import cache, cached_property
from urllib.parse import quote

import httpx

from api.http.errors import HttpError
from api.http.replies import Reply
from api.http.requests import Request, require_within

_CONNECT_SECONDS = 5
_KEPT_IN_URLS = "!$%&'()*+,/:;=?@"
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")


@cache
def tls() -> ssl.SSLContext:
    return ssl.create_default_context()


class Upstream:
    """Has connections of its own, so one that hangs keeps no other waiting."""

    def __init__(self, name: str, seconds: float) -> None:
        self.name = name
        self._timeout = httpx.Timeout(seconds, connect=min(seconds, _CONNECT_SECONDS)).as_dict()

    @cached_property
    def _transport(self) -> httpx.AsyncHTTPTransport:
        # Unlike a client, a transport keeps no cookies, follows no redirect and never sends twice.
        # Each connection serves one of a client. With a limit of their own, stalled clients could take all.
        limits = httpx.Limits(max_connections=None, max_keepalive_connections=20)
        return httpx.AsyncHTTPTransport(verify=tls(), limits=limits)

    async def call(
        self, request: Request, url: str, headers: Mapping[str, str], limit: tuple[int, str] | None = None
    ) -> Reply:
        """`limit` is on the request's body, with the name of its setting. The reply has all its headers."""
        # Some servers take a request that is broken off for an empty file.
        request.require_plain()
        if limit:
            require_within(request.length or 0, *limit)
        length = {} if request.length is None else {"content-length": str(request.length)}
        query = quote(request.raw_query, safe=_KEPT_IN_URLS)
        with self._failures():
            outgoing = httpx.Request(
                request.method,
                quote(url, safe=_KEPT_IN_URLS + "[]", errors="surrogateescape") + (query and f"?{query}"),
                headers=[
                    (name.encode("latin-1"), value.encode(errors="surrogateescape"))
                    for name, value in {**headers, **length}.items()
                ],
                content=_body(request, limit) if request.has_body else None,
                extensions={"timeout": self._timeout},
            )
            response = await self._transport.handle_async_request(outgoing)
        rest = self._chunks(response)
        # Once started, the generator frees the connection even if no one reads on.
        first = await anext(rest, b"")
        return Reply(response.status_code, _received(response), first, rest)

    async def _chunks(self, response: httpx.Response) -> AsyncGenerator[bytes, None]:
        try:
            with self._failures():
                async for chunk in response.aiter_raw():
                    yield chunk
        finally:
            await response.aclose()

    @contextmanager
    def _failures(self) -> Iterator[None]:
        try:
            yield
        except httpx.TimeoutException:
            raise HttpError(504, f"{self.name} took too long to answer.") from None
        except (httpx.InvalidURL, httpx.LocalProtocolError):
            raise HttpError(400, f"This URL or a header cannot be passed on to {self.name}.") from None
        except (httpx.TransportError, ssl.SSLError):
            raise HttpError(502, f"{self.name} cannot be reached, or broke off its answer.") from None


def _received(response: httpx.Response) -> dict[str, str]:
    """Without those that our own server would refuse to send."""
    pairs = ((name.decode().lower(), value.decode("latin-1")) for name, value in response.headers.raw)
    headers = {name: value for name, value in pairs if not _CONTROL.search(value)}
    if "transfer-encoding" in headers or response.status_code in (204, 304):
        headers.pop("content-length", None)
    return headers


async def _body(request: Request, limit: tuple[int, str] | None) -> AsyncIterator[bytes]:
    size = 0
    async for block in request.blocks(1):
        size += sum(map(len, block))
        if limit:
            require_within(size, *limit)
        yield b"".join(block)
