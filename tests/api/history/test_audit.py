import json
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

from api.audit.files import AuditFiles
from eventstore.writer import clock
from tests.clients import EX, ok, position_of
from tests.servers import unique


def lines(server):
    files = sorted((server.data / "audit").glob("audit*.log"))
    return [json.loads(line) for file in files for line in file.read_text().splitlines()]


def recorded(server, act, *names):
    before = len(lines(server))
    act()
    return [tuple(line["mdc"].get(name) for name in ("event", *names)) for line in lines(server)[before:]]


def test_a_line_has_the_logstash_envelope_and_only_strings(server, manager, collection):
    reply = manager.write(f"{collection}/a b")
    line = lines(server)[-1]
    assert line.pop("mdc") == {
        "event": "FS_WRITE",
        "user_id": manager.me["id"],
        "user_name": manager.username,
        "store": "webdav",
        "path": f"/{collection}/a%20b",
        "position": str(position_of(reply)),
        "request_id": reply.headers["x-request-id"],
        "success": "true",
    }
    assert line.keys() == {
        "@timestamp",
        "@version",
        "source_host",
        "thread_name",
        "level",
        "logger_name",
        "message",
    }
    assert (line["@version"], line["level"], line["logger_name"], line["message"]) == (
        1,
        "TRACE",
        "audit",
        "FS_WRITE",
    )


def test_reads_are_recorded_refused_or_not_and_listings_are_not(server, manager, stranger, collection):
    path = f"{collection}/a"
    written = manager.write(path)

    def act():
        manager.read(path, version=1)
        manager.read(path, {"If-None-Match": written.headers["etag"]})
        manager.get(f"/api/at/{position_of(written)}/webdav/{path}")
        stranger.read(path)
        manager.listing(collection), manager.dav("HEAD", path), server.client("nobody").read(path)

    assert recorded(server, act, "path", "version", "as_of", "success") == [
        ("FS_READ", f"/{path}", "1", None, "true"),
        ("FS_READ", f"/{path}", None, None, "true"),
        ("FS_READ", f"/{path}", None, str(position_of(written)), "true"),
        ("FS_READ", f"/{path}", None, None, "false"),
    ]


def test_changes_to_the_tree_are_recorded_with_their_real_paths(server, admin, manager, collection):
    top = f"/{collection}"

    def act():
        ok(manager.upload(collection, {"in/a b": b"1", "to/c": b"2"}))
        ok(manager.move(f"{collection}/in", f"{collection}/to", overwrite=True))
        manager.remove(f"{collection}/none")
        ok(manager.act(f"{collection}/to", "delete_all_in_directory"))
        ok(manager.remove(f"{collection}/to"))
        ok(admin.purge(f"{collection}/to"))

    assert recorded(server, act, "path", "destination", "files", "success") == [
        ("FS_ACTION", top, None, f"{top}/in/a%20b {top}/to/c", "true"),
        ("FS_MARK_AS_DELETED", f"{top}/to", None, None, "true"),
        ("FS_MOVE", f"{top}/in", f"{top}/to", None, "true"),
        ("FS_DELETE", f"{top}/none", None, None, "false"),
        ("FS_MARK_AS_DELETED", f"{top}/to/a%20b", None, None, "true"),
        ("FS_ACTION", f"{top}/to", None, None, "true"),
        ("FS_MARK_AS_DELETED", f"{top}/to", None, None, "true"),
        ("FS_DELETE", f"{top}/to", None, None, "true"),
    ]


def test_metadata_is_recorded_by_subject_and_only_once_committed(server, manager):
    iri = f"{EX}{unique('study')}"

    def act():
        turtle = f'<{iri}> a ex:Study ; rdfs:label "{iri}" ; rdfs:comment "x" .'
        ok(manager.say(turtle, dryRun="true"))
        ok(manager.say(turtle))
        ok(manager.say(f'<{iri}> rdfs:comment "x" .', "DELETE"))
        manager.say(f'<{iri}> rdfs:label "second" .')
        ok(manager.delete("/api/metadata/", params={"subject": iri}))

    assert recorded(server, act, "iri", "success") == [
        ("METADATA_UPDATED", iri, "true"),
        ("METADATA_DELETED", iri, "true"),
        ("METADATA_UPDATED", None, "false"),
        ("METADATA_MARKED_AS_DELETED", iri, "true"),
    ]


def test_workspaces_and_roles_are_recorded(server, admin, manager, workspace):
    user = server.user("canAddSharedMetadata")
    change = {"id": user.me["id"], "canAudit": True, "canAddSharedMetadata": False}

    def act():
        ok(admin.set_member(workspace, user, "Member"))
        ok(admin.patch("/api/users/", json=change))
        manager.patch("/api/users/", json=change)
        ok(admin.delete("/api/workspaces/", params={"workspace": workspace}))

    assert recorded(server, act, "workspace", "affected_user", "roles_added", "roles_removed", "success") == [
        ("WS_SET_USER_ROLE", workspace, user.iri, None, None, "true"),
        ("USER_UPDATE", None, user.username, "canAudit", "canAddSharedMetadata", "true"),
        ("USER_UPDATE", None, None, None, None, "false"),
        ("WS_DELETE", workspace, None, None, None, "true"),
    ]


def test_writers_at_once_rotate_the_file_once_and_lose_no_line(tmp_path):
    def name(days):
        return f"audit.{clock().date() - timedelta(days=days)}.log"

    old = f'{{"@timestamp":"{clock().date() - timedelta(days=1)}T23:59:59.999Z"}}\n'
    for file in ("audit.log", name(50), name(51)):
        (tmp_path / file).write_text(old)

    def write(number):
        AuditFiles(tmp_path, 50).append([{"event": str(number), "path": "x" * 10_000}])

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(write, range(100)))
    assert {file.name for file in tmp_path.iterdir()} == {"audit.log", name(1), name(50)}
    assert (tmp_path / name(1)).read_text() == old
    today = [json.loads(line)["message"] for line in (tmp_path / "audit.log").read_text().splitlines()]
    assert sorted(map(int, today)) == list(range(100))
