"""The requests of desktops, editors and mounts, replayed."""

import hashlib
import os
import socket
import unicodedata
from datetime import datetime
from email.utils import parsedate_to_datetime
from urllib.parse import quote

import pytest

from tests.clients import SHOW_DELETED, begun, ok, patch, token_of, url_of
from tests.servers import eventually

RCLONE = {"User-Agent": "rclone/v1.60.1-DEV"}


@pytest.mark.parametrize("announced", [{"Content_Length": 20_000_000}, {"Transfer_Encoding": "chunked"}])
def test_a_put_that_is_cut_off_leaves_nothing(server, manager, collection, announced):
    before = server.blobs()
    with server.unchanged():
        with begun(manager, "PUT", url_of(f"{collection}/cut"), **announced) as connection:
            connection.sendall(b"989680\r\n" + bytes(10_000_000))
            eventually(lambda: server.blobs() != before)
        eventually(lambda: server.blobs() == before)
    assert manager.names(collection) == []


def test_a_small_put_that_is_cut_off_adds_no_version(manager, collection):
    ok(manager.write(f"{collection}/file"))
    with begun(manager, "PUT", url_of(f"{collection}/file"), Content_Length=1000) as connection:
        connection.sendall(b"0123456789")
        connection.shutdown(socket.SHUT_WR)
        assert not connection.recv(100).startswith(b"HTTP/1.1 2")
    ok(manager.write(f"{collection}/file"))
    assert [version["size"] for version in manager.versions(f"{collection}/file")] == [7, 7]


@pytest.mark.parametrize("method", ["PUT", "POST"])
def test_a_refusal_comes_before_the_body_is_asked_for(server, stranger, collection, method):
    for client, status in ((stranger, b"403"), (server.client("nobody"), b"401")):
        with begun(
            client, method, url_of(f"{collection}/big"), Content_Length=10**10, Expect="100-continue"
        ) as connection:
            assert connection.recv(12) == b"HTTP/1.1 " + status


def test_the_finders_chunked_put_has_its_length_checked(server, manager, collection):
    def send(length):
        return manager.write(
            f"{collection}/file", iter([b"abc", b"def"]), {"X-Expected-Entity-Length": length}
        )

    with server.unchanged():
        assert [send(length).status_code for length in ("5", "7", "100000", "six")] == [400] * 4
        assert manager.write(f"{collection}/file", b"", {"X-Expected-Entity-Length": "6"}).status_code == 400
    assert (send("6").status_code, manager.read(f"{collection}/file").content) == (201, b"abcdef")


@pytest.mark.parametrize("first", ["PUT", "LOCK"])
def test_a_desktops_copy_makes_one_version_with_the_clients_time(manager, collection, first):
    file, time = f"{collection}/scan.dcm", "Wed, 03 Jan 2001 04:05:06 GMT"
    if first == "PUT":
        ok(manager.write(file, b""))
    locked = manager.lock(file)
    assert locked.status_code == (200 if first == "PUT" else 201)
    ok(manager.write(file, b"pixels", token_of(locked)))
    stamp = f'<Win32LastModifiedTime xmlns="urn:schemas-microsoft-com:">{time}</Win32LastModifiedTime>'
    ok(patch(manager, file, f"<d:set><d:prop>{stamp}</d:prop></d:set>", token_of(locked)))
    (version,) = manager.versions(file)
    assert (version["size"], version["clientTime"]) == (6, "2001-01-03T04:05:06.000Z")
    assert version["time"] > version["clientTime"]
    assert manager.pick(file, "getlastmodified", "Win32LastModifiedTime") == [time, time]
    ok(manager.write(file, b"edited", token_of(locked)))
    assert len(manager.versions(file)) == 2


def _over(client, document, folder):
    ok(client.write(f"{folder}/lu1234.tmp", b"new"))
    ok(client.move(f"{folder}/lu1234.tmp", document, overwrite=True))


def _as_office(client, document, folder):
    old = client.read(document).content
    ok(client.write(f"{folder}/5AB31000", b"new"))
    ok(client.move(document, f"{folder}/~WRL0002.tmp"))
    assert client.move(f"{folder}/5AB31000", document).status_code == 201
    assert client.read(f"{folder}/~WRL0002.tmp").content == old
    ok(client.remove(f"{folder}/~WRL0002.tmp"))


def _as_vim(client, document, folder):
    ok(client.write(f"{folder}/4913", b""))
    ok(client.remove(f"{folder}/4913"))
    ok(client.move(document, f"{document}~"))
    assert client.write(document, b"new").status_code == 201
    ok(client.remove(f"{document}~"))


