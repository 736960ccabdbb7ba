"""Holding each follower against a new copy, made from the catalog as of the follower's own position."""

import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from hashlib import blake2b
from pathlib import Path

import psycopg
import pyoxigraph as ox
import tantivy
from msgspec import Struct
from msgspec.structs import replace

from domain.progress import Showing
from eventstore.database import Database, Sql
from eventstore.log import Log
from projections.catalog.reader import Catalog
from projections.follower import Mark, Store
from projections.graph import checkpoints
from projections.graph.store import GraphSettings, GraphStore
from projections.search import documents
from projections.search.store import SearchStore
from projections.views.keeper import Views
from projections.views.store import Overtaken, ViewStore
from projections.work import Work


class Finding(Struct, frozen=True):
    follower: str
    text: str
    #: False if it only says why the follower could not be compared.
    is_fault: bool


class _Skipped(Exception):
    pass


def _digest(items: Iterable[bytes]) -> int:
    """The same in any order."""
    return sum(int.from_bytes(blake2b(item, digest_size=16).digest()) for item in items)


class Inspection:
    def __init__(self, database: Database, scratch: Path, settings: GraphSettings, showing: Showing) -> None:
        self._database = database
        self._scratch = scratch
        self._settings = settings
        self._showing = showing

    def findings(self, graph: Path, search: Path) -> Iterator[Finding]:
        checks: dict[str, Callable[[], tuple[int, bool]]] = {
            "views": self._views,
            "graph": lambda: self._graph(graph),
            "search": lambda: self._search(search),
        }
        for name, check in checks.items():
            try:
                position, same = check()
                # A purge takes things out of the catalog's past, so the copy would lack them.
                if not same and Catalog(self._database, position).has_narrowed():
                    raise _Skipped("it has yet to follow a purge or a move")
                if not same:
                    yield Finding(name, f"does not match the log at position {position}", True)
            except _Skipped as reason:
                yield Finding(name, f"was not compared: {reason}", False)
            except (FileNotFoundError, Overtaken, psycopg.errors.UndefinedTable):
                yield Finding(name, "was not compared: it is not built yet, or is being rebuilt", False)
            except (OSError, RuntimeError, ValueError) as error:
                yield Finding(name, f"cannot be read ({error})", True)
            finally:
                shutil.rmtree(self._scratch, ignore_errors=True)

    def _empty_folder(self) -> Path:
        shutil.rmtree(self._scratch, ignore_errors=True)
        (self._scratch / "store").mkdir(parents=True)
        return self._scratch / "store"

    def _mark(self, position: int) -> Mark:
        return Mark(position, Log(self._database).hash_at(position) or "")

    def _fill(self, store: Store, position: int, name: str) -> None:
        work = Work.everything(Catalog(self._database, position))
        store.rewrite(work, self._mark(position), self._showing(f"Checking the {name}"))

    def _views(self) -> tuple[int, bool]:
        def sums(sql: Sql, store: ViewStore) -> list[object]:
            # A term that no row shows any more may stay in its table.
            tables = [table for table in store.layout.columns() if table != "terms"]
            query = "SELECT sum(hashtextextended(each::text, 0)) FROM {}.{} each"
            return [sql.rows(query.format(store.schema, table)) for table in tables]

        if (kept := Views(self._database).open()) is None:
            raise FileNotFoundError
        with self._database.transaction() as session:
            session.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            marks = session.rows(
                "SELECT position, hash FROM view_stores WHERE name = %(n)s", {"n": kept.schema}
            )
            found = sums(session, kept)
        if not marks:
            raise FileNotFoundError
        mark = Mark(*marks[0])
        fresh = ViewStore.empty(self._database, Catalog(self._database, mark.position))
        try:
            self._fill(fresh, mark.position, "views")
            return mark.position, (mark, found) == (fresh.mark, sums(self._database, fresh))
        finally:
            self._database.execute(f"DROP SCHEMA IF EXISTS {fresh.schema} CASCADE")
            self._database.execute("DELETE FROM view_stores WHERE name = %(name)s", {"name": fresh.schema})

    def _graph(self, folder: Path) -> tuple[int, bool]:
        def content(store: ox.Store) -> tuple[int, set[str]]:
            quads = (
                " ".join("_" if type(term) is ox.BlankNode else str(term) for term in quad) for quad in store
            )
            marks = {name.value for name in store.named_graphs() if ":mark:" in name.value}
            return _digest(map(str.encode, quads)), marks

        if (checkpoint := checkpoints.latest(folder)) is None:
            raise FileNotFoundError
        held = checkpoints.hold(checkpoint.path)
        try:
            found = content(ox.Store.read_only(checkpoint.path))
        finally:
            os.close(held)

        def copy(hide_emails: bool) -> tuple[int, set[str]]:
            settings = replace(self._settings, hide_emails=hide_emails)
            fresh = GraphStore(self._empty_folder(), self._database, settings)
            self._fill(fresh, checkpoint.position, "graph")
            return content(fresh.oxigraph)

        # A command is not always given the server's settings.
        given = self._settings.hide_emails
        return checkpoint.position, found == copy(given) or found == copy(not given)

    def _search(self, folder: Path) -> tuple[int, bool]:
        def content(path: Path) -> tuple[Mark | None, int]:
            searcher = documents.open_index(path).searcher()
            hits = searcher.search(tantivy.Query.all_query(), max(1, searcher.num_docs)).hits
            return documents.mark_in(searcher), _digest(searcher.doc(hit)["stored"][0] for _, hit in hits)

        mark, found = content((folder / "store").resolve(strict=True))
        if mark is None:
            raise _Skipped("it was made by another version of Fairkeep")
        fresh = SearchStore(self._empty_folder(), self._database, create=True)
        try:
            self._fill(fresh, mark.position, "search")
            fresh.commit()
        finally:
            fresh.close()
        return mark.position, (mark, found) == content(fresh.path)
