import pytest

from tests.clients import SHOW_DELETED, ok, patch
from tests.servers import unique


@pytest.fixture
def colleague(server, admin, workspace):
    user = server.user()
    ok(admin.set_member(workspace, user, "Member"))
    return user


def test_a_new_collection_is_active_restricted_and_its_creators_alone(
    manager, colleague, workspace, collection
):
    found = manager.props(collection)
    expected = {
        "iri": manager.iri_of(collection),
        "displayname": collection,
        "status": "Active",
        "accessMode": "Restricted",
        "access": "Manage",
        "ownedBy": workspace,
        "createdBy": manager.iri,
        "comment": "",
        "userPermissions": f"{manager.iri} Manage",
        "workspacePermissions": "",
        "availableStatuses": "Active,ReadOnly,Archived",
        "availableAccessModes": "Restricted,MetadataPublished",
        **dict.fromkeys(("canRead", "canWrite", "canManage", "canDelete", "iscollection"), "TRUE"),
        **dict.fromkeys(("canUndelete", "canUnpublish"), "FALSE"),
    }
    assert {name: found[name] for name in expected} == expected
    assert found["ownedByCode"] == found["ownedByName"] != ""
    assert not found.keys() & {"dateDeleted", "deletedBy", "getlastmodified", "version", "metadataLinks"}
    assert colleague.names("") == []


def test_the_owner_header_may_be_left_out_by_a_member_of_one_workspace(
    server, colleague, stranger, workspace
):
    name = unique("mine")
    with server.unchanged():
        assert "Owner header" in stranger.mkcol(name).text
        assert stranger.mkcol(name, {"Owner": workspace}).status_code == 403
        assert colleague.mkcol(name, {"Owner": colleague.iri}).status_code == 400
        assert colleague.mkcol("😀" * 64).status_code == 400
    assert colleague.mkcol(name).status_code == 201
    assert colleague.props(name)["ownedBy"] == workspace


def test_a_name_is_taken_across_workspaces_until_it_is_purged(admin, manager, colleague, collection):
    assert colleague.mkcol(collection).status_code == 405
    ok(manager.remove(collection))
    assert colleague.mkcol(collection).status_code == 409
    assert colleague.mkcol(collection, SHOW_DELETED).status_code == 405
    assert manager.purge(collection).status_code == 403
    ok(admin.purge(collection))
    assert colleague.mkcol(collection).status_code == 201


@pytest.mark.parametrize("level", ["None", "List", "Read", "Write", "Manage"])
def test_each_operation_needs_its_level(manager, colleague, new_collection, level):
    c, target = new_collection(), new_collection()
    ok(manager.upload(c, {"file": b"x", "moved": b"x", "gone": b"x", "back": b"x"}))
    ok(manager.remove(f"{c}/back"))
    ok(manager.grant(c, colleague, level))
    ok(manager.grant(target, colleague, "Write"))
    file, user = f"{c}/file", colleague
    attempts = {
        "List": [
            user.dav("PROPFIND", file),
            user.dav("HEAD", file),
            user.read(c),
            user.describe(user.iri_of(file)),
            user.read(file, versions=""),
        ],
        "Read": [
            user.read(file),
            user.read(file, version=1),
            user.copy(file, f"{target}/copy"),
            user.read(c, format="zip"),
        ],
        "Write": [
            user.write(file),
            user.mkcol(f"{c}/folder"),
            user.upload(c, {"more": b"x"}),
            user.act(file, "revert", version=1),
            user.move(f"{c}/moved", f"{target}/moved"),
            user.remove(f"{c}/gone"),
            user.act(f"{c}/back", "undelete"),
            user.say(f'<{user.iri_of(file)}> dcat:keyword "k".'),
            user.say(f'<{user.iri_of(c)}> rdfs:comment "About".', "PATCH"),
            patch(user, file, "<d:set><d:prop><z:note/></d:prop></d:set>"),
        ],
        "Manage": [
            user.grant(c, manager, "Read"),
            user.act(c, "set_access_mode", mode="MetadataPublished"),
            user.act(c, "set_status", status="Archived"),
            user.remove(c),
        ],
    }
    order = ["None", *attempts]
    for needed, responses in attempts.items():
        allowed = order.index(level) >= order.index(needed)
        assert {each.is_success or each.status_code for each in responses} == {allowed or 403}, needed


