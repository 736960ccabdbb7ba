"""Of each kind, more stalled clients than the one worker has threads or database connections.

This server has every route that takes or gives a stream, the proxies and the extra storage too.
"""

import os
from contextlib import ExitStack
from urllib.parse import quote

import pytest

from tests.api.rest.test_uploads import OCTETS, create
from tests.clients import EX, begun, ok
from tests.servers import unique

CROWD = 34
ENDLESS = "/api/rdf/query?query=" + quote("SELECT * { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?n ?o }")


@pytest.fixture(scope="module")
def folder(hub):
    name = unique("stalled")
    ok(hub.admin.mkcol(name, {"Owner": hub.admin.create_workspace(name)}))
    ok(hub.admin.upload(name, dict.fromkeys("abcdefgh", os.urandom(4 << 20))))
    return name


@pytest.fixture(scope="module")
def others_are_served(hub, folder):
    other = hub.user("canQueryMetadata")

    def check():
        ok(hub.admin.write(f"{folder}/new", content := os.urandom(100_000)))
        assert hub.admin.read(f"{folder}/new").content == content
        assert "new" in hub.admin.names(folder)
        ok(other.view("Subject"))
        ok(other.sparql("ASK {}"))
        ok(other.request("PROPFIND", "/api/storages/plain/webdav/", headers={"Depth": "0"}))

    return check


def test_bodies_that_stop_hold_up_no_one(hub, puppet, folder, others_are_served):
    dav, form = f"/api/webdav/{folder}", {"Content_Type": "multipart/form-data; boundary=b"}
    tus = {"Content_Type": OCTETS["Content-Type"], "Tus_Resumable": "1.0.0", "Upload_Offset": 0}
    kinds = [
        ("PUT", f"{dav}/unfinished", {}),
        ("POST", dav, form),
        ("PROPFIND", dav, {}),
        ("PUT", "/api/extra-storage/scratch/unfinished", {}),
        ("PUT", "/api/metadata/", {}),
        ("POST", f"/api/metadata/table?type={quote(EX)}Subject", form),
        ("POST", "/api/views/", {}),
        ("POST", "/api/rdf/query", {"Content_Type": "application/sparql-query"}),
        ("POST", "/login", {}),
        ("POST", "/preview/markdown", {}),
        ("POST", "/api/storages/puppet/search/files", {}),
    ]
    uploads = [create(hub.admin, f"{folder}/resumed", 9999).headers["location"] for _ in range(CROWD)]
    puppet.will()
    with ExitStack() as stack:
        for method, target, headers in kinds * CROWD + [("PATCH", url, tus) for url in uploads]:
            head = begun(hub.admin, method, target, Content_Length=9999, Expect="100-continue", **headers)
            connection = stack.enter_context(head)
            assert connection.recv(12) == b"HTTP/1.1 100", target
            connection.sendall(b"--b\r\n")
        others_are_served()
    assert "unfinished" not in hub.admin.names(folder)


def test_readers_that_stop_hold_up_no_one(hub, folder, others_are_served):
    """Each reply is longer than the sockets between can hold."""
    dav, labels = f"/api/webdav/{folder}", [unique("x" * 100_000) for _ in range(40)]
    ok(
        hub.admin.say(
            "".join(f'<urn:{label[-8:]}> a ex:Subject ; rdfs:label "{label}" .' for label in labels)
        )
    )
    assert len(hub.admin.rows("Subject")) >= len(labels)
    kinds = [
        ("GET", f"{dav}/a", ""),
        ("GET", f"{dav}?format=bagit", ""),
        ("PROPFIND", dav, f"<propfind><prop><{'x' * 900_000}/></prop></propfind>"),
        ("POST", "/api/views/export", '{"view": "Subject", "format": "jsonl"}'),
        ("GET", "/api/history/stream", ""),
    ]
    for method, target, body in kinds:
        with ExitStack() as stack:
            for _ in range(CROWD):
                connection = stack.enter_context(begun(hub.admin, method, target, Content_Length=len(body)))
                connection.sendall(body.encode())
                assert connection.recv(11) == b"HTTP/1.1 20", target
            others_are_served()
    for label in labels:
        ok(hub.admin.delete("/api/metadata/", params={"subject": f"urn:{label[-8:]}"}))


def test_query_results_that_are_not_read_give_way(hub, others_are_served):
    first, second = hub.user("canQueryMetadata"), hub.user("canQueryMetadata")
    with ExitStack() as stack:
        stalled = [stack.enter_context(begun(user, "GET", ENDLESS)) for user in (first, first, first, second)]
        assert [connection.recv(12) for connection in stalled] == [b"HTTP/1.1 200"] * 4
        others_are_served()
    assert "max-query-seconds" not in hub.output


def test_a_user_who_waits_for_their_own_queries_ends_no_one_elses(hub):
    patient, greedy = hub.user("canQueryMetadata"), hub.user("canQueryMetadata")
    with ExitStack() as stack:
        stalled = []
        for user in (patient, greedy, greedy, greedy):
            stalled.append(stack.enter_context(begun(user, "GET", ENDLESS)))
            assert stalled[-1].recv(12) == b"HTTP/1.1 200"
        ok(greedy.sparql("ASK {}"))
        with stalled[0].makefile("rb") as rest:
            # More than the sockets between can hold.
            assert len(rest.read(24 << 20)) == 24 << 20
