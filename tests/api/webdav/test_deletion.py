import os

from tests.clients import SHOW_DELETED, ok
from tests.servers import unique


def test_a_deleted_file_is_hidden_keeps_its_name_and_can_be_read_on_request(server, manager, collection):
    file, other = f"{collection}/file", f"{collection}/other"
    ok(manager.upload(collection, {"file": b"kept", "other": b"x"}))
    assert manager.remove(file).status_code == 204
    assert (manager.read(file).status_code, manager.remove(file).status_code) == (404, 404)
    assert manager.names(collection) == ["other"]
    assert manager.read(file, {"Show-Deleted": "ON"}).content == b"kept"
    with server.unchanged():
        refused = [
            manager.write(file),
            manager.mkcol(file),
            manager.copy(other, file, overwrite=True),
            manager.move(other, file, overwrite=True),
        ]
    assert {(each.status_code, "action=undelete" in each.text) for each in refused} == {(409, True)}


def test_undelete_brings_back_what_was_deleted_together(manager, collection):
    folder = f"{collection}/folder"
    ok(manager.upload(collection, {"folder/in/along": b"x", "folder/earlier": b"x"}))
    ok(manager.remove(f"{folder}/earlier"))
    ok(manager.remove(folder))
    own, along, earlier = (
        manager.about(manager.iri_of(folder + name))["dateDeleted"] for name in ("", "/in/along", "/earlier")
    )
    assert own == along > earlier
    ok(manager.act(folder, "undelete"))
    assert (manager.names(folder), manager.names(f"{folder}/in")) == (["in"], ["along"])
    assert manager.act(folder, "undelete").status_code == 409


def test_nothing_changes_in_or_on_a_deleted_item(server, manager, collection):
    ok(manager.upload(collection, {"folder/file": b"x"}))
    ok(manager.remove(f"{collection}/folder"))
    file = f"{collection}/folder/file"
    with server.unchanged():
        refused = [
            manager.act(file, "undelete"),
            manager.act(file, "revert", SHOW_DELETED, version=1),
            manager.move(file, f"{collection}/out", SHOW_DELETED),
            manager.write(f"{collection}/folder/new", headers=SHOW_DELETED),
            manager.mkcol(f"{collection}/folder/new", SHOW_DELETED),
        ]
    assert [each.status_code for each in refused] == [409] * 5


def test_a_purge_erases_the_content_that_nothing_else_uses(server, admin, manager, collection):
    own, older, shared, before = os.urandom(9), os.urandom(9), os.urandom(9), server.blobs()
    ok(manager.upload(collection, {"folder/a": older, "folder/b": shared}))
    ok(manager.write(f"{collection}/folder/a", own))
    ok(manager.copy(f"{collection}/folder/b", f"{collection}/copy"))
    ok(manager.remove(f"{collection}/folder"))
    assert manager.purge(f"{collection}/folder").status_code == 403
    assert admin.purge(f"{collection}/folder").status_code == 204
    assert [blob.read_bytes() for blob in server.blobs() - before] == [shared]
    assert manager.names(collection, SHOW_DELETED) == ["copy"]
    assert manager.read(f"{collection}/copy").content == shared
    ok(manager.write(f"{collection}/folder", own))
    assert manager.read(f"{collection}/folder").content == own


def test_an_admin_needs_write_to_purge(admin, manager, workspace, collection):
    ok(manager.write(f"{collection}/file"))
    ok(manager.remove(f"{collection}/file"))
    ok(admin.set_member(workspace, admin, "None"))
    assert admin.purge(f"{collection}/file").status_code == 403


def test_a_purge_takes_metadata_and_incoming_links_along(admin, manager, collection):
    ok(manager.write(f"{collection}/file"))
    file, entity = manager.iri_of(f"{collection}/file"), unique("x:entity")
    ok(manager.say(f'<{file}> dcat:keyword "old". <{entity}> rdfs:seeAlso <{file}>.'))
    assert admin.select(f"SELECT ?o {{ <{entity}> rdfs:seeAlso ?o }}") == [(file,)]
    ok(manager.remove(f"{collection}/file"))
    ok(admin.purge(f"{collection}/file"))
    assert admin.triples(file) == set()
    assert admin.select(f"SELECT * {{ {{ <{file}> ?p ?o }} UNION {{ ?s ?p <{file}> }} }}") == []
    ok(manager.write(f"{collection}/file"))
    assert ("keyword" in admin.about(file), "seeAlso" in admin.about(entity)) == (False, False)


def test_a_folder_is_emptied_in_one_go(server, admin, manager, collection):
    ok(manager.upload(collection, {"a": b"x", "b/c": b"x"}))
    ok(manager.act(collection, "delete_all_in_directory"))
    assert (manager.names(collection), manager.names(collection, SHOW_DELETED)) == ([], ["a", "b"])
    with server.unchanged():
        assert manager.act(collection, "delete_all_in_directory", SHOW_DELETED).status_code == 403
    ok(admin.act(collection, "delete_all_in_directory", SHOW_DELETED))
    assert manager.names(collection, SHOW_DELETED) == []


def test_a_purge_takes_only_its_own_link_out_of_a_list_or_blank_node(admin, manager, collection):
    ok(manager.upload(collection, {"gone": b"", "kept": b""}))
    gone, kept, entity = (
        manager.iri_of(f"{collection}/gone"),
        manager.iri_of(f"{collection}/kept"),
        unique("x:run"),
    )
    ok(
        manager.say(
            f'<{entity}> <x:inputs> ( <{gone}> <{kept}> ); <x:step> [ <x:note> "stays"; <x:of> <{gone}> ].'
        )
    )
    ok(manager.remove(f"{collection}/gone"))
    ok(admin.purge(f"{collection}/gone"))
    query = f"SELECT ?f ?v {{ <{entity}> <x:inputs> ( ?f ); <x:step> [ ?p ?v ] }}"
    assert manager.select(query) == [(kept, "stays")]
