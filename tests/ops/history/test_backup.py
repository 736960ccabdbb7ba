import shutil
import threading
from pathlib import Path

import pytest

from domain.errors import CannotRun
from ops.backup.folder import BackupFolder
from ops.backup.saving import save
from ops.commands.restore import restore
from ops.settings import Settings
from tests.clients import EX, SHOW_DELETED, ok, position_of
from tests.servers import PASSWORD, unique


def back_up(server, target, progress=lambda done, total: None):
    return save(server.repository.database, server.repository.blobs, BackupFolder(target), progress)


def holding(folder, *texts):
    """The files in which any of the texts stands. One can go while we look."""
    found = []
    for path in Path(folder).rglob("*"):
        try:
            content = path.read_bytes() if path.is_file() else b""
        except FileNotFoundError:
            continue
        found += [(str(path), text) for text in texts if text.encode() in content]
    return found


def test_a_backup_takes_only_what_is_new_and_keeps_blobs_from_a_purge(server, admin, collection, tmp_path):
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
    result = server.run("backup", tmp_path / "backup")
    assert result.stdout.startswith("Added 0 events and 0 bytes")
    assert result.stdout.endswith(f"{admin.history()[-1]['hash']}\n")


def test_what_cannot_be_backed_up_or_restored_is_refused_by_name(server, admin, collection, tmp_path):
    ok(admin.write(f"{collection}/a", b"refusals"))
    backup, copy, new = tmp_path / "backup", tmp_path / "copy", tmp_path / "new"
    (blob,) = [path for path in server.blobs() if path.read_bytes() == b"refusals"]
    blob.write_bytes(b"refusalz")
    with pytest.raises(CannotRun, match=f'"/{collection}/a", version 1'):
        back_up(server, backup)
    with pytest.raises(CannotRun, match="no finished backup"):
        restore(Settings(data=str(new)), backup, None)
    blob.write_bytes(b"refusals")
    back_up(server, backup)
    with pytest.raises(CannotRun, match="other things than a backup"):
        back_up(server, tmp_path)

    (segment,) = backup.glob("log/*")
    for name in (f"log/{segment.name}", "manifest.json", f"blobs/{blob.name[:2]}/{blob.name}"):
        for damage in (Path.unlink, lambda path: path.write_bytes(path.read_bytes().replace(b"e", b"d", 2))):
            shutil.rmtree(copy, ignore_errors=True)
            damage(shutil.copytree(backup, copy) / name)
            with pytest.raises(CannotRun, match=name):
                restore(Settings(data=str(new)), copy, None)
            assert not new.exists()

    with pytest.raises(CannotRun, match="is not empty"):
        restore(Settings(data=str(server.data)), backup, None)
    with pytest.raises(CannotRun, match="database holds a repository"):
        restore(Settings(data=str(new), database_url=server.database_url), backup, None)
    with pytest.raises(Exception, match="in the future"):
        restore(Settings(data=str(new)), backup, str(server.position + 1))


def test_erased_text_is_nowhere_and_stays_erased_in_a_restore(
    server, new_server, admin, collection, tmp_path
):
    backup, patient, kept = tmp_path / "backup", f"{EX}zqiriqz", f"{EX}{unique('kept')}"
    secrets = ("zqiriqz", "zqlabelqz", "zqnoteqz", "zqnameqz", "zqcontentqz", "zqpersonqz", "zqmailqz")
    leaver, reader = server.user(name="zqpersonqz", email="zqmailqz@example.org"), server.user()
    ok(admin.grant(collection, leaver, "Read"))
    ok(admin.grant(collection, reader, "Read"))
    ok(admin.say(f'<{patient}> a ex:Subject ; rdfs:label "zqlabelqz" ; rdfs:comment "zqnoteqz" .'))
    ok(admin.say(f'<{patient}> rdfs:comment "other" .', "PATCH"))
    ok(admin.say(f'<{kept}> a ex:Sample ; rdfs:label "{kept}" ; ex:takenFrom <{patient}> .'))
    ok(admin.upload(collection, {"zqnameqz/scan": b"zqcontentqz", "a": b"one", "purged": b"backed up"}))
    ok(leaver.read(f"{collection}/a"))
    back_up(server, backup)
    then = position_of(admin.write(f"{collection}/brief", b"never backed up"))
    ok(admin.write(f"{collection}/a", b"two"))
    ok(admin.move(f"{collection}/zqnameqz", f"{collection}/renamed"))
    ok(admin.grant(collection, reader, "None"))
    for name in ("brief", "purged"):
        ok(admin.remove(f"{collection}/{name}"))
        ok(admin.purge(f"{collection}/{name}"))
    assert admin.found("zqlabelqz") and admin.select('SELECT * { ?s ?p "zqlabelqz" }')
    server.sql("ANALYZE"), server.sql("CHECKPOINT")
    for folder in (server.data, backup):
        assert {text for _, text in holding(folder, *secrets)} == set(secrets)

    for iri in (patient, admin.iri_of(f"{collection}/renamed"), leaver.iri):
        result = server.run("erase", iri, "--reason", "Request 7")
        assert result.returncode == 0, result.stderr
    back_up(server, backup)

    assert holding(server.data, *secrets, leaver.username) + holding(backup, *secrets, leaver.username) == []
    history = admin.history()
    assert not any(text in str(history) for text in secrets)
    assert [each["data"]["reason"] for each in history if each["topic"] == "details.erased"] == [
        "Request 7"
    ] * 3
    assert admin.about(kept)["takenFrom"][0].startswith("urn:uuid:")
    assert admin.names(collection, {"As-Of": str(then)} | SHOW_DELETED) == ["a"]
    assert (admin.found("zqlabelqz"), leaver.get("/api/users/current").status_code) == ([], 401)
    result = server.run("verify")
    assert (result.returncode, "not compared" in result.stdout) == (0, False), result.stdout

    restored = new_server("--workers", 1)
    result = restored.run("restore", backup, "--until", then)
    assert result.returncode == 0, result.stderr
    assert f'{reader.username} has Read access to "/{collection}" again, not None.' in result.stdout
    assert f'"/{collection}/brief" stays purged' in result.stdout
    assert leaver.me["id"] not in result.stdout
    restored.start()
    assert restored.admin.names(collection, SHOW_DELETED) == ["a", "purged"]
    assert restored.client(reader.username, PASSWORD).read(f"{collection}/a").content == b"one"
    assert restored.admin.read(f"{collection}/purged").content == b"backed up"
    assert restored.admin.labels("Sample") == [kept]
    assert restored.admin.select("SELECT ?s { ?s a ex:Sample }") == [(kept,)]
    assert holding(restored.data, *secrets) == []
    assert restored.admin.history(after=then)[0]["topic"] == "repository.restored"
    assert restored.run("verify", "log", "blobs", "--head", history[then - 1]["hash"]).returncode == 0
    with pytest.raises(CannotRun, match="a history that a restore has left behind"):
        back_up(restored, backup)
