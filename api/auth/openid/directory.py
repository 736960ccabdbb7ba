"""Keycloak's list of users, so that one can share with a colleague who has not signed in yet."""

import logging
from asyncio import to_thread
from urllib.parse import quote

import httpx
from msgspec import Struct

from api.auth.openid.provider import Grant, Provider, decoded, outage
from api.auth.rules import OpenId
from api.service.people import identities
from api.service.repository import Repository
from domain.decisions.identities import Identity
from domain.errors import Forbidden
from domain.things import User
from projections.catalog.reader import Catalog

logger = logging.getLogger(__name__)

_PAGE = 100


class _Listed(Struct, frozen=True, rename="camel"):
    id: str
    username: str
    enabled: bool = True
    first_name: str | None = None
    last_name: str | None = None
    email: str | None = None

    @property
    def identity(self) -> Identity:
        name = f"{(self.first_name or '').strip()} {(self.last_name or '').strip()}".strip()
        return Identity(self.id, self.username, name or None, self.email)


class _AdminApi:
    def __init__(self, provider: Provider) -> None:
        self._provider = provider
        base, _, realm = provider.settings.backend_url.rpartition("/realms/")
        self._url = f"{base}/admin/realms/{realm}/users"
        self._grant: Grant | None = None

    async def _get(self, path: str, **parameters: int | str) -> httpx.Response:
        if self._grant is None or self._grant.seconds_left < 10:
            self._grant = await self._provider.grant("client_credentials")
        if self._grant is None:
            raise outage("gives the client no token of its own")
        headers = {"authorization": f"Bearer {self._grant.access_token}"}
        return await self._provider.call("GET", self._url + path, params=parameters, headers=headers)

    async def everyone(self) -> dict[str, _Listed]:
        found: dict[str, _Listed] = {}
        first = 0
        while True:
            response = await self._get("", first=first, max=_PAGE, briefRepresentation="true")
            page = decoded(response, list[_Listed])
            if all(each.id in found for each in page):
                return found
            found |= {each.id: each for each in page}
            first += len(page)

    async def one(self, subject: str) -> _Listed | None:
        response = await self._get(f"/{quote(subject, safe='')}")
        return None if response.status_code == 404 else decoded(response, _Listed)


async def synchronise(repository: Repository, settings: OpenId) -> None:
    provider = Provider(settings)
    async with provider.http:
        api = _AdminApi(provider)
        known = [user for user in Catalog(repository.database).users() if not user.local]
        listed = await api.everyone()
        # The list leaves out service accounts, and can skip a user while it changes under the paging.
        for user in known:
            subject = user.profile.subject
            if subject not in listed and not user.disabled and (found := await api.one(subject)):
                listed[subject] = found
    await to_thread(_apply, repository, settings, known, listed)


def _apply(repository: Repository, settings: OpenId, known: list[User], listed: dict[str, _Listed]) -> None:
    active = {subject for subject, each in listed.items() if each.enabled}
    identities.shut_out(repository, [user.id for user in known if user.profile.subject not in active])
    for user in known:
        present = user.profile.subject in listed
        if user.departed if present else not user.disabled:
            identities.set_present(repository, user.id, present)
    stored = {Identity(p.subject, p.username, p.name, p.email) for p in (user.profile for user in known)}
    for each in listed.values():
        try:
            if each.identity not in stored:
                identities.recognise(repository, each.identity, settings.welcome)
        except Forbidden:
            logger.warning("A user of the identity provider was left out: their id cannot be used here.")
