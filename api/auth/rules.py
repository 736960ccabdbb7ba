"""What the operator has decided about signing in."""

from msgspec import Struct

from domain.decisions.identities import Welcome


class OpenId(Struct, frozen=True):
    issuer: str
    #: The issuer, as this server reaches it.
    backend_url: str
    client_id: str
    client_secret: str
    scope: str
    #: Whose tokens are taken, our own client's included.
    clients: frozenset[str]
    required_authority: str
    password_grant: bool
    welcome: Welcome

    def __repr__(self) -> str:
        return f"OpenId({self.issuer!r})"


class Rules(Struct, frozen=True):
    local_accounts: bool
    openid: OpenId | None
    login_seconds: int
    idle_seconds: int
    #: Other sites whose pages may call the API.
    origins: frozenset[str]
