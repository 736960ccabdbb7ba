"""A database as an institute's administrators may have set it up."""

import threading
from contextlib import closing
from datetime import UTC, datetime

import pytest
from psycopg.conninfo import make_conninfo
from psycopg.errors import DiskFull
from psycopg.pq import DiagnosticField

from domain.errors import CannotRun, Invalid, NoSpace, Unavailable
from eventstore.database import Advisory, Database, refusal_for
from eventstore.writer import Writer
from ops.postgres import schema
from tests.servers import eventually, unique

TIMEOUTS = ("statement", "lock", "transaction", "idle_session", "idle_in_transaction_session")


def with_defaults(server, **settings):
    options = " ".join(f"-c {name}={value}" for name, value in settings.items())
    return closing(Database(make_conninfo(server.database_url, options=options), 2))


def test_other_defaults_change_no_answer_and_end_no_long_work(server):
    timeouts = {f"{each}_timeout": "1h" for each in TIMEOUTS}
    with with_defaults(server, datestyle="German", client_encoding="LATIN1", **timeouts) as database:
        found = database.rows("SELECT 'epoch'::timestamptz, %(text)s::text", {"text": "\U0001f9ea"})
        assert found == [(datetime.fromtimestamp(0, UTC), "\U0001f9ea")]
        assert {database.rows(f"SHOW {name}")[0][0] for name in timeouts} == {"0"}


def test_a_writer_sees_what_was_committed_while_it_waited_whatever_the_isolation(server):
    name, seen = unique("chore"), []
    query = f"SELECT count(*) FROM chores WHERE name = '{name}'"
    with with_defaults(server, default_transaction_isolation="serializable") as database:
        waiting = threading.Thread(
            target=Writer(database).run, args=[lambda it: seen.extend(it.session.rows(query))]
        )
        with database.transaction() as session:
            session.lock(Advisory.LOG)
            waiting.start()
            eventually(lambda: server.sql("SELECT pid FROM pg_locks WHERE NOT granted"))
            session.execute(f"INSERT INTO chores VALUES ('{name}', now())")
        waiting.join()
        database.execute(f"DELETE FROM chores WHERE name = '{name}'")
    assert seen == [(1,)]


def test_a_standby_and_a_nul_are_refusals_and_a_standby_is_left(server):
    with with_defaults(server, default_transaction_read_only="on") as database:
        for run in (
            database.execute,
            lambda *given: Writer(database).run(lambda it: it.session.rows(*given)),
        ):
            with pytest.raises(Invalid, match="NUL"):
                run("SELECT %(text)s::text", {"text": "a\0"})
            with pytest.raises(Unavailable):
                run("DELETE FROM chores WHERE false")
        with pytest.raises(Unavailable), database.session() as session:
            session.execute("DELETE FROM chores WHERE false")
        assert session.connection.closed


def test_a_full_disk_counts_as_a_refusal_only_if_postgres_lives_to_roll_back(server):
    with with_defaults(server) as database, pytest.raises(NoSpace):
        database.execute("DO $$ BEGIN RAISE disk_full; END $$")
    stopped = DiskFull(info={DiagnosticField.SEVERITY_NONLOCALIZED: b"PANIC"})
    assert isinstance(refusal_for(stopped), Unavailable)


def test_a_database_that_is_not_ours_to_fill_is_refused_with_the_cause(server):
    name = unique("theirs")
    server.sql(f'CREATE DATABASE "{name}"')
    server.sql(f"CREATE USER \"{name}\" PASSWORD 'made-up'")
    with pytest.raises(CannotRun, match=r"permission denied for schema public.*owned by"):
        schema.migrate(make_conninfo(server.database_url, dbname=name, user=name, password="made-up"))
