import csv
from datetime import timedelta
from urllib.parse import unquote
from xml.etree import ElementTree

import pytest

from api.service.storing import fixity
from tests.clients import begun, ok
from tests.servers import eventually, unique

ROOT = "/api/extra-storage"
TOP = f"{ROOT}/analysis-export"


def tree(client, path=TOP):
    answer = ElementTree.fromstring(ok(client.request("PROPFIND", path)).content)
    return [unquote(each.text).removeprefix(path) for each in answer.iter("{DAV:}href")][1:]


def transfer(client, method, path, target, **headers):
    return client.request(method, f"{TOP}/{path}", headers={"Destination": target, **headers}).status_code


@pytest.fixture
def owner(hub, visitor):
    """Whatever it stores appends no event, and leaves no blob once it is deleted."""
    with hub.unchanged():
        yield visitor
        ok(visitor.post(TOP, files={"action": (None, "delete_all_in_directory")}))
        assert tree(visitor) == []


def test_a_file_has_versions_and_is_read_in_parts(owner):
    assert [owner.put(f"{TOP}/é.html", content=text).status_code for text in ("one", "second")] == [201, 204]
    newest = owner.get(f"{TOP}/é.html")
    assert (newest.text, newest.headers["content-security-policy"]) == ("second", "sandbox")
    assert owner.get(f"{TOP}/é.html", headers={"Range": "bytes=-3"}).text == "ond"
    assert owner.get(f"{TOP}/é.html", headers={"Range": "bytes=6-"}).status_code == 416
    assert owner.get(f"{TOP}/é.html", headers={"If-None-Match": newest.headers["etag"]}).status_code == 304
    assert owner.put(f"{TOP}/é.html", content="x", headers={"If-Match": '"other"'}).status_code == 412
    ok(owner.post(f"{TOP}/é.html", data={"action": "revert", "version": "1"}))
    texts = [owner.get(f"{TOP}/é.html", params={"version": number}).text for number in (1, 2, 3)]
    assert texts == ["one", "second", "one"]


def test_no_one_else_sees_or_touches_a_users_items_not_even_an_admin(hub, owner):
    ok(owner.request("MKCOL", f"{TOP}/mine"))
    ok(owner.put(f"{TOP}/mine/a", content="mine"))
    ok(owner.put(f"{TOP}/same", content="mine"))
    other = hub.admin
    assert tree(other, ROOT) == ["/analysis-export/", "/scratch/"]
    for method in ("GET", "HEAD", "PROPFIND", "DELETE", "COPY", "MOVE"):
        assert transfer(other, method, "mine/a", f"{TOP}/taken") == 404
    assert other.put(f"{TOP}/same", content="theirs").status_code == 201
    ok(other.post(TOP, data={"action": "delete_all_in_directory"}))
    assert tree(owner) == ["/mine/", "/mine/a", "/same"]
    assert owner.get(f"{TOP}/same").text == "mine"


def test_content_goes_with_the_last_item_that_has_it(hub, owner):
    before = hub.blobs()
    ok(owner.request("MKCOL", f"{TOP}/a"))
    ok(owner.put(f"{TOP}/a.txt"))
    for text in ("old", "new"):
        ok(owner.put(f"{TOP}/a/file", content=text))
    assert transfer(owner, "COPY", "a", f"{TOP}/b") == 201
    ok(owner.delete(f"{TOP}/a"))
    assert [blob.read_text() for blob in hub.blobs() - before] == ["new"]
    assert transfer(owner, "MOVE", "b/file", f"{TOP}/a.txt") == 412
    assert transfer(owner, "MOVE", "b/file", f"{TOP}/a.txt", Overwrite="T") == 204
    assert (tree(owner), owner.get(f"{TOP}/a.txt").text) == (["/a.txt", "/b/"], "new")


def test_the_top_level_is_fixed_and_nothing_crosses_to_the_collections(owner):
    ok(owner.request("MKCOL", f"{TOP}/a"))
    refused = [("MKCOL", f"{ROOT}/new"), ("PUT", f"{ROOT}/new"), ("DELETE", TOP), ("DELETE", ROOT)]
    assert {owner.request(*each).status_code for each in refused} == {403}
    assert owner.request("MKCOL", TOP).status_code == 405
    assert owner.put(f"{TOP}/absent/a").status_code == owner.put(f"{TOP}/a").status_code == 409
    for target in ("/api/webdav/a/b", f"{ROOT}/new", TOP, f"{TOP}/a", f"{TOP}/a/b"):
        assert transfer(owner, "MOVE", "a", target, Overwrite="T") == 403
    assert {owner.put(f"{TOP}/{name}").status_code for name in ("%2e%2e", "%00", "a%2Fb", "%ff")} == {400}


def test_an_upload_that_is_too_large_wrong_or_cut_off_leaves_nothing(hub, owner):
    ok(owner.put(f"{TOP}/a", content=bytes(3 << 20)))
    with hub.unchanged():
        for size, status in ((5 << 20, b" 413 "), (3 << 20, b" 507 ")):
            with begun(owner, "PUT", f"{TOP}/b", Content_Length=size) as connection:
                assert status in connection.recv(100)
        assert owner.put(f"{TOP}/b", content=iter([bytes(3 << 20)])).status_code == 507
        assert transfer(owner, "COPY", "a", f"{TOP}/b") == 507
        assert owner.put(f"{TOP}/b", content="x", headers={"OC-Checksum": "MD5:" + "0" * 32}).is_client_error
    with begun(owner, "PUT", f"{TOP}/b", Content_Length=1000) as connection:
        connection.sendall(b"ten bytes.")
    eventually(lambda: all(blob.stat().st_size != 10 for blob in hub.blobs()))
    assert tree(owner) == ["/a"]


def test_the_sweep_spares_the_content_and_the_audit_log_has_the_download(hub, owner, monkeypatch):
    name = unique("kept")
    ok(owner.put(f"{TOP}/{name}", content="kept"))
    monkeypatch.setattr(fixity, "_LEAST_AGE", timedelta(0))
    fixity.sweep(hub.repository.database, hub.repository.blobs)
    assert owner.get(f"{TOP}/{name}").text == "kept"
    last = (hub.data / "audit/audit.log").read_text().splitlines()[-1]
    assert all(f'"{each}"' in last for each in ("FS_READ", "extra-storage", f"/analysis-export/{name}"))


def test_an_export_replaces_the_last_one_and_keeps_awkward_labels_whole(hub):
    user, iri = (
        hub.user("canAddSharedMetadata", "canViewPublicMetadata"),
        f"https://example.org/{unique('subject')}",
    )
    ok(user.say(f'<{iri}> a ex:Subject ; rdfs:label "=1;\\"two\\"\\nthree" .'))
    ok(user.put(f"{TOP}/notes.txt"))
    chosen = {"field": "Subject", "values": [iri]}
    for _ in range(2):
        path = ok(user.view("Subject", chosen, route="analysis-export")).json()["path"]
    assert user.view("Unknown", route="analysis-export").status_code == 400
    assert tree(user) == [path.removeprefix(TOP), "/notes.txt"]
    text = user.get(path).text
    head, row = csv.reader(text.splitlines(keepends=True), delimiter=";")
    assert (head[:2], row[:3]) == (["id", "Subject"], [iri, '\'=1;"two"\nthree', "-"])
    assert not text.endswith("\n")
    assert hub.admin.get(path).status_code == 404
