"""A blob as objects. An upload has at most 10,000 parts, so a blob goes on in a new object every 64 GiB."""

import io
from collections.abc import Iterator
from typing import Any

from eventstore.s3 import abandoned
from eventstore.s3.bucket import PART, Bucket

#: Part of the stored format.
VOLUME = 1 << 36
MORE = "more"


def name_of(key: str, volume: int = 0) -> str:
    return f"{MORE}/{key}/{volume}" if volume else f"{key[:2]}/{key}"


def size_of(bucket: Bucket, key: str) -> int | None:
    total = size = bucket.size(name_of(key))
    while total and size == VOLUME:
        size = bucket.size(name_of(key, total // VOLUME))
        total += size or 0
    return total


class Outflow:
    """Holds a few parts in memory, however much goes through."""

    def __init__(self, bucket: Bucket, key: str) -> None:
        self._bucket, self._key = bucket, key
        self._volume = self._size = 0
        self._held: list[bytes] = []
        self._upload: Any = None

    def write(self, data: bytes) -> None:
        while self._size + len(data) > VOLUME:
            room = VOLUME - self._size
            self._add(data[:room])
            self.finish()
            self._volume, self._size, data = self._volume + 1, 0, data[room:]
        self._add(data)

    def _add(self, data: bytes) -> None:
        self._held.append(data)
        self._size += len(data)
        if self._size > PART:
            with self._bucket.asking():
                self._upload = self._upload or self._bucket.begin(name_of(self._key, self._volume))
                for each in self._held:
                    self._upload.write(each)
            self._held = []

    def finish(self) -> None:
        if self._upload:
            with self._bucket.asking():
                self._upload.close()
        elif self._size:
            self._bucket.write(name_of(self._key, self._volume), b"".join(self._held))
        self._held, self._upload = [], None

    @property
    def unfinished(self) -> bool:
        return self._upload is not None

    def abort(self) -> None:
        self._upload = None
        for name, id, _ in abandoned.under_way(self._bucket, name_of(self._key, self._volume)):
            abandoned.abort(self._bucket, name, id)


class Inflow(io.RawIOBase):
    """Asks the bucket for the span alone, and at once, so that opening fails if the blob is not there."""

    def __init__(self, bucket: Bucket, key: str, span: range) -> None:
        self._bucket, self._key, self._stop = bucket, key, span.stop
        self._blocks: Iterator[bytes]
        self._start(span.start)
        self._held = next(self._blocks, b"")

    def _start(self, position: int) -> None:
        self._position, self._held = position, b""
        self._blocks = _blocks(self._bucket, self._key, position, self._stop)

    def seek(self, position: int, whence: int = io.SEEK_SET, /) -> int:
        assert whence == io.SEEK_SET
        if position != self._position:
            self._start(position)
        return position

    def read(self, size: int = -1, /) -> bytes:
        taken, room = [], self._stop if size < 0 else size
        while room and (block := self._held or next(self._blocks, b"")):
            taken.append(block[:room])
            self._held = block[room:]
            room -= len(taken[-1])
            self._position += len(taken[-1])
        return b"".join(taken)

    def close(self) -> None:
        self._blocks, self._held = iter(()), b""
        super().close()


def _blocks(bucket: Bucket, key: str, start: int, stop: int) -> Iterator[bytes]:
    for base in range(start - start % VOLUME, stop, VOLUME):
        yield from bucket.stream(name_of(key, base // VOLUME), max(0, start - base), min(VOLUME, stop - base))