def _as_vim_on_a_mount(client, document, folder):
    ok(client.move(document, f"{document}~"))
    locked = client.lock(document)
    ok(client.write(document, b"new", token_of(locked)))
    ok(client.dav("UNLOCK", document, {"Lock-Token": locked.headers["lock-token"]}))
    ok(client.remove(f"{document}~"))


def _as_vim_on_a_mount_that_uploads_late(client, document, folder):
    ok(client.move(document, f"{document}~"))
    ok(client.remove(f"{document}~"))
    assert client.write(document, b"new").status_code == 201


def _over_on_davfs2(client, document, folder):
    draft = f"{folder}/.paper.docx.8PPa86"
    assert client.move(draft, document, token_of(client.lock(draft)), overwrite=True).status_code == 204
    locked = client.lock(document)
    ok(client.write(document, b"new", token_of(locked)))
    ok(client.dav("UNLOCK", document, {"Lock-Token": locked.headers["lock-token"]}))


def _over_on_rclone(client, document, folder):
    ok(client.write(f"{folder}/sedVkxCF7", b"new", RCLONE))
    ok(client.remove(document, RCLONE))
    assert client.move(f"{folder}/sedVkxCF7", document, RCLONE).status_code == 201


@pytest.mark.parametrize(
    "save",
    [
        _over,
        _as_office,
        _as_vim,
        _as_vim_on_a_mount,
        _as_vim_on_a_mount_that_uploads_late,
        _over_on_davfs2,
        _over_on_rclone,
    ],
)
def test_each_save_gives_the_document_one_version_and_leaves_its_metadata(manager, collection, save):
    document = f"{collection}/paper.docx"
    ok(manager.write(document, b"old"))
    ok(manager.say(f'<{manager.iri_of(document)}> dcat:keyword "draft".'))
    for _ in range(2):
        save(manager, document, collection)
    assert manager.names(collection) == ["paper.docx"]
    contents = [
        manager.read(document, version=each["version"]).content for each in manager.versions(document)
    ]
    assert contents == [b"old", b"new", b"new"]
    assert manager.about(manager.iri_of(document))["keyword"] == ["draft"]


def test_a_document_that_is_parked_over_its_last_backup_keeps_its_history(manager, collection):
    document = f"{collection}/notes"
    ok(manager.write(document, b"1"))
    for content in (b"22", b"333"):
        ok(manager.move(document, f"{document}~", overwrite=True))
        ok(manager.write(document, content))
    assert [version["size"] for version in manager.versions(document)] == [1, 2, 3]
    assert manager.read(f"{document}~").content == b"22"


def test_an_empty_file_that_no_one_is_filling_is_a_version_when_it_is_moved_over(manager, collection):
    document = f"{collection}/notes"
    ok(manager.write(document, b"1"))
    ok(manager.write(f"{collection}/empty", b""))
    ok(manager.move(f"{collection}/empty", document, overwrite=True))
    ok(manager.write(document, b"22", token_of(manager.lock(document))))
    assert [version["size"] for version in manager.versions(document)] == [1, 0, 2]


def test_only_rclone_moves_onto_a_deleted_file_and_only_onto_one_that_its_user_deleted(
    server, admin, manager, collection
):
    draft, own, others, folder = (f"{collection}/{name}" for name in ("draft", "own", "others", "folder"))
    ok(manager.upload(collection, {"draft": b"1", "own": b"2", "others": b"3", "folder/a": b"4"}))
    for client, path in ((manager, own), (admin, others), (manager, folder)):
        ok(client.remove(path))
    with server.unchanged():
        assert manager.move(draft, own, overwrite=True).status_code == 409
        assert [manager.move(draft, path, RCLONE).status_code for path in (others, folder)] == [409, 409]


def test_a_parked_document_that_another_user_deleted_stays_deleted(admin, manager, collection):
    document = f"{collection}/notes"
    ok(manager.write(document))
    ok(manager.move(document, f"{document}~"))
    ok(admin.remove(f"{document}~"))
    ok(manager.write(document))
    assert len(manager.versions(document)) == 1


def test_a_mount_that_asks_is_told_when_a_folder_last_changed(manager, collection):
    ok(manager.mkcol(f"{collection}/empty"))
    ok(manager.upload(collection, {"full/a": b"1"}))
    body = '<propfind xmlns="DAV:"><prop><getlastmodified/><creationdate/></prop></propfind>'
    found = manager.listing(collection, depth="infinity", body=body)
    times = {path: parsedate_to_datetime(each["getlastmodified"]) for path, each in found.items()}
    assert times[collection] == times[f"{collection}/full"] == times[f"{collection}/full/a"]
    assert times[f"{collection}/empty"] == datetime.fromisoformat(
        found[f"{collection}/empty"]["creationdate"]
    )


