"""Talking to the OpenID Connect provider. Nothing that it is sent, or answers, goes into a message."""

import asyncio
import logging
import time
from base64 import b64encode
from functools import cached_property
from typing import Any, TypeVar
from urllib.parse import quote_plus, urlencode

import httpx
import msgspec
from msgspec import Struct

from api.auth.rules import OpenId
from api.http.upstream import tls
from domain.errors import Unavailable

logger = logging.getLogger(__name__)

T = TypeVar("T")

#: Seconds for a call. httpx's own timeouts start anew with each byte.
TIMEOUT = 5


class Endpoints(Struct, frozen=True):
    issuer: str
    authorization_endpoint: str
    token_endpoint: str
    jwks_uri: str
    end_session_endpoint: str | None = None
    token_endpoint_auth_methods_supported: tuple[str, ...] = ("client_secret_basic",)


class Grant(Struct):
    access_token: str
    expires_in: float = 300
    refresh_token: str | None = None
    id_token: str | None = None
    received: float = msgspec.field(default_factory=time.time)

    @property
    def seconds_left(self) -> float:
        return self.received + self.expires_in - time.time()

    def __repr__(self) -> str:
        return "Grant()"


class _Failure(Struct):
    error: str


def outage(cause: str) -> Unavailable:
    logger.warning("The identity provider %s.", cause)
    return Unavailable("The identity provider is not available. Try again in a moment.")


def with_query(url: str, **parameters: str) -> str:
    return f"{url}{'&' if '?' in url else '?'}{urlencode(parameters)}"


def decoded(response: httpx.Response, kind: type[T], *, expected: tuple[int, ...] = (200,)) -> T:
    if response.status_code not in expected:
        raise outage(f"answered {response.status_code} at {response.url.path}")
    try:
        return msgspec.json.decode(response.content, type=kind, strict=False)
    except (msgspec.DecodeError, UnicodeDecodeError):
        raise outage(f"sent something unexpected at {response.url.path}") from None


class Provider:
    def __init__(self, settings: OpenId) -> None:
        self.settings = settings
        self._endpoints: Endpoints | None = None

    @cached_property
    def http(self) -> httpx.AsyncClient:
        return httpx.AsyncClient(timeout=None, verify=tls(), trust_env=False)

    async def call(self, method: str, url: str, **options: Any) -> httpx.Response:
        try:
            async with asyncio.timeout(TIMEOUT):
                return await self.http.request(method, url, **options)
        except (httpx.HTTPError, httpx.InvalidURL, TimeoutError) as error:
            raise outage(f"cannot be reached ({type(error).__name__})") from None

    async def endpoints(self) -> Endpoints:
        if self._endpoints is None:
            url = f"{self.settings.backend_url}/.well-known/openid-configuration"
            found = decoded(await self.call("GET", url), Endpoints)
            if found.issuer.rstrip("/") != self.settings.issuer.rstrip("/"):
                raise outage(f"calls itself {found.issuer!r}, which is not the setting oidc-issuer")
            inside = {name: self._inside(getattr(found, name)) for name in ("token_endpoint", "jwks_uri")}
            self._endpoints = msgspec.structs.replace(found, **inside)
        return self._endpoints

    def _inside(self, url: str) -> str:
        issuer, backend = self.settings.issuer.rstrip("/"), self.settings.backend_url
        return backend + url.removeprefix(issuer) if url.startswith(f"{issuer}/") else url

    async def grant(self, grant_type: str, **fields: str) -> Grant | None:
        """None if the provider refuses the user. If it refuses us, that is an outage."""
        endpoints, headers = await self.endpoints(), {"accept": "application/json"}
        id, secret = self.settings.client_id, self.settings.client_secret
        if secret and "client_secret_basic" in endpoints.token_endpoint_auth_methods_supported:
            pair = f"{quote_plus(id)}:{quote_plus(secret)}"
            headers["authorization"] = f"Basic {b64encode(pair.encode()).decode()}"
        else:
            fields |= {"client_id": id, **({"client_secret": secret} if secret else {})}
        form = {"grant_type": grant_type, **fields}
        response = await self.call("POST", endpoints.token_endpoint, data=form, headers=headers)
        if response.status_code == 200:
            return decoded(response, Grant)
        # Keycloak answers a wrong password with 401, where the standard has 400.
        error = decoded(response, _Failure, expected=(400, 401, 403)).error
        if error != "invalid_grant":
            raise outage(f"refused the {grant_type} grant with {error[:40]!r}")
        return None
