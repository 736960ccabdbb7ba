"""Verifying the provider's signed tokens, with keys that rotate."""

import asyncio
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import msgspec
from joserfc import jwt
from joserfc.errors import JoseError
from joserfc.jwk import Key, import_key
from joserfc.jws import JWSRegistry
from msgspec import Struct

from api.auth.openid.provider import Grant, Provider, decoded, outage
from domain.decisions.identities import Identity
from domain.errors import Unavailable

#: Marks the ID tokens of our own logins. They travel in the logout address, so they must open nothing.
NONCE_PREFIX = "login."

_ALGORITHMS = [f"{family}{bits}" for family in ("RS", "PS", "ES") for bits in (256, 384, 512)]
_REGISTRY = JWSRegistry(algorithms=[*_ALGORITHMS, "EdDSA", "Ed25519"], strict_check_header=False)
# joserfc stops at 512 and 1,024 bytes: too few for a certificate in the header, or a key of 8,192 bits.
_REGISTRY.max_header_length, _REGISTRY.max_signature_length = 16_384, 4096
#: Seconds by which the provider's clock may be ahead. Expiry gets no such grace.
_SKEW = 30
#: Seconds after which the keys are fetched again, and before which not even a token that fits none does that.
_KEYS_STALE, _KEYS_FRESH = 300, 3


class Claims(Struct, frozen=True):
    iss: str
    sub: str
    exp: float
    nbf: float = 0
    aud: str | tuple[str, ...] = ()
    azp: str | None = None
    typ: str | None = None
    nonce: str | None = None
    authorities: Any = None
    preferred_username: str | None = None
    name: str | None = None
    email: str | None = None

    @property
    def audiences(self) -> tuple[str, ...]:
        return (self.aud,) if isinstance(self.aud, str) else self.aud

    @property
    def identity(self) -> Identity:
        return Identity(self.sub, self.preferred_username, self.name, self.email)


class _KeySet(Struct):
    keys: list[dict[str, Any]]


class Verifier:
    def __init__(self, provider: Provider) -> None:
        self._provider = provider
        self._settings = provider.settings
        self._keys: list[Key] | None = None
        self._fetching: asyncio.Task[None] | None = None
        self._fetched = float("-inf")

    async def of_bearer(self, token: str) -> Claims | None:
        claims = await self._verified(token)
        if claims is None or not self._has_authority(claims):
            return None
        # Keycloak names a token's kind in `typ`, and its client in `azp`, but not in `aud`.
        is_access = claims.typ == "Bearer" or not (
            claims.typ or (claims.nonce or "").startswith(NONCE_PREFIX)
        )
        return claims if is_access and self._settings.clients & {claims.azp, *claims.audiences} else None

    async def of_grant(self, grant: Grant, nonce: str | None = None) -> Claims | None:
        """Who the ID token names. The access token need not be one that we can read."""
        claims, client = await self._verified(grant.id_token or ""), self._settings.client_id
        if claims is None or client not in claims.audiences or claims.azp not in (None, client):
            return None
        return claims if claims.nonce == nonce and await self.authorises(grant) else None

    async def authorises(self, grant: Grant) -> bool:
        if not self._settings.required_authority:
            return True
        both = [await self._verified(token or "") for token in (grant.access_token, grant.id_token)]
        return any(claims and self._has_authority(claims) for claims in both)

    def _has_authority(self, claims: Claims) -> bool:
        required = self._settings.required_authority
        return not required or (isinstance(claims.authorities, list) and required in claims.authorities)

    async def _verified(self, token: str) -> Claims | None:
        if token.count(".") != 2 or not token.isascii():
            return None
        if self._keys is None:
            await asyncio.shield(self._fetch())
        elif time.monotonic() > self._fetched + _KEYS_STALE:
            self._fetch()
        if (claims := self._decode(token)) is None:
            await asyncio.shield(self._fetch())
            claims = self._decode(token)
        if claims is None or claims.iss != (await self._provider.endpoints()).issuer:
            return None
        return claims if claims.nbf - _SKEW <= time.time() < claims.exp < float("inf") else None

    def _decode(self, token: str) -> Claims | None:
        if self._keys is None:
            raise Unavailable("The identity provider is not available. Try again in a moment.")
        # A provider has few keys, and need not say which one it used.
        for key in self._keys:
            # A malformed header raises all kinds of errors, and each means the same.
            with suppress(Exception):
                return msgspec.convert(jwt.decode(token, key, registry=_REGISTRY).claims, Claims)
        return None

    def _fetch(self) -> asyncio.Task[None]:
        task = self._fetching
        if task is None or (task.done() and time.monotonic() > self._fetched + _KEYS_FRESH):
            task = self._fetching = asyncio.create_task(self._replace_keys())
        return task

    async def _replace_keys(self) -> None:
        """During an outage the old keys stay."""
        with suppress(Unavailable):
            response = await self._provider.call("GET", (await self._provider.endpoints()).jwks_uri)
            if not (keys := list(_usable(decoded(response, _KeySet)))):
                raise outage("lists no usable keys")
            self._keys = keys
        self._fetched = time.monotonic()


def _usable(listed: _KeySet) -> Iterator[Key]:
    """One on a curve that we do not know must not cost us the others (RFC 7517, section 5)."""
    for each in listed.keys:
        with suppress(JoseError, ValueError, KeyError, TypeError):
            yield import_key(each)
