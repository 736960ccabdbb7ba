"""Whether the blobs are what the log says, and whether any is there for nothing."""

from collections.abc import Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

from domain import names
from domain.progress import Progress
from eventstore import log, records
from eventstore.blobs import SHARDS, Blobs
from eventstore.database import Database
from eventstore.outside import extras, released
from eventstore.writer import clock
from projections.catalog import contents
from projections.catalog.reader import Catalog
from projections.history import commits

_THREADS = 4
#: Where machines share a folder but not its locks, only this keeps the sweep from an upload under way.
_LEAST_AGE = timedelta(days=1)


def damaged(database: Database, blobs: Blobs, progress: Progress) -> Iterator[str]:
    """A line for each version whose content is not sound."""

    def faults(share: list[tuple[str, str]]) -> dict[str, str]:
        return {key: fault for key, sha256 in share if (fault := blobs.fault(key, sha256))}

    done, total = 0, contents.count(database)
    with ThreadPoolExecutor(_THREADS, "fixity") as pool:
        for page in contents.in_use(database):
            for found in pool.map(faults, (page[first::_THREADS] for first in range(_THREADS))):
                yield from (f"{what} {found[key]}." for key, what in versions_using(database, found))
            done += len(page)
            progress(done, max(done, total))


def versions_using(database: Database, keys: Collection[str]) -> list[tuple[str, str]]:
    """Each key with the start of a sentence. Read anew, so that what has just been purged does not count."""
    users = contents.users_of(database, keys)
    places = Catalog(database).places([file for _, file, _ in users]) if users else {}
    return sorted(
        (key, f"The content of {names.show(places[file].path)}, version {number} (blob {key}),")
        for key, file, number in users
        if file in places
    )


def sweep(database: Database, blobs: Blobs) -> int:
    """Deletes what crashed uploads left. Returns how many blobs that was."""
    # What is older than the log may belong to another one, which a wrong setting has parted it from.
    founded = records.split(next(log.stored(database, 0, 1)).state)[0].time
    span, unused = (founded.timestamp(), (clock() - _LEAST_AGE).timestamp()), set()
    for shard in SHARDS:
        keys = blobs.idle(shard, *span)
        unused |= keys - {key for key, _, _ in contents.users_of(database, keys)}
    unused -= extras.blobs_among(database, unused)
    if unused:
        # The log has the last word, once any commit whose writer lost its connection has ended.
        commits.await_writers(database)
        unused -= log.blobs_among(database, unused)
        released.add(database, unused)
        released.delete(database, blobs)
    blobs.drop_drafts(span[1])
    return len(unused)
