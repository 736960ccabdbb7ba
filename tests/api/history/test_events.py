import json

import pytest

from tests.clients import EX, ok, position_of
from tests.servers import unique


@pytest.fixture(scope="module")
def auditor(server):
    return server.user("canAudit")


def topics(events):
    return [event["topic"] for event in events]


def test_the_history_of_a_file_follows_it_through_moves(server, manager, collection):
    ok(manager.upload(collection, {"in/a.txt": b"one", "other.txt": b"x"}))
    ok(manager.move(f"{collection}/in/a.txt", f"{collection}/b.txt"))
    end = position_of(manager.write(f"{collection}/b.txt", b"three"))

    events = manager.history(subject=manager.iri_of(f"{collection}/b.txt"))
    assert [event["summary"].removeprefix(f"{manager.username} ") for event in events] == [
        f'created the file "/{collection}/in/a.txt".',
        f'wrote version 1 of "/{collection}/in/a.txt" (3 bytes).',
        f'moved "/{collection}/in/a.txt" to "/{collection}/b.txt".',
        f'wrote version 2 of "/{collection}/b.txt" (5 bytes).',
    ]
    last = events[-1]
    assert (last["position"], last["actor"]) == (end, manager.iri)
    assert last["subject"] == manager.iri_of(f"{collection}/b.txt")
    assert last["data"]["sha256"] == manager.props(f"{collection}/b.txt")["sha256"]
    assert [(last["hash"],)] == server.sql("SELECT hash FROM catalog.commits WHERE position = %s", end)
    assert manager.history(subject=f"{collection}/in/a.txt") == events
    # A folder has what happened while the file was in it.
    assert manager.history(subject=f"{collection}/in")[1:] == events[:3]


def test_filters_and_pages_agree_with_the_whole(admin, manager, collection):
    start = position_of(manager.upload(collection, {"a": b"1", "b": b"2", "c": b"3"}))
    ok(admin.act(collection, "set_quota", quota=1000))
    ok(manager.remove(f"{collection}/a"))
    whole = admin.history(since=start - 5)

    assert [event["position"] for event in whole] == list(range(start - 5, start + 3))
    assert admin.history(since=start - 5, limit=3) == whole
    assert admin.history(since=start - 5, limit=2, actor=manager.username) == [*whole[:6], whole[7]]
    assert admin.history(subject=collection, limit=1)[2:] == whole
    assert admin.history(subject=collection, actor=admin.iri) == [whole[6]]
    assert admin.history(since=start - 1, until=start + 1) == whole[4:7]
    assert admin.history(since=whole[6]["time"], until=whole[6]["time"]) == [whole[6]]


@pytest.mark.parametrize(
    "query",
    ["after=x", "limit=0", "limit=10001", "since=soon", "until=2026-13-01", "actor=%00", "subject=a/.."],
)
def test_a_bad_parameter_is_refused(admin, query):
    assert admin.get(f"/api/history/?{query}").status_code == 400


def test_users_see_only_the_history_of_what_they_may_read(server, manager, auditor, new_collection):
    secret, shared, reader = new_collection(), new_collection(), server.user()
    ok(manager.grant(shared, reader, "Read"))
    ok(manager.write(f"{secret}/hidden-name"))
    ok(manager.copy(f"{secret}/hidden-name", f"{shared}/copy"))
    ok(manager.move(f"{secret}/hidden-name", f"{shared}/came"))
    ok(manager.upload(shared, {"hidden-folder/left": b"1"}))
    ok(manager.move(f"{shared}/hidden-folder/left", f"{shared}/left"))
    ok(manager.move(f"{shared}/hidden-folder", f"{secret}/hidden-folder"))
    ok(manager.say(f"<{manager.iri_of(shared)}/came> rdfs:seeAlso <{manager.iri_of(secret)}> ."))
    ok(manager.say(f'<{EX}{unique("study")}> a ex:Study ; rdfs:label "{unique("hidden")}" .'))

    seen = reader.history()
    assert "hidden" not in json.dumps(seen)
    assert secret not in json.dumps(seen)
    assert topics(reader.history(subject=f"{shared}/came")) == ["node.moved"]
    assert {event["subject"] for event in seen} == {
        reader.iri,
        *(reader.iri_of(shared) + name for name in ("", "/copy", "/came", "/left")),
    }
    assert len(auditor.history(subject=f"{shared}/came")) == 4
    assert auditor.read(f"{shared}/came").status_code == 403
    for path in (secret, f"{secret}/hidden-folder", f"{secret}/guess"):
        assert reader.get("/api/history/", params={"subject": path}).status_code == 403
    assert reader.get("/api/history/", params={"subject": f"{shared}/hidden-folder"}).status_code == 404


