"""From settings to the rules for signing in."""

import re
from ipaddress import ip_address, ip_network
from urllib.parse import urlsplit

from api.auth.rules import OpenId, Rules
from domain.decisions.identities import Welcome
from domain.errors import CannotRun
from domain.things import Role
from ops.settings import Settings

_ORIGIN = re.compile(r"https?://([a-z0-9.-]+|\[[0-9a-f:]+\])(:\d+)?")
_ROLES = {role.value: role for role in Role if role is not Role.SUPERADMIN} | {"admin": Role.ADMIN}


def _items(text: str) -> list[str]:
    return text.replace(",", " ").split()


def rules(settings: Settings) -> Rules:
    origins = frozenset(origin.lower().rstrip("/") for origin in _items(settings.cors_origins))
    for origin in origins:
        if not _ORIGIN.fullmatch(origin):
            raise CannotRun(f"--cors-origins takes origins such as https://app.example.org, not {origin!r}.")
    return Rules(
        settings.local_accounts, _openid(settings), settings.login_lifetime, settings.login_idle, origins
    )


def trusted_proxies(settings: Settings) -> list[str]:
    try:
        return [str(ip_network(each)) for each in _items(settings.trusted_proxies)]
    except ValueError as error:
        raise CannotRun(f"--trusted-proxies takes addresses and networks: {error}.") from None


def _openid(settings: Settings) -> OpenId | None:
    welcome, issuer = _welcome(settings), settings.oidc_issuer
    if not issuer:
        if not settings.local_accounts or settings.oidc_password_grant or settings.keycloak_sync:
            raise CannotRun(
                "--no-local-accounts, --oidc-password-grant and --keycloak-sync need --oidc-issuer."
            )
        return None
    if not settings.oidc_client_id:
        raise CannotRun("--oidc-issuer needs --oidc-client-id.")
    if not issuer.startswith("https:") and not _is_loopback(urlsplit(issuer).hostname or ""):
        raise CannotRun(
            "--oidc-issuer must be https. For plain http inside a network, add --oidc-backend-url."
        )
    if "openid" not in settings.oidc_scope.split():
        raise CannotRun("--oidc-scope must include openid.")
    backend = (settings.oidc_backend_url or issuer).rstrip("/")
    if settings.keycloak_sync and not ("/realms/" in backend and settings.oidc_client_secret):
        raise CannotRun(
            "--keycloak-sync needs --oidc-client-secret, and an issuer that ends in /realms/NAME."
        )
    return OpenId(
        issuer,
        backend,
        settings.oidc_client_id,
        settings.oidc_client_secret,
        settings.oidc_scope,
        frozenset([settings.oidc_client_id, *_items(settings.oidc_accepted_clients)]),
        settings.oidc_required_authority,
        settings.oidc_password_grant,
        welcome,
    )


def _welcome(settings: Settings) -> Welcome:
    names = [name for name in _items(settings.default_roles) if name != "none"]
    if unknown := set(names) - set(_ROLES):
        raise CannotRun(f"--default-roles: {min(unknown)!r} is not one of {', '.join(_ROLES)}, or none.")
    return Welcome(tuple(_ROLES[name] for name in names), settings.superadmin)


def _is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
