import hashlib
import io
import os
import zipfile

import pytest

from tests.clients import ok, url_of


@pytest.fixture
def file(manager, collection):
    ok(manager.write(f"{collection}/digits.txt", b"0123456789"))
    return f"{collection}/digits.txt"


def test_every_write_adds_a_version_and_each_stays_readable(manager, file):
    assert [manager.write(file, content).status_code for content in (b"", b"two", b"two")] == [204] * 3
    assert [manager.read(file, version=n).content for n in (1, 2, 3, 4)] == [
        b"0123456789",
        b"",
        b"two",
        b"two",
    ]
    assert manager.read(file, {"Version": "1"}).content == b"0123456789"
    assert manager.read(file, {"Version": "1"}, version=3).content == b"two"
    assert manager.pick(file, "version", "getcontentlength", headers={"Version": "1"}) == ["1", "10"]
    assert {manager.read(file, version=bad).status_code for bad in (0, 5, "-1", "x", "9" * 30)} == {400}


def test_versions_are_listed_with_author_time_size_and_checksums(manager, file):
    ok(manager.act(file, "revert", version=1))
    first, second = manager.versions(file)
    sums = [hashlib.sha256(b"0123456789").hexdigest(), hashlib.md5(b"0123456789").hexdigest()]
    assert [second[name] for name in ("version", "author", "size", "sha256", "md5")] == [
        2,
        manager.iri,
        10,
        *sums,
    ]
    assert first["time"] < second["time"]
    assert manager.pick(file, "sha256", "md5") == sums


def test_revert_makes_an_old_version_the_newest(server, manager, file):
    ok(manager.write(file, b"mistake"))
    with server.unchanged():
        assert {manager.act(file, "revert", version=bad).status_code for bad in ("", 0, 3, "one")} == {400}
    assert ok(manager.act(file, "revert", version=1)).content == b""
    assert (manager.read(file).content, manager.props(file)["version"]) == (b"0123456789", "3")


def test_a_large_file_comes_back_whole_and_equal_content_is_stored_once(server, manager, collection):
    content, before = os.urandom(9_000_001), server.blobs()
    ok(manager.write(f"{collection}/a", content))
    ok(manager.write(f"{collection}/b", iter([content[:5], content[5:]])))
    ok(manager.upload(collection, {"c": content, "d": content}))
    assert len(server.blobs() - before) == 1
    assert {manager.read(f"{collection}/{name}").content for name in "abcd"} == {content}
    assert manager.props(f"{collection}/b")["md5"] == hashlib.md5(content).hexdigest()


def test_an_upload_does_not_lean_on_a_blob_that_has_gone_missing(server, manager, collection):
    content, before = os.urandom(100), server.blobs()
    ok(manager.write(f"{collection}/a", content))
    (blob,) = server.blobs() - before
    blob.unlink()
    ok(manager.write(f"{collection}/b", content))
    blob.write_bytes(content)
    assert len(server.blobs() - before) == 2


def test_a_put_needs_a_live_folder_and_a_free_or_files_name(server, manager, collection, file):
    ok(manager.mkcol(f"{collection}/folder"))
    with server.unchanged():
        for path in (
            f"{collection}/missing/a",
            f"{file}/below",
            f"{collection}/folder",
            collection,
            "no-such/a",
        ):
            assert manager.write(path).status_code == 409, path
        assert manager.write(file, headers={"Content-Range": "bytes 0-6/20"}).status_code == 400
        assert manager.write(file, headers={"Content-Encoding": "gzip"}).status_code == 415


def test_a_directory_needs_a_free_name_in_a_folder(server, manager, collection, file):
    assert manager.mkcol(f"{collection}/folder/").status_code == 201
    with server.unchanged():
        paths = (f"{collection}/folder", file, f"{file}/a", f"{collection}/a/b")
        assert [manager.mkcol(path).status_code for path in paths] == [405, 405, 409, 409]
        assert manager.dav("MKCOL", f"{collection}/new", content=b"<x/>").status_code == 415


@pytest.mark.parametrize("encoded", ["%2E", "%2e%2e", "%20", "a%5Cb", "a%2Fb", "a%00b", "a%0Ab", "%FF"])
def test_a_bad_name_is_refused_on_every_route(server, manager, collection, file, encoded):
    url = f"{url_of(collection)}/{encoded}"
    with server.unchanged():
        responses = [manager.request(method, url) for method in ("PUT", "MKCOL")]
        responses += [manager.dav(method, file, {"Destination": url}) for method in ("COPY", "MOVE")]
        if encoded != "a%2Fb":
            responses.append(
                manager.dav("POST", collection, data={"action": "upload_files"}, files={encoded: b"x"})
            )
    assert {response.status_code for response in responses} == {400}


