"""Copying blobs from one store to another, checking each on the way."""

import hashlib
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor

from domain.errors import Unavailable
from domain.things import Content
from eventstore.blobs import ALTERED, Blobs, blocks_of, fault_for

#: Most of a small file's time goes to its sync or its round trip, and several take no longer than one.
_THREADS = 8


class _Fault(Exception):
    """What is wrong with a blob in the source. A failure to write is none."""


def _checked(source: Blobs, key: str, content: Content) -> Iterator[bytes]:
    digest = hashlib.sha256()
    try:
        # First, so that no endless file fills the disk. And a bucket takes reading past the end amiss.
        if source.size(key) not in (None, content.size):
            raise _Fault(ALTERED)
        with source.open(content) as file:
            for block in blocks_of(file):
                digest.update(block)
                yield block
    except OSError as error:
        raise _Fault(fault_for(error)) from None
    except Unavailable:
        # This raises in turn if the whole bucket is down.
        source.prepare()
        raise _Fault("cannot be read (the bucket does not hand it out)") from None
    if digest.hexdigest() != content.sha256:
        raise _Fault(ALTERED)


def copy(
    source: Blobs, target: Blobs, wanted: Mapping[str, Content], *, recheck: bool = False
) -> tuple[int, dict[str, str]]:
    """Durably. Returns the bytes copied, and what is wrong with each blob that was not."""

    def one(key: str) -> int | str:
        content = wanted[key]
        if target.holds(key, content.size) and not (recheck and target.fault(key, content.sha256)):
            return 0
        try:
            target.receive(key, _checked(source, key, content))
        except _Fault as fault:
            return str(fault)
        return content.size

    pool = ThreadPoolExecutor(_THREADS, "copying")
    try:
        outcomes = dict(zip(wanted, pool.map(one, wanted), strict=True))
    finally:
        pool.shutdown(cancel_futures=True)
    target.settle(wanted)
    faults = {key: outcome for key, outcome in outcomes.items() if isinstance(outcome, str)}
    return sum(outcome for outcome in outcomes.values() if isinstance(outcome, int)), faults
