import os
import time
from contextlib import contextmanager

import pyoxigraph as ox
import pytest

from api.service.storing import fixity
from api.service.storing.intake import Intake
from api.service.visit import Visit
from domain.decisions.files import Upload
from domain.progress import unshown
from eventstore import records
from eventstore.chain import Broken, Chain
from eventstore.database import Advisory
from eventstore.log import Row, stored
from ops.commands import history
from ops.commands.verify import check_log
from ops.settings import Settings
from projections.catalog.reader import Catalog
from projections.graph import checkpoints
from tests.clients import EX, ok, position_of


def first_bad(rows):
    chain = Chain()
    with pytest.raises(Broken) as broken:
        for row in rows:
            chain.add_row(row)
        chain.finish()
    return int(str(broken.value).split("position ")[1].split(":")[0])


def with_state(row, state):
    return Row(row.position, row.stream, row.version, row.topic, state)


@contextmanager
def replaced(path, content):
    original = path.read_bytes()
    path.unlink() if content is None else path.write_bytes(content)
    yield
    path.write_bytes(original)


def blob_of(server, content):
    (found,) = [path for path in server.blobs() if path.read_bytes() == content]
    return found


def test_a_sound_repository_verifies_and_holds_a_noted_hash(server, admin, collection):
    ok(admin.say(f'<{EX}verified> a ex:Study ; rdfs:label "verified" .'))
    ok(admin.upload(collection, {"in/a": b"1", "b": b"2", "gone": b"3"}))
    noted = admin.history(subject=collection)[-1]
    ok(admin.say(f"<{admin.iri_of(collection)}/in/a> ex:aboutStudy <{EX}verified> ."))
    ok(admin.found("verified") and admin.move(f"{collection}/in", f"{collection}/out"))
    ok(admin.remove(f"{collection}/gone"))
    head = position_of(admin.purge(f"{collection}/gone"))
    assert (
        admin.found("verified") and admin.rows("Study") and admin.select("SELECT * { ?s ex:aboutStudy ?o }")
    )

    result = server.run("verify", "--head", noted["hash"])
    assert result.stdout.splitlines() == [
        f"The log is sound. Its head is at position {head}, with the hash {admin.history()[-1]['hash']}",
        f"The hash that you noted is that of position {noted['position']}.",
        "The blobs are sound.",
        "The projections are sound.",
    ]
    assert result.returncode == 0
    result = server.run("verify", "log", "--head", "0" * 64)
    assert (result.returncode, "No event has the hash" in result.stderr) == (1, True)


def test_changing_blanking_removing_or_reordering_any_event_is_found(server, admin, collection):
    ok(admin.write(f"{collection}/a"))
    rows = list(stored(server.repository.database, 0, server.position))
    for at, row in enumerate(rows):
        before, after, state = rows[:at], rows[at + 1 :], row.state
        offset = (at * 37) % len(state)
        flipped = state[:offset] + bytes([state[offset] ^ 1 << at % 8]) + state[offset + 1 :]
        for changed in {flipped, records.blanked(state), state + b" ", b""} - {state}:
            assert first_bad([*before, with_state(row, changed), *after]) == row.position
        assert (
            first_bad([*before, Row(row.position, row.stream, row.version, "other", state)]) == row.position
        )
        assert first_bad(before + after) == row.position
        if after:
            assert first_bad([*before, after[0], row, *after[1:]]) == row.position


def test_a_log_that_has_lost_its_last_commit_is_found(server, admin, collection):
    end = position_of(admin.mkcol(f"{collection}/last"))
    admin.found("last"), admin.rows("Study"), admin.sparql("ASK {}")
    (row,) = server.sql("DELETE FROM events WHERE notification_id = %s RETURNING *", end)
    try:
        with pytest.raises(Broken, match=f"at position {end}: it ends before"):
            check_log(server.repository.database, lambda what: unshown)
    finally:
        server.sql("INSERT INTO events VALUES (%s, %s, %s, %s, %s)", *row)


def test_damaged_files_and_a_changed_catalog_are_named(server, admin, collection):
    position = position_of(admin.upload(collection, {"flipped": b"flip", "lost": b"lose", "fine": b"fine"}))
    change = "UPDATE catalog.commits SET narrows = NOT narrows WHERE position = %s"
    server.sql(change, position)
    with replaced(blob_of(server, b"flip"), b"glip"), replaced(blob_of(server, b"lose"), None):
        result = server.run("verify")
    server.sql(change, position)
    assert (result.returncode, result.stderr.splitlines()[-1]) == (
        1,
        "fairkeep: Verification found 3 faults.",
    )
    assert {(line.split('"')[1], line.partition("), ")[2]) for line in result.stdout.splitlines()[1:3]} == {
        (f"/{collection}/flipped", "does not match its checksum."),
        (f"/{collection}/lost", "is missing."),
    }
    assert f"commits differ from the log from position {position}." in result.stdout


def test_a_good_copy_is_not_dropped_for_a_damaged_one(server, admin, collection):
    ok(admin.write(f"{collection}/a", b"rots"))
    with replaced(blob_of(server, b"rots"), b"rats"):
        ok(admin.write(f"{collection}/a", b"rots"))
        assert admin.read(f"{collection}/a").content == b"rots"


def test_an_erasure_waits_for_an_export(server, monkeypatch):
    free = []
    query = f"SELECT pg_try_advisory_xact_lock({Advisory.ERASURE.value})"
    monkeypatch.setattr(history, "_print", lambda lines: free.extend(server.sql(query)))
    history.history(Settings(data=str(server.data)), {}, 0, None, "export")
    assert free == [(False,)]


def test_the_sweep_takes_only_what_no_one_will_use(server, admin, collection, monkeypatch):
    repository = server.repository
    ok(admin.write(f"{collection}/used", b"used"))
    catalog = Catalog(repository.database)
    crashed, foreign = (repository.blobs.folder / shard / (shard * 16) for shard in ("00", "01"))
    for path in (crashed, foreign):
        path.write_bytes(b"left")
    os.utime(foreign, (0, time.time() - 10**7))

    def sweep():
        return fixity.sweep(repository.database, repository.blobs)

    assert sweep() == 0
    monkeypatch.setattr(fixity, "_LEAST_AGE", fixity.timedelta(0))
    with Intake(Visit(repository, catalog.user_named("admin"), catalog.at)) as intake:
        intake.write([b"under way"])
        sweep()
        intake.store((collection, "slow"), Upload(intake.end_file()))
    sweep()
    assert (crashed.exists(), foreign.exists()) == (False, True)
    assert [admin.read(f"{collection}/{name}").content for name in ("used", "slow")] == [
        b"used",
        b"under way",
    ]


def test_changed_followers_are_named(server, admin):
    ok(admin.say(f'<{EX}changed> a ex:Study ; rdfs:label "changed" .'))
    assert admin.found("changed") and admin.rows("Study") and ok(admin.sparql("ASK {}"))
    ((schema,),) = server.sql("SELECT name FROM view_stores WHERE in_use")
    for (table,) in server.sql("SELECT tablename FROM pg_tables WHERE schemaname = %s", schema):
        server.sql(f"DELETE FROM {schema}.{table}")
    graph = ox.Store(checkpoints.latest(server.data / "graph").path)
    graph.update(f"DELETE WHERE {{ <{EX}changed> ?p ?o }}")
    del graph
    for file in (server.data / "search/store").glob("*.store"):
        file.unlink()

    lines = server.run("verify", "projections").stdout.splitlines()
    assert [line.split("Run ")[-1] for line in lines] == [
        f"`fairkeep rebuild {name}`." for name in ("views", "graph", "search")
    ]
