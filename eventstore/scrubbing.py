"""Getting erased text out of Postgres's files, which keep dead rows, samples and a journal."""

import time

from eventstore.database import Session

_TABLES = (
    "events",
    "passwords",
    "tokens",
    "logins",
    "login_attempts",
    "locks",
    "uploads",
    "extras",
    "conversations",
    "redactions",
)


def await_readers(session: Session) -> None:
    """A rewrite keeps every dead row that an open transaction could still see."""
    ((now,),) = session.rows("SELECT pg_current_xact_id()::xid::text")
    query = """SELECT FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()
               AND greatest(age(backend_xmin), age(backend_xid)) > age(%(now)s::text::xid)
               AND backend_type = 'client backend'"""
    while session.rows(query, {"now": now}):
        time.sleep(0.1)


def rewrite_tables(session: Session) -> None:
    """Writes wait meanwhile. Postgres skips the planner's samples unless we own the database."""
    await_readers(session)
    for table in (*_TABLES, "pg_catalog.pg_statistic"):
        session.execute(f"VACUUM FULL {table}")


def clear_journal(session: Session) -> None:
    """Only for the embedded Postgres. It keeps spent journal files for reuse, with their old content."""
    # Switching fills the rest of a file with zeros, and the files that wait for reuse are used up in turn.
    session.execute("ALTER SYSTEM SET wal_recycle = off")
    try:
        session.rows("SELECT pg_reload_conf()")
        ((last,),) = session.rows("SELECT max(name) FROM pg_ls_waldir() WHERE name ~ '^[0-9A-F]{24}$'")
        while session.rows("SELECT pg_walfile_name(pg_current_wal_insert_lsn())")[0][0] <= last:
            session.rows("SELECT pg_logical_emit_message(false, 'fairkeep', '')")
            session.rows("SELECT pg_switch_wal()")
        session.execute("CHECKPOINT")
    finally:
        session.execute("ALTER SYSTEM RESET wal_recycle")
        session.rows("SELECT pg_reload_conf()")
