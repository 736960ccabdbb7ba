"""Content on its way into the blob store, for the tree or for the extra storage."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import cached_property
from typing import Self

from api.service.repository import Repository
from domain.errors import TooLarge
from domain.things import Content
from eventstore.blobs import BlobWriter, Part


class Arrivals:
    """The blobs that one request brings, one after another. Those still loose at the end are deleted."""

    def __init__(self, repository: Repository) -> None:
        #: The keys that nothing refers to.
        self.loose: set[str] = set()
        #: Takes the bytes of all files so far, and refuses if they exceed a quota.
        self.require_room: Callable[[int], None] = lambda total: None
        self._blobs = repository.blobs
        self._most = repository.limits.file_bytes
        self._writer: BlobWriter | None = None
        self._reservation = ExitStack()
        self._size = self._total = 0

    def require_fit(self, size: int) -> None:
        if self._most is not None and size > self._most:
            raise TooLarge(f"A file can have at most {self._most:,} bytes (max-file-bytes).")

    def write(self, chunks: Sequence[bytes]) -> None:
        size = sum(map(len, chunks))
        self._size, self._total = self._size + size, self._total + size
        self.require_fit(self._size)
        self.require_room(self._total)
        self._open().write(chunks)

    @cached_property
    def _shard(self) -> str:
        return self._reservation.enter_context(self._blobs.reserved())

    def _open(self) -> BlobWriter:
        if self._writer is None:
            self._writer = self._blobs.create(self._shard)
            self.loose.add(self._writer.key)
        return self._writer

    def end_file(self) -> Content:
        content = self._open().finish()
        self._writer, self._size = None, 0
        return content

    def adopt(self, part: Part, length: int, mark: str) -> Content:
        content = self._blobs.adopt(part, length, mark, self._shard)
        self.loose.update([content.blob] if content.blob else [])
        return content

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        with self._reservation:
            if self._writer:
                self._writer.close()
            self._blobs.discard(self.loose)
        self.loose = set()
