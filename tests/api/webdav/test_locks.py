import pytest

from tests.clients import ok, token_of
from tests.servers import eventually


@pytest.fixture
def file(manager, collection):
    ok(manager.upload(collection, {"folder/file": b"x", "spare": b"x"}))
    return f"{collection}/folder/file"


def test_a_lock_holds_on_every_connection_and_against_every_route(server, admin, manager, collection, file):
    held = token_of(manager.lock(file))
    with server.unchanged():
        assert {server.client(manager.username).write(file).status_code for _ in range(12)} == {423}
        refused = [
            admin.write(file, headers=held),
            admin.lock(file, "shared"),
            admin.lock(collection),
            admin.upload(collection, {"folder/file": b"y"}),
            admin.act(file, "revert", version=1),
            admin.remove(f"{collection}/folder"),
            admin.move(f"{collection}/folder", f"{collection}/elsewhere"),
            admin.copy(f"{collection}/spare", file, overwrite=True),
            admin.act(collection, "delete_all_in_directory"),
        ]
    assert [each.status_code for each in refused] == [423] * len(refused)
    assert {server.client(manager.username).write(file, headers=held).status_code for _ in range(12)} == {204}


def test_a_deep_lock_covers_new_names(admin, manager, collection, file):
    held = token_of(manager.lock(collection))
    assert admin.write(f"{collection}/folder/new").status_code == 423
    assert "infinity" in admin.props(file)["lockdiscovery"]
    assert manager.write(f"{collection}/folder/new", headers=held).status_code == 201


def test_a_lock_runs_out(admin, manager, file):
    ok(manager.lock(file, headers={"Timeout": "Second-1"}))
    eventually(lambda: admin.write(file).status_code == 204)


def test_a_lock_does_not_follow_its_file(admin, manager, collection, file):
    ok(manager.move(file, f"{collection}/moved", token_of(manager.lock(file))))
    assert (admin.write(f"{collection}/moved").status_code, admin.write(file).status_code) == (204, 201)


def test_only_the_holder_or_a_manager_ends_a_lock(server, admin, manager, collection, file):
    reader, token = server.user(), {"Lock-Token": manager.lock(file).headers["lock-token"]}
    ok(manager.grant(collection, reader, "Read"))
    assert reader.dav("UNLOCK", file, token).status_code == 403
    assert manager.dav("UNLOCK", file, {"Lock-Token": "<lock:other>"}).status_code == 409
    assert admin.dav("UNLOCK", file, token).status_code == 204
    ok(admin.write(file))
