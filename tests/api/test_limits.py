"""A server with small limits."""

import os
import resource
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from urllib.parse import quote

import httpx
import psutil
import pytest

from tests.api.rest.test_uploads import TUS, create, send
from tests.clients import begun, ok
from tests.servers import Server, eventually, is_alive

LIMITS = {
    "max-file-bytes": 5_000_000,
    "max-rdf-bytes": 100_000,
    "max-path-depth": 4,
    "max-query-seconds": 3,
    "max-query-memory": 300 * 2**20,
    "upload-lifetime": 2,
    "collection-quota": 50_000_000,
}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    running = Server(
        tmp_path_factory.mktemp("limited"),
        "--hide-emails",
        *(f"--{name}={value}" for name, value in LIMITS.items()),
    )
    try:
        ok(running.start().admin.mkcol("c", {"Owner": running.admin.create_workspace("w")}))
        yield running
    finally:
        running.stop()


def test_each_limit_is_refused_by_its_name(server, admin):
    ok(admin.upload("c", {"a/b/file": b"x", "other/file": b"x"}))
    with server.unchanged():
        for response, status, name in [
            (admin.write("c/big", bytes(5_000_001)), 413, "max-file-bytes"),
            (admin.write("c/big", iter([bytes(5_000_001)])), 413, "max-file-bytes"),
            (admin.upload("c", {"big": bytes(5_000_001)}), 413, "max-file-bytes"),
            (create(admin, "c/big", 5_000_001), 413, "max-file-bytes"),
            (admin.say(" " * 100_000), 413, "max-rdf-bytes"),
            (admin.put("/api/metadata/", content=iter([b" " * 100_001])), 413, "max-rdf-bytes"),
            (admin.put("/api/workspaces/", content=b" " * (2**20 + 1)), 413, "max-document-bytes"),
            (admin.say("<x:a> <x:p> " + "[ <x:p> " * 65 + "1" + " ]" * 65 + "."), 400, "max-nesting"),
            (admin.write("c/" + "é" * 513), 400, "max-name-bytes"),
            (admin.upload("c", {"a/b/c/file": b"x"}), 400, "max-path-depth"),
            (admin.move("c/a", "c/other/a"), 400, "max-path-depth"),
            (admin.copy("c/a", "c/other/a"), 400, "max-path-depth"),
        ]:
            assert (response.status_code, name in response.text) == (status, True), name
    assert admin.props("c")["quota"] == "50000000"


def test_a_disk_that_takes_no_more_gives_507_and_keeps_nothing(server, admin):
    if not hasattr(psutil.Process, "rlimit"):
        pytest.skip("only Linux can limit another process")

    def limit(size):
        for worker in server.children("fairkeep: worker"):
            worker.rlimit(resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    limit(1_000_000)
    try:
        with server.unchanged():
            assert admin.write("c/big", os.urandom(2_000_000)).status_code == 507
            assert (
                admin.upload("c", {"small": os.urandom(9), "big": os.urandom(2_000_000)}).status_code == 507
            )
    finally:
        limit(resource.RLIM_INFINITY)
    ok(admin.write("c/big", os.urandom(2_000_000)))


def test_an_idle_upload_expires_with_its_bytes(server, admin):
    url = create(admin, "c/abandoned", 10).headers["location"]
    send(admin, url, 0, b"12345")
    eventually(lambda: admin.head(url, headers=TUS).status_code == 404)
    eventually(lambda: not list(server.data.glob("blobs/uploads/*")))


_ENDLESS = "{ ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?n ?o }"


def test_a_runaway_query_is_killed_while_others_go_on(server, admin):
    with ThreadPoolExecutor() as pool:
        runaway = pool.submit(admin.sparql, f"SELECT (COUNT(*) AS ?count) {_ENDLESS}")
        (process,) = eventually(lambda: server.children("graph.runner"))
        assert admin.sparql("ASK { ?s ?p ?o }").json()["boolean"] is True
    assert (runaway.result().status_code, "max-query-seconds" in runaway.result().text) == (503, True)
    eventually(lambda: not is_alive(process))


def test_a_query_that_needs_too_much_memory_is_stopped(admin):
    doubling = " ".join(f"BIND(CONCAT(?v{n}, ?v{n}, ?v{n}, ?v{n}) AS ?v{n + 1})" for n in range(16))
    response = admin.sparql(f'SELECT (STRLEN(?v16) AS ?n) {{ BIND("{"x" * 1000}" AS ?v0) {doubling} }}')
    assert (response.status_code, "max-query-memory" in response.text) == (503, True)


def test_clients_that_stop_reading_do_not_keep_others_from_their_turn(server, admin):
    with ExitStack() as stalled:
        for _ in range(9):
            connection = stalled.enter_context(
                begun(admin, "GET", f"/api/rdf/query?query={quote(f'SELECT * {_ENDLESS}')}")
            )
            assert connection.recv(12) == b"HTTP/1.1 200"


def test_a_result_that_is_cut_short_does_not_pass_for_whole(admin):
    with (
        pytest.raises(httpx.RemoteProtocolError),
        admin.stream("GET", "/api/rdf/query", params={"query": f"SELECT * {_ENDLESS}"}) as reply,
    ):
        for _ in reply.iter_raw():
            pass


def test_email_addresses_can_be_hidden_from_all_but_admins_and_their_owners(server, admin):
    owner, other = (
        server.user("canQueryMetadata", email=f"{name}@example.org") for name in ("owner", "other")
    )

    def finds(client):
        texts = (
            client.get("/api/users/").text,
            client.describe(owner.iri).text,
            client.sparql("SELECT * { ?u fs:email ?e }").text,
        )
        return {"owner@example.org" in text for text in texts}

    assert (finds(admin), finds(owner), finds(other)) == ({True}, {True}, {False})
