"""Login sessions. The provider's tokens are stored sealed with the cookie, which only the browser has."""

import asyncio
import hmac
import os
from asyncio import to_thread

import msgspec
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from api.auth.cookies import Cookie, new_secret
from api.auth.openid.outsiders import Outsiders
from api.auth.openid.provider import TIMEOUT, Grant
from api.auth.rules import Rules
from api.http.requests import Request
from api.service.people.tokens import hashed
from api.service.repository import Repository
from api.service.visit import Visit
from domain.errors import Unavailable
from domain.things import Id
from eventstore.outside import credentials
from projections.catalog import callers

#: Seconds between tries to renew a login while the provider is out.
_RETRY = 30


class Logins:
    def __init__(self, repository: Repository, rules: Rules, outsiders: Outsiders | None) -> None:
        self._repository = repository
        self._database = repository.database
        self._rules = rules
        self._outsiders = outsiders
        self.cookie = Cookie("fairkeep-session", repository.iris.public_url)

    async def begin(self, request: Request, user: Id, grant: Grant | None = None) -> dict[str, str]:
        """Returns the header that sets the cookie. It is always a new one."""
        secret, rules = new_secret(), self._rules
        await self.end(request)
        await to_thread(
            credentials.add_login,
            self._database,
            hashed(secret),
            user,
            rules.login_seconds,
            rules.idle_seconds,
        )
        if grant:
            await self._store(secret, grant)
        return self.cookie.set(secret)

    async def end(self, request: Request) -> Grant | None:
        secret = self.cookie.read(request)
        if secret and (sealed := await to_thread(credentials.end_login, self._database, hashed(secret))):
            return _opened(secret, sealed)
        return None

    async def admit(self, secret: str, *, active: bool = True) -> Visit | None:
        hash = hashed(secret)
        while found := await to_thread(callers.by_login, self._database, hash):
            grant = _opened(secret, found.sealed) if found.sealed else None
            if not (grant and found.renewal_due and self._outsiders):
                break
            if await to_thread(credentials.claim_renewal, self._database, hash, 4 * TIMEOUT):
                await self._renew(self._outsiders, secret, grant)
            elif grant.seconds_left > 0:
                break
            else:
                await asyncio.sleep(0.1)
        if found is None:
            return None
        if active and found.idle > min(60, self._rules.idle_seconds / 10):
            await to_thread(credentials.prolong_login, self._database, hash, self._rules.idle_seconds)
        visit = Visit(self._repository, found.user, found.head)
        visit.access_token = grant.access_token if grant and grant.seconds_left > 0 else None
        visit.still_admitted = lambda: credentials.holds(self._database, hash)
        return visit

    async def _renew(self, outsiders: Outsiders, secret: str, old: Grant) -> None:
        try:
            new = await outsiders.provider.grant("refresh_token", refresh_token=old.refresh_token or "")
            welcome = new is not None and await outsiders.verifier.authorises(new)
        except Unavailable:
            await to_thread(
                credentials.store_grant, self._database, hashed(secret), _sealed(secret, old), _RETRY
            )
            return
        if new and welcome:
            new.refresh_token = new.refresh_token or old.refresh_token
            new.id_token = new.id_token or old.id_token
            await self._store(secret, new)
        else:
            await to_thread(credentials.end_login, self._database, hashed(secret))

    async def _store(self, secret: str, grant: Grant) -> None:
        renew_in = min(max(1, grant.seconds_left * 0.9), 86400) if grant.refresh_token else None
        await to_thread(
            credentials.store_grant, self._database, hashed(secret), _sealed(secret, grant), renew_in
        )


def _cipher(secret: str) -> AESGCM:
    return AESGCM(hmac.digest(secret.encode(), b"grant", "sha256"))


def _sealed(secret: str, grant: Grant) -> bytes:
    nonce = os.urandom(12)
    return nonce + _cipher(secret).encrypt(nonce, msgspec.json.encode(grant), None)


def _opened(secret: str, sealed: bytes) -> Grant:
    return msgspec.json.decode(_cipher(secret).decrypt(sealed[:12], sealed[12:], None), type=Grant)