@pytest.mark.parametrize(
    ("asked", "status", "body"),
    [
        ("2-4", 206, b"234"),
        ("7-", 206, b"789"),
        ("-2", 206, b"89"),
        ("-99", 206, b"0123456789"),
        ("8-99", 206, b"89"),
        ("10-", 416, None),
        ("-0", 416, None),
        ("5-2", 200, b"0123456789"),
        ("0-1,4-5", 200, b"0123456789"),
    ],
)
def test_a_range_is_served_refused_or_ignored(manager, file, asked, status, body):
    response = manager.read(file, {"Range": f"bytes={asked}"})
    assert response.status_code == status
    assert response.content == body if body else response.headers["content-range"] == "bytes */10"


def test_conditions_hold_for_a_name_with_commas_and_brackets(server, manager, collection):
    file = f"{collection}/a, (b).txt"
    tag = manager.write(file, b"one", {"If-None-Match": "*"}).headers["etag"]
    headers = manager.read(file).headers
    assert headers["etag"] == tag == manager.props(file)["getetag"]
    assert manager.read(file, {"If-None-Match": f'"other", W/{tag}'}).status_code == 304
    assert manager.read(file, {"If-Modified-Since": headers["last-modified"]}).status_code == 304
    assert manager.read(file, {"Range": "bytes=1-", "If-Range": tag}).content == b"ne"
    assert manager.write(file, b"two", {"If-Match": tag}).status_code == 204
    assert manager.read(file, {"Range": "bytes=1-", "If-Range": tag}).content == b"two"
    assert manager.read(file, {"If-None-Match": tag}).status_code == 200
    with server.unchanged():
        stale = [
            {"If-Match": tag},
            {"If-None-Match": "*"},
            {"If": f"([{tag}])"},
            {"If-Unmodified-Since": "Sat, 01 Jan 2000 00:00:00 GMT"},
        ]
        for condition in stale:
            assert manager.write(file, b"three", condition).status_code == 412
            assert manager.remove(file, condition).status_code == 412
        assert manager.write(f"{collection}/absent", b"x", {"If-Match": "*"}).status_code == 412
        assert manager.write(file, b"x", {"If": "(<unclosed"}).status_code == 400


def test_a_users_page_cannot_run_in_our_origin_or_be_cached_for_others(manager, collection):
    ok(manager.write(f"{collection}/page.html", b"<script>alert(1)</script>", {"Content-Type": "text/plain"}))
    headers = manager.read(f"{collection}/page.html").headers
    names = ("content-type", "content-security-policy", "x-content-type-options", "cache-control")
    assert [headers[name] for name in names] == ["text/html", "sandbox", "nosniff", "private, no-cache"]


def test_head_gives_the_length_without_the_content(manager, file):
    response = manager.dav("HEAD", file)
    assert (response.headers["content-length"], response.content) == ("10", b"")


def test_upload_files_stores_all_parts_in_one_commit(server, manager, collection, file):
    parts = [
        ("digits.txt", ("x", b"again")),
        ("%2Fnew%2Fdeep+er%2Fa%2Bb.dat/", ("x", b"", "image/png")),
        ("twice", ("x", b"1")),
        ("twice", ("x", b"2")),
        *((f"many/{number}", ("x", b"%d" % number)) for number in range(1500)),
        ("action", (None, "upload_files")),
    ]
    before = server.position
    assert manager.dav("POST", collection, files=parts).status_code == 200
    assert server.sql("SELECT count(*) FROM catalog.commits WHERE position > %s", before) == [(1,)]
    assert manager.names(collection) == ["digits.txt", "many", "new", "twice", "twice1"]
    assert manager.props(f"{collection}/new/deep er/a+b.dat")["getcontenttype"] == "image/png"
    assert (manager.props(file)["version"], manager.read(f"{collection}/many/1499").content) == ("2", b"1499")


