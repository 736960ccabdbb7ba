"""These share one cluster, whose second machine the first test starts."""

import io
import os
import re
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from functools import partial

import httpx
import pytest

from domain.errors import CannotRun
from eventstore.outside import pairing, uploads
from eventstore.s3 import abandoned
from eventstore.s3.blobs import BucketBlobs
from eventstore.s3.bucket import PART
from ops.data_folder import DataFolder
from ops.postgres.embedded import MAJOR
from tests.api.auth.test_every_route import ROUTES, Scene
from tests.api.rest.test_uploads import OCTETS, TUS, create, send
from tests.callers import bearer, browser, personal_token, status
from tests.clients import begun, ok, token_of, url_of
from tests.crashes import Trial
from tests.ops.history.traces import holding
from tests.servers import eventually

LABELS = "SELECT ?label { ?study a ex:Study; rdfs:label ?label }"


@pytest.fixture
def both(cluster):
    if not cluster.two.process:
        cluster.two.start()
    return cluster.admins


def words(reply):
    """In any order, and without the labels of blank nodes."""
    return set(re.findall(r"\w+", re.sub(r"_:\w+", "", ok(reply).text)))


def objects(cluster):
    return {name for name, _, _ in cluster.bucket.listing()}


def test_a_new_machine_is_ready_only_with_its_own_graph_and_index(cluster):
    two = cluster.two
    two.data.mkdir()
    with ThreadPoolExecutor(1) as pool:
        with DataFolder(str(two.data)).wait_for("projector"):
            starting = pool.submit(two.start)

            def answer():
                with suppress(httpx.TransportError):
                    return httpx.get(f"{two.url}/api/health/", trust_env=False)

            health = eventually(answer, 180)
        starting.result()
    assert health.status_code == 503
    assert health.json()["components"].items() >= {"graph": "DOWN", "search": "DOWN"}.items()
    assert cluster.postgres.major < MAJOR
    for admin in cluster.admins:
        assert admin.labels("Study") == admin.found("migrant") == list(*admin.select(LABELS)) == ["Migrant"]
        assert admin.read("moved/old.txt", {"Version": "1"}).content == b"first"


def test_every_route_that_reads_gives_the_same_answer_on_both(cluster, both):
    scene = Scene(cluster.one)
    readers = [cluster.on(node, scene.callers[2]) for node in (cluster.one, cluster.two, cluster.one)]
    compared = 0
    for route, row in ROUTES.items():
        method, path = route.split()
        if row[1] == 200 and "maintenance" not in path:
            options = scene.filled(row[2]) if row[2:] else scene.options(method, path)
            path = options.pop("path", path)
            here, there, again = (words(each.request(method, path, **options)) for each in readers)
            assert not there ^ here or here != again, route
            compared += here == again
    assert compared > 25


def test_content_written_on_one_is_read_on_the_other(cluster, both):
    one, two = both
    large = os.urandom(PART + 1000)
    ok(one.mkcol("moved/mixed"))
    ok(one.write("moved/mixed/large", iter([large[:5], large[5:]])))
    ok(two.upload("moved/mixed", {"empty": b"", "small": b"small"}))
    assert two.read("moved/mixed/large", {"Range": "bytes=-2000"}).content == large[-2000:]
    packed = zipfile.ZipFile(io.BytesIO(ok(two.read("moved/mixed", format="zip")).content))
    assert [packed.read(f"mixed/{name}") for name in ("large", "empty", "small")] == [large, b"", b"small"]
    assert one.names("moved/mixed") == two.names("moved/mixed") == ["empty", "large", "small"]

    before, private = objects(cluster), "/api/extra-storage/analysis-export/a.csv"
    ok(two.write("moved/mixed/same", b"small"))
    ok(one.put(private, content=b"a,b,c"))
    assert two.get(private, headers={"Range": "bytes=2-3"}).content == b"b,"
    ok(two.delete(private))
    with begun(one, "PUT", url_of("moved/cut"), Content_Length=10 * PART) as connection:
        connection.sendall(large * 2)
        eventually(lambda: abandoned.under_way(cluster.bucket))
    eventually(lambda: objects(cluster) == before and not abandoned.under_way(cluster.bucket))
    ok(one.remove("moved/mixed"))
    ok(two.purge("moved/mixed"))
    eventually(lambda: len(before - objects(cluster)) == 2)


