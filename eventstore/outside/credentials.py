"""Logins and personal tokens. Each is stored under the hash of its secret, never the secret itself."""

from datetime import datetime

from msgspec import Struct

from domain.things import Id
from eventstore.database import Sql

LIVE_TOKEN = "(expires IS NULL OR expires > now())"


class Token(Struct, frozen=True, rename="camel"):
    id: Id
    name: str
    read_only: bool
    created: datetime
    expires: datetime | None
    last_used: datetime | None = None


def add_token(sql: Sql, hash: str, holder: Id, token: Token) -> None:
    sql.execute(
        """INSERT INTO tokens (hash, holder, id, name, read_only, created, expires)
           VALUES (%(hash)s, %(holder)s, %(id)s, %(name)s, %(read_only)s, %(created)s, %(expires)s)""",
        {"hash": hash, "holder": holder, **{name: getattr(token, name) for name in token.__struct_fields__}},
    )


def tokens_of(sql: Sql, holder: Id) -> list[Token]:
    query = f"""SELECT id, name, read_only, created, expires, used FROM tokens
                WHERE holder = %(holder)s AND {LIVE_TOKEN} ORDER BY created, id"""
    return [Token(*row) for row in sql.rows(query, {"holder": holder})]


def note_token_use(sql: Sql, hash: str) -> None:
    sql.execute("UPDATE tokens SET used = now() WHERE hash = %(hash)s", {"hash": hash})


def revoke_token(sql: Sql, holder: Id, id: Id) -> bool:
    query = "DELETE FROM tokens WHERE holder = %(holder)s AND id = %(id)s RETURNING id"
    return bool(sql.rows(query, {"holder": holder, "id": id}))


def add_login(sql: Sql, hash: str, holder: Id, lifetime: int, idle: int) -> None:
    sql.execute(
        """INSERT INTO logins (hash, holder, ends, expires) VALUES (
               %(hash)s, %(holder)s, now() + make_interval(secs => %(lifetime)s),
               now() + make_interval(secs => least(%(lifetime)s, %(idle)s)))""",
        {"hash": hash, "holder": holder, "lifetime": lifetime, "idle": idle},
    )


def prolong_login(sql: Sql, hash: str, idle: int) -> None:
    sql.execute(
        """UPDATE logins SET used = now(), expires = least(ends, now() + make_interval(secs => %(idle)s))
           WHERE hash = %(hash)s""",
        {"hash": hash, "idle": idle},
    )


def claim_renewal(sql: Sql, hash: str, seconds: int) -> bool:
    """A refresh token may be good for one use only, so one request at a time may spend it."""
    query = """UPDATE logins SET claimed = now() + make_interval(secs => %(seconds)s)
               WHERE hash = %(hash)s AND renew <= now() AND (claimed IS NULL OR claimed < now())
               RETURNING hash"""
    return bool(sql.rows(query, {"hash": hash, "seconds": seconds}))


def store_grant(sql: Sql, hash: str, sealed: bytes, renew_in: float | None) -> None:
    sql.execute(
        """UPDATE logins SET sealed = %(sealed)s, claimed = NULL,
           renew = now() + make_interval(secs => %(seconds)s::float8) WHERE hash = %(hash)s""",
        {"hash": hash, "sealed": sealed, "seconds": renew_in},
    )


def end_login(sql: Sql, hash: str) -> bytes | None:
    """Returns the provider's tokens, still sealed."""
    ended = sql.rows("DELETE FROM logins WHERE hash = %(hash)s RETURNING sealed", {"hash": hash})
    return ended[0][0] if ended else None


def end_logins(sql: Sql, holder: Id, *, but: str = "") -> None:
    sql.execute("DELETE FROM logins WHERE holder = %(id)s AND hash <> %(but)s", {"id": holder, "but": but})


def end_all(sql: Sql, holder: Id) -> None:
    end_logins(sql, holder)
    sql.execute("DELETE FROM tokens WHERE holder = %(holder)s", {"holder": holder})


def holds(sql: Sql, hash: str) -> bool:
    query = f"""SELECT FROM tokens WHERE hash = %(hash)s AND {LIVE_TOKEN}
                UNION ALL SELECT FROM logins WHERE hash = %(hash)s AND expires > now()"""
    return bool(sql.rows(query, {"hash": hash}))


def add_attempt(sql: Sql, hash: str, target: str, seconds: int) -> None:
    """A browser has been sent to the identity provider."""
    sql.execute(
        """INSERT INTO login_attempts
           VALUES (%(hash)s, %(target)s, now() + make_interval(secs => %(seconds)s))""",
        {"hash": hash, "target": target, "seconds": seconds},
    )


def take_attempt(sql: Sql, hash: str) -> str | None:
    query = "DELETE FROM login_attempts WHERE hash = %(hash)s AND expires > now() RETURNING target"
    return next((target for (target,) in sql.rows(query, {"hash": hash})), None)


def redirect_attempts(sql: Sql, target: str) -> None:
    """Forget which pages those who are signing in had asked for."""
    sql.execute("UPDATE login_attempts SET target = %(target)s", {"target": target})


def drop_expired(sql: Sql) -> None:
    for table in ("tokens", "logins", "login_attempts"):
        sql.execute(f"DELETE FROM {table} WHERE expires < now()")
