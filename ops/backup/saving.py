"""Bringing a backup up to the log's head, while the server goes on."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from msgspec import Struct
from msgspec.structs import replace

from api.service.storing import fixity
from domain.errors import CannotRun
from domain.events import DetailsErased, FileWritten
from domain.progress import Progress
from domain.things import Content
from eventstore import log, records
from eventstore.blobs import Blobs
from eventstore.chain import Chain
from eventstore.database import Advisory, Database, Session
from eventstore.log import Log
from eventstore.outside import pairing, passwords, released
from eventstore.writer import clock
from ops.backup import copying
from ops.backup.folder import FORMAT, BackupFolder, Manifest, Segment
from projections.history import entries

#: Events in a segment. A last one of less than a tenth of this is written again with the new events.
_SEGMENT = 10_000
#: A segment is held in memory, so it ends early at this size.
_SEGMENT_BYTES = 64 << 20


class Saved(Struct):
    position: int
    hash: str
    events: int
    bytes: int = 0
    #: A sentence for each version whose content is damaged here, and is not in the backup either.
    lacking: list[str] = []

    def require_whole(self) -> None:
        """Names no file, since a scheduled run's error goes to the server's output."""
        if self.lacking:
            raise CannotRun(
                f"The backup holds all but the content of {len(self.lacking):,} damaged "
                f"{'version' if len(self.lacking) == 1 else 'versions'}. Run `fairkeep verify blobs`."
            )


def save(
    database: Database,
    blobs: Blobs,
    folder: BackupFolder,
    progress: Progress,
    *,
    recheck: bool = False,
) -> Saved:
    """With `recheck`, nothing that the folder holds is taken on trust."""
    if folder.place.overlaps(blobs.place):
        raise CannotRun(f"The backup and the blobs, in {blobs.place}, cannot lie inside one another.")
    pairing.check(database, blobs)
    folder.prepare()
    # With these two held, no event changes and no blob goes, so the head is a snapshot.
    with database.holding(Advisory.ERASURE, shared=True), database.holding(Advisory.BACKUP) as session:
        released.delete_now(session, blobs)
        with folder.locked(writing=True):
            saved = _save(database, session, blobs, folder, progress, recheck)
    released.delete(database, blobs)
    return saved


def _save(
    database: Database,
    holder: Session,
    blobs: Blobs,
    folder: BackupFolder,
    progress: Progress,
    recheck: bool,
) -> Saved:
    head, old = log.head(database), folder.manifest()
    accounts, reached = passwords.everyone(database), old.position if old else 0
    if old and Log(database).hash_at(reached) != old.segments[-1].last_hash:
        raise CannotRun(
            f"{folder.place} holds the backup of another repository, or of a history that a restore has "
            "left behind. Name a new folder."
        )
    if not head.position:
        raise CannotRun("The repository is empty, so there is nothing to back up.")
    segments = _still_good(database, folder, old.segments if old and not recheck else [], head.position)
    chain = Chain(segments[-1].last, segments[-1].last_hash) if segments else Chain()
    saved, erased = Saved(head.position, head.hash, head.position - reached), set[str]()

    lacking: dict[str, Content] = {}
    sentences: set[str] = set()

    def take(wanted: Mapping[str, Content]) -> None:
        copied, faults = copying.copy(blobs, folder.blobs, wanted, recheck=recheck)
        saved.bytes += copied
        # A blob that no version uses is missing because it was purged.
        for key, what in fixity.versions_using(database, faults):
            lacking[key] = wanted[key]
            sentences.add(f"{what} {faults[key]}.")

    take(old.lacking if old else {})
    for page in _pages(log.stored(database, chain.position, head.position)):
        wanted = {}
        for event in _writes(chain, page):
            if event.blob and event.details:
                wanted[event.blob] = Content(event.size, event.details.sha256, event.details.md5, event.blob)
            elif event.blob:
                erased.add(event.blob)
        take(wanted)
        segments.append(folder.write_segment(page[0].position, [row.state for row in page], chain.hash))
        progress(chain.position, head.position)
    chain.finish()

    # Another file with the same content, be it purged or damaged, may have no other copy than the backup's.
    erased -= log.blobs_among(database, erased, unerased=True)
    # The old manifest needs these, so they go after it. The new one lists them, in case we crash between.
    doomed = sorted({*(old.doomed if old else ()), *(key for key in erased if blobs.size(key) is None)})
    manifest = Manifest(FORMAT, clock(), segments, accounts, doomed, lacking)
    # Fails if Postgres has restarted, which ended our locks: another machine may be at the same backup.
    log.end(holder)
    folder.seal(manifest, old)
    folder.drop_unlisted(segments)
    if doomed:
        folder.blobs.delete(doomed)
        folder.blobs.settle(doomed)
        folder.seal(replace(manifest, doomed=[]), manifest)
    return replace(saved, lacking=sorted(sentences))


def _pages(rows: Iterable[log.Row]) -> Iterator[list[log.Row]]:
    page, size = [], 0
    for row in rows:
        page.append(row)
        size += len(row.state)
        if len(page) == _SEGMENT or size >= _SEGMENT_BYTES:
            yield page
            page, size = [], 0
    if page:
        yield page


def _writes(chain: Chain, rows: Sequence[log.Row]) -> Iterator[FileWritten]:
    for row in rows:
        header, record = chain.add_row(row)
        if header.topic == FileWritten.topic and isinstance(
            event := records.event_of(header, record), FileWritten
        ):
            yield event


def _still_good(
    database: Database, folder: BackupFolder, segments: list[Segment], head: int
) -> list[Segment]:
    """Those before the first that is lost, holds something erased since, or is too small to keep."""
    if not segments:
        return []
    last, stale = segments[-1], [each.first for each in segments if not folder.has(each)]
    if last.last < head:
        stale += [last.first] if last.last - last.first < _SEGMENT // 10 else []
        for entry in entries.of_topic_after(database, DetailsErased.topic, last.last):
            assert isinstance(entry.event, DetailsErased)
            stale += entry.event.positions
    return [each for each in segments if each.last < min(stale, default=head + 1)]
