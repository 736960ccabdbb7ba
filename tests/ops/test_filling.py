"""Restoring and importing into a database that is given."""

import shutil
import signal
from contextlib import closing

import psycopg
import pytest
from msgspec.structs import replace

from domain.errors import CannotRun
from eventstore.database import Database
from ops import fresh
from ops.commands import restore as command
from ops.commands import session
from ops.commands.restore import restore
from ops.commands.take_over import carry_out
from ops.postgres import schema
from ops.settings import Settings
from tests.needs import ROOT
from tests.ops.importing.legacy import Legacy
from tests.servers import unique
from vocab.folder import EXAMPLE

FIXTURE = ROOT / "tests/ops/fixtures/0.1.0"


@pytest.fixture
def settings(server, tmp_path):
    server.sql(f'CREATE DATABASE "{(name := unique("given"))}"')
    url = psycopg.conninfo.make_conninfo(server.database_url, dbname=name)
    return Settings(
        data=str(tmp_path / "data"), model=str(EXAMPLE), database_url=url, blobs=str(tmp_path / "store")
    )


def test_a_given_database_is_closed_to_others_meanwhile_and_left_empty_by_a_failure(
    settings, tmp_path, monkeypatch
):
    url = settings.database_url

    def fail(settings, database):
        assert database.rows("SELECT count(*) > 50 FROM events") == [(True,)]
        with pytest.raises(CannotRun, match="has not finished"):
            schema.migrate(url)
        signal.raise_signal(signal.SIGTERM)

    with monkeypatch.context() as patches:
        patches.setattr(fresh, "finish", fail)
        for work, *given in ((carry_out, Legacy(tmp_path).order()), (restore, FIXTURE, None)):
            with pytest.raises(KeyboardInterrupt):
                work(settings, *given)
            with psycopg.connect(url) as connection:
                for table in ("events", "passwords", "blob_store", "catalog.nodes"):
                    assert connection.execute(f"TABLE {table}").fetchall() == []
            assert not (tmp_path / "data").exists() and not (tmp_path / "store").exists()


def test_a_restore_that_accepts_damage_brings_back_the_rest_and_names_the_loss(settings, tmp_path, capsys):
    backup = shutil.copytree(FIXTURE, tmp_path / "backup")
    blobs = {path.read_bytes(): path for path in backup.glob("blobs/*/*")}
    blobs.pop(b"second\n").write_bytes(b"sec0nd\n")
    restore(settings, backup, None, accept_damage=True)
    (line,) = [each for each in capsys.readouterr().out.splitlines() if "checksum" in each]
    assert '"/Scans/notes.txt", version 2' in line
    assert {path.read_bytes() for path in tmp_path.glob("store/*/*")} == set(blobs)


def test_a_server_that_got_in_first_keeps_its_log_and_its_store(settings, tmp_path, monkeypatch):
    def meanwhile(blobs, survey, accept_damage):
        with closing(Database(settings.database_url, 2)) as database:
            session.ready(settings, database)
        blobs.receive("a" * 32, [b"theirs"])
        return set(), {}

    monkeypatch.setattr(command, "_copy_blobs", meanwhile)
    with pytest.raises(CannotRun, match="Something else has made a repository"):
        restore(settings, FIXTURE, None)
    with pytest.raises(CannotRun, match="holds a repository"):
        restore(replace(settings, blobs=""), FIXTURE, None)
    assert [path.read_bytes() for path in tmp_path.glob("store/*/*")] == [b"theirs"]
