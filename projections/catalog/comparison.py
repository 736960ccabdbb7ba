"""Holding the catalog against the log."""

from collections.abc import Iterator

from domain.progress import Progress
from eventstore import log, records
from eventstore.database import Advisory, Database
from projections.catalog import tables, upkeep
from projections.catalog.reader import Catalog

_BATCH = 10_000


def last_commit(database: Database) -> tuple[int, int] | None:
    """The catalog's position and the log's, at one instant. None if there is no catalog."""
    if not database.rows("SELECT to_regclass('catalog.commits')")[0][0]:
        return None
    query = """SELECT (SELECT coalesce(max(position), 0) FROM commits),
                      (SELECT coalesce(max(notification_id), 0) FROM events)"""
    ((ours, logs),) = database.rows(query)
    return ours, logs


def differences(database: Database, progress: Progress) -> Iterator[tuple[str, int]]:
    """Replays the log into temporary tables. Yields each table that differs, with the first position."""
    from projections.catalog.creation import create_tables

    with database.private() as session:
        session.rows(f"SELECT pg_advisory_lock({Advisory.CATALOG_REBUILD.value})")
        session.execute("SET temp_buffers = '128MB'; SET search_path = pg_temp, public")
        create_tables(session)
        with session.connection.transaction():
            session.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            head, at, batch = log.head(session).position, 0, []
            for commit in records.commits(row.state for row in log.stored(session, 0, head)):
                batch.append(commit)
                if commit.position - at >= _BATCH or commit.position == head:
                    upkeep.apply(session, Catalog(session, at), batch)
                    at, batch = commit.position, []
                    progress(at, head)
            session.execute("SET LOCAL enable_seqscan = on")
            for name, table in tables.ALL.items():
                column = "since" if "since" in table.columns else "position"
                ((first,),) = session.rows(f"""
                    SELECT min({column}) FROM (
                        (TABLE catalog.{name} EXCEPT ALL TABLE pg_temp.{name})
                        UNION ALL (TABLE pg_temp.{name} EXCEPT ALL TABLE catalog.{name})
                    ) odd""")
                if first is not None:
                    yield name, first
