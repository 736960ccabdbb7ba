import json
from contextlib import ExitStack
from random import Random
from urllib.parse import quote, unquote
from xml.etree import ElementTree

import httpx
import pytest

from tests.callers import bearer, personal_token, signed_on
from tests.clients import begun, ok
from tests.servers import eventually, unique

PLAIN, OPEN, PUPPET, TWIN = (f"/api/storages/{key}/webdav" for key in ("plain", "open", "puppet", "twin"))
SOURCE = "/api/metadata-sources/twin"


def listed(client, path, element="href"):
    answer = ok(client.request("PROPFIND", path, headers={"Depth": "1"}))
    return [unquote(each.text) for each in ElementTree.fromstring(answer.content).iter("{DAV:}" + element)]


def listing(*hrefs):
    responses = "".join(f"<response><href>{href}</href></response>" for href in hrefs)
    return f'<multistatus xmlns="DAV:">{responses}</multistatus>'.encode()


@pytest.fixture
def folder(share):
    (made := share / unique("folder")).mkdir()
    return made


def test_a_plain_server_is_listed_under_our_paths_and_read(visitor, folder):
    name, content = "größe 100% #1?;+&🧬.bin", Random(1).randbytes(3 << 20)
    (folder / name).write_bytes(content)
    top = f"{PLAIN}/{folder.name}/"
    assert listed(visitor, top) == [top, top + name]
    assert visitor.get(top + quote(name)).content == content
    assert visitor.head(top + quote(name)).headers["content-length"] == str(len(content))
    part = visitor.get(top + quote(name), headers={"Range": "bytes=5-9"})
    assert (part.status_code, part.content) == (206, content[5:10])
    assert visitor.get(top + quote(name), headers={"If-None-Match": part.headers["etag"]}).status_code == 304
    assert visitor.get(top + "absent").status_code == 404
    assert visitor.options(top).headers["dav"] == "1"


def test_the_audit_log_tells_who_read_a_file_through_a_shared_account(hub, visitor, folder):
    (folder / "a b").write_text("text")
    ok(visitor.get(f"{PLAIN}/{folder.name}/a%20b"))
    last = json.loads((hub.data / "audit/audit.log").read_text().splitlines()[-1])["mdc"]
    told = [last[name] for name in ("event", "store", "path", "user_name")]
    assert told == ["FS_READ", "storages/plain", f"/{folder.name}/a%20b", visitor.username]


@pytest.mark.parametrize("method", ["PUT", "POST", "DELETE", "MKCOL", "COPY", "MOVE", "PROPPATCH", "LOCK"])
def test_a_storage_is_read_only_unless_the_operator_says_otherwise(visitor, puppet, method):
    puppet.will()
    assert visitor.request(method, f"{PUPPET}/a").status_code == 405
    assert puppet.seen == []


def test_a_writable_storage_takes_files_within_the_limit_and_keeps_moves_inside(hub, visitor, folder):
    top = f"{OPEN}/{folder.name}"
    ok(visitor.put(f"{top}/a", content=b"text"))
    ok(visitor.request("MOVE", f"{top}/a", headers={"Destination": f"{hub.url}{top}/b%C3%A9"}))
    for target, status in (("/api/webdav/c", 403), (f"{PLAIN}/c", 403), (f"{OPEN}/%2e%2e/c", 400)):
        assert visitor.request("COPY", f"{top}/bé", headers={"Destination": target}).status_code == status
    with begun(visitor, "PUT", f"{top}/large", Content_Length=5 << 20) as connection:
        assert b" 413 " in connection.recv(100)
    assert {file.name: file.read_bytes() for file in folder.iterdir()} == {"bé": b"text"}


def test_another_repository_is_browsed_and_searched_as_a_storage(hub, visitor, manager, collection):
    name = unique("shared")
    ok(manager.write(f"{collection}/{name}.txt", b"theirs"))
    top = f"{TWIN}/{collection}"
    assert listed(visitor, top) == [f"{top}/", f"{top}/{name}.txt"]
    folder_tag, tag = listed(visitor, top, "getetag")
    assert "/api/webdav" not in folder_tag
    assert visitor.get(f"{top}/{name}.txt").content == b"theirs"
    assert visitor.get(f"{top}/{name}.txt", headers={"If-None-Match": tag}).status_code == 304
    found = ok(visitor.post("/api/storages/twin/search/files", json={"query": name})).json()
    assert [each["label"] for each in found["results"]] == [f"{name}.txt"]


def test_another_repository_is_a_source_of_metadata_and_of_nothing_else(server, visitor, manager):
    iri = f"https://example.org/{(label := unique('subject'))}"
    ok(manager.say(f'<{iri}> a ex:Subject ; rdfs:label "{label}" .'))
    asked = {"view": "Subject", "filters": [{"field": "Subject", "values": [iri]}]}
    assert ok(visitor.post(f"{SOURCE}/views/", json=asked)).json()["rows"][0]["Subject"][0]["label"] == label
    assert label in ok(visitor.get(f"{SOURCE}/metadata/", params={"subject": iri})).text
    assert visitor.get(f"{SOURCE}/vocabulary/").content == manager.get("/api/vocabulary/").content
    with server.unchanged():
        assert visitor.delete(f"{SOURCE}/metadata/", params={"subject": iri}).status_code == 405
        assert visitor.post(f"{SOURCE}/views/analysis-export", json=asked).status_code == 405
    for path in ("users/", "webdav/", "tokens/", "viewsx"):
        assert visitor.get(f"{SOURCE}/{path}").status_code == 404
    assert visitor.get(f"{SOURCE}/views/%2e%2e/users/").status_code == 400


