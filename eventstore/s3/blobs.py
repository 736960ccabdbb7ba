"""The blob store in a bucket, laid out as that on disk is."""

import secrets
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from io import BytesIO
from typing import BinaryIO, cast

from domain.errors import Unavailable
from domain.things import Content, Id
from eventstore.blobs import KEY, UPLOADS, Blobs, BlobWriter, Part, sha256_of
from eventstore.s3 import abandoned
from eventstore.s3.bucket import Bucket
from eventstore.s3.pieces import Pieces
from eventstore.s3.volumes import MORE, Inflow, Outflow, name_of, size_of

#: A request that lasts this many seconds says so in the bucket, and again each time. The sweep heeds it.
_BEAT = 3600.0
_BUSY = "busy"

_tidying = ThreadPoolExecutor(2, "tidying")


def _later(work: Callable[[], None]) -> None:
    """The caller may be the event loop. What fails here is left to the sweep."""
    _tidying.submit(work)


class _Writer(BlobWriter):
    def __init__(self, bucket: Bucket, key: str) -> None:
        super().__init__(key)
        self._outflow = Outflow(bucket, key)

    def _store(self, chunks: Sequence[bytes]) -> None:
        for chunk in chunks:
            self._outflow.write(chunk)

    def _end(self) -> None:
        self._outflow.finish()

    def close(self) -> None:
        if self._outflow.unfinished:
            _later(self._outflow.abort)


class BucketBlobs(Blobs):
    remote = True
    place: Bucket

    def prepare(self) -> None:
        """A bucket needs no folders, but it must be there."""
        self.place.names(_BUSY)

    @contextmanager
    def reserved(self) -> Iterator[str]:
        shard, done = secrets.token_hex(1), threading.Event()

        def beat() -> None:
            while not done.wait(_BEAT):
                with suppress(Unavailable):
                    self.place.write(f"{_BUSY}/{shard}", b"")

        threading.Thread(target=beat, name="reservation", daemon=True).start()
        try:
            yield shard
        finally:
            done.set()

    def _busy(self) -> set[str]:
        since = time.time() - 12 * _BEAT
        return {name[-2:] for name, _, written in self.place.listing(_BUSY) if written > since}

    def idle(self, shard: str, after: float, before: float) -> set[str]:
        # S3 drops the fraction of a second.
        found = {name[3:] for name, _, written in self.place.listing(shard) if int(after) <= written < before}
        return set() if not found or shard in self._busy() else set(filter(KEY.fullmatch, found))

    def drop_drafts(self, before: float) -> None:
        found, busy = abandoned.under_way(self.place), self._busy()
        for name, id, began in found:
            key = KEY.search(name)
            ours = key and (name == name_of(key[0]) or name.startswith(f"{MORE}/{key[0]}/"))
            if key and ours and began < before and key[0][:2] not in busy:
                abandoned.abort(self.place, name, id)

    def _writer(self, key: str) -> BlobWriter:
        return _Writer(self.place, key)

    def make_durable(self, keys: Iterable[str]) -> None:
        """They are, since the bucket answered."""

    def receive(self, key: str, blocks: Iterable[bytes]) -> None:
        outflow = Outflow(self.place, key)
        try:
            for block in blocks:
                outflow.write(block)
            outflow.finish()
        finally:
            if outflow.unfinished:
                with suppress(Unavailable):
                    outflow.abort()

    def settle(self, keys: Iterable[str]) -> None:
        pass

    def open(self, content: Content, span: range | None = None) -> BinaryIO:
        if not content.blob:
            return BytesIO()
        return cast(BinaryIO, Inflow(self.place, content.blob, span or range(content.size)))

    def size(self, key: str) -> int | None:
        return size_of(self.place, key)

    def _sha256(self, key: str) -> str:
        try:
            if (size := self.size(key)) is not None:
                with self.open(Content(size, "", "", key)) as file:
                    return sha256_of(file)
        except Unavailable:
            # It is the blob's fault only if the bucket answers otherwise.
            self.prepare()
            raise OSError(0, "the bucket does not hand it out") from None
        self.prepare()
        raise FileNotFoundError

    def delete(self, keys: Iterable[str]) -> None:
        if doomed := set(keys):
            # The first volume goes last, since the sweep finds a blob by it.
            self.place.remove(name for name, _, _ in self.place.listing(MORE) if name.split("/")[1] in doomed)
            self.place.remove(map(name_of, doomed))

    def discard(self, keys: Iterable[str]) -> None:
        if doomed := list(keys):
            _later(lambda: self.delete(doomed))

    def part(self, id: Id, *, create: bool = False) -> Part:
        return Pieces(self.place, id)

    def parts(self, before: float) -> set[Id]:
        old = (name.split("/") for name, _, written in self.place.listing(UPLOADS) if written < before)
        return {names[1] for names in old if len(names) == 3 and KEY.fullmatch(names[1].replace("-", ""))}

    def drop_part(self, id: Id) -> None:
        self.part(id).delete()
