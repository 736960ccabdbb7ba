"""Copying blobs from one store to another, checking each on the way."""

import hashlib
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import BinaryIO

from domain.things import Content
from eventstore.blobs import Blobs, blocks_of

#: Most of a small file's time goes to its sync or its round trip, and several take no longer than one.
_THREADS = 8


class _Mismatch(Exception):
    pass


def _checked(file: BinaryIO, sha256: str) -> Iterator[bytes]:
    digest = hashlib.sha256()
    for block in blocks_of(file):
        digest.update(block)
        yield block
    if digest.hexdigest() != sha256:
        raise _Mismatch


def copy(
    source: Blobs, target: Blobs, wanted: Mapping[str, Content], *, recheck: bool = False
) -> tuple[int, dict[str, str]]:
    """Durably. Returns the bytes copied, and what is wrong with each blob that was not."""

    def one(key: str) -> int | str:
        content = wanted[key]
        if target.holds(key, content.size) and not (recheck and target.fault(key, content.sha256)):
            return 0
        # A bucket refuses to read past the end of a blob that was cut short, as if it were down.
        if source.remote and source.size(key) not in (None, content.size):
            return "does not match its checksum"
        try:
            reading = source.open(content)
        except FileNotFoundError:
            return "is missing"
        try:
            with reading:
                target.receive(key, _checked(reading, content.sha256))
        except _Mismatch:
            return "does not match its checksum"
        return content.size

    pool = ThreadPoolExecutor(_THREADS, "copying")
    try:
        outcomes = dict(zip(wanted, pool.map(one, wanted), strict=True))
    finally:
        pool.shutdown(cancel_futures=True)
    target.settle(wanted)
    faults = {key: outcome for key, outcome in outcomes.items() if isinstance(outcome, str)}
    return sum(outcome for outcome in outcomes.values() if isinstance(outcome, int)), faults
