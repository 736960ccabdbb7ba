"""Building the catalog anew from the log, beside the one in use."""

from concurrent.futures import ThreadPoolExecutor

from domain.progress import Progress
from eventstore import log
from eventstore.database import Advisory, Database, Session
from eventstore.log import Log
from projections.catalog import tables, upkeep
from projections.catalog.reader import Catalog

_BATCH = 10_000
_MARK = f"Fairkeep catalog {tables.VERSION}"


def is_current(database: Database) -> bool:
    """Whether the catalog is all there, made by this code, and at the head of this log."""
    with database.transaction() as session:
        session.lock(Advisory.LOG)
        head = log.head(session)
        ((mark, present),) = session.rows("""
            SELECT obj_description(to_regnamespace('catalog'), 'pg_namespace'),
                   ARRAY(SELECT tablename::text FROM pg_tables WHERE schemaname = 'catalog')""")
        if mark != _MARK or set(present) != set(tables.ALL):
            return False
        last = session.rows("SELECT position, hash FROM commits ORDER BY position DESC LIMIT 1")
        return last == ([(head.position, head.hash)] if head.position else [])


def rebuild(database: Database, progress: Progress) -> None:
    """Reads and writes go on until the last moment, when the two schemas swap under the log's lock."""
    from projections.catalog import creation

    source = Log(database)
    with database.private() as session:
        session.rows("SELECT pg_advisory_lock(%(key)s)", {"key": Advisory.CATALOG_REBUILD.value})
        _create_schema(session)
        creation.create_tables(session)
        at = _replay(session, source, 0, log.head(session).position, progress)
        creation.complete(session)
        session.execute(f"ANALYZE {', '.join(tables.ALL)}")
        while (head := log.head(session).position) - at > 100:
            at = _replay(session, source, at, head, progress)
        with session.connection.transaction():
            session.execute("SET LOCAL synchronous_commit = on")
            session.lock(Advisory.LOG)
            _replay(session, source, at, log.head(session).position, progress)
            session.execute("""
                CREATE SCHEMA IF NOT EXISTS catalog;
                ALTER SCHEMA catalog RENAME TO catalog_old;
                ALTER SCHEMA catalog_next RENAME TO catalog""")
        # One at a time, so that a query still running on the old tables cannot deadlock with us.
        for name in tables.ALL:
            session.execute(f"DROP TABLE IF EXISTS catalog_old.{name}")
        session.execute("DROP SCHEMA catalog_old CASCADE")


def _create_schema(session: Session) -> None:
    session.execute(f"""
        DROP SCHEMA IF EXISTS catalog_next, catalog_old CASCADE;
        CREATE SCHEMA catalog_next; COMMENT ON SCHEMA catalog_next IS '{_MARK}';
        SET search_path = catalog_next, public; SET synchronous_commit = off;
        SET maintenance_work_mem = '128MB'; SET default_statistics_target = 30""")


def _replay(session: Session, source: Log, at: int, head: int, progress: Progress) -> int:
    """The next batch is read while Postgres stores this one."""
    batches = source.batches(at, head, _BATCH)
    with ThreadPoolExecutor(1, "replay") as reader:
        coming = reader.submit(next, batches, None)
        while batch := coming.result():
            coming = reader.submit(next, batches, None)
            upkeep.apply(session, Catalog(session, at), batch)
            at = batch[-1].position
            progress(at, head)
    return head
