"""Keeping the Oxigraph store."""

import logging
import secrets
import shutil
from collections import defaultdict, deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from hashlib import sha256
from itertools import count
from pathlib import Path

import msgspec
import pyoxigraph as ox

from domain.events import ModeSet, WorkspaceDeleted
from domain.iris import Iris
from domain.progress import Progress
from domain.statements import Statement, all_links, links_in
from domain.subjects import EMAIL, NODE_ID, Sort, Subject
from domain.things import Id
from eventstore.database import Database
from projections.apart import apart
from projections.catalog.linked import entities_at
from projections.catalog.reader import Catalog
from projections.catalog.subjects import Subjects
from projections.changes import MOVING, Changes
from projections.follower import Mark, Projection
from projections.graph import audiences, checkpoints
from projections.work import Work, in_chunks
from vocab import rdf

logger = logging.getLogger(__name__)

#: Raise it with any change to what the graph holds.
VERSION = 2

#: From this many things on, Oxigraph's bulk loader is the faster one.
_BULK = 1_000
#: Bytes in one bulk load. Each leaves files that Oxigraph must merge, and takes some four times
#: this much memory.
_PART = 64 << 20

#: The mark is the name of an empty graph, since a query on the union would find any statement.
_MARK = "urn:fairkeep:mark:"
_NODE_ID = ox.NamedNode(NODE_ID)


class GraphSettings(msgspec.Struct, frozen=True):
    """All that the graph depends on besides the log."""

    iris: Iris
    hide_emails: bool
    version: int = VERSION


class GraphStore:
    def __init__(self, path: Path, database: Database, settings: GraphSettings) -> None:
        self.path = path
        self.oxigraph = ox.Store(path)
        self._database = database
        self._settings = settings
        self._stem = f"{_MARK}{sha256(msgspec.json.encode(settings)).hexdigest()[:16]}:"
        names = [name.value for name in self.oxigraph.named_graphs()]
        self._recorded = {name for name in names if name.startswith(self._stem)}
        marks = (name.removeprefix(self._stem).split(":") for name in self._recorded)
        self.mark = Mark(*min(((int(position), hash) for position, hash in marks), default=(0, "")))

    def rewrite(self, work: Work, mark: Mark, progress: Progress) -> None:
        # All go before any comes, since one thing may have taken another's IRI.
        for chunk in in_chunks(work.stale):
            self._remove_things(chunk, mark)
            progress(0, work.total)
        labels, chunks = count(), work.chunks(Catalog(self._database, mark.position), progress)
        texts = (self._text(chunk, mark, labels) for chunk in chunks)
        if work.total < _BULK:
            self.oxigraph.load("".join(texts), ox.RdfFormat.N_QUADS, lenient=True)
        else:
            self._load_in_bulk(texts)
        self._record(mark)

    def _load_in_bulk(self, texts: Iterator[str]) -> None:
        """Oxigraph takes in one part while the next is written."""
        # A bulk load is not atomic. With no mark, a store that crashed in one is rebuilt.
        self._record(None)
        with ThreadPoolExecutor(2, "graph") as loaders:
            loading: deque[Future[None]] = deque()
            for part in _parts(texts):
                if len(loading) == 2:
                    loading.popleft().result()
                loading.append(
                    loaders.submit(self.oxigraph.bulk_load, part, ox.RdfFormat.N_QUADS, lenient=True)
                )
            for load in loading:
                load.result()

    def _record(self, mark: Mark | None) -> None:
        new = {f"{self._stem}{mark.position}:{mark.hash}"} if mark else set()
        for name in new:
            self.oxigraph.add_graph(ox.NamedNode(name))
        for name in self._recorded - new:
            self.oxigraph.remove_graph(ox.NamedNode(name))
        self._recorded, self.mark = new, mark or self.mark

    def _remove_things(self, ids: list[Id], mark: Mark) -> None:
        iris = self._settings.iris
        known = Subjects(Catalog(self._database, mark.position), iris).iris_of(ids)
        for id in ids:
            if id in known and not iris.in_tree(known[id]):
                self._remove(known[id])
                continue
            # A move or a purge leaves no other trace of the IRI that a node had.
            for quad in list(self.oxigraph.quads_for_pattern(None, _NODE_ID, ox.Literal(id))):
                self._remove(quad[0].value)
            if id not in known:
                self._remove(iris.workspace(id))

    def _remove(self, iri: str) -> None:
        """Innermost first and the id last, so that whatever a crash leaves can still be found."""
        quads = list(self.oxigraph.quads_for_pattern(ox.NamedNode(iri), None, None))
        quads.sort(key=lambda quad: quad.predicate != _NODE_ID)
        for quad in quads:
            if isinstance(inner := quad.object, ox.BlankNode):
                quads.extend(self.oxigraph.quads_for_pattern(inner, None, None, quad.graph_name))
        for quad in reversed(quads):
            self.oxigraph.remove(quad)

    def _text(self, ids: list[Id], mark: Mark, labels: Iterator[int]) -> str:
        subjects = Subjects(Catalog(self._database, mark.position), self._settings.iris)
        return "".join(
            [
                rdf.quads(subject.iri, statements, graph, labels)
                for id, subject in subjects.by_id(ids).items()
                for graph, statements in self._by_audience(id, subject, subjects).items()
            ]
        )

    def _by_audience(self, id: Id, subject: Subject, subjects: Subjects) -> dict[str | None, list[Statement]]:
        collections = subjects.collections
        if subject.sort is Sort.ENTITY and not collections and subject.homes is None:
            return {None: subject.statements}
        needs = audiences.needs_of(subject.collection) if subject.collection else []
        if subject.sort is Sort.WORKSPACE:
            needs = [id]
        elif subject.homes is not None:
            needs = audiences.needs_of_entity(subject.homes)
        usual, split = audiences.graph_name(needs), defaultdict(list)
        # Only a link to a node, or an address, can narrow who may read a statement.
        if collections.keys().isdisjoint(all_links(subject.own)) and subject.sort in (Sort.ENTITY, Sort.NODE):
            return {usual: subject.statements}
        for statement in subject.statements:
            more = [
                need
                for link in links_in(statement[1])
                if link in collections
                for need in audiences.needs_of(collections[link])
            ]
            if statement[0] == EMAIL and self._settings.hide_emails:
                more.append(id)
            split[audiences.graph_name(needs + more) if more else usual].append(statement)
        return split


