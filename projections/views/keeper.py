"""Which set of view tables is in use, and which machine keeps it."""

import threading
from contextlib import ExitStack
from functools import partial

import psycopg

from domain.progress import Progress
from domain.things import Id
from eventstore.database import Advisory, Database, Session
from projections.apart import apart
from projections.catalog.reader import Catalog
from projections.changes import Changes
from projections.follower import Mark, Projection
from projections.views.layout import VERSION
from projections.views.store import PREFIX, Overtaken, ViewStore
from projections.work import Work


class Views(Projection[ViewStore]):
    name = "views"

    def __init__(self, database: Database) -> None:
        self._database = database
        self._connection = ExitStack()
        self._session: Session | None = None
        self._holds = False
        self._claiming = threading.Lock()

    def claim(self) -> bool:
        """The lock lasts as long as its connection, so it passes on when a machine dies."""
        with self._claiming:
            self._session = self._session or self._connection.enter_context(self._database.private())
            try:
                query = (
                    "SELECT true" if self._holds else f"SELECT pg_try_advisory_lock({Advisory.VIEWS.value})"
                )
                self._holds = bool(self._session.rows(query)[0][0])
            except psycopg.OperationalError:
                self._session, self._holds = None, False
                self._connection.close()
            return self._holds

    def open(self) -> ViewStore | None:
        for schema, model, position, hash, guarded, present in self._database.rows(f"""
            SELECT name, model, position, hash, guarded,
                   ARRAY(SELECT tablename::text FROM pg_tables WHERE schemaname = name)
            FROM view_stores WHERE in_use AND version = {VERSION}"""):
            store = ViewStore(self._database, model, schema, Mark(position, hash), guarded)
            if set(present) == store.layout.columns().keys():
                return store
        return None

    def filled(self, work: Work, mark: Mark, progress: Progress) -> ViewStore:
        self._drop_unused()
        model, schema, guarded = apart(partial(_fill, mark), work, self._database, progress)
        return ViewStore(self._database, model, schema, mark, guarded)

    def adopt(self, store: ViewStore) -> None:
        if not self._database.rows(
            """UPDATE view_stores SET in_use = name = %(name)s
               WHERE EXISTS (SELECT FROM view_stores WHERE name = %(name)s) RETURNING 1""",
            {"name": store.schema},
        ):
            raise Overtaken("Another machine has taken over the views.")
        self._drop_unused()

    def _drop_unused(self) -> None:
        with self._database.private() as session:
            session.execute("DELETE FROM view_stores WHERE NOT in_use")
            for schema, tables in session.rows(f"""
                SELECT nspname::text, ARRAY(SELECT tablename::text FROM pg_tables WHERE schemaname = nspname)
                FROM pg_namespace WHERE nspname ~ '^{PREFIX}[0-9a-f]{{12}}$'
                AND nspname NOT IN (SELECT name FROM view_stores)"""):
                # One at a time, so that a query still running on them cannot deadlock with us.
                for table in tables:
                    session.execute(f'DROP TABLE IF EXISTS {schema}."{table}"')
                session.execute(f"DROP SCHEMA IF EXISTS {schema} CASCADE")

    def publish(self, store: ViewStore) -> None:
        """Readers see each transaction as it ends."""

    def compact(self, store: ViewStore) -> None:
        """The whole database, and without a lock that would hold up a read or a write."""
        with self._database.private() as session:
            session.execute("VACUUM (ANALYZE)")

    def affected(self, store: ViewStore, changes: Changes) -> set[Id]:
        return store.affected(changes)


def _fill(mark: Mark, work: Work, database: Database, progress: Progress) -> tuple[int, str, set[str]]:
    store = ViewStore.empty(database, Catalog(database, mark.position))
    store.rewrite(work, mark, progress)
    return store.model, store.schema, store.guarded
