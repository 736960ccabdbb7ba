"""An unfinished resumable upload in a bucket.

A bucket has no locks and cannot append. So each request writes pieces under a mark of its own, and their
names hold the mark of the request that it continues. Of two that race, the database records one mark; the
other's pieces belong to no chain.
"""

import secrets
from collections import defaultdict
from collections.abc import Iterator, Sequence

from domain.things import Id
from eventstore.blobs import UPLOADS, BytesLost, Part
from eventstore.s3.bucket import PART, Bucket


class Pieces(Part):
    exclusive = False

    def __init__(self, bucket: Bucket, id: Id) -> None:
        self._bucket, self._folder = bucket, f"{UPLOADS}/{id}"
        self.resume(0, "")

    def resume(self, offset: int, mark: str) -> None:
        self._offset, self._last, self._continued, self._own = offset, mark, mark, secrets.token_hex(8)
        self._held = bytearray()

    def write(self, chunks: Sequence[bytes]) -> None:
        for chunk in chunks:
            self._held += chunk
            while len(self._held) >= PART:
                self._send()

    def _send(self) -> None:
        piece = bytes(self._held[:PART])
        self._bucket.write(f"{self._folder}/{self._offset:020}-{self._own}-{self._continued}", piece)
        del self._held[:PART]
        self._offset, self._last = self._offset + len(piece), self._own

    def sync(self) -> tuple[int, str]:
        while self._held:
            self._send()
        return self._offset, self._last

    def blocks(self, length: int, mark: str) -> Iterator[bytes]:
        written, continues, chain = defaultdict(list), {}, []
        for name, size, _ in self._bucket.listing(self._folder):
            offset, own, continues_from = name.rpartition("/")[2].split("-")
            written[own].append((int(offset), size, name))
            continues[own] = continues_from
        while mark in continues:
            chain += written[mark]
            mark = continues.pop(mark)
        if sum(size for _, size, _ in chain) != length:
            raise BytesLost
        for _, size, name in sorted(chain):
            yield from self._bucket.stream(name, 0, size)

    def delete(self) -> None:
        self._bucket.remove(name for name, _, _ in self._bucket.listing(self._folder))

    def close(self) -> None:
        self._held = bytearray()
