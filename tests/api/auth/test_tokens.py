import json
from datetime import datetime, timedelta

import pytest

from tests.callers import bearer, personal_token, status
from tests.clients import ok


def test_a_token_works_as_bearer_and_as_password_until_it_is_revoked(server, manager, collection):
    made = personal_token(manager, name="laptop")
    script, drive = bearer(server, made["token"]), server.client(manager.username, made["token"])
    ok(script.write(f"{collection}/a.txt", b"by token"))
    assert (drive.read(f"{collection}/a.txt").content, drive.me) == (b"by token", manager.me)

    (listed,) = [each for each in manager.get("/api/tokens/").json() if each["id"] == made["id"]]
    assert (listed["name"], listed["expires"], "token" in listed) == ("laptop", None, False)
    assert listed["lastUsed"] >= listed["created"]
    assert manager.delete(f"/api/tokens/{made['id']}").status_code == 204
    assert (status(script), status(drive)) == (401, 401)


def test_a_token_is_kept_nowhere(server, manager):
    with server.unchanged():
        secret = personal_token(manager)["token"]
    assert bearer(server, secret).read("nothing").status_code == 404
    stored = str(server.sql("SELECT * FROM tokens")) + server.output
    assert secret[3:] not in stored + "".join(path.read_text() for path in server.data.glob("audit/*.*"))


def test_the_audit_log_tells_who_made_and_revoked_a_token(server):
    user = server.user()
    made = personal_token(user)
    assert [user.delete(f"/api/tokens/{made[each]}").status_code for each in ("token", "id")] == [404, 204]
    lines = [line for path in sorted(server.data.glob("audit/*.*")) for line in path.read_text().splitlines()]
    own = [json.loads(line)["mdc"] for line in lines if user.username in line]
    told = [(each["event"], each["success"]) for each in own]
    assert told == [("TOKEN_CREATE", "true"), ("TOKEN_REVOKE", "false"), ("TOKEN_REVOKE", "true")]
    assert made["token"] not in str(lines)


def test_a_token_expires(server, manager):
    made = personal_token(manager, expiresInDays=2)
    assert datetime.fromisoformat(made["expires"]) - datetime.fromisoformat(made["created"]) == timedelta(2)
    assert status(bearer(server, made["token"])) == 200
    server.sql("UPDATE tokens SET expires = now() WHERE id = %s", made["id"])
    assert status(bearer(server, made["token"])) == 401


def test_no_one_else_sees_or_revokes_a_token(admin, manager):
    id = personal_token(manager)["id"]
    assert id not in admin.get("/api/tokens/").text
    assert [admin.delete(f"/api/tokens/{each}").status_code for each in (id, "no-id")] == [404, 404]


def test_a_token_cannot_make_another(server, manager):
    script = bearer(server, personal_token(manager)["token"])
    assert script.post("/api/tokens/", json={"name": "heir"}).status_code == 403


@pytest.mark.parametrize(
    "fields",
    [{"name": " "}, {"name": "a\0"}, {"expiresInDays": 0}, {"expiresInDays": 10**12}, {"readonly": True}],
)
def test_a_bad_wish_makes_no_token(manager, fields):
    before = manager.get("/api/tokens/").json()
    assert manager.post("/api/tokens/", json={"name": "x", **fields}).status_code == 400
    assert manager.get("/api/tokens/").json() == before


def test_a_read_only_token_reads_and_queries(server, manager, collection):
    ok(manager.write(f"{collection}/a.txt", b"a"))
    reader = bearer(server, personal_token(manager, readOnly=True)["token"])
    assert (reader.names(collection), reader.read(f"{collection}/a.txt").content) == (["a.txt"], b"a")
    assert reader.sparql(f"ASK {{ <{reader.iri_of(collection)}> ?p ?o }}").json()["boolean"] is True


def test_revoking_a_token_ends_the_stream_that_it_opened(server, manager):
    made = personal_token(manager)
    script = bearer(server, made["token"])
    with script.stream("GET", "/api/history/stream", params={"after": server.position}) as stream:
        ok(manager.delete(f"/api/tokens/{made['id']}"))
        assert stream.read() == b": open\n\n"
