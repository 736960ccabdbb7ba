"""Keeping the Oxigraph store."""

import logging
import secrets
import shutil
from collections import defaultdict, deque
from collections.abc import Collection, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from hashlib import sha256
from itertools import count, islice
from pathlib import Path

import msgspec
import pyoxigraph as ox

from domain.iris import Iris
from domain.statements import Statement, links_in
from domain.subjects import EMAIL, NODE_ID, Sort, Subject
from domain.things import Id
from eventstore.database import Database
from projections.catalog.reader import Catalog
from projections.catalog.subjects import Subjects
from projections.follower import Mark, Progress, Projection
from projections.graph import audiences, checkpoints
from vocab import rdf

logger = logging.getLogger(__name__)

#: Raise it with any change to what the graph holds.
VERSION = 1

#: Things read from the catalog at a time.
_CHUNK = 4_000
#: From this many things on, Oxigraph's bulk loader is the faster one.
_BULK = 1_000
#: Things in one bulk load.
_PART = 12_000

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

    def rewrite(self, ids: Collection[Id], mark: Mark, progress: Progress) -> None:
        used = self.mark.position > 0
        if used:
            # All go before any comes, since one thing may have taken another's IRI.
            for id in ids:
                self._remove_node(id)
        if len(ids) < _BULK:
            self.oxigraph.load(
                "".join(self._texts(ids, mark, used, progress)), ox.RdfFormat.N_QUADS, lenient=True
            )
        else:
            self._load_in_bulk(self._texts(ids, mark, used, progress))
        self._record(mark)

    def _load_in_bulk(self, texts: Iterator[str]) -> None:
        """Oxigraph takes in one part while the next is written."""
        # A bulk load is not atomic. With no mark, a store that crashed in one is rebuilt.
        self._record(None)
        with ThreadPoolExecutor(2, "graph") as loaders:
            loading: deque[Future[None]] = deque()
            while part := "".join(islice(texts, _PART)).encode():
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

    def _remove_node(self, id: Id) -> None:
        """By its id, since a move or a purge leaves no other trace of the IRI that it had."""
        for quad in list(self.oxigraph.quads_for_pattern(None, _NODE_ID, ox.Literal(id))):
            self._remove(quad[0].value)

    def _remove(self, iri: str) -> None:
        """Innermost first and the id last, so that whatever a crash leaves can still be found."""
        quads = list(self.oxigraph.quads_for_pattern(ox.NamedNode(iri), None, None))
        quads.sort(key=lambda quad: quad.predicate != _NODE_ID)
        for quad in quads:
            if isinstance(inner := quad.object, ox.BlankNode):
                quads.extend(self.oxigraph.quads_for_pattern(inner, None, None, quad.graph_name))
        for quad in reversed(quads):
            self.oxigraph.remove(quad)

    def _texts(self, ids: Collection[Id], mark: Mark, used: bool, progress: Progress) -> Iterator[str]:
        labels, ordered = count(), list(ids)
        for start in range(0, len(ordered), _CHUNK):
            subjects = Subjects(Catalog(self._database, mark.position), self._settings.iris)
            chunk = ordered[start : start + _CHUNK]
            found = subjects.by_id(chunk)
            for id in chunk if used else ():
                if id not in found:
                    self._remove(self._settings.iris.workspace(id))
                elif found[id].sort is not Sort.NODE:
                    self._remove(found[id].iri)
            for id, subject in found.items():
                for graph, statements in self._by_audience(id, subject, subjects).items():
                    yield rdf.quads(subject.iri, statements, graph, labels)
            progress(min(start + _CHUNK, len(ordered)), len(ordered))

    def _by_audience(self, id: Id, subject: Subject, subjects: Subjects) -> dict[str, list[Statement]]:
        homes = subjects.homes
        if subject.sort is Sort.ENTITY and not homes and subject.homes is None:
            return {_SHARED: subject.statements}
        needs = audiences.needs_of(subject.collection) if subject.collection else []
        if subject.sort is Sort.WORKSPACE:
            needs = [id]
        elif subject.homes is not None:
            needs = audiences.needs_of_entity(subject.homes)
        usual, split = audiences.graph_name(needs), defaultdict(list)
        for statement in subject.statements:
            more = [
                need
                for link in links_in(statement[1])
                if link in homes
                for need in audiences.needs_of(homes[link])
            ]
            if statement[0] == EMAIL and self._settings.hide_emails:
                more.append(id)
            split[audiences.graph_name(needs + more) if more else usual].append(statement)
        return split


_SHARED = audiences.graph_name([])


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

    def create(self) -> GraphStore:
        path = self._folder / "stores" / secrets.token_hex(4)
        path.parent.mkdir(parents=True, exist_ok=True)
        self._drop_all_but((self._folder / "store").resolve())
        return GraphStore(path, self._database, self._settings)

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