def test_history_gives_away_no_iri_that_only_a_hidden_file_links_to(manager, stranger, auditor, collection):
    iri = f"{EX}{unique('linked')}"
    before = position_of(manager.write(f"{collection}/a"))
    ok(manager.say(f"<{manager.iri_of(collection)}/a> rdfs:seeAlso <{iri}> ."))
    assert stranger.history(after=before) == []
    assert stranger.get("/api/history/", params={"subject": iri}).status_code == 404
    assert topics(auditor.history(subject=iri)) == ["entity.created"]


def test_a_version_says_where_its_content_came_from(manager, auditor, collection):
    ok(manager.write(f"{collection}/a", b"one"))
    before = position_of(manager.write(f"{collection}/a", b"four"))
    ok(manager.act(f"{collection}/a", "revert", version=1))
    ok(manager.copy(f"{collection}/a", f"{collection}/b"))
    reverted, _, copied = manager.history(subject=collection, after=before)
    assert reverted["summary"].endswith(f'version 3 of "/{collection}/a" (3 bytes) from version 1.')
    assert copied["summary"].endswith(f'from version 3 of "/{collection}/a".')
    assert (copied["data"]["sourceVersion"], "blob" in copied["data"]) == (3, False)
    assert auditor.history(after=before)[0]["data"]["blob"]


def test_a_purge_is_in_the_history_for_auditors_alone(admin, manager, auditor, workspace, collection):
    ok(admin.set_member(workspace, admin, "Manager"))
    ok(manager.upload(collection, {"in/a": b"1"}))
    ok(manager.remove(f"{collection}/in"))
    ok(admin.purge(f"{collection}/in"))
    assert topics(manager.history(subject=collection)) == ["collection.created", "collection.grant_set"]
    assert auditor.history(subject=collection)[-1]["summary"] == f'admin purged "/{collection}/in".'
    assert topics(auditor.history(subject=f"{collection}/in/a")) == [
        "file.created",
        "file.written",
        "node.purged",
    ]


def test_a_metadata_event_holds_the_difference(manager):
    iri, label = f"{EX}{unique('study')}", unique("label")
    ok(manager.say(f'<{iri}> a ex:Study ; rdfs:label "{label}" ; rdfs:comment "old" .'))
    ok(manager.say(f'<{iri}> rdfs:comment "new" .', "PATCH"))
    created, changed = manager.history(subject=iri)
    assert {"@id": f"{EX}Study"} in [each["object"] for each in created["data"]["added"]]
    comment = "http://www.w3.org/2000/01/rdf-schema#comment"
    assert changed["data"] == {
        "added": [{"predicate": comment, "object": {"@value": "new"}}],
        "removed": [{"predicate": comment, "object": {"@value": "old"}}],
    }


def test_the_stream_goes_on_with_new_events_and_resumes(manager, collection):
    def messages(response):
        return (json.loads(line[5:]) for line in response.iter_lines() if line.startswith("data:"))

    with manager.stream("GET", "/api/history/stream", params={"subject": collection}) as response:
        assert response.headers["content-type"] == "text/event-stream"
        coming = messages(response)
        seen = [next(coming), next(coming)]
        end = position_of(manager.write(f"{collection}/a"))
        seen += [next(coming), next(coming)]
    assert seen == manager.history(subject=collection)

    headers = {"Last-Event-ID": str(seen[1]["position"])}
    rest = manager.get("/api/history/stream", params={"subject": collection, "until": end}, headers=headers)
    assert list(messages(rest)) == seen[2:]
    assert f"id: {end}\n" in rest.text


def test_access_says_who_had_what_and_through_which_grant(
    server, admin, manager, auditor, workspace, collection
):
    member = server.user()
    ok(admin.set_member(workspace, member, "Member"))
    ok(manager.grant(collection, workspace, "Write"))
    then = position_of(manager.act(collection, "set_status", status="ReadOnly"))
    ok(admin.set_member(workspace, member, "None"))

    def holders(client, **headers):
        reply = client.get(
            "/api/history/access", params={"subject": manager.iri_of(collection)}, headers=headers
        )
        return {each["username"]: each for each in ok(reply).json()["users"]}

    assert holders(auditor, **{"As-Of": str(then)})[member.username] == {
        "user": member.iri,
        "username": member.username,
        "access": "Read",
        "through": [{"grant": "workspace", "workspace": workspace, "access": "Write"}],
    }
    today = holders(manager)
    assert member.username not in today
    assert [each["grant"] for each in today[manager.username]["through"]] == ["user", "workspace"]
    assert [each["grant"] for each in today["admin"]["through"]] == ["workspace", "workspaceManager", "admin"]
    assert member.get("/api/history/access", params={"subject": collection}).status_code == 403


def test_the_command_prints_the_same_events(server, admin, manager, collection):
    ok(manager.write(f"{collection}/a"))
    lines = server.run("history", "--subject", collection, "--format", "jsonl").stdout.splitlines()
    assert list(map(json.loads, lines)) == admin.history(subject=collection)
    table = server.run("history", "--subject", f"{collection}/a", "--limit", 1).stdout.splitlines()
    assert [line.split()[2] for line in table] == ["Topic", "file.created"]
