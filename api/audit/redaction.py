"""Taking an erased thing's names out of the audit log. The lines stay."""

import hashlib
import os
import secrets
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, partial
from pathlib import Path
from urllib.parse import unquote

import msgspec
from msgspec import Struct

from api.audit.files import locked
from api.service.history.erasing import Traces
from domain import names
from domain.errors import Invalid
from domain.iris import WEBDAV
from eventstore.blobs import sync

_MASK = "(erased)"
_PATHS = ("path", "destination", "files")
_NAMING_USERS = ("user_id", "affected_user", "principal", "iri")


class Clues(Struct, frozen=True):
    """Salted hashes of what to look for, so that they can wait in the database for another machine."""

    salt: bytes
    iris: set[bytes]
    paths: set[bytes]
    names: set[bytes]
    #: An identity provider's id for a user gives way to ours, as it does in their IRI.
    ids: dict[bytes, str]


def _hashed(salt: bytes, text: str) -> bytes:
    return hashlib.blake2b(text.encode(errors="surrogatepass"), digest_size=16, key=salt).digest()


def clues_to(traces: Traces) -> Clues:
    salt = secrets.token_bytes(16)
    return Clues(
        salt,
        {_hashed(salt, iri) for iri in traces.iris},
        {_hashed(salt, "/".join(path)) for path in traces.paths},
        {_hashed(salt, text) for _, each in traces.profiles for text in (each.username, each.email) if text},
        {_hashed(salt, profile.subject): id for id, profile in traces.profiles},
    )


class _Redactor:
    def __init__(self, clues: Clues) -> None:
        self._clues, self._ids = clues, clues.ids
        self._hash = lru_cache(10_000)(partial(_hashed, clues.salt))

    def line(self, line: bytes) -> bytes:
        try:
            entry = msgspec.json.decode(line)
        except (msgspec.DecodeError, UnicodeDecodeError):
            return line
        fields = {name: self._value(name, value) for name, value in entry["mdc"].items()}
        if fields.get("store") == "extra-storage" and fields["user_id"] in self._ids.values():
            fields["path"] = _MASK
        return line if fields == entry["mdc"] else msgspec.json.encode(entry | {"mdc": fields}) + b"\n"

    def _value(self, name: str, value: str) -> str:
        if name in _PATHS:
            return " ".join(_MASK if self._is_erased(path) else path for path in value.split(" "))
        if name == "iri" and (
            self._hash(value) in self._clues.iris or self._is_erased(value.partition(WEBDAV)[2])
        ):
            return _MASK
        if name in ("user_name", "user_email", "affected_user") and self._hash(value) in self._clues.names:
            return _MASK
        if name == "user_id":
            return self._ids.get(self._hash(value), value)
        if name not in _NAMING_USERS:
            return value
        base, slash, last = value.rpartition("/")
        return base + slash + self._ids.get(self._hash(unquote(last)), last)

    def _is_erased(self, path: str) -> bool:
        try:
            parts = names.path_of(map(unquote, path.split("/")))
        except Invalid:
            return False
        return any(self._hash("/".join(parts[: end + 1])) in self._clues.paths for end in range(len(parts)))


def redact(folder: Path, clues: Clues, *, only_recent: bool = False) -> None:
    change = _Redactor(clues).line
    # Today's file first: it may be rotated meanwhile, and is then met again under its new name.
    _rewrite(folder / "audit.log", change)
    for path in sorted(folder.glob("audit.*.log"))[-1 if only_recent else 0 :]:
        _rewrite(path, change)


def _rewrite(path: Path, change: Callable[[bytes], bytes]) -> None:
    """Requests wait for the lock, so it is held only for the lines that came meanwhile."""
    draft = path.with_name("redacting")
    with suppress(FileNotFoundError), path.open("rb") as source, draft.open("wb") as target:
        with locked(path.parent):
            end = path.stat().st_size
        while source.tell() < end and (line := source.readline()):
            target.write(change(line))
        target.flush()
        sync(draft)
        with locked(path.parent):
            if os.path.samestat(os.fstat(source.fileno()), path.stat()):
                target.writelines(map(change, source))
                target.flush()
                sync(draft)
                draft.replace(path)
    draft.unlink(missing_ok=True)
