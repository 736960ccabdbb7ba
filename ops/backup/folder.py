"""A backup's folder or bucket. Its manifest is replaced last and at once, and only what that lists counts."""

import fcntl
import hashlib
import secrets
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import msgspec
from msgspec import Raw, Struct

from domain.errors import CannotRun
from domain.things import Id
from eventstore.blobs import Blobs, Place
from eventstore.disk import DiskBlobs, Folder
from eventstore.s3.blobs import BucketBlobs
from eventstore.s3.bucket import Bucket

FORMAT = 1
_MANIFEST = "manifest.json"
_OWN = {_MANIFEST, "manifest.new", "lock", "log", "blobs"}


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
    def __init__(self, where: Path | Bucket) -> None:
        self.place: Place
        self.blobs: Blobs
        if isinstance(where, Bucket):
            self._path, self.place, self.blobs = None, where, BucketBlobs(where.below("blobs"))
        else:
            self._path = path = where.expanduser().resolve()
            self.place, self.blobs = Folder(path), DiskBlobs(path / "blobs")

    def damage(self, file: str, fault: str) -> CannotRun:
        return CannotRun(f"The backup is damaged: {self.place}/{file} {fault}.")

    def prepare(self) -> None:
        if self._path:
            # Without its parents, so that a backup disk that is not mounted does not fill another.
            self._path.mkdir(mode=0o700, exist_ok=True)
        found = set(self.place.names())
        if _MANIFEST not in found:
            if found - _OWN or (found & {"blobs", "log"} and "lock" not in found):
                raise CannotRun(f"{self.place} holds other things than a backup. Name an empty folder.")
            self._path.joinpath("lock").touch() if self._path else self.place.write("lock", b"")
        if self._path and not {_MANIFEST, "log", "blobs"} <= found:
            (self._path / "log").mkdir(exist_ok=True)
            self.blobs.prepare()

    @contextmanager
    def locked(self, *, writing: bool) -> Iterator[None]:
        """A backup on a read-only disk can still be read. A bucket has no locks."""
        lock = self._path and self._path / "lock"
        if not lock or not (writing or lock.exists()):
            yield
            return
        with lock.open("a" if writing else "r") as file:
            try:
                fcntl.flock(file, (fcntl.LOCK_EX if writing else fcntl.LOCK_SH) | fcntl.LOCK_NB)
            except BlockingIOError:
                raise CannotRun(f"Another backup or a restore is using {self.place}.") from None
            yield

    def manifest(self) -> Manifest | None:
        if (body := self.place.read(_MANIFEST)) is None:
            return None
        try:
            sealed = msgspec.json.decode(body, type=_Sealed)
            if hashlib.sha256(sealed.manifest).hexdigest() != sealed.sha256:
                raise self.damage(_MANIFEST, "does not match its checksum")
            if msgspec.json.decode(sealed.manifest)["format"] > FORMAT:
                raise CannotRun(f"The backup in {self.place} is from a newer Fairkeep. Upgrade this one.")
            return msgspec.json.decode(sealed.manifest, type=Manifest)
        except (msgspec.DecodeError, UnicodeDecodeError):
            raise self.damage(_MANIFEST, "cannot be read") from None

    def seal(self, manifest: Manifest, replaced: Manifest | None) -> None:
        if self.manifest() != replaced:
            raise CannotRun(f"Another backup is using {self.place}.")
        body = msgspec.json.encode(manifest)
        self.place.write(_MANIFEST, msgspec.json.encode(_Sealed(hashlib.sha256(body).hexdigest(), Raw(body))))

    def drop_unlisted(self, segments: Sequence[Segment]) -> None:
        self.place.remove(set(self.place.names("log")) - {each.file for each in segments})
        self.blobs.drop_drafts(time.time())

    def write_segment(self, first: int, lines: Sequence[bytes], last_hash: str) -> Segment:
        last, body = first + len(lines) - 1, b"\n".join([*lines, b""])
        name = f"log/{first:012}-{last:012}-{secrets.token_hex(4)}.jsonl"
        self.place.write(name, body)
        return Segment(name, first, last, last_hash, hashlib.sha256(body).hexdigest())

    def has(self, segment: Segment) -> bool:
        return self.place.size(segment.file) is not None

    def lines(self, segment: Segment) -> list[bytes]:
        if (body := self.place.read(segment.file)) is None:
            raise self.damage(segment.file, "is missing")
        if hashlib.sha256(body).hexdigest() != segment.sha256:
            raise self.damage(segment.file, "does not match its checksum")
        return body.split(b"\n")[:-1]
