"""Copying blobs from one store to another, checking each on the way."""

import hashlib
import os
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor

from domain.things import Content
from eventstore.blobs import BLOCK, Blobs, sync

#: Most of a small file's time goes to its sync, and the file system does several as one.
_THREADS = 8


def copy(source: Blobs, target: Blobs, wanted: Mapping[str, Content]) -> tuple[int, dict[str, str]]:
    """Durably. Returns the bytes copied, and what is wrong with each blob that was not."""

    def one(key: str) -> str | None:
        draft, digest = target.folder / f"{key}.part", hashlib.sha256()
        try:
            reading = source.open(wanted[key])
        except FileNotFoundError:
            return "is missing"
        try:
            with reading, draft.open("wb") as writing:
                while block := reading.read(BLOCK):
                    digest.update(block)
                    writing.write(block)
                writing.flush()
                os.fsync(writing.fileno())
            if digest.hexdigest() != wanted[key].sha256:
                return "does not match its checksum"
            draft.replace(target.path(key))
        finally:
            draft.unlink(missing_ok=True)
        return None

    keys = [key for key, content in wanted.items() if not target.holds(key, content.size)]
    pool = ThreadPoolExecutor(_THREADS, "copying")
    try:
        faults = {key: fault for key, fault in zip(keys, pool.map(one, keys), strict=True) if fault}
    finally:
        pool.shutdown(cancel_futures=True)
    for folder in {target.path(key).parent for key in wanted}:
        sync(folder)
    return sum(wanted[key].size for key in keys if key not in faults), faults
