"""A backup's folder or bucket. Its manifest is replaced last and at once, and only what that lists counts."""

import fcntl
import hashlib
import re
import secrets
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Annotated

import msgspec
from msgspec import Meta, Raw, Struct

from domain.errors import CannotRun
from domain.things import Content, Id
from eventstore.blobs import ALTERED, KEY, MISSING, Blobs, Place, fault_for
from eventstore.disk import DiskBlobs, Folder
from eventstore.s3.blobs import BucketBlobs
from eventstore.s3.bucket import Bucket

FORMAT = 1
_MANIFEST = "manifest.json"
_OWN = {_MANIFEST, "manifest.new", "lock", "log", "blobs"}
_SEGMENT_STEM = r"log/[0-9]{12}-[0-9]{12}-[0-9a-f]{8}"
#: Of a file that is read whole. Postgres holds no record of half this size.
_LARGEST = 1 << 31

#: Names from a backup become paths, which must not lead out of it.
Key = Annotated[str, Meta(pattern=rf"\A{KEY.pattern}\Z")]


class Segment(Struct, frozen=True, rename="camel"):
    """A file of records, one to a line."""

    file: Annotated[str, Meta(pattern=rf"\A{_SEGMENT_STEM}\.jsonl\Z")]
    first: int
    last: int
    last_hash: str
    size: Annotated[int, Meta(gt=0, le=_LARGEST)]
    sha256: str


class Manifest(Struct, frozen=True):
    format: int
    time: datetime
    segments: Annotated[list[Segment], Meta(min_length=1)]
    #: Argon2 hashes, by user.
    passwords: dict[Id, Annotated[str, Meta(pattern=r"\A[!-~]+\Z")]]
    #: The keys of erased blobs that may not have been deleted yet.
    doomed: list[Key]
    #: The blobs that were damaged in the repository. Each run tries them again.
    lacking: dict[Key, Content]

    def __post_init__(self) -> None:
        ends = [0, *(each.last for each in self.segments)]
        if any(
            not end + 1 == each.first <= each.last for end, each in zip(ends, self.segments, strict=False)
        ):
            raise ValueError("the segments do not join")
        if any(key != content.blob for key, content in self.lacking.items()):
            raise ValueError("a blob has two keys")

    @property
    def position(self) -> int:
        return self.segments[-1].last


class _Sealed(Struct):
    sha256: str
    manifest: Raw


class _Versioned(Struct):
    format: int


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
        if self._path:
            # Each time, since a copy of a backup may have lost its empty folders.
            (self._path / "log").mkdir(exist_ok=True)
            self.blobs.prepare()

    @contextmanager
    def locked(self, *, writing: bool) -> Iterator[None]:
        """A backup on a read-only disk can still be read. A bucket has no locks."""
        lock = self._path and self._path / "lock"
        if not lock or not (writing or lock.is_file()):
            yield
            return
        if lock.exists() and not lock.is_file():
            raise self.damage("lock", "is no plain file")
        with lock.open("a" if writing else "r") as file:
            try:
                fcntl.flock(file, (fcntl.LOCK_EX if writing else fcntl.LOCK_SH) | fcntl.LOCK_NB)
            except BlockingIOError:
                raise CannotRun(f"Another backup or a restore is using {self.place}.") from None
            yield

    def manifest(self) -> Manifest | None:
        if (size := self._size(_MANIFEST)) is None:
            return None
        if not 0 < size <= _LARGEST:
            raise self.damage(_MANIFEST, "cannot be read")
        try:
            sealed = msgspec.json.decode(self._read(_MANIFEST), type=_Sealed)
            if hashlib.sha256(sealed.manifest).hexdigest() != sealed.sha256:
                raise self.damage(_MANIFEST, ALTERED)
            if msgspec.json.decode(sealed.manifest, type=_Versioned).format > FORMAT:
                raise CannotRun(f"The backup in {self.place} is from a newer Fairkeep. Upgrade this one.")
            return msgspec.json.decode(sealed.manifest, type=Manifest)
        except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
            raise self.damage(_MANIFEST, "cannot be read") from None

    @contextmanager
    def _reading(self, name: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise self.damage(name, fault_for(error)) from None

    def _size(self, name: str) -> int | None:
        with self._reading(name):
            return self.place.size(name)

    def _read(self, name: str) -> bytes:
        with self._reading(name):
            body = self.place.read(name)
        if body is None:
            raise self.damage(name, MISSING)
        return body

    def seal(self, manifest: Manifest, replaced: Manifest | None) -> None:
        if self.manifest() != replaced:
            raise CannotRun(f"Another backup is using {self.place}.")
        body = msgspec.json.encode(manifest)
        self.place.write(_MANIFEST, msgspec.json.encode(_Sealed(hashlib.sha256(body).hexdigest(), Raw(body))))

    def drop_unlisted(self, segments: Sequence[Segment]) -> None:
        ours = {name for name in self.place.names("log") if re.fullmatch(rf"{_SEGMENT_STEM}\.\w+", name)}
        self.place.remove(ours - {each.file for each in segments})
        self.blobs.drop_drafts(time.time())

    def write_segment(self, first: int, lines: Sequence[bytes], last_hash: str) -> Segment:
        last, body = first + len(lines) - 1, b"\n".join([*lines, b""])
        name = f"log/{first:012}-{last:012}-{secrets.token_hex(4)}.jsonl"
        self.place.write(name, body)
        return Segment(name, first, last, last_hash, len(body), hashlib.sha256(body).hexdigest())

    def has(self, segment: Segment) -> bool:
        return self.place.size(segment.file) == segment.size

    def lines(self, segment: Segment) -> list[bytes]:
        if self._size(segment.file) not in (None, segment.size):
            raise self.damage(segment.file, ALTERED)
        body = self._read(segment.file)
        if hashlib.sha256(body).hexdigest() != segment.sha256:
            raise self.damage(segment.file, ALTERED)
        return body.split(b"\n")[:-1]
