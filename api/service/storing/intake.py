"""Making versions of the content that a request brings."""

from collections.abc import Callable, Sequence

from msgspec.structs import replace

from api.service.repository import Write
from api.service.storing.arrivals import Arrivals
from api.service.visit import Visit
from domain.decisions import files as decisions
from domain.decisions.files import Upload
from domain.decisions.tree import Tree, over_quota, require_folder
from domain.errors import Refusal, Unavailable
from domain.events import Event, FileWritten
from domain.things import Content, Path


class Intake(Arrivals):
    def __init__(self, visit: Visit) -> None:
        super().__init__(visit.repository)
        self._visit = visit

    def authorise_file(self, path: Path, size: int | None) -> None:
        """Refuse before the first byte what would be refused after the last."""
        tree, expected = self._visit.tree, Upload(Content(size or 0, "", ""))
        self._visit.judge(tree, lambda tree: decisions.write(tree, path, expected))
        self.require_fit(size or 0)
        if size is None:
            self._keep_within(path, tree.room(tree.find(path[:1]).collection))

    def authorise_folder(self, path: Path) -> None:
        tree = self._visit.tree
        folder = tree.writable(path)
        require_folder(folder)
        self._keep_within(path, tree.room(folder.collection))

    def _keep_within(self, path: Path, room: int | None) -> None:
        def require_room(total: int) -> None:
            if room is not None and total > room:
                raise over_quota(path, room)

        self.require_room = require_room

    def store(self, path: Path, upload: Upload, also: Callable[[Write], None] | None = None) -> list[Event]:
        return self._commit([upload], lambda tree, uploads: decisions.write(tree, path, uploads[0]), also)

    def store_many(
        self, folder: Path, files: Sequence[tuple[Path, Upload]], kind: str | None = None
    ) -> list[Event]:
        paths = [path for path, _ in files]
        return self._commit(
            [upload for _, upload in files],
            lambda tree, uploads: decisions.write_many(
                tree, folder, list(zip(paths, uploads, strict=True)), kind
            ),
        )

    def _commit(
        self,
        uploads: Sequence[Upload],
        decide: Callable[[Tree, Sequence[Upload]], list[Event]],
        also: Callable[[Write], None] | None = None,
    ) -> list[Event]:
        visit = self._visit
        self._blobs.make_durable(upload.content.blob for upload in uploads if upload.content.blob)
        contents = {upload.content.sha256: upload.content for upload in uploads}
        #: Whether each stored blob of the same content can stand in. They are read without the log's lock.
        sound: dict[str, bool] = {}
        unchecked: dict[str, Content] = {}

        def work(write: Write) -> list[Event] | None:
            stored = write.catalog.blobs_holding(contents.keys())
            unchecked.update((key, contents[sha256]) for sha256, key in stored.items() if key not in sound)
            if unchecked:
                return None
            stored_once = _deduplicated(
                uploads, {sha256: key for sha256, key in stored.items() if sound[key]}
            )
            events = visit.judge(visit.tree_in(write), lambda tree: decide(tree, stored_once))
            write.commit(events)
            if also:
                also(write)
            return events

        while (events := self._attempt(work)) is None:
            sound.update((key, self._is_sound(key, content)) for key, content in unchecked.items())
            unchecked.clear()
        return events

    def _attempt(self, work: Callable[[Write], list[Event] | None]) -> list[Event] | None:
        # Unless we know that the commit failed, its blobs stay: a lost connection may hide a success.
        loose, self.loose = self.loose, set()
        try:
            events = self._visit.write(work)
        except Refusal as refusal:
            if not isinstance(refusal, Unavailable):
                self.loose = loose
            raise
        self.loose = loose - {event.blob for event in events or () if isinstance(event, FileWritten)}
        return events

    def _is_sound(self, key: str, content: Content) -> bool:
        """Or a good copy would be dropped for one that has rotted. A bucket checks its own objects."""
        blobs = self._blobs
        return blobs.holds(key, content.size) if blobs.remote else not blobs.fault(key, content.sha256)


def _deduplicated(uploads: Sequence[Upload], keys: dict[str, str]) -> list[Upload]:
    """`keys` has the stored blobs, by SHA-256."""
    result = []
    for upload in uploads:
        if blob := upload.content.blob:
            key = keys.setdefault(upload.content.sha256, blob)
            upload = replace(upload, content=replace(upload.content, blob=key))
        result.append(upload)
    return result
