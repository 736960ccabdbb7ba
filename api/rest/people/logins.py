"""Signing in and out, and changing one's password."""

from asyncio import to_thread
from contextlib import suppress
from typing import cast

from litestar import get, post, route
from litestar.types import ASGIApp
from msgspec import Struct

from api.auth.gate import Gate
from api.http.errors import HttpError
from api.http.replies import Reply
from api.http.requests import Request, form_fields
from api.rest import documents
from api.service.people import accounts
from api.service.people.tokens import hashed
from api.service.visit import Visit
from api.web.frame import entrance
from domain.errors import Forbidden, NotFound, Unavailable

_FORM_BYTES = 16_384


class PasswordChange(Struct, rename="camel"):
    current_password: str
    new_password: str


@get("/login")
async def begin_login(call: Request, gate: Gate) -> ASGIApp:
    target = gate.own_path(call.query.get("redirectUrl", ""))
    if gate.code_flow and not (gate.rules.local_accounts and "local" in call.query):
        return cast(ASGIApp, await gate.code_flow.begin(call, target))
    return cast(ASGIApp, entrance.sign_in(call, gate.prefix, target))


@post("/login")
async def log_in(call: Request, gate: Gate) -> ASGIApp:
    if not gate.rules.local_accounts:
        raise Forbidden("Local accounts are switched off.")
    form = form_fields(await call.read(_FORM_BYTES, "the sign-in form"))
    username, target = form.get("username", "").strip(), gate.own_path(form.get("redirectUrl", ""))
    visit = await gate.by_password(call, username, form.get("password", ""), local_only=True)
    if visit is None or not gate.lets_in(visit):
        alert = "The username or password is wrong."
        return cast(
            ASGIApp, entrance.sign_in(call, gate.prefix, target, username=username, status=401, alert=alert)
        )
    return cast(ASGIApp, Reply(303, {"location": target, **await gate.logins.begin(call, visit.user.id)}))


@get("/authorize")
async def finish_login(call: Request, gate: Gate) -> ASGIApp:
    if gate.code_flow is None:
        raise NotFound("No identity provider is configured.")
    if again := await gate.code_flow.begin_again(call):
        return cast(ASGIApp, again)
    visit, grant, target = await gate.code_flow.finish(call)
    if visit is None or not gate.lets_in(visit):
        raise HttpError(401, "Your account at the identity provider gives no access here.")
    cookie = await gate.logins.begin(call, visit.user.id, grant)
    return cast(ASGIApp, Reply(303, {"location": target, **cookie}))


@route("/logout", http_method=["GET", "POST"])
async def log_out(call: Request, gate: Gate) -> ASGIApp:
    if gate.sites.is_foreign(call):
        return cast(ASGIApp, entrance.sign_out(call, gate.prefix))
    grant, location = await gate.logins.end(call), None
    if grant and gate.code_flow:
        with suppress(Unavailable):
            location = await gate.code_flow.logout_url(grant)
    headers = {"location": location or f"{gate.prefix}/login", **gate.logins.cookie.clear()}
    return cast(ASGIApp, Reply(303, headers))


@post("/api/users/current/logout", status_code=200)
async def end_login(call: Request, gate: Gate) -> ASGIApp:
    await gate.logins.end(call)
    return cast(ASGIApp, Reply(204, gate.logins.cookie.clear()))


@post("/api/users/current/password", status_code=204)
async def change_password(call: Request, visit: Visit, gate: Gate) -> None:
    change = await documents.received(call, visit, PasswordChange)
    accounts.require_local(visit.user)
    username = visit.user.profile.username
    if not await gate.by_password(call, username, change.current_password, local_only=True):
        raise Forbidden("Access denied: the current password is wrong.")
    login = hashed(gate.logins.cookie.read(call) or "")
    await to_thread(accounts.change_password, visit, change.new_password, login)


ROUTES = [begin_login, log_in, finish_login, log_out, end_login, change_password]