def test_one_begins_a_resumable_upload_and_the_other_wins_a_race_to_finish_it(cluster, both):
    one, two = both
    url = ok(create(one, "moved/resumed", 9)).headers["location"]
    ok(send(one, url, 0, b"abc"))
    head = TUS | OCTETS | {"Upload-Offset": 3, "Content-Length": 3, "Expect": "100-continue"}
    with begun(one, "PATCH", url, **head) as late:
        assert b" 100 " in late.recv(1000)
        ok(send(two, url, 3, b"de"))
        late.sendall(b"XXX")
        assert b" 409 " in late.recv(1000)
    with uploads.finishing(cluster.one.repository.database, url.rpartition("/")[2]):
        assert send(two, url, 5, b"fghi").status_code == 423
    assert ok(two.head(url, headers=TUS)).headers["upload-offset"] == "9"
    assert (one.read("moved/resumed").content, len(one.versions("moved/resumed"))) == (b"abcdefghi", 1)
    assert cluster.bucket.names("uploads") == []


def test_locks_logins_and_revocations_hold_on_both(cluster, both):
    one, two = both
    held = token_of(one.lock("moved/locked"))
    assert (two.write("moved/locked").status_code, two.write("moved/locked", headers=held).status_code) == (
        423,
        204,
    )

    user = cluster.one.user("canQueryMetadata")
    login, token = browser(cluster.one, user), personal_token(user)
    callers = [cluster.on(cluster.two, each) for each in (login, bearer(cluster.one, token["token"]), user)]
    workspace, there = one.props("moved")["ownedBy"], callers[2]

    def sees():
        asked = ok(there.sparql('ASK { ?file rdfs:label "old.txt" }')).json()["boolean"]
        return {there.read("moved/old.txt").is_success, asked, "old.txt" in there.found("old")}

    ok(one.set_member(workspace, user, "Member"))
    ok(one.grant("moved", user, "Read"))
    eventually(lambda: sees() == {True})
    ok(one.grant("moved", user, "None"))
    ok(one.set_member(workspace, user, "None"))
    assert sees() == {False}
    assert list(map(status, callers)) == [200] * 3
    ok(login.post("/api/users/current/logout"))
    ok(user.delete(f"/api/tokens/{token['id']}"))
    change = {"currentPassword": user.password, "newPassword": "another long one"}
    assert list(map(status, callers)) == [401, 401, 200]
    ok(user.post("/api/users/current/password", json=change))
    assert status(there) == 401


def test_a_bucket_that_is_down_gives_503_and_then_recovers(cluster, both, s3):
    one, two = both
    url, position = ok(create(one, "moved/patient", 2)).headers["location"], cluster.one.position
    with s3.failing(lambda method: 503), ThreadPoolExecutor() as pool:
        tries = [
            pool.submit(one.write, "moved/new", b"new"),
            pool.submit(two.read, "moved/old.txt"),
            pool.submit(send, two, url, 0, b"ok"),
        ]
        assert {(each.result().status_code, each.result().headers["retry-after"]) for each in tries} == {
            (503, "5")
        }
        assert cluster.one.position == position
        ok(one.mkcol("moved/without the bucket"))
    ok(send(two, url, 0, b"ok"))
    assert [one.read(f"moved/{name}").content for name in ("old.txt", "patient")] == [b"second", b"ok"]


def test_a_bucket_that_hangs_holds_up_only_content(cluster, both, s3):
    """More purges than the worker has database connections, and more downloads than it has threads."""
    (one, _), awake, before = both, threading.Event(), objects(cluster)
    doomed = [f"moved/doomed/{number}" for number in range(14)]
    ok(one.upload("moved", {path.removeprefix("moved/"): path.encode() for path in doomed}))
    for path in doomed:
        ok(one.dav("DELETE", path))
    position = cluster.one.position
    with s3.failing(lambda method: awake.wait() and None), ExitStack() as stack:
        stack.callback(awake.set)
        waiting = []
        # One by one, or the first would take on the blobs of all.
        for path in doomed:
            waiting.append(stack.enter_context(begun(one, "DELETE", url_of(path), Show_Deleted="on")))
            eventually(lambda: cluster.one.position >= position + len(waiting))
        waiting += [stack.enter_context(begun(one, "GET", url_of("moved/old.txt"))) for _ in range(34)]
        ok(one.mkcol("moved/while it hangs"))
        assert "while it hangs" in one.names("moved")
        awake.set()
        assert {connection.recv(12) for connection in waiting} == {b"HTTP/1.1 200", b"HTTP/1.1 204"}
    eventually(lambda: objects(cluster) <= before)


