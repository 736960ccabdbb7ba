import hashlib
import threading
from contextlib import suppress

import pytest

from domain.errors import CannotRun, Invalid, NotFound
from domain.progress import unshown
from eventstore.writer import clock
from ops.backup.folder import BackupFolder
from ops.backup.saving import save
from ops.backup.survey import Survey
from ops.commands.backup import backup as run_backup
from ops.commands.erase import erase
from ops.commands.restore import restore
from ops.commands.verify import verify
from ops.settings import Settings
from tests.callers import bearer, browser, nobody, personal_token, status
from tests.clients import EX, SHOW_DELETED, ok, position_of
from tests.ops.history.traces import holding
from tests.provider import running
from tests.servers import PASSWORD, unique


@pytest.fixture(scope="module")
def provider():
    with running() as provider:
        yield provider


@pytest.fixture(scope="module")
def arguments(provider):
    return provider.arguments


def back_up(server, target, progress=unshown):
    return save(server.repository.database, server.repository.blobs, BackupFolder(target), progress)


def test_a_backup_takes_only_what_is_new_and_keeps_blobs_from_a_purge(
    server, admin, collection, tmp_path, capsys
):
    ok(admin.upload(collection, {"a": b"first", "b": b"purged meanwhile"}))
    ok(admin.remove(f"{collection}/b"))
    blobs = server.blobs()

    def purge(done, total):
        thread = threading.Thread(target=lambda: ok(admin.purge(f"{collection}/b")))
        thread.start(), thread.join()
        assert server.blobs() == blobs

    first = back_up(server, tmp_path / "backup", purge)
    assert first.position == first.events == server.position - 1
    assert len(blobs - server.blobs()) == 1
    ok(admin.write(f"{collection}/c", b"third"))
    second = back_up(server, tmp_path / "backup")
    assert (second.events, second.bytes) == (3, 5)
    run_backup(Settings(data=str(server.data)), str(tmp_path / "backup"), False)
    said = capsys.readouterr().out
    assert said.startswith("Added 0 events and 0 bytes")
    assert said.endswith(f"{admin.history()[-1]['hash']}\n")


def test_a_damaged_blob_fails_each_backup_until_it_is_mended_but_holds_up_nothing_else(
    server, admin, collection, tmp_path, capsys
):
    ok(admin.upload(collection, {"a": b"rots here", "b": b"unreadable", "c": b"sound"}))
    blobs = {path.read_bytes(): path for path in server.blobs()}
    rotten, unreadable, target = blobs[b"rots here"], blobs[b"unreadable"], tmp_path / "backup"
    rotten.write_bytes(b"rats here")
    unreadable.unlink(), unreadable.symlink_to(unreadable)

    def held():
        return {path.read_bytes() for path in target.glob("blobs/*/*")}

    for content in (b"later", b"later still"):
        ok(admin.write(f"{collection}/c", content))
        with pytest.raises(CannotRun, match="all but the content of 2 damaged versions"):
            run_backup(Settings(data=str(server.data)), str(target), False)
        assert f'"/{collection}/a", version 1' in capsys.readouterr().out
        assert held() >= {b"sound", content} and not held() & {b"rats here"}
    with pytest.raises(CannotRun, match=r"damaged before it could be saved.*--accept-damage"):
        restore(Settings(data=str(tmp_path / "new")), target, None)
    rotten.write_bytes(b"rots here")
    ok(admin.remove(f"{collection}/b"))
    ok(admin.purge(f"{collection}/b"))
    # As a copy by way of a bucket or an archive would leave it.
    for shard in target.glob("blobs/??"):
        with suppress(OSError):
            shard.rmdir()
    assert back_up(server, target).lacking == []
    assert b"rots here" in held()


def test_what_cannot_be_backed_up_or_restored_is_refused_by_name(server, tmp_path):
    backup, new = tmp_path / "backup", tmp_path / "new"
    with pytest.raises(CannotRun, match="no finished backup"):
        restore(Settings(data=str(new)), backup, None)
    back_up(server, backup)
    with pytest.raises(CannotRun, match="other things than a backup"):
        back_up(server, tmp_path)
    with pytest.raises(CannotRun, match="is not empty"):
        restore(Settings(data=str(server.data)), backup, None)
    with pytest.raises(CannotRun, match="database holds a repository"):
        restore(Settings(data=str(new), database_url=server.database_url), backup, None)
    with pytest.raises(Exception, match="in the future"):
        restore(Settings(data=str(new)), backup, str(server.position + 1))


def test_a_recheck_mends_what_has_rotted_in_the_backup(server, admin, collection, tmp_path):
    ok(admin.upload(collection, {"a": b"rots there", "b": b"lost there"}))
    back_up(server, backup := tmp_path / "backup")
    blobs = {path.read_bytes(): path for path in backup.glob("blobs/*/*")}
    blobs[b"rots there"].write_bytes(b"rats there")
    blobs[b"lost there"].unlink()
    next(backup.glob("log/*")).write_bytes(b"rot")
    assert server.run("backup", backup, "--recheck").stdout.startswith("Added 0 events and 20 bytes")
    assert all(path.read_bytes() == content for content, path in blobs.items())
    folder = BackupFolder(backup)
    assert Survey(folder, folder.manifest(), None, unshown).cut == server.position


