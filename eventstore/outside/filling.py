"""The mark on a database that a restore or import is filling. No server or command starts on it.

It is a table that exists only meanwhile, with a row once the log is the filler's own.
"""

from domain.errors import CannotRun
from eventstore import log
from eventstore.database import Advisory, Session, Sql


def mark(session: Session) -> None:
    """In a transaction."""
    session.lock(Advisory.LOG)
    if is_marked(session):
        raise CannotRun("Another restore or import is filling the database.")
    session.execute("CREATE TABLE public.filling ()")


def is_marked(sql: Sql) -> bool:
    return bool(sql.rows("SELECT FROM pg_tables WHERE schemaname = 'public' AND tablename = 'filling'"))


def take_log(session: Session) -> None:
    """In the transaction that fills the log. A server may have started just before the mark was made."""
    session.lock(Advisory.LOG)
    if log.end(session):
        raise CannotRun("Something else has made a repository in the database meanwhile.")
    if is_marked(session):
        session.execute("INSERT INTO filling DEFAULT VALUES")


def undo(session: Session) -> bool:
    """In a transaction. Takes out all that was put in, unless the log is another's, which gives False."""
    session.lock(Advisory.LOG)
    if log.end(session) and not session.rows("SELECT FROM filling"):
        return False
    session.execute("TRUNCATE events, passwords, released_blobs, blob_store")
    return True


def unmark(sql: Sql) -> None:
    sql.execute("DROP TABLE IF EXISTS public.filling")
