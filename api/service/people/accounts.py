"""Local accounts."""

import asyncio
import hmac
import secrets
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from weakref import WeakValueDictionary

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from api.service.repository import Repository, Write
from api.service.visit import Visit
from domain.decisions import users
from domain.errors import Invalid
from domain.things import Role, User
from eventstore.outside import credentials, passwords
from projections.catalog import callers

#: How long a verified password is taken on trust.
_TRUST_SECONDS = 300
_SHORTEST = 8

#: The log's head, a local user, and their password's hash.
Account = tuple[int, User, str]

_hasher = PasswordHasher()


def _hashed(password: str) -> str:
    if not password:
        raise Invalid("The password is empty.")
    return _hasher.hash(password.encode(errors="surrogateescape"))


def add(
    repository: Repository,
    username: str,
    password: str,
    roles: Iterable[Role],
    *,
    name: str | None = None,
    email: str | None = None,
) -> None:
    hash, wanted = _hashed(password), tuple(roles)

    def work(write: Write) -> None:
        events = users.add_local(write.catalog, username, name, email, wanted)
        write.commit(events)
        passwords.store(write.sql, events[0].id, hash)

    repository.write(work)


def require_local(user: User) -> None:
    if not user.local:
        raise Invalid(f"The password of {user.profile.username} is kept by the identity provider.")


def set_password(repository: Repository, username: str, password: str) -> None:
    hash = _hashed(password)

    def work(write: Write) -> None:
        user = users.named(write.catalog, username)
        require_local(user)
        passwords.store(write.sql, user.id, hash)
        credentials.end_logins(write.sql, user.id)

    repository.write(work)


def change_password(visit: Visit, password: str, own_login: str) -> None:
    """Ends the user's other logins."""
    if len(password) < _SHORTEST:
        raise Invalid(f"The new password needs at least {_SHORTEST} characters.")
    hash = _hashed(password)

    def work(write: Write) -> None:
        passwords.store(write.sql, visit.user_in(write.catalog).id, hash)
        credentials.end_logins(write.sql, visit.user.id, but=own_login)

    visit.write(work)


def set_disabled(repository: Repository, username: str, disabled: bool) -> None:
    def work(write: Write) -> None:
        write.commit(users.set_disabled(write.catalog, username, disabled))
        if disabled:
            credentials.end_all(write.sql, users.named(write.catalog, username).id)

    repository.write(work)


class Doorkeeper:
    """Checks passwords. WebDAV clients send theirs with every request, so a right one is remembered.

    What is remembered is tied to the stored hash, and the account is read each time: a new password or a
    disabled account counts at once, in every worker.
    """

    def __init__(self, repository: Repository) -> None:
        self._repository = repository
        self._secret = secrets.token_bytes(32)
        self._trusted: dict[str, tuple[bytes, float]] = {}
        # A check takes 64 MiB. In a thread of their own, wrong passwords cannot hold up other requests.
        self._hashing = ThreadPoolExecutor(1, "passwords")
        self._queues: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()

    async def find(self, username: str) -> Account | None:
        return await asyncio.to_thread(callers.by_username, self._repository.database, username)

    def recall(self, found: Account | None, password: str) -> Visit | None:
        """For a password that was right a moment ago."""
        return self._visit(found) if found and self._is_trusted(found[2], password.encode()) else None

    async def check(self, found: Account | None, password: str, source: str) -> Visit | None:
        """A source has one check waiting at a time, so its flood of names holds up only itself."""

        def verify() -> bool:
            return self._verify(found[2] if found else self._decoy, password.encode())

        queue = self._queues.setdefault(source, asyncio.Lock())
        async with queue:
            right = await asyncio.get_running_loop().run_in_executor(self._hashing, verify)
        return self._visit(found) if found and right else None

    def _visit(self, found: Account) -> Visit | None:
        head, user, hash = found
        if user.disabled:
            return None

        def still_admitted() -> bool:
            now = callers.by_username(self._repository.database, user.profile.username)
            return now is not None and now[2] == hash

        visit = Visit(self._repository, user, head)
        visit.still_admitted = still_admitted
        return visit

    @cached_property
    def _decoy(self) -> str:
        """So that an unknown name takes as long to refuse as a wrong password."""
        return _hasher.hash(secrets.token_bytes(16))

    def _verify(self, hash: str, password: bytes) -> bool:
        if self._is_trusted(hash, password):
            return True
        try:
            _hasher.verify(hash, password)
        except (VerificationError, InvalidHashError):
            return False
        now = time.monotonic()
        self._trusted = {key: trust for key, trust in self._trusted.items() if trust[1] > now}
        self._trusted[hash] = (self._proof(password), now + _TRUST_SECONDS)
        return True

    def _is_trusted(self, hash: str, password: bytes) -> bool:
        known, until = self._trusted.get(hash, (b"", 0.0))
        return time.monotonic() < until and hmac.compare_digest(known, self._proof(password))

    def _proof(self, password: bytes) -> bytes:
        return hmac.digest(self._secret, password, "sha256")
