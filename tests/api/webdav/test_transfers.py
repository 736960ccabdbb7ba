import pytest

from tests.clients import SHOW_DELETED, ok
from tests.servers import unique


@pytest.fixture
def tree(admin, manager, collection):
    """`a/file` has a version by each of two authors, and a keyword."""
    ok(manager.upload(collection, {"a/file": b"one", "a/gone": b"x", "b/other": b"other"}))
    ok(admin.write(f"{collection}/a/file", b"two"))
    ok(manager.say(f'<{manager.iri_of(collection)}/a/file> dcat:keyword "kept".'))
    ok(manager.remove(f"{collection}/a/gone"))
    return collection


def test_a_move_is_one_event_and_takes_versions_authors_metadata_and_links_along(
    server, admin, manager, tree, new_collection
):
    moved, entity, old = f"{new_collection()}/moved", unique("x:entity"), manager.iri_of(f"{tree}/a/file")
    ok(manager.say(f"<{entity}> rdfs:seeAlso <{old}>."))
    ok(manager.sparql("ASK {}"))
    before = server.position
    assert manager.move(f"{tree}/a", moved).status_code == 201
    assert server.position == before + 1
    new = manager.iri_of(f"{moved}/file")
    assert [version["author"] for version in manager.versions(f"{moved}/file")] == [manager.iri, admin.iri]
    assert (manager.names(moved), manager.names(moved, SHOW_DELETED)) == (["file"], ["file", "gone"])
    assert manager.select(f'SELECT ?f {{ <{entity}> rdfs:seeAlso ?f . ?f dcat:keyword "kept" }}') == [(new,)]
    assert (manager.about(old), manager.select(f"SELECT * {{ <{old}> ?p ?o }}")) == ({"movedTo": [new]}, [])
    assert manager.mkcol(f"{tree}/a").status_code == 201


def test_where_something_moved_to_is_told_only_to_who_may_list_both_places(
    server, manager, tree, new_collection
):
    other, reader, old = new_collection(), server.user(), manager.iri_of(f"{tree}/a/file")
    ok(manager.move(f"{tree}/a/file", f"{other}/secret"))
    ok(manager.grant(tree, reader, "Read"))
    assert reader.about(old) == {}
    ok(manager.grant(tree, reader, "None"))
    ok(manager.grant(other, reader, "Read"))
    assert reader.describe(old).status_code == 403


def test_a_copy_has_only_the_latest_content_and_leaves_the_source_alone(manager, tree):
    source, copy = manager.about(manager.iri_of(f"{tree}/a")), f"{tree}/b/copy"
    assert manager.copy(f"{tree}/a", copy).status_code == 201
    assert manager.names(copy, SHOW_DELETED) == ["file"]
    assert [(each["size"], each["author"]) for each in manager.versions(f"{copy}/file")] == [(3, manager.iri)]
    assert "keyword" not in manager.about(manager.iri_of(f"{copy}/file"))
    assert manager.about(manager.iri_of(f"{tree}/a")) == source
    ok(manager.copy(f"{tree}/a", f"{tree}/shallow", {"Depth": "0"}))
    assert manager.names(f"{tree}/shallow") == []


@pytest.mark.parametrize("method", ["COPY", "MOVE"])
def test_a_file_over_a_file_becomes_its_next_version(manager, tree, method):
    file = f"{tree}/a/file"
    assert manager.move(f"{tree}/b/other", file, method=method, overwrite=True).status_code == 204
    assert [manager.read(file, version=number).content for number in (1, 2, 3)] == [b"one", b"two", b"other"]
    assert manager.about(manager.iri_of(file))["keyword"] == ["kept"]
    assert manager.write(f"{tree}/b/other").status_code == (201 if method == "MOVE" else 204)


@pytest.mark.parametrize("method", ["COPY", "MOVE"])
def test_an_overwritten_folder_stays_recoverable(manager, tree, method):
    assert manager.move(f"{tree}/b", f"{tree}/a", method=method, overwrite=True).status_code == 204
    assert manager.names(f"{tree}/a", SHOW_DELETED) == ["other"]
    (aside,) = [name for name in manager.names(tree, SHOW_DELETED) if name.startswith("a (deleted 2")]
    ok(manager.act(f"{tree}/{aside}", "undelete"))
    assert len(manager.versions(f"{tree}/{aside}/file")) == 2


@pytest.mark.parametrize("method", ["COPY", "MOVE"])
def test_refused_transfers_change_nothing(server, manager, tree, new_collection, method):
    closed = new_collection()
    ok(manager.write(f"{closed}/victim"))
    ok(manager.grant(closed, manager, "Read"))
    with server.unchanged():
        for source, target, status in [
            ("a", f"{tree}/a", 403),
            ("a", f"{tree}/a/inside", 403),
            ("a/file", f"{tree}/a", 403),
            ("a/file", unique("top"), 403),
            ("a/file", f"{closed}/victim", 403),
            ("a/file", f"{tree}/missing/file", 409),
            ("a/file", f"{tree}/b/other/file", 409),
            ("absent", f"{tree}/new", 404),
        ]:
            assert (
                manager.move(f"{tree}/{source}", target, method=method, overwrite=True).status_code == status
            ), target
        for headers, status in [
            ({}, 412),
            ({"Overwrite": "F", "User-Agent": "WebDAVFS/3.0"}, 412),
            ({"Overwrite": "yes"}, 400),
        ]:
            assert (
                manager.move(f"{tree}/a/file", f"{tree}/b/other", headers, method=method).status_code
                == status
            )
        for destination, status in [("", 400), ("http://[", 400), ("/api/extra-storage/x/y", 403)]:
            assert manager.dav(method, f"{tree}/a", {"Destination": destination}).status_code == status


def test_a_change_below_a_folder_stamps_every_ancestor(admin, manager, tree):
    ok(manager.mkcol(f"{tree}/a/fresh"))
    assert "dateModified" not in manager.about(manager.iri_of(f"{tree}/a/fresh"))
    ok(admin.write(f"{tree}/a/fresh/file"))
    time = manager.versions(f"{tree}/a/fresh/file")[0]["time"]
    ok(manager.act(tree, "set_access_mode", mode="MetadataPublished"))
    for folder in (tree, f"{tree}/a", f"{tree}/a/fresh"):
        said = manager.about(manager.iri_of(folder))
        assert (said["dateModified"], said["modifiedBy"]) == ([time], [admin.iri])


def test_a_move_over_a_file_leaves_nothing_for_the_old_readers(manager, tree, new_collection):
    other = new_collection()
    ok(manager.write(f"{other}/misplaced"))
    ok(manager.move(f"{other}/misplaced", f"{tree}/b/other", overwrite=True))
    assert manager.names(other, SHOW_DELETED) == []
    assert manager.names(f"{tree}/b", SHOW_DELETED)[0].startswith("misplaced (deleted")
