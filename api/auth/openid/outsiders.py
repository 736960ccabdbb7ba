"""From the provider's word to a visit: bearer tokens, and passwords that the provider checks."""

import hmac
import secrets
import time
from asyncio import to_thread
from typing import NamedTuple

from api.auth.openid.claims import Claims, Verifier
from api.auth.openid.provider import Provider
from api.auth.rules import OpenId
from api.service.people import identities
from api.service.repository import Repository
from api.service.visit import Visit
from projections.catalog import callers

#: How long a verified credential is taken on trust, if its token lasts that long.
_TRUST_SECONDS = 300
_MOST_TRUSTED = 10_000


class Trust(NamedTuple):
    subject: str
    access_token: str
    until: float
    #: When the access token ends.
    expires: float


class Outsiders:
    def __init__(self, repository: Repository, settings: OpenId) -> None:
        self._repository = repository
        self.settings = settings
        self.provider = Provider(settings)
        self.verifier = Verifier(self.provider)
        self._secret = secrets.token_bytes(32)
        self._trusted: dict[bytes, Trust] = {}

    async def by_token(self, token: str) -> Visit | None:
        key = self._key("bearer", token)
        trust = self._recall(key)
        if trust is None and (claims := await self.verifier.of_bearer(token)):
            trust = await self._trust(key, claims, token, claims.exp)
        return await self.admit(trust) if trust else None

    def remembered(self, username: str, password: str) -> Trust | None:
        return self._recall(self._key("basic", f"{username}:{password}"))

    async def check(self, username: str, password: str) -> Trust | None:
        if trust := self.remembered(username, password):
            return trust
        scope = self.settings.scope
        grant = await self.provider.grant("password", username=username, password=password, scope=scope)
        if grant is None or (claims := await self.verifier.of_grant(grant)) is None:
            return None
        # Short of the token's end, so that it is still good when it is passed on.
        key, until = self._key("basic", f"{username}:{password}"), time.time() + grant.seconds_left * 0.9
        return await self._trust(key, claims, grant.access_token, until)

    async def recognise(self, claims: Claims) -> None:
        await to_thread(identities.recognise, self._repository, claims.identity, self.settings.welcome)

    async def admit(self, trust: Trust) -> Visit | None:
        if visit := await self.visit(trust.subject, trust.access_token):
            visit.still_admitted = lambda: time.time() < trust.expires
        return visit

    async def visit(self, subject: str, access_token: str) -> Visit | None:
        found = await to_thread(callers.by_subject, self._repository.database, subject)
        if found is None or found[1].local:
            return None
        visit = Visit(self._repository, found[1], found[0])
        visit.access_token = access_token
        return visit

    async def _trust(self, key: bytes, claims: Claims, access_token: str, until: float) -> Trust:
        await self.recognise(claims)
        self._trusted.pop(key, None)
        now = time.time()
        while self._trusted:
            oldest = next(iter(self._trusted))
            if self._trusted[oldest].until > now and len(self._trusted) < _MOST_TRUSTED:
                break
            del self._trusted[oldest]
        self._trusted[key] = Trust(claims.sub, access_token, min(until, now + _TRUST_SECONDS), until)
        return self._trusted[key]

    def _recall(self, key: bytes) -> Trust | None:
        trust = self._trusted.get(key)
        return trust if trust and time.time() < trust.until else None

    def _key(self, kind: str, credential: str) -> bytes:
        return hmac.digest(self._secret, f"{kind} {credential}".encode(errors="replace"), "sha256")