@pytest.mark.parametrize("method", ["GET", "PROPFIND", "PUT", "DELETE", "MKCOL", "OPTIONS", "POST"])
def test_an_outsider_cannot_tell_which_names_exist(manager, stranger, collection, method):
    ok(manager.write(f"{collection}/real"))
    replies = [
        stranger.dav(method, f"{collection}/{name}", {"If-None-Match": "*"}) for name in ("real", "guess")
    ]
    ((status, _, _),) = {(each.status_code, each.text, each.headers.get("allow")) for each in replies}
    assert status == (200 if method == "OPTIONS" else 403)


def test_an_admin_lists_everything_but_reads_nothing_by_that_role(admin, manager, workspace, collection):
    ok(manager.write(f"{collection}/file"))
    ok(admin.set_member(workspace, admin, "None"))
    assert admin.names(collection) == ["file"]
    assert admin.read(f"{collection}/file").status_code == 403
    assert admin.grant(collection, admin, "Read").status_code == 403


@pytest.mark.parametrize("status", ["ReadOnly", "Archived"])
def test_a_frozen_collection_refuses_every_change_from_its_manager(
    server, admin, manager, collection, status
):
    ok(manager.write(f"{collection}/file"))
    ok(manager.act(collection, "set_status", status=status))
    with server.unchanged():
        refused = [
            manager.write(f"{collection}/file"),
            manager.upload(collection, {"new": b"x"}),
            manager.act(collection, "delete_all_in_directory"),
            manager.move(collection, unique("renamed")),
            admin.say(f'<{admin.iri_of(collection)}/file> dcat:keyword "k".'),
        ]
    assert [each.status_code for each in refused] == [403] * 5
    assert manager.read(f"{collection}/file").status_code == (200 if status == "ReadOnly" else 403)


def test_a_manager_through_a_workspace_can_thaw_what_they_froze(manager, colleague, workspace, collection):
    ok(manager.grant(collection, workspace, "Manage"))
    ok(colleague.act(collection, "set_status", status="Archived"))
    assert colleague.pick(collection, "access", "canManage") == ["List", "TRUE"]
    ok(colleague.act(collection, "set_status", status="Active"))


def test_published_data_stays_until_an_admin_unpublishes_it(server, admin, manager, stranger, collection):
    ok(manager.write(f"{collection}/file"))
    assert manager.act(collection, "set_access_mode", mode="DataPublished").status_code == 409
    assert admin.act(collection, "unpublish").status_code == 409
    ok(manager.act(collection, "set_status", status="ReadOnly"))
    ok(manager.act(collection, "set_access_mode", mode="DataPublished"))
    assert stranger.read(f"{collection}/file").content == b"content"
    with server.unchanged():
        ok(manager.act(collection, "set_status", status="ReadOnly"))
        assert manager.act(collection, "set_status", status="Active").status_code == 409
        assert manager.act(collection, "set_access_mode", mode="Restricted").status_code == 409
        assert manager.remove(collection).status_code == 403
        assert manager.act(collection, "unpublish").status_code == 403
        assert admin.upload(collection, {"new": b"x"}).status_code == 403
    ok(admin.act(collection, "unpublish"))
    assert manager.pick(collection, "status", "accessMode") == ["ReadOnly", "MetadataPublished"]
    assert (stranger.names(collection), stranger.read(f"{collection}/file").status_code) == (["file"], 403)


def test_a_deleted_collection_is_hidden_even_if_published_and_comes_back_archived(
    admin, manager, stranger, collection
):
    ok(manager.write(f"{collection}/file"))
    ok(manager.act(collection, "set_access_mode", mode="MetadataPublished"))
    assert admin.act(collection, "undelete").status_code == 403
    ok(manager.remove(collection))
    assert manager.dav("PROPFIND", collection).status_code == 404
    assert collection not in stranger.names("", SHOW_DELETED)
    shown = manager.pick(collection, "status", "access", "deletedBy", "canUndelete", headers=SHOW_DELETED)
    assert shown == ["Deleted", "List", manager.iri, "FALSE"]
    assert manager.act(collection, "undelete").status_code == 403
    ok(admin.act(collection, "undelete"))
    assert manager.pick(collection, "status", "accessMode") == ["Archived", "MetadataPublished"]
    assert manager.names(collection) == ["file"]