@pytest.mark.parametrize("name", ["scan 2025", "AB123456", "scan.part", "locked.tmp"])
def test_an_ordinary_rename_is_not_taken_for_a_save(admin, manager, collection, name):
    ok(manager.write(f"{collection}/scan", b"old"))
    ok(manager.move(f"{collection}/scan", f"{collection}/{name}"))
    if name == "locked.tmp":
        ok(admin.lock(f"{collection}/{name}"))
    ok(manager.write(f"{collection}/scan", b"new"))
    assert [len(manager.versions(f"{collection}/{each}")) for each in ("scan", name)] == [1, 1]


def test_long_names_that_are_set_aside_together_stay_apart(manager, collection):
    files = {"x" * 1010 + f"{number}.tmp": b"x" for number in (1, 2)}
    ok(manager.upload(collection, files))
    ok(manager.act(collection, "delete_all_in_directory"))
    ok(manager.upload(collection, files))
    assert len(manager.names(collection, SHOW_DELETED)) == 4


@pytest.mark.parametrize("name", [".DS_Store", "._scan.dcm", "~$paper.docx", ".notes.swp", ".~lock.a.odt#"])
def test_a_scratch_name_can_be_used_again_and_again(manager, collection, name):
    file = f"{collection}/{name}"
    for content in (b"1", b"2", b"3"):
        assert manager.write(file, content).status_code == 201
        assert (manager.read(file).content, len(manager.versions(file))) == (content, 1)
        ok(manager.remove(file))
    assert len(manager.names(collection, SHOW_DELETED)) == 3


def test_both_spellings_of_an_accent_name_one_file(manager, collection):
    composed, apart = (unicodedata.normalize(form, f"{collection}/Müller") for form in ("NFC", "NFD"))
    assert [manager.write(path).status_code for path in (apart, composed)] == [201, 204]
    ok(manager.move(apart, apart + " 2"))
    assert list(manager.listing(collection))[1:] == [composed + " 2"]


@pytest.mark.parametrize(
    "name", ["a?b", "a;b", "#1", "50%25", "a+b c", "R&D <1>", '"it\'s"', "🧬", "café (1)+50%.txt"]
)
def test_a_name_stays_the_same_everywhere(manager, collection, name):
    path = f"{collection}/{name}{name}"
    ok(manager.write(f"{collection}/{name}"))
    ok(manager.move(f"{collection}/{name}", path))
    found = manager.listing(collection)[path]
    assert (found["displayname"], found["iri"]) == (name + name, manager.iri_of(path))
    ok(manager.say(f'<{manager.url}/api/webdav/{quote(path)}> dcat:keyword "k".'))
    query = (
        f'SELECT ?f ?n {{ ?f fs:belongsTo <{manager.iri_of(collection)}>; rdfs:label ?n; dcat:keyword "k" }}'
    )
    assert manager.select(query) == [(manager.iri_of(path), name + name)]


def test_an_unencoded_hash_sign_does_not_cut_the_name(manager, collection):
    ok(manager.write(f"{collection}/run"))
    with begun(manager, "DELETE", url_of(f"{collection}/run") + "#2") as connection:
        assert connection.recv(12) == b"HTTP/1.1 404"


def test_office_finds_class_two(manager, collection):
    headers = manager.dav("OPTIONS", collection).headers
    assert (headers["dav"], headers["ms-author-via"], "LOCK" in headers["allow"]) == ("1, 2", "DAV", True)
    assert manager.dav("OPTIONS", f"{collection}/absent").status_code == 404


@pytest.mark.parametrize("algorithm", ["MD5", "SHA1", "SHA256"])
def test_a_stated_checksum_is_verified_and_a_stated_time_kept(server, manager, collection, algorithm):
    content, file = os.urandom(100), f"{collection}/file"
    checksum = f"{algorithm}:{hashlib.new(algorithm, content).hexdigest()}"
    headers = {"OC-Checksum": checksum, "X-OC-Mtime": "1000000000.5"}
    with server.unchanged():
        assert manager.write(file, content + b"!", headers).status_code == 400
        assert manager.write(file, content, {"X-OC-Mtime": "inf"}).status_code == 400
    assert manager.write(file, content, headers).headers["x-oc-mtime"] == "accepted"
    assert manager.props(file)["getlastmodified"] == "Sun, 09 Sep 2001 01:46:40 GMT"