@pytest.mark.parametrize(
    "step",
    ["..", ".", "%2e%2E", "%252e%252e", "..%2f", "..%5c", "..;x", "..%20", ".%2509.", "%EF%BC%8E.", "%00"],
)
def test_no_path_leads_out_of_a_storage(visitor, puppet, step):
    puppet.will()
    with begun(visitor, "GET", f"{PUPPET}/a/{step}/b") as connection:
        assert b" 400 " in connection.recv(100)
    assert puppet.seen == []


def test_no_credential_goes_out_and_no_cookie_or_script_comes_in(visitor, puppet):
    puppet.will(
        200, b"<p>", Content_Type="text/html", Set_Cookie="a=b", Content_Security_Policy="", Refresh=0
    )
    page = visitor.get(f"{PUPPET}/a.html?b=c", headers={"Cookie": "c=d", "X-HTTP-Method-Override": "DELETE"})
    assert (page.text, page.headers["content-security-policy"]) == ("<p>", "sandbox")
    assert not {"set-cookie", "refresh"} & set(page.headers)
    (seen,) = puppet.seen
    assert seen.path == "/dav/a.html?b=c"
    assert {name.lower() for name in seen.headers} == {"host", "accept", "accept-encoding"}


def test_the_providers_token_goes_only_where_the_operator_said(hub, institute, puppet):
    person = institute.add()
    token = institute.token(person)
    for client in (bearer(hub, token), signed_on(hub, person)):
        puppet.will()
        ok(client.get("/api/storages/trusted/webdav/"))
        ok(client.get(f"{PUPPET}/"))
        sent = [(each.headers["authorization"], each.headers["cookie"]) for each in puppet.seen]
        assert sent[0][0].removeprefix("Bearer ") in (token, *institute.issued)
        assert (sent[0][1], sent[1]) == (None, (None, None))


def test_neither_a_password_nor_a_personal_token_is_forwarded(hub, visitor, puppet):
    puppet.will()
    for client in (visitor, bearer(hub, personal_token(visitor)["token"])):
        assert client.get("/api/storages/trusted/webdav/").status_code == 403
    assert puppet.seen == []


def test_a_read_only_token_asks_a_neighbour_but_writes_to_none(hub, visitor, folder):
    reader = bearer(hub, personal_token(visitor, readOnly=True)["token"])
    ok(reader.post(f"{SOURCE}/search/", json={"query": "anything"}))
    assert reader.put(f"{OPEN}/{folder.name}/a").status_code == 403
    assert list(folder.iterdir()) == []


def test_a_redirect_is_passed_on_only_within_the_storage(visitor, puppet):
    puppet.will(301, Location=f"{puppet.url}/dav/a/")
    assert visitor.get(f"{PUPPET}/a").headers["location"] == f"{PUPPET}/a/"
    for outside in (
        f"{puppet.url}/other",
        "/api/webdav/a",
        "/dav/../../../webdav/a",
        "/dav/..?",
        "/dav/..\\a",
    ):
        puppet.will(307, Location=outside)
        assert (visitor.get(f"{PUPPET}/a").status_code, len(puppet.seen)) == (502, 1)


@pytest.mark.parametrize(
    "body",
    [
        b"not XML",
        b"<html/>",
        b'<!DOCTYPE multistatus [<!ENTITY a "b">]>' + listing(),
        listing("/api/webdav/ours"),
        listing("/dav/../../../webdav/ours"),
    ],
)
def test_a_listing_that_is_unsound_or_points_elsewhere_is_refused(visitor, puppet, body):
    puppet.will(207, body)
    assert visitor.request("PROPFIND", f"{PUPPET}/").status_code == 502


def test_a_long_listing_arrives_whole(visitor, puppet):
    names = [f"{number}-{'é' * 200}" for number in range(6000)]
    puppet.will(207, listing(*(f"{puppet.url}/dav/{name}" for name in names)))
    assert listed(visitor, f"{PUPPET}/") == [f"{PUPPET}/{name}" for name in names]


def test_a_failing_neighbour_is_told_apart_from_a_failure_here(hub, visitor, puppet):
    assert hub.admin.get("/api/storages/dead/webdav/").status_code == 502
    for status in (401, 500):
        puppet.will(status, WWW_Authenticate="Basic")
        answer = visitor.get(f"{PUPPET}/a")
        assert (answer.status_code, answer.headers.get("www-authenticate")) == (502, None)
    puppet.will(200, b"half", Content_Length=8)
    with pytest.raises(httpx.RemoteProtocolError):
        visitor.get(f"{PUPPET}/a")
    puppet.will(304, Content_Length=8, ETag="\x01")
    assert visitor.get(f"{PUPPET}/a").status_code == 304


def test_a_stalled_neighbour_times_out_and_holds_up_nothing_else(visitor, puppet):
    puppet.will()
    puppet.awake.clear()
    with ExitStack() as stack:
        stack.callback(puppet.awake.set)
        # More than a worker has threads or database connections.
        waiting = [stack.enter_context(begun(visitor, "GET", f"{PUPPET}/a")) for _ in range(50)]
        eventually(lambda: len(puppet.seen) == len(waiting))
        ok(visitor.get("/api/workspaces/"))
        assert listed(visitor, f"{PLAIN}/")
        assert visitor.get("/api/storages/hasty/webdav/a").status_code == 504
        puppet.awake.set()
        assert all(b" 200 " in connection.recv(100) for connection in waiting)