def test_a_restart_of_postgres_gives_503_and_loses_nothing(cluster, both):
    assert cluster.one.repository.database.rows("SHOW synchronous_commit") == [("on",)]
    here, there = Trial(cluster.one, 1), Trial(cluster.two, 2)
    with here.writing() as these, there.writing() as those:
        eventually(lambda: all(any(write.position for write in each) for each in (these, those)))
        cluster.postgres.stop()
        try:
            eventually(lambda: any(write.status == 503 for write in these + those))
        finally:
            cluster.postgres.start().close()
    here.check(those)
    there.check(these)


def test_either_can_be_killed_under_load_and_the_other_carries_on(cluster, both):
    keeper = "SELECT 1 FROM followers WHERE name = 'views' AND sound AND machine = %s"
    # The one that keeps the views goes first, so that they pass over both times.
    nodes = sorted((cluster.one, cluster.two), key=lambda node: not node.sql(keeper, node.repository.machine))
    for number, (victim, survivor) in enumerate((nodes, nodes[::-1])):
        doomed, lasting = Trial(victim, number), Trial(survivor, number + 10)
        with doomed.writing() as cut, lasting.writing() as spared:
            eventually(lambda cut=cut: sum(bool(write.position) for write in cut) > 3)
            doomed._kill("all")
            ((killed,),) = survivor.sql("SELECT now()")
        assert all(write.position for write in spared)
        lasting.check(cut + spared)
        ok(survivor.admin.say(f'<urn:after{number}> a ex:Study; rdfs:label "After{number}" .'))
        assert survivor.admin.labels("Study", {"field": "Study", "prefix": f"after{number}"})
        assert survivor.sql(keeper, survivor.repository.machine)
        backed_up = partial(
            survivor.sql, "SELECT 1 FROM chores WHERE name = 'backup' AND NOT failed AND ran > %s"
        )
        eventually(partial(backed_up, killed))
        victim.start()
        assert f"After{number}" in victim.admin.found(f"after{number}")


def test_another_store_is_refused_and_so_is_a_copy_while_the_first_is_in_use(cluster, both, s3, new_server):
    third = new_server("--database-url", cluster.postgres.url)
    refused = third.run("serve", "--port", third.port, *third.arguments)
    assert refused.returncode == 1 and f"this database keeps it in {cluster.bucket.address}" in refused.stderr
    database, copy = cluster.one.repository.database, BucketBlobs(s3.bucket())
    with pytest.raises(CannotRun, match="is not in"):
        pairing.claim(database, copy)
    copy.place.write(pairing.MARK, cluster.bucket.read(pairing.MARK))
    with pytest.raises(CannotRun, match="may be a copy"):
        pairing.claim(database, copy, alone=False)
    with database.transaction() as session, session.connection.transaction(force_rollback=True):
        session.execute("DELETE FROM blob_store")
        with pytest.raises(CannotRun, match="files of another database"):
            pairing.check(session, copy)


def test_an_erasure_reaches_the_other_machine_and_the_repository_moves_back(
    cluster, both, new_server, tmp_path
):
    one, two = cluster.one, cluster.two
    ok(both[1].write("moved/Quillfeather.txt", b"a made-up patient"))
    assert both[1].found("quillfeather") and both[1].select(LABELS)
    assert holding(two.data / "audit", "Quillfeather")
    cluster.succeeded(one.run("erase", "moved/Quillfeather.txt", "--reason", "a test"))
    assert holding(two.data, "Quillfeather", "quillfeather") == holding(one.data, "Quillfeather") == []
    assert not one.sql("SELECT 1 FROM redactions")
    assert "The projections are sound" in cluster.succeeded(two.run("verify"))

    cluster.succeeded(two.run("backup", tmp_path / "backup"))
    back = new_server()
    cluster.succeeded(back.run("restore", tmp_path / "backup"))
    assert b"second" in {blob.read_bytes() for blob in back.blobs()}
    assert holding(back.data / "blobs", "a made-up patient") == []
