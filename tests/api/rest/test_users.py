import pytest

from tests.clients import ok

ADMIN, DATA, METADATA, QUERY, ADD = (
    "isAdmin",
    "canViewPublicData",
    "canViewPublicMetadata",
    "canQueryMetadata",
    "canAddSharedMetadata",
)


def roles(user):
    return {name for name, value in user.get("/api/users/current").json().items() if value is True}


def test_a_user_is_listed_to_everyone_and_absent_fields_are_left_out(server, manager):
    user = server.user(name="Test Person")
    assert user.me == {
        "iri": f"http://localhost/iri/{user.me['id']}",
        "id": user.me["id"],
        "name": "Test Person",
        "username": user.username,
        **dict.fromkeys(("isSuperadmin", "canAudit", ADMIN, DATA, METADATA, QUERY, ADD), False),
    }
    assert user.me in manager.get("/api/users").json()


@pytest.mark.parametrize(
    ("before", "change", "after"),
    [
        ((), {ADMIN: True}, {ADMIN, DATA, METADATA}),
        ((), {DATA: True}, {DATA, METADATA}),
        ((), {QUERY: True}, {QUERY, METADATA}),
        ((), {ADD: True, ADMIN: None, "isSuperadmin": True}, {ADD}),
        ((ADMIN,), {ADMIN: False}, {DATA, METADATA}),
        ((DATA,), {DATA: False, METADATA: False}, set()),
        ((ADMIN,), {DATA: False}, None),
        ((DATA,), {METADATA: False}, None),
        ((), {QUERY: True, METADATA: False}, None),
    ],
)
def test_a_role_brings_those_that_it_needs(server, admin, before, change, after):
    user = server.user(*before)
    held = roles(user)
    response = admin.patch("/api/users/", json={"id": user.me["id"], **change})
    assert (response.status_code, roles(user)) == ((400, held) if after is None else (204, after))


def test_refused_role_changes(server, admin, manager):
    with server.unchanged():
        assert manager.patch("/api/users/", json={"id": manager.me["id"], ADMIN: True}).status_code == 403
        assert admin.patch("/api/users/", json={"id": "unknown\0", ADMIN: True}).status_code == 404
        assert admin.patch("/api/users/", json={ADMIN: True}).status_code == 400
        for role in (ADMIN, DATA, METADATA):
            refused = admin.patch("/api/users/", json={"id": admin.me["id"], role: False})
            assert (refused.status_code, "isSuperadmin" in refused.json()["message"]) == (400, True)


def test_an_unknown_route_and_method_get_the_json_error(admin):
    assert admin.get("/api/nothing").json()["message"] == "Not found"
    assert admin.post("/api/users/").json()["status"] == 405


def test_an_admin_may_step_down(server):
    user = server.user(ADMIN)
    ok(user.patch("/api/users/", json={"id": user.me["id"], ADMIN: False}))
    assert user.put("/api/workspaces/", json={"code": "late"}).status_code == 403
