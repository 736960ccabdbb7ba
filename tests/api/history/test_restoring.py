import random

import pytest

from tests.clients import EX, SHOW_DELETED, ok, position_of, triples_in
from tests.servers import unique

NOTE = '<propertyupdate xmlns="DAV:"><set><prop><note xmlns="urn:x">{}</note></prop></set></propertyupdate>'


def test_a_folder_goes_back_in_one_commit_that_can_be_undone(server, manager, collection):
    folder, study = f"{collection}/in", f"{EX}{unique('study')}"
    ok(manager.say(f'<{study}> a ex:Study ; rdfs:label "{study}" .'))
    ok(manager.upload(collection, {"in/a": b"one", "in/b": b"b", "outside": b"o"}))
    then = position_of(manager.say(f"<{manager.iri_of(folder)}/a> ex:aboutStudy <{study}> ."))
    ok(manager.say(f"<{manager.iri_of(folder)}/a> ex:aboutStudy <{study}> .", "DELETE"))
    ok(manager.upload(collection, {"in/a": b"two", "in/new": b"n", "outside": b"changed"}))
    ok(manager.remove(f"{folder}/b"))

    with server.unchanged():
        preview = ok(manager.act(folder, "restore", asOf=then, dryRun="true")).json()
        for misspelt in ("dryrun", "dry_run", "dry-run"):
            assert manager.act(folder, "restore", asOf=then, **{misspelt: "true"}).status_code == 400
    reply = manager.act(folder, "restore", asOf=then)
    assert ok(reply).json() == preview | {"dryRun": False}
    assert sorted((each["subject"].rpartition("/")[2], each["topic"]) for each in preview["changes"]) == [
        ("a", "file.written"),
        ("a", "metadata.changed"),
        ("b", "node.undeleted"),
        ("new", "node.deleted"),
    ]
    assert manager.names(folder) == ["a", "b"]
    assert manager.names(folder, {"As-Of": str(position_of(reply) - 1)}) == ["a", "new"]
    assert [each["size"] for each in manager.versions(f"{folder}/a")] == [3, 3, 3]
    assert manager.about(manager.iri_of(f"{folder}/a"))["aboutStudy"] == [study]
    assert manager.read(f"{collection}/outside").content == b"changed"
    with server.unchanged():
        assert ok(manager.act(folder, "restore", asOf=then)).json()["changes"] == []

    ok(manager.act(folder, "restore", asOf=preview["before"]))
    assert (manager.names(folder), manager.read(f"{folder}/a").content) == (["a", "new"], b"two")


def test_a_file_is_found_by_its_old_path_or_its_new_one(manager, collection):
    then = position_of(manager.write(f"{collection}/old", b"one"))
    for path in ("old", "new"):
        ok(manager.move(f"{collection}/old", f"{collection}/new"))
        ok(manager.act(f"{collection}/{path}", "restore", asOf=then))
        assert manager.names(collection, SHOW_DELETED) == ["old"]


def test_a_restore_is_bound_by_rights_locks_quota_and_the_model(server, admin, manager, new_collection):
    collection, other, study = new_collection(), new_collection(), f"{EX}{unique('study')}"
    ok(manager.say(f'<{study}> a ex:Study ; rdfs:label "{study}" .'))
    ok(manager.upload(collection, {"a": b"one", "b": b"b", "c": b"c"}))
    link = f"<{manager.iri_of(collection)}/c> ex:aboutStudy <{study}> ."
    then = position_of(manager.say(link))
    ok(manager.upload(collection, {"a": b"two", "late": b""}))

    def refusal(path):
        with server.unchanged():
            return manager.act(f"{collection}/{path}", "restore", asOf=then).status_code

    assert (refusal("late"), refusal("never")) == (409, 404)
    ok(admin.act(collection, "set_quota", quota=9))
    assert refusal("a") == 507
    ok(manager.lock(f"{collection}/a"))
    assert refusal("a") == 423
    ok(manager.say(link, "DELETE"))
    ok(manager.say(f"<{study}> a ex:Study .", "DELETE"))
    assert refusal("c") == 400
    ok(manager.move(f"{collection}/b", f"{other}/b"))
    ok(manager.act(other, "set_status", status="ReadOnly"))
    assert refusal("b") == refusal("") == 403
    ok(manager.act(collection, "set_status", status="ReadOnly"))
    assert refusal("late") == 403


def change_at_random(client, collections, chance):
    paths = [path for each in collections for path in client.listing(each, depth="infinity")]
    item = chance.choice(paths[1:])
    fresh = f"{chance.choice([path for path in paths if '.' not in path])}/{chance.choice('abc')}"
    target = fresh + ".txt" * ("." in item)
    match chance.randrange(10):
        case 0 | 1:
            return client.write(f"{fresh}.txt", chance.randbytes(4))
        case 2:
            return client.mkcol(fresh)
        case _ if item in collections:
            return client.mkcol(fresh)
        case 3 | 4 | 5:
            return client.move(item, target, overwrite=True)
        case 6:
            return client.remove(item)
        case 7:
            return client.dav("PROPPATCH", item, content=NOTE.format(chance.random()))
        case 8:
            return client.say(f'<{client.iri_of(item)}> rdfs:comment "{chance.random()}" .', "PATCH")
    return client.write(item, chance.randbytes(4))


def reading(client, collection, headers=None):
    """By path: the properties, the content and the metadata."""
    found = {}
    for path, properties in client.listing(collection, headers, "infinity").items():
        said = client.get(
            "/api/metadata/",
            params={"subject": client.iri_of(path)},
            headers={"Accept": "application/n-triples", **(headers or {})},
        )
        found[path] = (
            properties,
            "." in path and client.read(path, headers).content,
            triples_in(ok(said).content),
        )
    return found


def substance(reading):
    """Without the versions and stamps, which a restore adds to."""
    return {
        path: (
            properties.get("note"),
            content,
            {each for each in said if each[1].endswith(("comment", "nodeId"))},
        )
        for path, (properties, content, said) in reading.items()
    }


@pytest.mark.parametrize("seed", range(2))
def test_reading_or_restoring_any_position_gives_what_was_read_then(manager, new_collection, seed):
    chance, collections = random.Random(seed), [new_collection(), new_collection()]
    own, seen = collections[0], {}
    ok(manager.upload(own, {"a/a.txt": b"1", "a/b/b.txt": b"2", "c.txt": b"3"}))
    while len(seen) < 12:
        reply = change_at_random(manager, collections, chance)
        assert reply.status_code < 500
        if reply.is_success:
            seen[position_of(reply)] = reading(manager, own)

    for position, expected in seen.items():
        assert reading(manager, own, {"As-Of": str(position)}) == expected
    latest = substance(seen[max(seen)])
    for position in chance.sample(list(seen), len(seen)):
        restored = ok(manager.act(own, "restore", asOf=position)).json()
        assert substance(reading(manager, own)) == substance(seen[position])
        if chance.random() < 0.3:
            ok(manager.act(own, "restore", asOf=restored["before"]))
            assert substance(reading(manager, own)) == latest
        else:
            latest = substance(seen[position])