def _parts(texts: Iterator[str]) -> Iterator[bytes]:
    part: list[bytes] = []
    for text in texts:
        part.append(text.encode())
        if sum(map(len, part)) > _PART:
            yield b"".join(part)
            part.clear()
    if part:
        yield b"".join(part)


class Graph(Projection[GraphStore]):
    """The folder that holds the store in use, one being built, and the checkpoints."""

    name = "graph"

    def __init__(self, folder: Path, database: Database, settings: GraphSettings) -> None:
        self._folder = folder
        self._database = database
        self._settings = settings
        self._published: tuple[Path, Mark] | None = None

    def open(self) -> GraphStore | None:
        link = self._folder / "store"
        try:
            store = GraphStore(link.resolve(strict=True), self._database, self._settings)
        except FileNotFoundError:
            return None
        except (OSError, RuntimeError) as error:
            logger.warning("The graph cannot be opened: %s", error)
            return None
        return store if store.mark.position else None

    def filled(self, work: Work, mark: Mark, progress: Progress) -> GraphStore:
        path = self._folder / "stores" / secrets.token_hex(4)
        path.parent.mkdir(parents=True, exist_ok=True)
        self._drop_all_but((self._folder / "store").resolve())
        apart(partial(_fill, path, self._settings, mark), work, self._database, progress)
        return GraphStore(path, self._database, self._settings)

    def affected(self, store: GraphStore, changes: Changes) -> set[Id]:
        """The graph holds every stamp and grant, and IRIs where the others have labels."""
        catalog, ids = changes.catalog, changes.named | changes.linked | changes.touched_folders()
        if tops := changes.subjects_of(*MOVING, ModeSet, WorkspaceDeleted):
            below = catalog.descendant_ids(tops)
            holders = {
                id for collection in catalog.collections_by_id(tops).values() for id in collection.grants
            }
            ids |= below | holders | catalog.referrers(below) | entities_at(catalog, below)
        return ids

    def rest(self, store: GraphStore) -> None:
        store.oxigraph.flush()

    def adopt(self, store: GraphStore) -> None:
        store.oxigraph.flush()
        checkpoints.point(self._folder / "store", store.path)
        self._drop_all_but(store.path)

    def compact(self, store: GraphStore) -> None:
        store.oxigraph.optimize()

    def _drop_all_but(self, kept: Path) -> None:
        for path in (self._folder / "stores").iterdir():
            if path.name != kept.name:
                shutil.rmtree(path)

    def publish(self, store: GraphStore) -> None:
        if self._published != (store.path, store.mark) or checkpoints.latest(self._folder) is None:
            checkpoints.publish(self._folder, store.mark.position, store.oxigraph.backup)
            self._published = (store.path, store.mark)


def _fill(
    path: Path, settings: GraphSettings, mark: Mark, work: Work, database: Database, progress: Progress
) -> None:
    store = GraphStore(path, database, settings)
    store.rewrite(work, mark, progress)
    store.oxigraph.flush()