@pytest.mark.parametrize(
    ("fields", "status"),
    [
        ({}, 400),
        ({"action": "explode"}, 400),
        ({"action": "set_status"}, 400),
        ({"action": "set_status", "status": "active"}, 400),
        ({"action": "set_status", "status": "Deleted"}, 409),
        ({"action": "set_permission", "principal": "http://localhost/iri/nobody", "access": "Read"}, 400),
        ({"action": "set_owned_by", "owner": "nonsense"}, 400),
        ({"action": "revert", "version": "1"}, 400),
    ],
)
def test_a_bad_action_changes_nothing(server, manager, collection, fields, status):
    with server.unchanged():
        assert manager.dav("POST", collection, data=fields).status_code == status


def test_an_actions_fields_come_in_the_query_or_as_multipart(manager, collection):
    ok(manager.dav("POST", collection, params={"action": "set_status", "status": "Archived"}))
    assert manager.props(collection)["status"] == "Archived"
    ok(manager.dav("POST", collection, files={"action": (None, "set_status"), "status": (None, "Active")}))
    assert manager.props(collection)["status"] == "Active"


def test_only_insiders_are_given_more_than_read(admin, manager, stranger, colleague, workspace, collection):
    others = admin.create_workspace(unique("others"))
    for principal in (stranger, others):
        assert {manager.grant(collection, principal, level).status_code for level in ("Write", "Manage")} == {
            400
        }
    for principal, level in ((colleague, "Write"), (others, "List"), (workspace, "Read")):
        ok(manager.grant(collection, principal, level))
    found = manager.props(collection)
    assert found["userPermissions"] == f"{manager.iri} Manage,{colleague.iri} Write"
    assert found["workspacePermissions"] == f"{workspace} Read,{others} List"


def test_leaving_the_workspace_lowers_write_to_read(admin, manager, colleague, workspace, collection):
    ok(manager.grant(collection, colleague, "Write"))
    ok(admin.set_member(workspace, colleague, "None"))
    assert colleague.props(collection)["access"] == "Read"


def test_a_new_owner_lowers_outsiders_and_drops_the_old_owners_grant(
    server, admin, manager, colleague, workspace, collection
):
    new = admin.create_workspace(unique("new"))
    ok(manager.grant(collection, colleague, "Manage"))
    ok(manager.grant(collection, workspace, "Write"))
    with server.unchanged():
        assert manager.act(collection, "set_owned_by", owner=new).status_code == 403
        ok(manager.act(collection, "set_owned_by", owner=workspace))
    ok(admin.set_member(new, manager, "Member"))
    ok(manager.act(collection, "set_owned_by", owner=new))
    grants = manager.pick(collection, "userPermissions", "workspacePermissions")
    assert grants == [f"{manager.iri} Manage,{colleague.iri} Read", ""]
    assert manager.about(manager.iri_of(collection))["belongsTo"] == [new]


def test_a_renamed_collection_keeps_its_grants_and_its_workspace(
    manager, colleague, workspace, new_collection
):
    old, other, new = new_collection(), new_collection(), unique("renamed")
    ok(manager.grant(old, colleague, "Write"))
    assert colleague.move(old, new).status_code == 403
    refused = [
        manager.move(old, other),
        manager.move(old, other, overwrite=True),
        manager.move(old, f"{other}/in"),
        manager.copy(old, new),
    ]
    assert [each.status_code for each in refused] == [412, 409, 400, 403]
    assert manager.move(old, new).status_code == 201
    assert colleague.names("") == [new]
    assert manager.about(manager.iri_of(new))["belongsTo"] == [workspace]


def test_the_root_only_lists(manager):
    for method in ("GET", "HEAD", "DELETE", "COPY", "MOVE", "POST", "LOCK"):
        assert manager.dav(method, "").status_code == 501
    assert manager.write(unique("loose")).status_code == 501
    assert manager.props("")["iscollection"] == "TRUE"
