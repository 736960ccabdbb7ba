"""Writing one set of view tables."""

import secrets
from collections.abc import Iterable, Sequence
from typing import Any

from domain.progress import Progress
from domain.things import Id
from eventstore.database import Database, Session, array
from projections.catalog.reader import Catalog
from projections.changes import Changes
from projections.entries import FOLDER_STAMPS, Entries, Heading
from projections.follower import Mark
from projections.views.layout import VERSION, Layout
from projections.views.relatives import Relatives
from projections.views.rows import Rows
from projections.work import CHUNK, Work
from vocab.views import ColumnType

PREFIX = "views_"
_LITERALS = (ColumnType.NUMBER, ColumnType.DATE, ColumnType.BOOLEAN)


class Overtaken(Exception):
    """The tables are not where this process left them."""


class ViewStore:
    def __init__(
        self, database: Database, model: int, schema: str, mark: Mark, guarded: Iterable[str]
    ) -> None:
        """`model` is the position at which the model was set."""
        self.schema = schema
        self.mark = mark
        self.layout = Layout(Catalog(database, model).model())
        self._database = database
        self.model = model
        self.guarded = set(guarded)
        self._columns = self.layout.columns()

    @classmethod
    def empty(cls, database: Database, catalog: Catalog) -> "ViewStore":
        return cls(database, catalog.model_position(), PREFIX + secrets.token_hex(6), Mark(0, ""), ())

    def affected(self, changes: Changes) -> set[Id]:
        """Joins hold only ids, so a row depends on others only through its columns."""
        changed = changes.changed
        if self.layout.predicates & FOLDER_STAMPS:
            changed = changed | changes.touched_folders()
        ids = set(changed)
        fields = (field for table in self.layout.tables.values() for field in table.fields)
        for path, linked in {(tuple(each.column.path), each.type not in _LITERALS) for each in fields}:
            reached = changes.restyled if linked else set()
            for length in range(len(path), 0, -1):
                # A link inside a blank node is indexed under the predicate that leads to the blank node.
                found = set[Id]().union(*(changes.linking_to(reached, step) for step in set(path[:length])))
                ids |= found
                reached = found | changed
        return ids | self._related(changes, ids)

    def _related(self, changes: Changes, ids: set[Id]) -> set[Id]:
        """The entities whose join columns show these, or showed something that has left."""
        joined = [each for table in self.layout.tables.values() for each in table.fields if each.relative]
        if not joined:
            return set()
        relatives, classes = Relatives(changes.catalog, ids), {each.relative for each in joined}
        sources = [
            id
            for id, places in relatives.places.items()
            if any(relatives.type_of(each.node) in classes for each in places)
        ]
        relatives.open_below(sources)
        nodes = [node for id in sources for node, _ in relatives.of(id, below=True)]
        if changes.rehoused and any(each.looks_down for each in joined):
            nodes += changes.catalog.lineage(changes.touched_folders()).values()
        tables = (table for table in self.layout.tables.values() if table.view.join_columns)
        shown = {kind for table in tables for kind in table.typed}
        return {node.entity for node in nodes if node.entity and relatives.type_of(node) in shown}

    def rewrite(self, work: Work, mark: Mark, progress: Progress) -> None:
        """In one transaction with the mark, which is why it need not wait for the disk."""
        fresh = self.mark.position == 0
        entries = Entries(
            self._database, mark.position, self.layout.predicates, entity_stamps=self.layout.entity_stamps
        )
        terms: dict[Id, Sequence[Any]] = {}
        with self._database.transaction() as session:
            session.execute("SET LOCAL synchronous_commit = off")
            if fresh:
                self._create(session)
            self._record(session, mark)
            guarded = set(self.guarded)
            for chunk in work.chunks(entries.catalog(), progress):
                things = entries.by_id(chunk)
                rows = Rows(self.layout, entries, things)
                headings: dict[Id, Heading] = rows.terms
                if stale := [id for id in chunk if id in work.stale]:
                    headings |= {
                        id: things[id].heading for id in self._remove(session, stale) if id in things
                    }
                terms |= {id: rows.term_row(id, each) for id, each in headings.items() if id not in terms}
                guarded |= rows.guarded
                for table, values in rows.rows.items():
                    self._copy(session, table, values)
            self._add_terms(session, terms, fresh)
            if guarded != self.guarded:
                session.execute(
                    "UPDATE view_stores SET guarded = %(keys)s WHERE name = %(name)s",
                    {"keys": sorted(guarded), "name": self.schema},
                )
            for statement in self.layout.indexes(self.schema) if fresh else ():
                session.execute(statement)
        self.mark, self.guarded = mark, guarded
        if fresh or work.total > CHUNK:
            self._analyse()

    def _create(self, session: Session) -> None:
        session.execute(f"CREATE SCHEMA {self.schema}; SET LOCAL maintenance_work_mem = '128MB'")
        for table, columns in self._columns.items():
            session.execute(f"CREATE TABLE {self.schema}.{table} ({', '.join(map(' '.join, columns))})")
        session.execute(
            "INSERT INTO view_stores (name, version, model) VALUES (%(name)s, %(version)s, %(model)s)",
            {"name": self.schema, "version": VERSION, "model": self.model},
        )

    def _record(self, session: Session, mark: Mark) -> None:
        """Also keeps out a second writer, which a machine is until it notices that it has lost its lock."""
        if not session.rows(
            """UPDATE view_stores SET position = %(new)s, hash = %(hash)s
               WHERE name = %(name)s AND position = %(old)s RETURNING 1""",
            {"new": mark.position, "hash": mark.hash, "name": self.schema, "old": self.mark.position},
        ):
            raise Overtaken("The view tables have changed under their keeper.")

    def _remove(self, session: Session, ids: list[Id]) -> list[Id]:
        """Returns those that were terms."""
        deletions = [
            f"{table} AS (DELETE FROM {self.schema}.{table} WHERE {key} = ANY(%(ids)s::uuid[]) RETURNING *)"
            for table, ((key, _), *_) in self._columns.items()
        ]
        found = session.rows(f"WITH {', '.join(deletions)} SELECT id FROM terms", {"ids": array(ids)})
        return [id for (id,) in found]

    def _add_terms(self, session: Session, terms: dict[Id, Sequence[Any]], fresh: bool) -> None:
        """A term that is there and was not removed has not changed."""
        query = f"SELECT id FROM {self.schema}.terms WHERE id = ANY(%(ids)s::uuid[])"
        present = {id for (id,) in session.rows(query, {"ids": array(terms)})} if terms and not fresh else ()
        self._copy(session, "terms", [row for id, row in terms.items() if id not in present])

    def _copy(self, session: Session, table: str, rows: Sequence[Sequence[Any]]) -> None:
        if rows:
            session.copy(f"{self.schema}.{table}", rows)

    def _analyse(self) -> None:
        """At once, as the first queries after a load come before the database would do it itself.

        Until the vacuum, no index alone can answer for the new rows.
        """
        tables = ", ".join(f"{self.schema}.{table}" for table in self._columns)
        with self._database.private() as session:
            session.execute("SET default_statistics_target = 30")
            session.execute(f"VACUUM (ANALYZE, SKIP_LOCKED, TRUNCATE false) {tables}")
