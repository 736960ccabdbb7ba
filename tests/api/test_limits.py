"""A server with small limits."""

import gzip
import io
import os
import resource
import select
import zipfile
import zlib
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPResponse
from urllib.parse import quote

import httpx
import openpyxl
import psutil
import pytest

from tests.api.rest.test_uploads import OCTETS, TUS, create, send
from tests.clients import EX, begun, ok
from tests.servers import Server, eventually, is_alive

LIMITS = {
    "max-file-bytes": 5_000_000,
    "max-rdf-bytes": 100_000,
    "max-table-bytes": 3_000_000,
    "max-form-files": 50,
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


@pytest.fixture
def capped(server):
    """A worker that takes another 400 MiB, or computes for a minute, fails or dies."""
    workers = server.children("fairkeep: worker") if hasattr(psutil.Process, "rlimit") else []
    for worker in workers:
        memory, seconds = worker.memory_info().data + (400 << 20), int(sum(worker.cpu_times()[:2])) + 60
        worker.rlimit(resource.RLIMIT_DATA, (memory, resource.RLIM_INFINITY))
        worker.rlimit(resource.RLIMIT_CPU, (seconds, resource.RLIM_INFINITY))
    yield
    for worker in workers:
        for kind in (resource.RLIMIT_DATA, resource.RLIMIT_CPU):
            worker.rlimit(kind, (resource.RLIM_INFINITY,) * 2)


TABLE = f"/api/metadata/table?type={quote(EX)}Subject"
FORM = {"Content_Type": "multipart/form-data; boundary=b"}
FIELD = '--b\r\nContent-Disposition: form-data; name="{}"\r\n\r\n'
FILE = '--b\r\nContent-Disposition: form-data; name="{}"; filename="x"\r\n\r\n'
#: Each way in which a body is read: the request, how the body starts, what it repeats, and its limit.
BODIES = {
    "file": ("PUT /api/webdav/c/big", {}, "", "x", "max-file-bytes"),
    "part": ("POST /api/webdav/c", FORM, FILE.format("big"), "x", "max-file-bytes"),
    "parts": ("POST /api/webdav/c", FORM, "", FILE.format("a") + "\r\n", "max-form-files"),
    "field": ("POST /api/webdav/c", FORM, FIELD.format("a"), "x", "max-document-bytes"),
    "fields": ("POST /api/webdav/c", FORM, "", FIELD.format("a" * 999) + "\r\n", "max-document-bytes"),
    "folder table": (
        "POST /api/webdav/c?action=upload_metadata",
        FORM,
        FILE.format("file"),
        "x",
        "max-table-bytes",
    ),
    "table": (f"POST {TABLE}", {}, "", "x", "max-table-bytes"),
    "table in a form": (f"POST {TABLE}", FORM, FILE.format("file"), "x", "max-table-bytes"),
    "rdf": ("PUT /api/metadata/", {}, "", " ", "max-rdf-bytes"),
    "json": ("POST /api/views/", {}, "", " ", "max-document-bytes"),
    "xml": ("PROPFIND /api/webdav/c", {}, "", " ", "max-document-bytes"),
    "sparql": (
        "POST /api/rdf/query",
        {"Content_Type": "application/sparql-query"},
        "",
        " ",
        "max-document-bytes",
    ),
}


def answer_on(connection):
    reply = HTTPResponse(connection)
    reply.begin()
    return reply.status, reply.read().decode()


@pytest.mark.parametrize("kind", BODIES)
def test_a_body_that_never_ends_or_is_packed_is_refused(server, admin, capped, kind):
    request, headers, start, repeated, limit = BODIES[kind]
    block = repeated * (65_536 // len(repeated))
    with server.unchanged():
        with begun(admin, *request.split(), Transfer_Encoding="chunked", **headers) as connection:
            while not select.select([connection], [], [], 0)[0]:
                connection.sendall(f"{len(start + block):x}\r\n{start}{block}\r\n".encode())
                start = ""
            status, text = answer_on(connection)
            assert (status, limit in text) == (413, True)
        for packing, status in [
            ({"Content_Encoding": "gzip", "Content_Length": 99}, 415),
            ({"Content_Encoding": "identity, br", "Transfer_Encoding": "chunked"}, 415),
            ({"Transfer_Encoding": "gzip, chunked"}, 501),
        ]:
            with begun(admin, *request.split(), **headers, **packing) as connection:
                connection.sendall(b"x" * 99 if "Content_Length" in packing else b"")
                assert answer_on(connection)[0] == status


def test_packed_parts_and_pieces_are_not_stored_as_they_came(server, admin):
    url, packed = create(admin, "c/packed", 99).headers["location"], gzip.compress(b"x")
    with server.unchanged():
        headers = TUS | OCTETS | {"Upload-Offset": "0", "Content-Encoding": "gzip"}
        assert admin.patch(url, content=packed, headers=headers).status_code == 415
        for header in ({"Content-Encoding": "gzip"}, {"Content-Transfer-Encoding": "base64"}):
            for target in ("/api/webdav/c?action=upload_files", TABLE):
                assert (
                    admin.post(target, files={"file": ("x", packed, "text/csv", header)}).status_code == 415
                )


def bomb(stated_size):
    """A workbook whose sheet unpacks to a gibibyte."""
    openpyxl.Workbook().save(plain := io.BytesIO())
    packer, sheet = zlib.compressobj(wbits=-15), "xl/worksheets/sheet1.xml"
    block = packer.compress(b" " * 2**20) + packer.flush(zlib.Z_FULL_FLUSH)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(packed := io.BytesIO(), "w") as target:
        for name in source.namelist():
            target.writestr(name, block * 1024 + packer.flush() if name == sheet else source.read(name))
        target.getinfo(sheet).compress_type, target.getinfo(sheet).file_size = (
            zipfile.ZIP_DEFLATED,
            stated_size,
        )
    return packed.getvalue()


def test_small_requests_that_would_grow_are_refused(server, admin, capped):
    def xml(body):
        return admin.dav("PROPFIND", "c", content=body)

    names = "".join(f' n:a{number}=""' for number in range(9_000))
    with server.unchanged():
        for response, status, word in [
            (admin.post(TABLE, content=bomb(2**30)), 413, "max-unpacked-bytes"),
            (admin.post(TABLE, content=bomb(2**10)), 400, "workbook"),
            (
                admin.post(TABLE, content="Label,Age at enrolment\na," + "x|" * 1_400_000),
                413,
                "100,000 values",
            ),
            (xml(f'<propfind xmlns:n="{"x" * 800_000}"{names}/>'), 413, "namespace"),
            (xml(f"<propfind><prop>{'<a/>' * 200_000}</prop></propfind>"), 413, "elements"),
            (xml('<!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>'.encode("utf-16")), 400, "DTD"),
            (xml("<a>" * 65 + "</a>" * 65), 400, "max-nesting"),
            (admin.post("/api/views/", content='{"[\\"": ' + "[" * 64 + "]" * 64 + "}"), 400, "max-nesting"),
            (admin.read("c", {"If": f"([{' ' * 100_000}x"}), 400, "malformed"),
            (
                admin.copy(
                    "c/a", "c/b", {"Destination": b"/api/webdav/c/" + "\u0301\u0316".encode() * 30_000}
                ),
                400,
                "max-name-bytes",
            ),
            (admin.write("c/a/b/file", headers={"If": "(<urn:x>)" * 257}), 400, "lists"),
            (admin.read("c", {"Note": "x" * 2**17}), 431, "max-header-bytes"),
            (admin.view("Subject", size=10_001), 400, "max-page-size"),
        ]:
            assert (response.status_code, word in response.text) == (status, True), response.text
    ok(admin.view("Subject", note=["[" * 99] + [[]] * 99))


def test_each_limit_is_refused_by_its_name(server, admin, capped):
    ok(admin.upload("c", {"a/b/file": b"x", "other/file": b"x"}))
    with server.unchanged():
        for response, status, name in [
            (admin.write("c/big", bytes(5_000_001)), 413, "max-file-bytes"),
            (admin.upload("c", {"big": bytes(5_000_001)}), 413, "max-file-bytes"),
            (create(admin, "c/big", 5_000_001), 413, "max-file-bytes"),
            (admin.say(" " * 100_000), 413, "max-rdf-bytes"),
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


def test_a_refusal_reaches_a_client_that_does_not_wait_to_continue(admin):
    size = 32 << 20
    with begun(admin, "PUT", "/api/webdav/c/big", Content_Length=size, Expect="100-continue") as connection:
        connection.sendall(bytes(size))
        assert answer_on(connection)[0] == 413
