"""Files' content, on disk, under opaque keys."""

import errno
import fcntl
import hashlib
import os
import re
import secrets
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

from domain.errors import NoSpace
from domain.things import Content

BLOCK = 1 << 20
#: A blob lies in the folder that its key starts with.
SHARDS = [f"{number:02x}" for number in range(256)]
#: Syncing along the way keeps the disk busy while we hash, and leaves little for the end.
_SYNC_EVERY = 32 * BLOCK

_KEY = re.compile("[0-9a-f]{32}")
_helpers = ThreadPoolExecutor(8, "blobs")


@contextmanager
def space_checked() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise NoSpace("The server's disk has no room for this file.") from error
        raise


def sync(path: Path | str) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def write_all(file: BinaryIO, data: bytes) -> None:
    """An unbuffered write may be short."""
    view = memoryview(data)
    while view:
        view = view[file.write(view) :]


class Digests:
    def __init__(self) -> None:
        self.size = 0
        self.sha256 = hashlib.sha256()
        self.md5 = hashlib.md5(usedforsecurity=False)

    def content(self, key: str) -> Content:
        return Content(self.size, self.sha256.hexdigest(), self.md5.hexdigest(), key if self.size else None)


class BlobWriter:
    """A blob under a fresh key. It counts for nothing until a commit refers to it."""

    def __init__(self, key: str, path: Path) -> None:
        self.key = key
        self._path = path
        self._file: BinaryIO | None = None
        self._digests = Digests()
        self._synced = 0
        self._syncing: Future[None] | None = None

    def write(self, chunks: Sequence[bytes]) -> None:
        size = sum(map(len, chunks))
        if not size:
            return
        # MD5 is the slowest step, and hashlib lets go of the interpreter.
        hashing = _helpers.submit(self._md5, chunks) if size >= BLOCK else None
        with space_checked():
            self._file = self._file or self._path.open("xb", buffering=0)
            for chunk in chunks:
                self._digests.sha256.update(chunk)
                write_all(self._file, chunk)
            self._digests.size += size
            if self._digests.size - self._synced >= _SYNC_EVERY and (
                not self._syncing or self._syncing.done()
            ):
                self._await_sync()
                self._synced, self._syncing = self._digests.size, _helpers.submit(sync, self._path)
        if hashing:
            hashing.result()
        else:
            self._md5(chunks)

    def _md5(self, chunks: Sequence[bytes]) -> None:
        for chunk in chunks:
            self._digests.md5.update(chunk)

    def _await_sync(self) -> None:
        # Linux reports a failed write-back once, to whoever syncs first.
        if self._syncing:
            self._syncing.result()

    def finish(self) -> Content:
        """It is durable only after `Blobs.make_durable`."""
        with space_checked():
            self._await_sync()
            self.close()
        return self._digests.content(self.key)

    def close(self) -> None:
        if self._file:
            self._file.close()


class Blobs:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def prepare(self) -> None:
        """Made up front, so that no upload has to make a folder durable."""
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        for shard in SHARDS:
            (self.folder / shard).mkdir(exist_ok=True)
        sync(self.folder)
        sync(self.folder.parent)

    def path(self, key: str) -> Path:
        return self.folder / f"{key[:2]}/{key}"

    @contextmanager
    def reserved(self) -> Iterator[str]:
        """A shard for one request's blobs, which is synced once for all. The sweep keeps out of it."""
        shard = secrets.token_hex(1)
        descriptor = os.open(self.folder / shard, os.O_RDONLY)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_SH)
            yield shard
        finally:
            os.close(descriptor)

    def idle(self, shard: str, after: float, before: float) -> set[str]:
        """The keys last written between two times, unless a request has reserved their shard."""
        descriptor, found = os.open(self.folder / shard, os.O_RDONLY), set()
        try:
            keys = [path.name for path in (self.folder / shard).iterdir() if _KEY.fullmatch(path.name)]
            # Whoever made one of these had the lock by then, so a moment without any means they are done.
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            keys = []
        finally:
            os.close(descriptor)
        for key in keys:
            with suppress(FileNotFoundError):
                if after <= self.path(key).stat().st_mtime < before:
                    found.add(key)
        return found

    def create(self, shard: str) -> BlobWriter:
        key = shard + secrets.token_hex(15)
        return BlobWriter(key, self.path(key))

    def link(self, file: Path, shard: str) -> Content:
        """Make a blob of a file on the same disk, which must not change afterwards."""
        digests, key = Digests(), shard + secrets.token_hex(15)
        with file.open("rb") as source:
            while block := source.read(BLOCK):
                hashing = _helpers.submit(digests.md5.update, block)
                digests.sha256.update(block)
                digests.size += len(block)
                hashing.result()
        if digests.size:
            with space_checked():
                self.path(key).hardlink_to(file)
        return digests.content(key)

    def make_durable(self, keys: Iterable[str]) -> None:
        paths = [self.path(key) for key in keys]
        with space_checked():
            # The file system folds concurrent syncs into one journal commit.
            list((_helpers.map if len(paths) > 1 else map)(sync, paths))
            for folder in {path.parent for path in paths}:
                sync(folder)

    def open(self, content: Content) -> BinaryIO:
        return self.path(content.blob).open("rb", buffering=0) if content.blob else BytesIO()

    def holds(self, key: str, size: int) -> bool:
        try:
            return self.path(key).stat().st_size == size
        except FileNotFoundError:
            return False

    def fault(self, key: str, sha256: str) -> str | None:
        digest = hashlib.sha256()
        try:
            with self.path(key).open("rb", buffering=0) as file:
                while block := file.read(BLOCK):
                    digest.update(block)
        except FileNotFoundError:
            return "is missing"
        except OSError as error:
            return f"cannot be read ({error.strerror})"
        return None if digest.hexdigest() == sha256 else "does not match its checksum"

    def delete(self, keys: Iterable[str]) -> None:
        for key in keys:
            self.path(key).unlink(missing_ok=True)
