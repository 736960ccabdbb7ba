"""Bringing a database up to this version."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psycopg

import migrations
from domain.errors import CannotRun
from domain.progress import Progress
from eventstore.database import Advisory, Connection, Database, Session, connect
from eventstore.outside import filling
from projections.catalog import rebuild

_MIGRATIONS = Path(migrations.__file__).parent


def migrate(url: str) -> None:
    """Every command and server begins with this."""
    with _connected(url) as connection:
        if (
            connection.info.server_version < 150_000
            or connection.info.parameter_status("server_encoding") != "UTF8"
        ):
            raise CannotRun("The database must be Postgres 15 or later, with the encoding UTF8.")
        with _explained():
            if not _is_current(connection):
                _upgrade(connection)
            elif filling.is_marked(Session(connection)):
                raise CannotRun(
                    "A restore or import into the database has not finished. If it broke off, make the "
                    "database anew."
                )


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        # SQLAlchemy wraps psycopg's errors.
        if not isinstance(cause := getattr(error, "orig", error), psycopg.DatabaseError):
            raise
        raise CannotRun(
            f"The database cannot be used: {str(cause).splitlines()[0]}. It must be a primary, hold "
            "nothing but Fairkeep's tables, and be owned by Fairkeep's user."
        ) from None


def _connected(url: str) -> Connection:
    try:
        return connect(url)
    except psycopg.OperationalError as error:
        raise CannotRun(f"The database cannot be reached: {str(error).splitlines()[0]}") from None
    except psycopg.ProgrammingError:
        raise CannotRun("--database-url must look like postgresql://user:password@host/database.") from None


def _is_current(connection: Connection) -> bool:
    """Asked without Alembic, which is slow to load. A migration's file name starts with its revision."""
    newest = max(path.name for path in _MIGRATIONS.glob("versions/[0-9]*.py")).partition("_")[0]
    with connection.transaction():
        if connection.execute("SELECT to_regclass('public.alembic_version')").fetchall() == [(None,)]:
            return False
        return connection.execute("TABLE public.alembic_version").fetchall() == [(newest,)]


def _upgrade(connection: Connection) -> None:
    from alembic import command
    from alembic.config import Config
    from alembic.runtime.migration import MigrationContext
    from alembic.script import ScriptDirectory
    from sqlalchemy import NullPool, create_engine

    with create_engine(
        "postgresql+psycopg://", creator=lambda: connection, poolclass=NullPool
    ).begin() as sql:
        sql.exec_driver_sql(f"SET search_path = public; SELECT pg_advisory_xact_lock({Advisory.SETUP.value})")
        config = Config(attributes={"connection": sql})
        config.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
        known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
        found = MigrationContext.configure(sql).get_current_revision()
        if found and found not in known:
            raise CannotRun(f"The data is from a newer Fairkeep (schema {found}). Upgrade this one.")
        command.upgrade(config, "head")


def ensure_catalog(database: Database, progress: Progress) -> None:
    if not rebuild.is_current(database):
        rebuild.rebuild(database, progress)