def test_a_restore_is_cut_at_the_last_whole_commit_of_any_moment(server, admin, collection, tmp_path):
    ok(admin.upload(collection, {"a": b"1", "b": b"2"}))
    back_up(server, tmp_path / "backup")
    folder = BackupFolder(tmp_path / "backup")
    commits = dict(server.sql("SELECT position, time FROM catalog.commits"))

    def cut(moment):
        return Survey(folder, folder.manifest(), moment, unshown).cut

    for position in range(server.position - 8, server.position + 1):
        assert cut(position) == max(each for each in commits if each <= position)
    for time in list(commits.values())[-4:]:
        assert cut(time) == max(each for each in commits if commits[each] <= time)


def test_what_cannot_be_erased_is_refused_and_a_dry_run_names_the_copies(server, admin, collection, capsys):
    ok(admin.upload(collection, {"in/scan": b"to copy", "in/empty": b"", "other": b"other"}))
    ok(admin.copy(f"{collection}/in", f"{collection}/out"))
    ok(admin.write(f"{collection}/again", b"to copy"))
    ok(admin.remove(f"{collection}/again"))
    ok(admin.purge(f"{collection}/again"))
    settings, folder = Settings(data=str(server.data)), f"{collection}/in"
    with server.unchanged():
        with pytest.raises(NotFound, match="Nothing is known"):
            erase(settings, [folder, f"{EX}unknown"], "Request", False)
        with pytest.raises(Invalid, match="Give a reason"):
            erase(settings, [folder], " ", False)
        with pytest.raises(CannotRun, match="the same --blobs"):
            erase(
                Settings(data=str(server.data), blobs=str(server.folder / "no")), [folder], "Request", False
            )
        erase(settings, [folder], "Request", True)
    first, _, *copies = capsys.readouterr().out.splitlines()
    assert first == "Things to erase: 3. Events that lose their details: 5."
    assert [line.split("  ")[1] for line in copies] == [
        f'"/{collection}/again" (purged)',
        f'"/{collection}/out/empty"',
        f'"/{collection}/out/scan"',
    ]
    assert admin.history(subject=copies[0].split()[0])[-1]["topic"] == "node.purged"


def provided_user(server, provider, subject, *usernames):
    """The provider vouches for them under each of these names in turn."""
    for username in usernames:
        client = bearer(server, provider.token({"id": subject, "username": username}))
        assert client.me["username"] == username
    return bearer(server, personal_token(client)["token"])


