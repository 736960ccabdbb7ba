"""Connections to Postgres."""

import select
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from enum import IntEnum
from typing import Any, Protocol

import psycopg
from psycopg.conninfo import conninfo_to_dict, make_conninfo
from psycopg.types.string import TextLoader
from psycopg_pool import ConnectionPool

from domain.errors import Invalid, NoSpace, Refusal, TooLarge, Unavailable

Connection = psycopg.Connection[Any]
Parameters = Mapping[str, Any] | None

#: Our statements are index look-ups, and are prepared once. A plan made while a table was still small
#: must not scan it after a load.
_SESSION = """
    SET search_path = catalog, public; SET timezone = 'UTC'; SET jit = off;
    SET enable_seqscan = off; SET plan_cache_mode = force_generic_plan;
    SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off';
    SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 4;
    SET tcp_user_timeout = 30000
"""
#: Whatever the database's or the role's defaults are. A writer must see what was committed while it waited
#: for the log's lock, psycopg reads only ISO times, and a timeout would end a rebuild or a backup's locks.
_DEFAULTS = """
    SET default_transaction_isolation = 'read committed'; SET datestyle = 'ISO'; SET client_encoding = 'UTF8';
    SET standard_conforming_strings = on;
    SELECT set_config(name, '0', false) FROM unnest(ARRAY[
        'statement_timeout', 'lock_timeout', 'transaction_timeout',
        'idle_session_timeout', 'idle_in_transaction_session_timeout'
    ]) name WHERE current_setting(name, true) <> '0'
"""
#: A machine that loses power or its network closes no connection. Without these, here and in the session,
#: Postgres would keep its locks for two hours, and we would wait as long for a Postgres that is gone.
_LINK = {
    "connect_timeout": 10,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "keepalives_count": 4,
    "tcp_user_timeout": 60_000,
}


class Advisory(IntEnum):
    """The keys of our advisory locks."""

    LOG = 0x6661_6972_0001
    SETUP = 0x6661_6972_0002
    CATALOG_REBUILD = 0x6661_6972_0003
    #: Held by a backup. No blob is deleted meanwhile.
    BACKUP = 0x6661_6972_0004
    #: Held by an erasure, and shared by those who need events to stay as they are.
    ERASURE = 0x6661_6972_0005
    VIEWS = 0x6661_6972_0010
    MAINTENANCE = 0x6661_6972_0011


class Sql(Protocol):
    def rows(self, query: str, parameters: Parameters = None) -> list[Any]: ...

    def execute(self, statement: str, parameters: Parameters = None) -> None: ...


def array(values: Iterable[object]) -> str:
    """An array literal of ids, numbers or hexadecimal digests: many times faster than adapting a list."""
    return "{" + ",".join(map(str, values)) + "}"


class Session:
    """One connection."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.cursor = connection.cursor()
        self.writes = 0

    def rows(self, query: str, parameters: Parameters = None) -> list[Any]:
        return self.cursor.execute(query, parameters).fetchall()

    def execute(self, statement: str, parameters: Parameters = None) -> None:
        self.writes += 1
        self.cursor.execute(statement, parameters)

    def copy(self, table: str, rows: Iterable[Sequence[object]]) -> None:
        """Postgres works on the first rows while the later ones are being made."""
        self.writes += 1
        with self.cursor.copy(f"COPY {table} FROM STDIN") as copy:
            for row in rows:
                copy.write_row(row)

    def lock(self, key: Advisory) -> None:
        """Until the transaction ends."""
        self.cursor.execute("SELECT pg_advisory_xact_lock(%s)", (key.value,))


class Database:
    """Borrows a connection for each statement, so that no slow client ever holds one."""

    def __init__(self, url: str, connections: int = 12) -> None:
        self.url = url
        self._link = _link(url)
        self._pool = ConnectionPool(
            self._link,
            min_size=1,
            max_size=connections,
            kwargs={"autocommit": True, "prepare_threshold": 1},
            configure=_configure,
            timeout=10,
            max_idle=60,
            reconnect_timeout=3,
            num_workers=1,
            open=True,
        )

    def close(self) -> None:
        self._pool.close()

    @contextmanager
    def session(self) -> Iterator[Session]:
        with _translated():
            connection = self._pool.getconn()
            while _hung_up(connection):
                connection.close()
                self._pool.putconn(connection)
                connection = self._pool.getconn()
            try:
                yield Session(connection)
            except psycopg.errors.ReadOnlySqlTransaction:
                # This server has become a standby. A new connection may find the primary.
                connection.close()
                raise
            finally:
                self._pool.putconn(connection)

    @contextmanager
    def transaction(self) -> Iterator[Session]:
        with self.session() as session, session.connection.transaction():
            yield session

    @contextmanager
    def private(self) -> Iterator[Session]:
        """A connection outside the pool, for one who changes its settings, listens, or holds a lock."""
        with _translated(), psycopg.connect(self._link, autocommit=True) as connection:
            _configure(connection)
            yield Session(connection)

    @contextmanager
    def holding(self, key: Advisory, *, shared: bool = False) -> Iterator[Session]:
        """Waits between tries, not in a statement, whose snapshot would hold up an erasure for good."""
        with self.private() as session:
            while not session.rows(f"SELECT pg_try_advisory_lock{'_shared' * shared}({key.value})")[0][0]:
                time.sleep(0.1)
            yield session

    def rows(self, query: str, parameters: Parameters = None) -> list[Any]:
        with self.session() as session:
            return session.rows(query, parameters)

    def execute(self, statement: str, parameters: Parameters = None) -> None:
        with self.session() as session:
            session.execute(statement, parameters)


def _link(url: str) -> str:
    return make_conninfo(url, **{name: _LINK[name] for name in _LINK.keys() - conninfo_to_dict(url)})


def connect(url: str) -> Connection:
    """For migrations, which need none of the planner's settings and translate errors themselves."""
    connection = psycopg.connect(_link(url))
    connection.execute(_DEFAULTS, prepare=False)
    connection.commit()
    return connection


def _configure(connection: Connection) -> None:
    connection.adapters.register_loader("uuid", TextLoader)
    connection.execute(f"{_DEFAULTS}; {_SESSION}", prepare=False)


def _hung_up(connection: Connection) -> bool:
    """An idle connection has something to read only if Postgres ended it. Looking costs no round trip."""
    poll = select.poll()
    poll.register(connection.fileno(), select.POLLIN)
    return bool(poll.poll(0))


@contextmanager
def _translated() -> Iterator[None]:
    try:
        yield
    except psycopg.Error as error:
        if refusal := refusal_for(error):
            raise refusal from error
        raise


def refusal_for(error: Exception) -> Refusal | None:
    """None for what only a fault of ours explains."""
    # A full journal stops Postgres, perhaps after our commit. Only `Unavailable` leaves the outcome open.
    if isinstance(error, psycopg.errors.DiskFull) and error.diag.severity_nonlocalized == "ERROR":
        return NoSpace("The database's disk is full.")
    if isinstance(error, psycopg.DataError) and "NUL" in str(error) and not error.sqlstate:
        return Invalid("The request holds a NUL character where none can be stored.")
    if not isinstance(error, psycopg.OperationalError | psycopg.errors.ReadOnlySqlTransaction):
        return None
    # Class 54 is Postgres's own limits: one request's doing, which would fail again.
    if (error.sqlstate or "").startswith("54"):
        return TooLarge("The request holds more than the database can take at once.")
    return Unavailable("The database is not available. Try again in a moment.")
