import base64
import io
import os
from contextlib import closing

import pytest
from tusclient.client import TusClient

from tests.callers import bearer, personal_token
from tests.clients import begun, ok
from tests.servers import eventually

TUS = {"Tus-Resumable": "1.0.0"}
OCTETS = {"Content-Type": "application/offset+octet-stream"}


def create(client, path, length):
    metadata = "path " + base64.b64encode(path.encode()).decode()
    return client.post(
        "/api/uploads/", headers=TUS | {"Upload-Length": str(length), "Upload-Metadata": metadata}
    )


def send(client, url, offset, content):
    return client.patch(url, content=content, headers=TUS | OCTETS | {"Upload-Offset": str(offset)})


def tus_client(client):
    credentials = base64.b64encode(f"{client.username}:{client.password}".encode()).decode()
    return TusClient(f"{client.url}/api/uploads/", headers={"Authorization": f"Basic {credentials}"})


def test_a_real_client_resumes_after_the_server_was_killed(new_server):
    server, content = new_server().start(), os.urandom(3_000_000)
    ok(server.admin.mkcol("c", {"Owner": server.admin.create_workspace("w")}))
    first = tus_client(server.admin).uploader(
        file_stream=io.BytesIO(content), chunk_size=1_000_000, metadata={"path": "c/ü.txt"}
    )
    first.upload_chunk()
    assert server.admin.names("c") == []
    server.kill()
    server.start()
    second = tus_client(server.admin).uploader(
        file_stream=io.BytesIO(content), url=first.url, chunk_size=1_500_000
    )
    assert second.offset == 1_000_000
    second.upload()
    stored = server.admin.read("c/ü.txt")
    assert (stored.content, stored.headers["content-type"]) == (content, "text/plain")
    assert list(server.data.glob("blobs/uploads/*")) == []


def test_what_arrived_of_a_broken_request_is_kept(server, manager, collection):
    url, content = create(manager, f"{collection}/file", 100).headers["location"], os.urandom(100)
    headers = {"Tus_Resumable": "1.0.0", "Upload_Offset": 0, "Content_Length": 100, "Expect": "100-continue"}
    with closing(server.repository.blobs.part(url.rpartition("/")[2])):
        assert send(manager, url, 0, content).status_code == 423
    with begun(manager, "PATCH", url, Content_Type=OCTETS["Content-Type"], **headers) as connection:
        assert connection.recv(12) == b"HTTP/1.1 100"
        connection.sendall(content[:40])
        ok(manager.head(url, headers=TUS))
    eventually(lambda: manager.head(url, headers=TUS).headers["upload-offset"] == "40")
    eventually(lambda: send(manager, url, 40, content[40:]).status_code == 204)
    assert manager.read(f"{collection}/file").content == content
    assert manager.head(url, headers=TUS).headers["upload-offset"] == "100"
    assert len(manager.versions(f"{collection}/file")) == 1


def test_a_silent_request_lets_go_and_goes_on_unless_another_took_over(manager, collection):
    content, urls = (
        os.urandom(100),
        [create(manager, f"{collection}/{n}", 100).headers["location"] for n in "ab"],
    )
    headers = {"Tus_Resumable": "1.0.0", "Upload_Offset": 0, "Content_Type": OCTETS["Content-Type"]}
    slow, lost = (begun(manager, "PATCH", url, Content_Length=100, **headers) for url in urls)
    with slow as slow, lost as lost:
        for connection in (slow, lost):
            connection.sendall(content[:40])
        eventually(
            lambda: {manager.head(url, headers=TUS).headers["upload-offset"] for url in urls} == {"40"}
        )
        eventually(lambda: send(manager, urls[1], 40, content[40:70]).status_code == 204)
        for connection in (slow, lost):
            connection.sendall(content[40:])
        assert (slow.recv(12), lost.recv(12)) == (b"HTTP/1.1 204", b"HTTP/1.1 409")
    ok(send(manager, urls[1], 70, content[70:]))
    assert [manager.read(f"{collection}/{name}").content for name in "ab"] == [content] * 2


def test_an_empty_upload_is_stored_at_once(manager, collection):
    assert create(manager, f"/api/webdav/{collection}/empty", 0).status_code == 201
    assert manager.names(collection) == ["empty"]


def test_refusals(server, admin, manager, stranger, collection):
    url = create(manager, f"{collection}/file", 10).headers["location"]
    with server.unchanged():
        for response, status in [
            (create(stranger, f"{collection}/file", 1), 403),
            (create(manager, f"{collection}/missing/file", 1), 409),
            (create(manager, "/", 1), 400),
            (create(manager, f"{collection}/file", -1), 400),
            (
                manager.post(
                    "/api/uploads/", headers=TUS | {"Upload-Length": "1", "Upload-Metadata": "path !"}
                ),
                400,
            ),
            (manager.head(url), 412),
            (admin.head(url, headers=TUS), 404),
            (manager.head("/api/uploads/nonsense", headers=TUS), 404),
            (send(manager, url, 3, b"x"), 409),
            (send(manager, url, 0, bytes(11)), 413),
            (manager.patch(url, headers=TUS | {"Upload-Offset": "0"}), 415),
        ]:
            assert (response.status_code, response.headers["tus-resumable"]) == (status, "1.0.0")
    ok(manager.act(collection, "set_status", status="ReadOnly"))
    assert send(manager, url, 0, bytes(10)).status_code == 403


@pytest.mark.parametrize(
    ("method", "headers"), [("DELETE", {}), ("POST", {"X-HTTP-Method-Override": "DELETE"})]
)
def test_an_ended_upload_is_gone(server, manager, collection, method, headers):
    url = create(manager, f"{collection}/file", 10).headers["location"]
    assert "upload-expires" in ok(send(manager, url, 0, b"12345")).headers
    assert manager.request(method, url, headers=TUS | headers).status_code == 204
    assert manager.head(url, headers=TUS).status_code == 404
    assert not (server.data / "blobs" / url.removeprefix("/api/")).exists()


def test_a_read_only_token_cannot_override_its_way_to_a_write(server, manager, collection):
    url, token = (
        create(manager, f"{collection}/file", 10).headers["location"],
        personal_token(manager, readOnly=True),
    )
    headers = TUS | {"X-HTTP-Method-Override": "DELETE"}
    assert bearer(server, token["token"]).head(url, headers=headers).status_code == 403
    ok(manager.head(url, headers=TUS))


def test_the_extensions_are_announced(manager):
    assert manager.options("/api/uploads/").headers["tus-extension"] == "creation,termination,expiration"