def test_erased_text_is_nowhere_and_stays_erased_in_a_restore(
    server, provider, new_server, admin, workspace, collection, tmp_path
):
    backup, patient, kept = tmp_path / "backup", f"{EX}zqiriqz", f"{EX}{unique('kept')}"
    leaver, reader = server.user(name="zqpersonqz", email="zqmailqz@example.org"), server.user()
    secrets = ["zqiriqz", "zqlabelqz", "zqnoteqz", "zqnameqz", "zqcontentqz", "zqpersonqz", "zqmailqz"]
    private = ["zqexportqz", "zqrowsqz", "zqtokenqz"]
    provided = ["zqsubqz", "zqmaidenqz", "zqmarriedqz"]
    secrets += [*private, *provided, leaver.username, hashlib.sha256(b"zqcontentqz").hexdigest()]
    outsider = provided_user(server, provider, *provided)
    ok(admin.grant(collection, outsider, "Read"))
    personal_token(leaver, name="zqtokenqz")
    token, login = personal_token(reader)["token"], browser(server, reader).cookies
    ok(admin.mkcol(closed := unique("closed"), {"Owner": workspace}))
    ok(admin.grant(collection, leaver, "Read"))
    ok(admin.grant(collection, reader, "Read"))
    ok(admin.say(f'<{patient}> a ex:Subject ; rdfs:label "zqlabelqz" ; rdfs:comment "zqnoteqz" .'))
    ok(admin.say(f'<{patient}> rdfs:comment "other" .', "PATCH"))
    ok(admin.say(f'<{kept}> a ex:Sample ; rdfs:label "{kept}" ; ex:takenFrom <{patient}> .'))
    ok(admin.upload(collection, {"zqnameqz/scan": b"zqcontentqz", "a": b"one", "purged": b"backed up"}))
    ok(admin.upload(collection, {"secret/twin": b"shared", "twin": b"shared", "secret/also": b"backed up"}))
    assert nobody(server).get("/login", params={"redirectUrl": "/zqnameqz"}).status_code == 303
    ok(outsider.read(f"{collection}/zqnameqz/scan"))
    (server.data / "audit/audit.log").rename(server.data / f"audit/audit.{clock().date()}.log")
    ok(leaver.read(f"{collection}/zqnameqz/scan"))
    ok(leaver.put("/api/extra-storage/analysis-export/zqexportqz", content=b"zqrowsqz"))
    back_up(server, backup)
    then = position_of(admin.write(f"{collection}/brief", b"never backed up"))
    was = admin.listing(collection)
    ok(admin.write(f"{collection}/a", b"two"))
    ok(admin.move(f"{collection}/zqnameqz", f"{collection}/renamed"))
    ok(admin.mkcol(f"{closed}/new"))
    ok(admin.move(f"{collection}/a", f"{closed}/new/a"))
    ok(admin.grant(collection, reader, "None"))
    for name in ("brief", "purged"):
        ok(admin.remove(f"{collection}/{name}"))
        ok(admin.purge(f"{collection}/{name}"))

    def answers():
        past = {"As-Of": str(then)} | SHOW_DELETED
        replies = [
            admin.get("/api/history/", params={"limit": 10_000}),
            admin.get("/api/users/"),
            admin.get("/api/history/access", params={"subject": collection}, headers={"As-Of": str(then)}),
            admin.get(
                "/api/metadata/", params={"subject": kept, "withValueProperties": "true"}, headers=past
            ),
            admin.dav("PROPFIND", collection, past | {"Depth": "infinity"}),
            admin.sparql("SELECT * { ?s ?p ?o }"),
            *(admin.view(name, size=1000) for name in ("Subject", "Sample")),
        ]
        said = "".join(ok(reply).text for reply in replies) + str(admin.found("zqlabelqz"))
        return {text for text in secrets if text in said}

    assert answers() == set(secrets) - {"zqcontentqz", *private}
    server.sql("ANALYZE"), server.sql("CHECKPOINT")
    assert {text for _, text in holding(server.data, *secrets)} == set(secrets)
    assert {text for _, text in holding(backup, *secrets)} == set(secrets) - set(private)
    for part in ("postgres/*/base", "postgres/*/pg_wal", "graph/checkpoints", "search", "audit", "blobs"):
        assert holding(next(server.data.glob(part)), *secrets), part

    folder = admin.iri_of(f"{collection}/renamed")
    subjects = (patient, folder, f"{folder}/scan", f"{collection}/secret/twin", leaver.iri, outsider.iri)
    result = server.run("erase", *subjects, f"{collection}/secret/also", "--reason", "Request 7")
    assert result.returncode == 0, result.stderr
    assert f'  "/{collection}/twin"\n' in result.stdout
    back_up(server, backup)

    assert holding(server.data, *secrets) + holding(backup, *secrets) == []
    assert answers() == set()
    history = admin.history()
    assert [each["data"]["reason"] for each in history if "reason" in each["data"]] == ["Request 7"] * 6
    assert admin.about(kept)["takenFrom"][0].startswith("urn:uuid:")
    assert admin.names(collection, {"As-Of": str(then)} | SHOW_DELETED) == ["a", "secret", "twin"]
    assert admin.read(f"{collection}/twin").content == b"shared"
    assert (status(leaver), status(outsider)) == (401, 401)
    result = server.run("verify")
    assert (result.returncode, "not compared" in result.stdout) == (0, False), result.stdout

    restored = new_server("--workers", 1)
    result = restored.run("restore", backup, "--until", then)
    assert result.returncode == 0, result.stderr
    assert [line.split("  ")[1] for line in result.stdout.splitlines() if "Z  " in line] == [
        f'"/{collection}/a" is back in a collection that it was moved out of.',
        f'{reader.username} has Read access to "/{collection}" again, not None.',
    ]
    assert f'"/{collection}/brief" stays purged' in result.stdout
    restored.start("--workers", 1, "--public-url", server.url)
    now = restored.admin.listing(collection, SHOW_DELETED)
    assert sorted(now)[1:] == [f"{collection}/{name}" for name in ("a", "purged", "secret", "twin")]
    assert all(now[f"{collection}/{name}"] == was[f"{collection}/{name}"] for name in ("a", "purged", "twin"))
    assert restored.client(reader.username, PASSWORD).read(f"{collection}/a").content == b"one"
    assert restored.admin.read(f"{collection}/purged").content == b"backed up"
    for each, expected in ((server, 200), (restored, 401)):
        assert status(bearer(each, token)) == expected
        assert status(nobody(each, Cookie="; ".join(map("=".join, login.items())))) == expected
    assert restored.admin.labels("Sample") == [kept]
    assert restored.admin.select("SELECT ?s { ?s a ex:Sample }") == [(kept,)]
    assert holding(restored.data, *secrets) == []
    assert restored.admin.history(after=then)[0]["topic"] == "repository.restored"
    verify(Settings(data=str(restored.data)), ["log", "blobs"], history[then - 1]["hash"])
    with pytest.raises(CannotRun, match="a history that a restore has left behind"):
        back_up(restored, backup)
