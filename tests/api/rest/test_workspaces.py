import pytest

from tests.clients import FS, ok
from tests.servers import unique


def listed(client, iri):
    return next((each for each in ok(client.get("/api/workspaces/")).json() if each["iri"] == iri), None)


def members(client, workspace):
    return client.get("/api/workspaces/users/", params={"workspace": workspace})


def test_a_new_workspace_is_managed_by_the_admin_who_made_it(admin):
    code = unique("lab")
    made = ok(admin.put("/api/workspaces/", json={"code": code, "title": "The lab"})).json()
    assert made == listed(admin, made["iri"])
    assert made["iri"].startswith("http://localhost/iri/")
    assert (made["code"], made["title"], made["createdBy"], made["dateDeleted"]) == (
        code,
        "The lab",
        admin.iri,
        None,
    )
    assert (made["managers"], made["canManage"], made["canCollaborate"]) == ([admin.me], True, True)


def test_the_code_is_trimmed_may_be_called_name_and_is_all_that_is_read(admin):
    code = unique("lab")
    body = {"name": f" {code} ", "dateDeleted": "2020-01-01T00:00:00Z", "summary": {"memberCount": 9}}
    made = ok(admin.put("/api/workspaces", json=body)).json()
    assert (made["code"], made["name"], made["dateDeleted"], made["summary"]["memberCount"]) == (
        code,
        code,
        None,
        1,
    )


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"", "it is empty"),
        (b"{code", "malformed"),
        (b"[]", "Expected `object`"),
        (b'{"code": 7}', "$.code"),
        (b'{"code": "  "}', "code is empty"),
        (b'{"code": "a\\u0000b"}', "control character"),
        (b'{"code": "\xff"}', "Invalid request body"),
        (b'{"code": "x", "iri": "http://example.org/x"}', "Leave `iri` out"),
        pytest.param(b'{"x":' + b"[" * 100_000, "max-nesting", id="deep"),
    ],
)
def test_a_bad_body_gets_the_json_error_and_appends_nothing(server, admin, body, cause):
    with server.unchanged():
        response = admin.put("/api/workspaces/", content=body)
    error = response.json()
    assert (response.status_code, error["status"], error["details"], error["@type"]) == (
        400,
        400,
        None,
        FS + "error",
    )
    assert cause in error["message"]


def test_a_code_is_unique_until_its_workspace_is_deleted(admin, workspace):
    code = listed(admin, workspace)["code"]
    assert admin.put("/api/workspaces/", json={"code": code}).status_code == 400
    assert admin.delete("/api/workspaces/", params={"workspace": workspace}).status_code == 204
    assert listed(admin, workspace) is None
    assert admin.create_workspace(code) != workspace


def test_only_admins_make_and_delete_workspaces(server, stranger, workspace):
    with server.unchanged():
        refused = stranger.put("/api/workspaces/", json={"code": "mine"})
        assert (refused.status_code, refused.json()["message"][:13]) == (403, "Access denied")
        assert stranger.delete("/api/workspaces/", params={"workspace": workspace}).status_code == 403


def test_a_workspace_that_owns_even_a_deleted_collection_stays(admin, manager, workspace, collection):
    ok(manager.remove(collection))
    counts = {"totalCollectionCount": 1, "nonDeletedCollectionCount": 0, "memberCount": 2}
    assert listed(admin, workspace)["summary"] == counts
    assert admin.delete("/api/workspaces/", params={"workspace": workspace}).status_code == 400
    ok(admin.purge(collection))
    assert admin.request("DELETE", "/api/workspaces/", data={"workspace": workspace}).status_code == 204


def test_a_deleted_workspace_takes_its_grants_and_members_along(server, admin, manager, collection):
    guest, guests = server.user(), admin.create_workspace(unique("guests"))
    ok(admin.set_member(guests, guest, "Member"))
    ok(manager.grant(collection, guests, "Read"))
    assert guest.props(collection)["access"] == "Read"
    ok(admin.delete("/api/workspaces/", params={"workspace": guests}))
    assert guest.names("") == []
    assert manager.props(collection)["workspacePermissions"] == ""
    assert admin.select(f"SELECT * {{ {{ <{guests}> ?p ?o }} UNION {{ ?s ?p <{guests}> }} }}") == []


def test_a_workspace_and_its_members_are_hidden_from_outsiders_without_the_public_role(
    server, admin, stranger, workspace
):
    nobody = server.user()
    assert listed(nobody, workspace) is None
    assert members(nobody, workspace).status_code == 403
    assert listed(stranger, workspace)["canCollaborate"] is False
    assert members(stranger, workspace).json() == {admin.iri: "Manager"}


def test_managers_appoint_and_members_cannot(server, admin, workspace):
    boss, member = server.user(), server.user()
    assert admin.set_member(workspace, boss, "Manager").status_code == 200
    ok(boss.set_member(workspace, member, "Member"))
    with server.unchanged():
        ok(boss.set_member(workspace, member, "Member"))
        assert member.set_member(workspace, member, "None").status_code == 403
        assert member.set_member("http://localhost/iri/unknown", member, "Member").status_code == 403
        assert admin.set_member("http://localhost/iri/unknown", member, "Member").status_code == 400
        assert boss.set_member(workspace, member, "member").status_code == 400
        assert admin.get("/api/workspaces/users/").status_code == 400
        assert admin.delete("/api/workspaces/").status_code == 400
    ok(boss.set_member(workspace, admin, "None"))
    assert members(member, workspace).json() == {boss.iri: "Manager", member.iri: "Member"}


def test_a_disabled_account_is_left_out_of_lists_and_counts(server, admin, workspace):
    leaver = server.user()
    ok(admin.set_member(workspace, leaver, "Manager"))
    assert server.run("user", "disable", leaver.username).returncode == 0
    assert members(admin, workspace).json() == {admin.iri: "Manager"}
    assert listed(admin, workspace)["summary"]["memberCount"] == 1
    assert leaver.iri not in [user["iri"] for user in admin.get("/api/users/").json()]


def test_code_and_title_are_edited_as_metadata(admin, workspace):
    code, taken = unique("new"), listed(admin, admin.create_workspace(unique("taken")))["code"]
    ok(admin.say(f'<{workspace}> rdfs:label "{code}"; rdfs:comment "Renamed".', "PATCH"))
    changed = listed(admin, workspace)
    assert (changed["code"], changed["title"]) == (code, "Renamed")
    assert changed["dateModified"] > changed["dateCreated"]
    for label in (f'"{taken}"', "fs:nil", '" "'):
        assert admin.say(f"<{workspace}> rdfs:label {label}.", "PATCH").status_code == 400
