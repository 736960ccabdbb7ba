"""The blob store in a folder."""

import fcntl
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

from domain.errors import Locked, NotFound
from domain.things import Content, Id
from eventstore.blobs import (
    BLOCK,
    KEY,
    SHARDS,
    UPLOADS,
    Blobs,
    BlobWriter,
    BytesLost,
    Digests,
    Part,
    Place,
    blocks_of,
    helpers,
    new_key,
    sha256_of,
    space_checked,
    sync,
    write_all,
)

#: Syncing along the way keeps the disk busy while we hash, and leaves little for the end.
_SYNC_EVERY = 32 * BLOCK


class Folder(Place):
    def __init__(self, path: Path) -> None:
        self.path = path
        self.address = str(path)

    def __str__(self) -> str:
        return self.address

    def read(self, name: str) -> bytes | None:
        try:
            return (self.path / name).read_bytes()
        except FileNotFoundError:
            return None

    def write(self, name: str, data: bytes) -> None:
        draft = (self.path / name).with_suffix(".new")
        draft.write_bytes(data)
        sync(draft)
        draft.replace(self.path / name)
        sync(draft.parent)

    def size(self, name: str) -> int | None:
        try:
            return (self.path / name).stat().st_size
        except (FileNotFoundError, NotADirectoryError):
            return None

    def names(self, folder: str = "") -> list[str]:
        entries = (self.path / folder).iterdir() if (self.path / folder).exists() else ()
        return [str(entry.relative_to(self.path)) for entry in entries if entry.name != "lost+found"]

    def remove(self, names: Iterable[str]) -> None:
        for name in names:
            (self.path / name).unlink(missing_ok=True)

    def empty(self) -> None:
        for entry in (self.path / name for name in self.names()):
            shutil.rmtree(entry, ignore_errors=True) if entry.is_dir() else entry.unlink(missing_ok=True)


class _Writer(BlobWriter):
    def __init__(self, key: str, path: Path) -> None:
        super().__init__(key)
        self._path = path
        self._file: BinaryIO | None = None
        self._synced = 0
        self._syncing: Future[None] | None = None

    def _store(self, chunks: Sequence[bytes]) -> None:
        with space_checked():
            self._file = self._file or self._path.open("xb", buffering=0)
            for chunk in chunks:
                write_all(self._file, chunk)
            if self._digests.size - self._synced >= _SYNC_EVERY and (
                not self._syncing or self._syncing.done()
            ):
                self._await_sync()
                self._synced, self._syncing = self._digests.size, helpers.submit(sync, self._path)

    def _await_sync(self) -> None:
        # Linux reports a failed write-back once, to whoever syncs first.
        if self._syncing:
            self._syncing.result()

    def _end(self) -> None:
        with space_checked():
            self._await_sync()
            self.close()

    def close(self) -> None:
        if self._file:
            self._file.close()


class _Part(Part):
    exclusive = True

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self._file = self.path.open("r+b", buffering=0)
        except FileNotFoundError:
            raise NotFound("This upload is finished, was ended, or has expired.") from None
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self.close()
            raise Locked("Another request is writing to this upload.") from None

    def resume(self, offset: int, mark: str) -> None:
        """Bytes past the recorded offset may not have survived a crash."""
        self._require(offset)
        self._file.truncate(offset)
        self._file.seek(offset)

    def _require(self, size: int) -> None:
        """A disk that was put back to an earlier state has fewer, and truncating would add zeros."""
        if os.fstat(self._file.fileno()).st_size < size:
            raise BytesLost

    def write(self, chunks: Sequence[bytes]) -> None:
        with space_checked():
            for chunk in chunks:
                write_all(self._file, chunk)

    def sync(self) -> tuple[int, str]:
        with space_checked():
            os.fsync(self._file.fileno())
        return self._file.tell(), ""

    def blocks(self, length: int, mark: str) -> Iterator[bytes]:
        self._require(length)
        self._file.seek(0)
        return blocks_of(self._file)

    def delete(self) -> None:
        self.path.unlink(missing_ok=True)

    def close(self) -> None:
        self._file.close()


class DiskBlobs(Blobs):
    remote = False

    def __init__(self, folder: Path) -> None:
        super().__init__(Folder(folder))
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
        """Its folder is synced once for all of them."""
        shard = secrets.token_hex(1)
        descriptor = os.open(self.folder / shard, os.O_RDONLY)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_SH)
            yield shard
        finally:
            os.close(descriptor)

    def idle(self, shard: str, after: float, before: float) -> set[str]:
        descriptor, found = os.open(self.folder / shard, os.O_RDONLY), set()
        try:
            keys = [path.name for path in (self.folder / shard).iterdir() if KEY.fullmatch(path.name)]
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

    def drop_drafts(self, before: float) -> None:
        for draft in self.folder.glob("*.part"):
            if draft.stat().st_mtime < before:
                draft.unlink()

    def _writer(self, key: str) -> BlobWriter:
        return _Writer(key, self.path(key))

    def adopt(self, part: Part, length: int, mark: str, shard: str) -> Content:
        assert isinstance(part, _Part)
        digests, key = Digests(), new_key(shard)
        for block in part.blocks(length, mark):
            digests.update([block])
        if digests.size:
            with space_checked():
                self.path(key).hardlink_to(part.path)
        return digests.content(key)

    def make_durable(self, keys: Iterable[str]) -> None:
        paths = [self.path(key) for key in keys]
        with space_checked():
            # The file system folds concurrent syncs into one journal commit.
            list((helpers.map if len(paths) > 1 else map)(sync, paths))
            for folder in {path.parent for path in paths}:
                sync(folder)

    def receive(self, key: str, blocks: Iterable[bytes]) -> None:
        draft = self.folder / f"{key}.part"
        try:
            with draft.open("wb") as file:
                file.writelines(blocks)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(self.path(key))
        finally:
            draft.unlink(missing_ok=True)

    def settle(self, keys: Iterable[str]) -> None:
        for shard in {key[:2] for key in keys}:
            sync(self.folder / shard)

    def open(self, content: Content, span: range | None = None) -> BinaryIO:
        file = self.path(content.blob).open("rb", buffering=0) if content.blob else BytesIO()
        if span:
            file.seek(span.start)
        return file

    def size(self, key: str) -> int | None:
        return self.place.size(f"{key[:2]}/{key}")

    def _sha256(self, key: str) -> str:
        with self.path(key).open("rb", buffering=0) as file:
            return sha256_of(file)

    def delete(self, keys: Iterable[str]) -> None:
        for key in keys:
            self.path(key).unlink(missing_ok=True)

    def part(self, id: Id, *, create: bool = False) -> Part:
        path = self.folder / UPLOADS / id
        if create:
            with space_checked():
                path.parent.mkdir(exist_ok=True)
                path.touch(exist_ok=False)
                sync(path.parent)
                sync(self.folder)
        return _Part(path)

    def parts(self, before: float) -> set[Id]:
        found = set()
        for file in (self.folder / UPLOADS).glob("*-*-*-*-*"):
            with suppress(FileNotFoundError):
                if file.stat().st_mtime < before:
                    found.add(file.name)
        return found

    def drop_part(self, id: Id) -> None:
        (self.folder / UPLOADS / id).unlink(missing_ok=True)
