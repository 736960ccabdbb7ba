"""Local accounts."""

import asyncio
import hmac
import secrets
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from api.service.repository import Repository, Visit, Write
from domain.decisions import users
from domain.errors import Invalid
from domain.things import Role
from eventstore.outside import passwords
from projections.catalog.reader import account

#: How long a verified password is taken on trust.
_TRUST_SECONDS = 300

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


def set_password(repository: Repository, username: str, password: str) -> None:
    hash = _hashed(password)
    repository.write(lambda write: passwords.store(write.sql, users.named(write.catalog, username).id, hash))


def set_disabled(repository: Repository, username: str, disabled: bool) -> None:
    repository.write(lambda write: write.commit(users.set_disabled(write.catalog, username, disabled)))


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

    async def admit(self, username: str, password: bytes) -> Visit | None:
        run = asyncio.get_running_loop().run_in_executor
        found = (
            await run(None, account, self._repository.database, username) if username.isprintable() else None
        )
        if found is None:
            await run(self._hashing, lambda: self._verify(self._decoy, password))
            return None
        head, user, hash = found
        right = self._is_trusted(hash, password) or await run(self._hashing, self._verify, hash, password)
        return Visit(self._repository, user, head) if right and not user.disabled else None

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
