"""Who a credential belongs to, with the log's head: all that a request starts from, in one look-up."""

from typing import NamedTuple

import msgspec

from domain.things import User
from eventstore.database import Sql
from eventstore.outside.credentials import LIVE_TOKEN
from projections.catalog.reader import HEAD
from projections.catalog.tables import OPEN

_user = msgspec.json.Decoder(User).decode
_HOLDER = f"JOIN users ON users.id = holder AND until = {OPEN}"


class ByToken(NamedTuple):
    head: int
    user: User
    read_only: bool
    #: Its last use was noted more than a minute ago.
    stale: bool


class ByLogin(NamedTuple):
    head: int
    user: User
    #: The identity provider's tokens.
    sealed: bytes | None
    renewal_due: bool
    #: Seconds since its last use was noted.
    idle: float


def by_token(sql: Sql, hash: str) -> ByToken | None:
    query = f"""SELECT ({HEAD}), state, read_only, used IS NULL OR used < now() - interval '1 minute'
                FROM tokens {_HOLDER} WHERE hash = %(hash)s AND {LIVE_TOKEN}"""
    for head, state, *rest in sql.rows(query, {"hash": hash}):
        return ByToken(head, _user(state), *rest)
    return None


def by_login(sql: Sql, hash: str) -> ByLogin | None:
    query = f"""SELECT ({HEAD}), state, sealed, (renew <= now()) IS TRUE, date_part('epoch', now() - used)
                FROM logins {_HOLDER} WHERE hash = %(hash)s AND expires > now()"""
    for head, state, *rest in sql.rows(query, {"hash": hash}):
        return ByLogin(head, _user(state), *rest)
    return None


def by_username(sql: Sql, username: str) -> tuple[int, User, str] | None:
    """A local user, with their password's hash."""
    query = f"""SELECT ({HEAD}), state, (SELECT hash FROM passwords WHERE id = users.id)
                FROM users WHERE login = %(login)s AND until = {OPEN}"""
    for head, state, hash in sql.rows(query, {"login": username.casefold()}):
        if hash:
            return head, _user(state), hash
    return None


def by_subject(sql: Sql, subject: str) -> tuple[int, User] | None:
    query = f"SELECT ({HEAD}), state FROM users WHERE subject = %(subject)s AND until = {OPEN}"
    return next(((head, _user(state)) for head, state in sql.rows(query, {"subject": subject})), None)
