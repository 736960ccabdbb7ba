"""The backup's folder. Its manifest is replaced last and at once, and only what that lists counts."""

import fcntl
import hashlib
import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import msgspec
from msgspec import Raw, Struct

from domain.errors import CannotRun
from domain.things import Id
from eventstore.blobs import Blobs, sync

FORMAT = 1
_OWN = {"manifest.json", "manifest.new", "lock", "log", "blobs", "lost+found"}


class Segment(Struct, frozen=True, rename="camel"):
    """A file of records, one to a line."""

    file: str
    first: int
    last: int
    last_hash: str
    sha256: str


class Manifest(Struct, frozen=True):
    format: int
    time: datetime
    segments: list[Segment]
    #: Argon2 hashes, by user.
    passwords: dict[Id, str]
    #: The keys of erased blobs that may not have been deleted yet.
    doomed: list[str]

    @property
    def position(self) -> int:
        return self.segments[-1].last


class _Sealed(Struct):
    sha256: str
    manifest: Raw


class BackupFolder:
    def __init__(self, path: Path) -> None:
        self.path = path.expanduser().resolve()
        self.blobs = Blobs(self.path / "blobs")
        self._manifest = self.path / "manifest.json"
        self._log = self.path / "log"

    def damage(self, file: Path | str, fault: str) -> CannotRun:
        return CannotRun(f"The backup is damaged: {self.path / file} {fault}.")

    def prepare(self) -> None:
        # Without its parents, so that a backup disk that is not mounted does not fill another.
        self.path.mkdir(mode=0o700, exist_ok=True)
        if not self._manifest.exists():
            if any(entry.name not in _OWN for entry in self.path.iterdir()) or (
                self.blobs.folder.exists() and not (self.path / "lock").exists()
            ):
                raise CannotRun(f"{self.path} holds other things than a backup. Name an empty folder.")
            (self.path / "lock").touch()
        if not (self._manifest.exists() and self._log.exists() and self.blobs.folder.exists()):
            self._log.mkdir(exist_ok=True)
            self.blobs.prepare()

    @contextmanager
    def locked(self, *, writing: bool) -> Iterator[None]:
        """A backup on a read-only disk can still be read."""
        lock = self.path / "lock"
        if not (writing or lock.exists()):
            yield
            return
        with lock.open("a" if writing else "r") as file:
            try:
                fcntl.flock(file, (fcntl.LOCK_EX if writing else fcntl.LOCK_SH) | fcntl.LOCK_NB)
            except BlockingIOError:
                raise CannotRun(f"Another backup or a restore is using {self.path}.") from None
            yield

    def manifest(self) -> Manifest | None:
        try:
            sealed = msgspec.json.decode(self._manifest.read_bytes(), type=_Sealed)
            if hashlib.sha256(sealed.manifest).hexdigest() != sealed.sha256:
                raise self.damage(self._manifest, "does not match its checksum")
            if msgspec.json.decode(sealed.manifest)["format"] > FORMAT:
                raise CannotRun(f"The backup in {self.path} is from a newer Fairkeep. Upgrade this one.")
            return msgspec.json.decode(sealed.manifest, type=Manifest)
        except FileNotFoundError:
            return None
        except (msgspec.DecodeError, UnicodeDecodeError):
            raise self.damage(self._manifest, "cannot be read") from None

    def seal(self, manifest: Manifest) -> None:
        sync(self._log)
        body, draft = msgspec.json.encode(manifest), self.path / "manifest.new"
        draft.write_bytes(msgspec.json.encode(_Sealed(hashlib.sha256(body).hexdigest(), Raw(body))))
        sync(draft)
        draft.replace(self._manifest)
        sync(self.path)

    def drop_unlisted(self, segments: Sequence[Segment]) -> None:
        listed = {self.path / each.file for each in segments}
        for file in [*self._log.iterdir(), *self.blobs.folder.glob("*.part")]:
            if file not in listed:
                file.unlink()

    def write_segment(self, first: int, lines: Sequence[bytes], last_hash: str) -> Segment:
        last, body = first + len(lines) - 1, b"\n".join([*lines, b""])
        name = f"log/{first:012}-{last:012}-{secrets.token_hex(4)}.jsonl"
        (self.path / name).write_bytes(body)
        sync(self.path / name)
        return Segment(name, first, last, last_hash, hashlib.sha256(body).hexdigest())

    def has(self, segment: Segment) -> bool:
        return (self.path / segment.file).exists()

    def lines(self, segment: Segment) -> list[bytes]:
        try:
            body = (self.path / segment.file).read_bytes()
        except FileNotFoundError:
            raise self.damage(segment.file, "is missing") from None
        if hashlib.sha256(body).hexdigest() != segment.sha256:
            raise self.damage(segment.file, "does not match its checksum")
        return body.split(b"\n")[:-1]
