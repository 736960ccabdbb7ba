"""Files' content under opaque keys: what a store on disk and one in a bucket have in common."""

import errno
import hashlib
import os
import re
import secrets
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path
from typing import BinaryIO

from domain.errors import Conflict, NoSpace
from domain.things import Content, Id

BLOCK = 1 << 20
#: A blob lies in the folder that its key starts with.
SHARDS = [f"{number:02x}" for number in range(256)]
UPLOADS = "uploads"
KEY = re.compile("[0-9a-f]{32}")
#: What can be wrong with a stored file, as the end of a sentence.
MISSING, ALTERED = "is missing", "does not match its checksum"

helpers = ThreadPoolExecutor(8, "blobs")


def new_key(shard: str) -> str:
    return shard + secrets.token_hex(15)


def fault_for(error: OSError) -> str:
    return MISSING if isinstance(error, FileNotFoundError) else f"cannot be read ({error.strerror})"


def blocks_of(file: BinaryIO) -> Iterator[bytes]:
    return iter(lambda: file.read(BLOCK), b"")


def sha256_of(file: BinaryIO) -> str:
    digest = hashlib.sha256()
    for block in blocks_of(file):
        digest.update(block)
    return digest.hexdigest()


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

    def update(self, chunks: Sequence[bytes], meanwhile: Callable[[], None] = lambda: None) -> None:
        size = sum(map(len, chunks))
        # MD5 is the slowest step, and hashlib lets go of the interpreter.
        hashing = helpers.submit(self._md5, chunks) if size >= BLOCK else None
        for chunk in chunks:
            self.sha256.update(chunk)
        self.size += size
        meanwhile()
        if hashing:
            hashing.result()
        else:
            self._md5(chunks)

    def _md5(self, chunks: Sequence[bytes]) -> None:
        for chunk in chunks:
            self.md5.update(chunk)

    def content(self, key: str) -> Content:
        return Content(self.size, self.sha256.hexdigest(), self.md5.hexdigest(), key if self.size else None)


class Place(ABC):
    """A folder or a bucket, for files that fit in memory. Names are relative, with slashes."""

    #: The same for all that name this place in the same way.
    address: str

    @abstractmethod
    def read(self, name: str) -> bytes | None: ...

    @abstractmethod
    def write(self, name: str, data: bytes) -> None:
        """Durably, and whole or not at all."""

    @abstractmethod
    def size(self, name: str) -> int | None: ...

    @abstractmethod
    def names(self, folder: str = "") -> list[str]:
        """Of the files and folders right in it."""

    @abstractmethod
    def remove(self, names: Iterable[str]) -> None: ...

    @abstractmethod
    def empty(self) -> None: ...

    def overlaps(self, other: "Place") -> bool:
        shorter, longer = sorted((f"{self.address}/", f"{other.address}/"), key=len)
        return longer.startswith(shorter)


class BlobWriter(ABC):
    """A blob under a fresh key. It counts for nothing until a commit refers to it."""

    def __init__(self, key: str) -> None:
        self.key = key
        self._digests = Digests()

    def write(self, chunks: Sequence[bytes]) -> None:
        if any(chunks):
            self._digests.update(chunks, lambda: self._store(chunks))

    def finish(self) -> Content:
        """It is durable only after `Blobs.make_durable`."""
        self._end()
        return self._digests.content(self.key)

    @abstractmethod
    def _store(self, chunks: Sequence[bytes]) -> None: ...

    @abstractmethod
    def _end(self) -> None: ...

    @abstractmethod
    def close(self) -> None:
        """Does not wait for the network."""


class BytesLost(Conflict):
    def __init__(self) -> None:
        super().__init__("Some of this upload is no longer in the file storage. Begin it anew.")


class Part(ABC):
    """The bytes so far of a resumable upload. An offset and a mark, kept elsewhere, say which count."""

    #: Whether having it open keeps all other requests out.
    exclusive: bool

    @abstractmethod
    def resume(self, offset: int, mark: str) -> None: ...

    @abstractmethod
    def write(self, chunks: Sequence[bytes]) -> None: ...

    @abstractmethod
    def sync(self) -> tuple[int, str]:
        """The offset and mark of what is now durable."""

    @abstractmethod
    def blocks(self, length: int, mark: str) -> Iterator[bytes]: ...

    @abstractmethod
    def delete(self) -> None: ...

    @abstractmethod
    def close(self) -> None: ...


class Blobs(ABC):
    #: Whether a call crosses the network, and so has no place under the log's lock.
    remote: bool

    def __init__(self, place: Place) -> None:
        self.place = place

    @abstractmethod
    def prepare(self) -> None: ...

    @abstractmethod
    def reserved(self) -> AbstractContextManager[str]:
        """A shard for one request's blobs. The sweep keeps out of it."""

    @abstractmethod
    def idle(self, shard: str, after: float, before: float) -> set[str]:
        """The keys last written between two times, unless a request has reserved their shard."""

    @abstractmethod
    def drop_drafts(self, before: float) -> None:
        """What was begun by then and never became a blob."""

    def create(self, shard: str) -> BlobWriter:
        return self._writer(new_key(shard))

    @abstractmethod
    def _writer(self, key: str) -> BlobWriter: ...

    def take(self, blocks: Iterable[bytes], shard: str) -> Content:
        with closing(self.create(shard)) as writer:
            for block in blocks:
                writer.write([block])
            return writer.finish()

    def adopt(self, part: Part, length: int, mark: str, shard: str) -> Content:
        """Make a blob of a complete upload, which must not change afterwards."""
        return self.take(part.blocks(length, mark), shard)

    @abstractmethod
    def make_durable(self, keys: Iterable[str]) -> None: ...

    @abstractmethod
    def receive(self, key: str, blocks: Iterable[bytes]) -> None:
        """Another store's blob. If `blocks` raises, this one does not hold it. Durable after `settle`."""

    @abstractmethod
    def settle(self, keys: Iterable[str]) -> None:
        """Makes it durable that these were received or deleted."""

    @abstractmethod
    def open(self, content: Content, span: range | None = None) -> BinaryIO:
        """At the start of the span, which is all that will be read. Raises `FileNotFoundError`."""

    @abstractmethod
    def size(self, key: str) -> int | None: ...

    def holds(self, key: str, size: int) -> bool:
        return self.size(key) == size

    def fault(self, key: str, sha256: str) -> str | None:
        try:
            return None if self._sha256(key) == sha256 else ALTERED
        except OSError as error:
            return fault_for(error)

    @abstractmethod
    def _sha256(self, key: str) -> str: ...

    @abstractmethod
    def delete(self, keys: Iterable[str]) -> None: ...

    def discard(self, keys: Iterable[str]) -> None:
        """For blobs that nothing ever referred to. Does not wait for the network."""
        self.delete(keys)

    @abstractmethod
    def part(self, id: Id, *, create: bool = False) -> Part: ...

    @abstractmethod
    def parts(self, before: float) -> set[Id]:
        """The resumable uploads that had bytes here by then."""

    @abstractmethod
    def drop_part(self, id: Id) -> None: ...
