"""Personal tokens, for programs that cannot do single sign-on."""

import re
import secrets
from datetime import timedelta
from hashlib import sha256

from api.service.repository import Repository, Write
from api.service.visit import Visit
from domain import names
from domain.errors import Conflict, Forbidden, Invalid, NotFound
from domain.things import new_id
from eventstore.outside import credentials
from eventstore.outside.credentials import Token
from projections.catalog import callers
from projections.catalog.reader import is_id

SHAPE = re.compile(r"fk_[0-9a-f]{64}")

_MOST = 100
_MOST_DAYS = 3650


def hashed(secret: str) -> str:
    """A secret of 256 random bits needs no salt and no slow hash."""
    return sha256(secret.encode(errors="replace")).hexdigest()


def create(visit: Visit, name: str, days: int | None, read_only: bool) -> tuple[Token, str]:
    if visit.by_personal_token:
        # Or a stolen token could outlive its revocation.
        raise Forbidden("Access denied: a personal token cannot make another. Sign in another way.")
    name, secret = names.check_text(name, "token's name"), f"fk_{secrets.token_hex(32)}"
    if days is not None and not 1 <= days <= _MOST_DAYS:
        raise Invalid(f"expiresInDays must be from 1 to {_MOST_DAYS}, or left out.")

    def work(write: Write) -> Token:
        holder = visit.user_in(write.catalog).id
        if len(credentials.tokens_of(write.sql, holder)) >= _MOST:
            raise Conflict(f"You have {_MOST} tokens already. Revoke one first.")
        token = Token(new_id(), name, read_only, write.now, write.now + timedelta(days) if days else None)
        credentials.add_token(write.sql, hashed(secret), holder, token)
        return token

    return visit.write(work), secret


def own(visit: Visit) -> list[Token]:
    return credentials.tokens_of(visit.repository.database, visit.user.id)


def revoke(visit: Visit, id: str) -> None:
    if not (is_id(id) and credentials.revoke_token(visit.repository.database, visit.user.id, id)):
        raise NotFound("You have no token with this id.")


def admit(repository: Repository, secret: str) -> Visit | None:
    hash, database = hashed(secret), repository.database
    found = callers.by_token(database, hash)
    if found is None:
        return None
    if found.stale:
        credentials.note_token_use(database, hash)
    visit = Visit(repository, found.user, found.head)
    visit.read_only, visit.by_personal_token = found.read_only, True
    visit.still_admitted = lambda: credentials.holds(database, hash)
    return visit
