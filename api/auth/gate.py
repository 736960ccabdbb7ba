"""Which credential a request carries, and who that makes its sender."""

import re
from asyncio import to_thread
from urllib.parse import quote, urlsplit

from api.auth.basic import username_and_password
from api.auth.logins import Logins
from api.auth.openid.code_flow import CodeFlow
from api.auth.openid.outsiders import Outsiders
from api.auth.openid.provider import with_query
from api.auth.rules import Rules
from api.auth.sites import Sites
from api.auth.throttle import Throttle, machine_of
from api.http.errors import HttpError
from api.http.requests import Request
from api.service.people import tokens
from api.service.people.accounts import Doorkeeper
from api.service.repository import Repository
from api.service.visit import Visit

#: Browsers read `//host` and `/\host` as another site, and drop tabs and newlines first.
_OWN_PATH = re.compile(r"/(?!/)[!-\[\]-~]{0,2000}")


class Gate:
    def __init__(self, repository: Repository, rules: Rules) -> None:
        self._repository = repository
        self._doorkeeper = Doorkeeper(repository)
        self._throttle = Throttle()
        self._outsiders = Outsiders(repository, rules.openid) if rules.openid else None
        self.rules = rules
        self.public_url = repository.iris.public_url
        #: What a proxy puts before our paths.
        self.prefix = urlsplit(self.public_url).path
        self.sites = Sites(self.public_url, rules.origins)
        self.logins = Logins(repository, rules, self._outsiders)
        self.code_flow = CodeFlow(repository, self._outsiders) if self._outsiders else None

    async def admit(self, request: Request) -> Visit:
        """A header wins over the cookie, so that a script is who it says it is, or no one."""
        visit, cookie = None, self.logins.cookie.read(request)
        if header := request.headers.get("authorization"):
            visit = await self._by_header(request, header)
        elif cookie:
            self.sites.require_provenance(request)
            # An open page asks for the status all day, which must not keep an idle login alive.
            visit = await self.logins.admit(cookie, active=request.raw_path.rstrip("/") != "/api/status")
        if visit is None or not self.lets_in(visit):
            raise self._refusal(request, bool(header), bool(cookie))
        visit.show_deleted = request.headers.get("show-deleted", "").lower() == "on"
        return visit

    def headers(
        self, request: Request, status: int, present: list[tuple[bytes, bytes]]
    ) -> list[tuple[bytes, bytes]]:
        """To add to a reply's."""
        added = self.sites.headers(request, present)
        if status == 401:
            added += [(b"www-authenticate", b"Bearer"), (b"x-login-path", f"{self.prefix}/login".encode())]
        if request.raw_path.startswith(("/api/tokens", "/login", "/logout", "/authorize")):
            added.append((b"cache-control", b"no-store"))
        return added

    def login_url(self, request: Request) -> str:
        """Leads back to the page that was asked for, or to the one whose form was sent."""
        if request.method == "GET":
            target = self.prefix + quote(request.target, safe="/?&=%+,;:@")
        else:
            referer = request.headers.get("referer", "")
            target = self.own_path(referer.replace(f"{request.headers.get('origin')}/", "/", 1))
        return with_query(f"{self.prefix}/login", redirectUrl=target)

    def own_path(self, wanted: str) -> str:
        """Where to send a browser that wants to go there: the home page, unless it is on this site."""
        if wanted.startswith(f"{self.public_url}/"):
            wanted = self.prefix + wanted.removeprefix(self.public_url)
        return wanted if _OWN_PATH.fullmatch(wanted) else f"{self.prefix}/"

    def lets_in(self, visit: Visit) -> bool:
        user = visit.user
        return not user.disabled and (self.rules.local_accounts if user.local else bool(self._outsiders))

    async def by_password(
        self, request: Request, username: str, password: str, *, local_only: bool = False
    ) -> Visit | None:
        """A local account's password is never shown to the provider."""
        if not (password and username and username.isprintable()):
            return None
        outsiders, throttle, keeper = self._outsiders, self._throttle, self._doorkeeper
        if local_only or not (outsiders and outsiders.settings.password_grant):
            outsiders = None
        # Only those whom no local account stood for are remembered here.
        trust = outsiders.remembered(username, password) if outsiders else None
        if outsiders and trust and throttle.is_calm(username, request.address):
            return await outsiders.admit(trust)
        account = await keeper.find(username) if self.rules.local_accounts else None
        if outsiders and account is None:
            trust = await throttle.attempt(
                username, request.address, lambda: outsiders.check(username, password)
            )
            return await outsiders.admit(trust) if trust else None
        source = machine_of(request.address)
        if throttle.is_calm(username, request.address) and (visit := keeper.recall(account, password)):
            return visit
        return await throttle.attempt(
            username, request.address, lambda: keeper.check(account, password, source)
        )

    async def _by_header(self, request: Request, header: str) -> Visit | None:
        scheme, _, secret = header.partition(" ")
        scheme, secret, username = scheme.lower(), secret.strip(), ""
        if scheme == "basic" and (pair := username_and_password(secret)):
            username, secret = pair
        elif scheme != "bearer":
            return None
        if tokens.SHAPE.fullmatch(secret):
            return await to_thread(tokens.admit, self._repository, secret)
        if scheme == "basic":
            return await self.by_password(request, username, secret)
        return await self._outsiders.by_token(secret) if self._outsiders else None

    def _refusal(self, request: Request, by_header: bool, by_cookie: bool) -> HttpError:
        scripted = request.headers.get("x-requested-with") == "XMLHttpRequest"
        browsing = request.method in ("GET", "POST") and "text/html" in request.headers.get("accept", "")
        if browsing and not (scripted or by_header or f"{request.raw_path}/".startswith("/api/")):
            status = 302 if request.method == "GET" else 303
            return HttpError(status, "Sign in first.", {"location": self.login_url(request)})
        # Without the Basic challenge, a browser does not put its password box over a page that has its own.
        quiet = scripted or (by_cookie and not by_header)
        challenge = {} if quiet else {"www-authenticate": 'Basic realm="Fairkeep", charset="UTF-8"'}
        wrong = "The username, password or token is wrong, or no longer valid."
        return HttpError(401, wrong if by_header else "Sign in first.", challenge)
