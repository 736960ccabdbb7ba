"""Storing and fetching content."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import cached_property
from itertools import chain
from typing import BinaryIO, Self

from msgspec.structs import replace

from api.service.repository import Visit, Write
from domain import names
from domain.decisions import files as decisions
from domain.decisions.files import Upload
from domain.decisions.tree import Tree, over_quota, require_folder
from domain.errors import Invalid, NotFound, Refusal, TooLarge, Unavailable
from domain.events import Event, FileWritten
from domain.state import Place
from domain.things import Access, Content, Node, Path, Version
from eventstore.blobs import BlobWriter, Part
from projections.history.past import PastCatalog


class Intake:
    """The content that one request brings. Whatever no commit adopts is deleted at the end."""

    def __init__(self, visit: Visit) -> None:
        self._visit = visit
        self._blobs = visit.repository.blobs
        self._writer: BlobWriter | None = None
        self._loose: set[str] = set()
        self._reservation = ExitStack()
        self._path: Path = ()
        self._room: int | None = None
        self._size = self._total = 0

    def authorise_file(self, path: Path, size: int | None) -> None:
        """Refuse before the first byte what would be refused after the last."""
        tree, expected = self._visit.tree, Upload(Content(size or 0, "", ""))
        self._visit.judge(tree, lambda tree: decisions.write(tree, path, expected))
        self._check_size(size or 0)
        self._path, self._room = path, tree.room(tree.find(path[:1]).collection) if size is None else None

    def authorise_folder(self, path: Path) -> None:
        tree = self._visit.tree
        folder = tree.writable(path)
        require_folder(folder)
        self._path, self._room = path, tree.room(folder.collection)

    def write(self, chunks: Sequence[bytes]) -> None:
        size = sum(map(len, chunks))
        self._size, self._total = self._size + size, self._total + size
        self._check_size(self._size)
        if self._room is not None and self._total > self._room:
            raise over_quota(self._path, self._room)
        self._open().write(chunks)

    def _check_size(self, size: int) -> None:
        limit = self._visit.repository.limits.file_bytes
        if limit is not None and size > limit:
            raise TooLarge(f"A file can have at most {limit:,} bytes (max-file-bytes).")

    @cached_property
    def _shard(self) -> str:
        return self._reservation.enter_context(self._blobs.reserved())

    def _open(self) -> BlobWriter:
        if self._writer is None:
            self._writer = self._blobs.create(self._shard)
            self._loose.add(self._writer.key)
        return self._writer

    def end_file(self) -> Content:
        content = self._open().finish()
        self._writer, self._size = None, 0
        return content

    def adopt(self, part: Part, length: int, mark: str) -> Content:
        content = self._blobs.adopt(part, length, mark, self._shard)
        self._loose.update([content.blob] if content.blob else [])
        return content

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
        loose, self._loose = self._loose, set()
        try:
            events = self._visit.write(work)
        except Refusal as refusal:
            if not isinstance(refusal, Unavailable):
                self._loose = loose
            raise
        self._loose = loose - {event.blob for event in events or () if isinstance(event, FileWritten)}
        return events

    def _is_sound(self, key: str, content: Content) -> bool:
        """Or a good copy would be dropped for one that has rotted. A bucket checks its own objects."""
        blobs = self._blobs
        return blobs.holds(key, content.size) if blobs.remote else not blobs.fault(key, content.sha256)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        with self._reservation:
            if self._writer:
                self._writer.close()
            self._blobs.discard(self._loose)
        self._loose = set()


def _deduplicated(uploads: Sequence[Upload], keys: dict[str, str]) -> list[Upload]:
    """`keys` has the stored blobs, by SHA-256."""
    result = []
    for upload in uploads:
        if blob := upload.content.blob:
            key = keys.setdefault(upload.content.sha256, blob)
            upload = replace(upload, content=replace(upload.content, blob=key))
        result.append(upload)
    return result


def open_content(visit: Visit, content: Content, span: range | None = None) -> BinaryIO:
    try:
        return visit.repository.blobs.open(content, span)
    except FileNotFoundError:
        visit.refresh()
        if content.sha256 not in visit.catalog.blobs_holding([content.sha256]):
            raise NotFound("This file has just been purged.") from None
        raise


def versions(visit: Visit, path: Path) -> list[Version]:
    file = visit.tree.find(path)
    decisions.version_of(visit.tree, file, None)
    return visit.catalog.versions([file.id])


def children(visit: Visit, folder: Place) -> Iterator[list[Node]]:
    """A page at a time, so that memory does not grow with the folder."""
    after, size = "", 1_000
    while page := visit.catalog.children_after(folder.id, after, size):
        yield page if visit.show_deleted else [node for node in page if not node.deleted]
        if len(page) < size:
            break
        after = page[-1].name


def collections(visit: Visit) -> list[Place]:
    tree = visit.tree
    return [place for place in visit.catalog.top() if tree.level(place.collection) >= Access.LIST]


def contents(visit: Visit, path: Path, only: Sequence[str] = ()) -> Iterator[tuple[Path, Node]]:
    """A folder and all that is below it, with paths that start at its own name. The checks are not lazy.

    `only` names the children to take, if not all.
    """
    catalog, folder = visit.catalog, visit.tree.find(path)
    visit.tree.require(Access.READ, folder)
    if folder.is_file:
        raise Invalid(f"{names.show(path)} is a file. Only a folder can be packed.")

    def walk(place: Place, relative: Path) -> Iterator[tuple[Path, Node]]:
        if isinstance(catalog, PastCatalog) and not catalog.allows(place.id, Access.READ):
            return
        yield relative, place.node
        for page in () if place.is_file else children(visit, place):
            for node in page:
                yield from walk(place.below(node), (*relative, node.name))

    chosen = [visit.tree.find((*path, name)) for name in dict.fromkeys(only)] or [folder]
    return chain.from_iterable(walk(place, place.path[len(path) - 1 :]) for place in chosen)
