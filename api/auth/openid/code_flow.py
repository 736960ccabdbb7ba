"""Sending a browser to the provider and taking it back: the authorization code flow, with PKCE."""

import hmac
from asyncio import to_thread
from base64 import urlsafe_b64encode
from hashlib import sha256

from api.auth.cookies import Cookie, new_secret
from api.auth.openid.claims import NONCE_PREFIX
from api.auth.openid.outsiders import Outsiders
from api.auth.openid.provider import Grant, with_query
from api.http.errors import HttpError
from api.http.replies import Reply
from api.http.requests import Request
from api.service.people.tokens import hashed
from api.service.repository import Repository
from api.service.visit import Visit
from domain.errors import Forbidden, Invalid
from eventstore.outside import credentials

_ATTEMPT_SECONDS = 1800


class CodeFlow:
    """An attempt's secrets derive from its state and a cookie, so only its own browser can end it."""

    def __init__(self, repository: Repository, outsiders: Outsiders) -> None:
        self._database = repository.database
        self._outsiders = outsiders
        self._home = f"{repository.iris.public_url}/"
        self._callback = f"{self._home}authorize"
        self._cookie = Cookie("fairkeep-browser", self._home)

    async def begin(self, request: Request, target: str) -> Reply:
        endpoints, settings = await self._outsiders.provider.endpoints(), self._outsiders.settings
        browser, state = self._cookie.read(request) or new_secret(), new_secret()
        await to_thread(
            credentials.add_attempt, self._database, hashed(f"{browser} {state}"), target, _ATTEMPT_SECONDS
        )
        verifier, nonce = _secrets(browser, state)
        location = with_query(
            endpoints.authorization_endpoint,
            response_type="code",
            client_id=settings.client_id,
            scope=settings.scope,
            redirect_uri=self._callback,
            state=state,
            nonce=nonce,
            code_challenge=urlsafe_b64encode(sha256(verifier.encode()).digest()).decode().rstrip("="),
            code_challenge_method="S256",
        )
        return Reply(303, {"location": location, **self._cookie.set(browser)})

    async def begin_again(self, request: Request) -> Reply | None:
        """Keycloak asks for this when its page was left open, and the user has signed in on another."""
        if request.query.get("error_description") != "authentication_expired":
            return None
        return await self.begin(request, await self._take_target(request) or self._home)

    async def _take_target(self, request: Request) -> str | None:
        attempt = hashed(f"{self._cookie.read(request)} {request.query.get('state')}")
        return await to_thread(credentials.take_attempt, self._database, attempt)

    async def finish(self, request: Request) -> tuple[Visit | None, Grant, str]:
        """Returns, last, where the user wanted to go."""
        browser, state, code = self._cookie.read(request), *map(request.query.get, ("state", "code"))
        if "error" in request.query:
            raise Forbidden("The identity provider did not sign you in.")
        if not (state and code):
            raise Invalid("The parameters state and code are needed.")
        target = await self._take_target(request)
        if not (browser and target):
            raise HttpError(401, "This sign-in is over, or began in another browser. Sign in again.")
        verifier, nonce = _secrets(browser, state)
        grant = await self._outsiders.provider.grant(
            "authorization_code", code=code, redirect_uri=self._callback, code_verifier=verifier
        )
        if grant is None:
            raise Forbidden("The identity provider did not accept the code. Sign in again.")
        claims = await self._outsiders.verifier.of_grant(grant, nonce)
        if claims is None:
            return None, grant, target
        await self._outsiders.recognise(claims)
        return await self._outsiders.visit(claims.sub, grant.access_token), grant, target

    async def logout_url(self, grant: Grant) -> str | None:
        endpoint = (await self._outsiders.provider.endpoints()).end_session_endpoint
        return endpoint and with_query(
            endpoint,
            post_logout_redirect_uri=self._home,
            id_token_hint=grant.id_token or "",
            client_id=self._outsiders.settings.client_id,
        )


def _secrets(browser: str, state: str) -> tuple[str, str]:
    """The PKCE verifier and the nonce."""
    derived = hmac.digest(browser.encode(), state.encode(), "sha512").hex()
    return derived[:64], NONCE_PREFIX + derived[64:]
