import io
import zipfile
from datetime import timedelta, timezone
from xml.etree import ElementTree

import pytest

from eventstore.writer import clock
from tests.clients import EX, SHOW_DELETED, ok, position_of, triples_in
from tests.servers import unique


def as_of(moment):
    return {"As-Of": str(moment)}


def described(client, iri, moment):
    headers = {"Accept": "application/n-triples", **as_of(moment)}
    return client.get("/api/metadata/", params={"subject": iri}, headers=headers)


def packed(client, path, moment):
    return zipfile.ZipFile(io.BytesIO(ok(client.read(path, as_of(moment), format="zip")).content)).namelist()


def test_a_file_reads_as_it_was_at_a_position_or_a_time(manager, collection):
    path = f"{collection}/a.txt"
    first = position_of(manager.write(path, b"one"))
    time = manager.history(subject=path)[-1]["time"]
    manager.listing(collection)
    between = clock().astimezone(timezone(timedelta(hours=2))).isoformat()
    manager.listing(collection)
    ok(manager.write(path, b"two"))
    ok(manager.move(path, f"{collection}/b.txt"))

    for moment in (first, time, between):
        reply = manager.read(path, as_of(moment))
        assert (reply.content, position_of(reply)) == (b"one", first)
    assert manager.read(f"{collection}/b.txt", as_of(first)).status_code == 404
    assert manager.names("", as_of("2001-01-01")) == []


def test_a_position_inside_a_commit_shows_none_of_it(manager, collection):
    end = position_of(manager.upload(collection, {"a": b"1", "b": b"2"}))
    assert manager.names(collection, as_of(end - 1)) == []
    assert manager.names(collection, as_of(end)) == ["a", "b"]


def test_the_mount_of_a_moment_is_browsable_and_read_only(server, manager, collection):
    mount = f"/api/at/{position_of(manager.write(f'{collection}/a b.txt', b'one'))}/webdav"
    ok(manager.remove(f"{collection}/a b.txt"))

    listing = ok(manager.request("PROPFIND", f"{mount}/{collection}", headers={"Depth": "1"}))
    hrefs = [each.text for each in ElementTree.fromstring(listing.content).iter("{DAV:}href")]
    assert hrefs == [f"{mount}/{collection}/", f"{mount}/{collection}/a%20b.txt"]
    assert manager.get(hrefs[1]).content == b"one"
    assert manager.options(hrefs[0]).headers["dav"] == "1"
    with server.unchanged():
        for method in ("PUT", "DELETE", "MKCOL", "MOVE", "COPY", "POST", "LOCK", "PROPPATCH"):
            assert manager.request(method, hrefs[1]).status_code == 405


@pytest.mark.parametrize("moment", ["yesterday", "-1", "1.5", "", "999999999999", "2999-01-01T00:00:00Z"])
def test_a_malformed_or_future_moment_is_refused(manager, collection, moment):
    assert manager.dav("PROPFIND", collection, as_of(moment)).status_code == 400
    assert described(manager, manager.iri, moment).status_code == 400
    assert manager.act(collection, "restore", asOf=moment).status_code == 400
    if moment:
        assert manager.request("PROPFIND", f"/api/at/{moment}/webdav/").status_code == 400


def test_a_route_without_a_past_refuses_the_header(server, manager, collection):
    with server.unchanged():
        assert manager.write(f"{collection}/a", headers=as_of(1)).status_code == 400
        assert manager.sparql("ASK {}", as_of(1)).status_code == 400


def test_metadata_reads_as_it_was(manager):
    iri, old, new = f"{EX}{unique('study')}", unique("old"), unique("new")
    first = position_of(manager.say(f'<{iri}> a ex:Study ; rdfs:label "{old}" .'))
    then = manager.triples(iri)
    ok(manager.say(f'<{iri}> rdfs:label "{new}" .', "PATCH"))
    assert triples_in(ok(described(manager, iri, first)).content) == then != manager.triples(iri)
    assert ok(described(manager, iri, first - 1)).content == b""


def test_the_rights_of_today_decide(manager, stranger, server, collection):
    reader, path = server.user(), f"{collection}/a"
    before = position_of(manager.write(path, b"one"))
    granted = position_of(manager.grant(collection, reader, "Read"))
    assert reader.read(path, as_of(before)).content == b"one"
    assert stranger.read(path, as_of(before)).status_code == 403

    ok(manager.grant(collection, reader, "None"))
    assert reader.read(path, as_of(granted)).status_code == 403
    assert described(reader, reader.iri_of(path), granted).status_code == 403
    assert reader.names("", as_of(granted)) == []


def test_what_moved_to_another_collection_needs_access_to_both(server, manager, new_collection):
    source, target, reader = new_collection(), new_collection(), server.user()
    ok(manager.grant(source, reader, "Read"))
    then = position_of(manager.upload(source, {"stays": b"1", "goes/file": b"2", "alone": b"3"}))
    ok(manager.move(f"{source}/goes", f"{target}/goes"))
    ok(manager.move(f"{source}/alone", f"{target}/alone"))

    assert list(reader.listing(source, as_of(then), "infinity")) == [source, f"{source}/stays"]
    assert reader.read(f"{source}/goes/file", as_of(then)).status_code == 404
    assert ok(described(reader, reader.iri_of(f"{source}/goes/file"), then)).content == b""
    assert b"goes" not in ok(reader.read(source, as_of(then), format="csv")).content

    ok(manager.grant(target, reader, "List"))
    assert reader.names(source, as_of(then)) == ["alone", "goes", "stays"]
    assert reader.read(f"{source}/goes/file", as_of(then)).status_code == 403
    assert packed(reader, source, then) == [f"{source}/", f"{source}/stays"]

    ok(manager.grant(target, reader, "Read"))
    assert reader.read(f"{source}/goes/file", as_of(then)).content == b"2"
    ok(manager.grant(source, reader, "None"))
    assert reader.read(f"{source}/goes/file", as_of(then)).status_code == 403


def test_what_is_purged_is_gone_from_the_past(admin, manager, collection):
    ok(manager.grant(collection, admin, "Read"))
    then = position_of(manager.upload(collection, {"a": b"1", "b": b"2"}))
    ok(admin.set_member(manager.props(collection)["ownedBy"], admin, "Manager"))
    ok(admin.remove(f"{collection}/a"))
    ok(admin.purge(f"{collection}/a"))
    assert admin.names(collection, as_of(then) | SHOW_DELETED) == ["b"]
    ok(admin.act(collection, "restore", asOf=then))
    assert admin.names(collection, SHOW_DELETED) == ["b"]