def test_one_bad_part_undoes_the_whole_upload(server, manager, collection, file):
    ok(manager.upload(collection, {"folder/gone": b"x"}))
    ok(manager.remove(f"{collection}/folder/gone"))
    form = {"action": "upload_files"}
    with server.unchanged():
        for bad in ("folder", "folder/gone", "digits.txt/below", "fine/below"):
            assert (
                manager.upload(collection, {"fine": os.urandom(9), bad: os.urandom(9)}).status_code == 409
            ), bad
        assert (
            manager.dav("POST", collection, data=form, files={"fine": b"x", "50%": b"x"}).status_code == 400
        )
        assert (
            manager.dav("POST", collection, data=form | {"unnamed": "x"}, files={"fine": b"x"}).status_code
            == 400
        )
        cut = b'--b\r\nContent-Disposition: form-data; name="a"; filename="a"\r\n\r\nhalf'
        multipart = {"Content-Type": "multipart/form-data; boundary=b"}
        assert manager.dav("POST", collection, multipart, params=form, content=cut).status_code == 400
        assert manager.act(collection, "upload_files").status_code == 200


def test_a_folder_downloads_as_a_zip_without_what_is_deleted(manager, collection):
    files = {"top/ü.txt": b"one", "top/in/large": os.urandom(3_000_000), "top/in/empty": b""}
    ok(manager.upload(collection, files | {"top/gone": b"x", "beside": b"x"}))
    ok(manager.mkcol(f"{collection}/top/hollow"))
    ok(manager.write(f"{collection}/top/ü.txt", b"one", {"X-OC-Mtime": "1"}))
    ok(manager.remove(f"{collection}/top/gone"))
    response = ok(manager.read(f"{collection}/top", format="zip"))
    archive, folders = zipfile.ZipFile(io.BytesIO(response.content)), ("top/", "top/in/", "top/hollow/")
    assert {name: archive.read(name) for name in archive.namelist()} == files | dict.fromkeys(folders, b"")
    assert response.headers["content-disposition"].endswith("top.zip")
    assert manager.read(collection, format="rar").status_code == 400


def test_no_download_passes_off_a_damaged_file_as_whole(server, manager, collection):
    content, before = os.urandom(100), server.blobs()
    ok(manager.write(f"{collection}/a", content))
    (blob,) = server.blobs() - before
    blob.write_bytes(content[:50])
    responses = [
        manager.read(collection, format="zip"),
        manager.read(f"{collection}/a"),
        manager.read(f"{collection}/a", {"Range": "bytes=40-"}),
    ]
    blob.write_bytes(content)
    assert [(each.status_code, "damaged" in each.text) for each in responses] == [(503, True)] * 3


def test_a_quota_counts_all_versions_until_they_are_purged(server, admin, manager, new_collection):
    full, other = new_collection(), new_collection()
    assert manager.act(full, "set_quota", quota=100).status_code == 403
    ok(admin.act(full, "set_quota", quota=100))
    ok(manager.upload(other, {"folder/big": os.urandom(50)}))
    ok(manager.write(f"{full}/a", os.urandom(30)))
    ok(manager.write(f"{full}/a", os.urandom(40)))
    with server.unchanged():
        refused = [
            manager.write(f"{full}/b", os.urandom(31)),
            manager.write(f"{full}/b", iter([os.urandom(31)])),
            manager.write(f"{full}/b", os.urandom(100_000)),
            manager.upload(full, {"b": os.urandom(20), "c": os.urandom(20)}),
            manager.copy(f"{other}/folder", f"{full}/b"),
            manager.move(f"{other}/folder", f"{full}/b"),
            manager.act(f"{full}/a", "revert", version=2),
        ]
    assert [each.status_code for each in refused] == [507] * 7
    body = '<propfind xmlns="DAV:"><prop><quota-used-bytes/><quota-available-bytes/></prop></propfind>'
    assert manager.listing(full, depth="0", body=body)[full] == {
        "quota-used-bytes": "70",
        "quota-available-bytes": "30",
    }
    ok(manager.remove(f"{full}/a"))
    ok(admin.purge(f"{full}/a"))
    ok(manager.move(f"{other}/folder", f"{full}/b"))
    ok(manager.write(f"{full}/c", os.urandom(50)))
    assert manager.write(f"{full}/d", b"1").status_code == 507
    ok(admin.act(full, "set_quota", quota="None"))
    ok(manager.write(f"{full}/d", b"1"))


def test_a_validator_never_stands_for_other_bytes(manager, collection):
    a, b = f"{collection}/a", f"{collection}/b"
    ok(manager.upload(collection, {"a": b"1111", "b": b"2222"}))
    old = manager.read(a).headers
    ok(manager.move(a, f"{collection}/old"))
    ok(manager.move(b, a))
    for validator in (old["etag"], old["last-modified"], "Mon, 01 Jan 99999999999 00:00:00 GMT"):
        assert manager.read(a, {"Range": "bytes=2-", "If-Range": validator}).content == b"2222"
