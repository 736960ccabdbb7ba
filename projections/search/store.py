"""Keeping the Tantivy index."""

import logging
import secrets
import shutil
import threading
import time
from collections.abc import Set as AbstractSet
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

from domain.progress import Progress
from domain.things import Id
from eventstore.database import Database
from projections.apart import apart
from projections.changes import Changes
from projections.entries import Entries
from projections.follower import Mark, Projection
from projections.graph.checkpoints import point
from projections.search import documents, publication
from projections.search.publication import Publication
from projections.work import Work

logger = logging.getLogger(__name__)

#: A commit waits for the disk and leaves a segment to merge. Unless a reader wants one, changes gather
#: until there are this many, or for this many seconds.
_PENDING, _SECONDS = 5_000, 10


class SearchStore:
    def __init__(self, path: Path, database: Database, *, create: bool = False) -> None:
        self.path = path
        self._database = database
        index = documents.open_index(path, create=create)
        self.mark = documents.mark_in(index.searcher()) or Mark(0, "")
        self._writer = index.writer(heap_size=100_000_000, num_threads=1)
        self._using = threading.Lock()
        self._pending, self._committed = 0, time.monotonic()

    def rewrite(self, work: Work, mark: Mark, progress: Progress) -> None:
        entries = Entries(self._database, mark.position)
        with self._using:
            self._pending += work.total + (not self.mark.position)
            for chunk in work.chunks(entries.catalog(), progress):
                self._replace(chunk, entries, work.stale)
            self.mark = mark
        if self._pending >= _PENDING or time.monotonic() > self._committed + _SECONDS:
            self.commit()

    def _replace(self, ids: list[Id], entries: Entries, stale: AbstractSet[Id]) -> None:
        # An IRI that is merely linked to has no type, and nothing to find it by.
        things = {id: entry for id, entry in entries.by_id(ids).items() if entry.heading.types}
        links = {id: documents.links_of(entry) for id, entry in things.items()}
        headings = entries.headings(set[Id]().union(*links.values()))
        for id in ids:
            if id in stale:
                self._writer.delete_documents_by_term("id", id)
        for id, entry in things.items():
            targets = [headings[target] for target in links[id] if target in headings]
            self._writer.add_json(documents.document_of(id, entry, targets))

    def commit(self) -> None:
        with self._using:
            if self._pending:
                self._writer.delete_documents_by_term("id", documents.MARK)
                self._writer.add_document(documents.mark_document(self.mark))
                self._writer.commit()
                self._pending, self._committed = 0, time.monotonic()

    def collect_garbage(self) -> None:
        self.commit()
        with self._using:
            self._writer.garbage_collect_files()

    def close(self) -> None:
        """Its threads may still be merging files that are about to be deleted."""
        with self._using, suppress(ValueError, RuntimeError):
            self._writer.wait_merging_threads()


class Search(Projection[SearchStore]):
    """The folder that holds the index in use, and one being built."""

    name = "search"

    def __init__(self, folder: Path, database: Database) -> None:
        self._folder = folder
        self._database = database
        self._stores: list[SearchStore] = []

    def open(self) -> SearchStore | None:
        try:
            store = SearchStore((self._folder / "store").resolve(strict=True), self._database)
        except FileNotFoundError:
            return None
        except (OSError, ValueError) as error:
            logger.warning("The search index cannot be opened: %s", error)
            return None
        self._stores.append(store)
        return store if store.mark.position else None

    def filled(self, work: Work, mark: Mark, progress: Progress) -> SearchStore:
        path = self._new_path()
        apart(partial(_fill, path, mark), work, self._database, progress)
        self._stores.append(SearchStore(path, self._database))
        return self._stores[-1]

    def _new_path(self) -> Path:
        path = self._folder / "stores" / secrets.token_hex(4)
        path.parent.mkdir(parents=True, exist_ok=True)
        self._drop_all_but((self._folder / "store").resolve())
        path.mkdir()
        return path

    def adopt(self, store: SearchStore) -> None:
        self.publish(store)
        point(self._folder / "store", store.path)
        self._drop_all_but(store.path)

    def _drop_all_but(self, kept: Path) -> None:
        for store in [each for each in self._stores if each.path.name != kept.name]:
            self._stores.remove(store)
            store.close()
        for path in (self._folder / "stores").iterdir():
            if path.name != kept.name:
                shutil.rmtree(path, ignore_errors=True)

    def publish(self, store: SearchStore) -> None:
        store.commit()
        if (wanted := Publication(store.path.name, store.mark.position)) != publication.latest(self._folder):
            publication.publish(self._folder, wanted)

    def compact(self, store: SearchStore) -> None:
        store.collect_garbage()

    def affected(self, store: SearchStore, changes: Changes) -> set[Id]:
        return changes.changed | changes.catalog.referrers(changes.restyled)


def _fill(path: Path, mark: Mark, work: Work, database: Database, progress: Progress) -> None:
    with closing(SearchStore(path, database, create=True)) as store:
        store.rewrite(work, mark, progress)
        store.commit()
