import io

import pytest
from msgspec.structs import replace

from domain.errors import CannotRun
from domain.events import UserAdded
from domain.progress import unshown
from ops.commands.take_over import carry_out
from ops.importing.conversion import Conversion
from ops.importing.report import Report
from ops.importing.sources import read_log
from ops.settings import Settings
from tests.callers import bearer
from tests.clients import SHOW_DELETED, ok
from tests.ops.importing.legacy import BASE, MADE, MADE_UP, TREE, URL, Legacy
from tests.provider import running
from tests.servers import Server
from vocab.folder import EXAMPLE, read_folder

LAB = BASE + "7d1f0c52-3a41-4c6e-9b7a-5f2e8d90a1b3"
MOVED = "Trial/raw/é +%.txt"


def at(month):
    return f"2020-{month:02}-01T11:00:00.120Z"


def spoil(legacy):
    """What years of use and a bad disk may add."""
    legacy.file("</Trial/raw/rotten>", b"sound").write_bytes(b"s0und")
    legacy.file("</Trial/raw/lost>", b"lost").unlink()
    legacy.file("</Trial/raw/e%CC%81%20+%25.txt>", b"twin", f'{MADE}; fs:contentType "a/b\\r\\nc: d"')
    legacy.file("</Trial/raw/no/folder%5C>", b"orphan", MADE.replace("i:ben", "i:dee"))
    legacy.file("</at-the-root>", b"stray")
    legacy.say("<https://older.example.org/api/webdav/Open>", f"a fs:Collection; {MADE}")
    legacy.file("<https://older.example.org/api/webdav/Open/far>", b"far")
    legacy.say("i:s4", 'a ex:Subject; rdfs:label "S-1"; rdfs:seeAlso </Trial/purged>; ex:loop <_:loop>')
    legacy.say("i:s4", "ex:was </Trial/raw/a.txt>; ex:page <https://example.org/a b>")
    legacy.say("<_:loop>", "ex:loop <_:loop>")
    legacy.say("</Trial/never-there>", 'rdfs:comment "a secret"')


@pytest.fixture(scope="module")
def imported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("imported")
    spoil(legacy := Legacy(folder))
    with running() as provider:
        server = Server(folder, *provider.arguments, "--workers", 1, "--iri-base", BASE, "--model", EXAMPLE)
        server.result = server.run(*legacy.arguments, "--model", EXAMPLE, "--accept-damage")
        assert server.result.returncode == 0, server.result.stderr
        try:
            server.start()
            server.ada, server.ben, server.cy = (
                bearer(server, provider.token({"id": name, "username": name}))
                for name in ("ada", "ben", "cy")
            )
            yield server
        finally:
            server.stop()
    assert "Traceback" not in server.output, server.output


def test_users_meet_their_accounts_and_rights_at_their_first_sign_in(imported):
    ada, ben, cy = imported.ada, imported.ben, imported.cy
    assert (ada.iri, ada.me["name"], ada.me["email"]) == (BASE + "ada", "Ada Åkesson", "ada@example.org")
    roles = [{role for role, held in each.me.items() if held is True} for each in (ben, cy)]
    assert (ada.me["isAdmin"], roles) == (True, [{"canViewPublicMetadata", "canQueryMetadata"}, set()])
    assert {each["username"] for each in ada.get("/api/users/").json()} == {
        "ada",
        "admin",
        "ben",
        "cy",
        "dee",
    }
    members = ada.get("/api/workspaces/users/", params={"workspace": LAB}).json()
    assert members == {ada.iri: "Manager", ben.iri: "Member"}
    assert [each.props("Trial")["access"] for each in (ada, ben, cy)] == ["Manage", "Manage", "List"]
    assert (ben.names(""), cy.names("")) == (["Open", "Trial"], ["Trial"])
    assert ben.pick("Open", "status", "accessMode", "ownedBy") == ["ReadOnly", "DataPublished", LAB]
    lab = ben.about(LAB)
    assert (lab["label"], lab["comment"], lab["workspaceDescription"]) == (["LAB"], ["The lab"], ["# Us"])
    assert (lab["createdBy"], lab["dateCreated"], lab["dateModified"]) == ([ada.iri], [at(1)], [at(1)])


def test_every_version_keeps_its_content_date_and_author_though_it_was_moved(imported):
    ben = imported.ben
    versions = sorted((each["version"], each["author"], each["time"]) for each in ben.versions(MOVED))
    assert versions == [(1, BASE + "ben", at(2)), (2, BASE + "ada", at(3))]
    first, last = ben.read(MOVED, version=1), ben.read(MOVED)
    assert (first.content, last.content, ok(imported.ada.read("Open/empty")).content) == (b"one", b"two", b"")
    assert first.headers["etag"] != last.headers["etag"]
    assert ben.versions("Trial/raw/rotten")[0]["author"] == ben.iri
    assert sorted(each.read_bytes() for each in imported.blobs()).count(b"two") == 1


def test_files_folders_and_entities_keep_their_stamps_and_metadata(imported):
    ben = imported.ben
    file, raw, trial = (ben.about(ben.iri_of(path)) for path in (MOVED, "Trial/raw", "Trial"))
    for each in (file, raw, trial):
        assert (each["createdBy"], each["dateCreated"]) == ([ben.iri], [at(2)])
    assert (raw["modifiedBy"], raw["dateModified"], trial["dateModified"]) == (
        [BASE + "cy"],
        [at(4)],
        [at(5)],
    )
    assert (file["keyword"], file["aboutSubject"]) == (["pilot"], [BASE + "s1"])
    subject = ben.about(BASE + "s1")
    assert [subject[name] for name in ("dateCreated", "dateModified", "ageAtEnrolment")] == [
        [at(1)],
        [at(3)],
        ["8"],
    ]
    assert ben.select("SELECT ?note { ?s ex:dose/ex:note ?note }") == [("één",)]
    terms = ben.select("SELECT ?name { ?term a ex:Sex ; rdfs:label ?name }")
    assert terms == [("Intersex",), ("Male",), ("Not recorded",), ("Woman",)]
    assert ben.labels("Subject").count("S-3") == 1
    (written, _) = (
        each for each in ben.history(subject=ben.iri_of(MOVED)) if each["topic"] == "file.written"
    )
    assert written["summary"].startswith("Ben Ode wrote version 1")
    assert written["data"]["original"] == {"time": at(2), "actor": ben.iri}


def test_deleted_items_stay_deleted_and_come_back_as_they_would_have(imported):
    ada, ben = imported.ada, imported.ben
    assert (ben.names("Trial"), ben.about(BASE + "s2")["deletedBy"]) == (["copy.txt", "raw"], [ben.iri])
    for path, who, month in (("Trial/old/early", ada, 3), ("Trial/old/late", ben, 5), ("Gone", ben, 5)):
        said = ada.about(ada.iri_of(path))
        assert (said["deletedBy"], said["dateDeleted"]) == ([who.iri], [at(month)])
    ok(ada.act("Gone", "undelete", SHOW_DELETED))
    assert ada.names("Gone") == ["x"]


def test_what_had_lost_its_name_or_place_keeps_its_bytes_and_shows_to_no_one_new(imported):
    ben, admin = imported.ben, imported.admin
    kept = {"rotten": b"s0und", "lost": b"", "é +%.txt (2)": b"twin", "no/folder_": b"orphan"}
    assert {name: ok(ben.read(f"Trial/raw/{name}")).content for name in kept} == kept
    assert "is missing" in ben.props("Trial/raw/lost")["damage"]
    assert ben.read("Imported strays/at-the-root").status_code in (403, 404)
    ok(admin.set_member(admin.props("Imported strays")["ownedBy"], admin, "Manager"))
    assert admin.read("Imported strays/at-the-root").content == b"stray"
    assert admin.read("Imported strays/older.example.org/api/webdav/Open/far").content == b"far"
    assert admin.about(BASE + "s4")["was"] == [admin.iri_of(MOVED)]
    assert imported.sql(
        "SELECT count(*) FROM events WHERE state::text LIKE %s", f"%{b'/webdav/'.hex()}%"
    ) == [(0,)]


@pytest.mark.parametrize(
    ("finding", "subject", "words"),
    [
        ("damaged", "raw/rotten", "MD5"),
        ("damaged", "raw/lost", "is missing"),
        ("skipped", "/blobs/", "no file uses this"),
        ("skipped", "analysis-export", "extra storage"),
        ("skipped", "raw/a.txt", "moved"),
        ("skipped", "never-there", "a secret"),
        ("skipped", "s4", "Trial/purged"),
        ("skipped", "s4", "loop"),
        ("skipped", "e%CC%81", "a/b\\r\\nc: d"),
        ("changed", "e%CC%81", "(2)"),
        ("changed", "raw/no", "was missing"),
        ("changed", "at-the-root", "out of reach"),
        ("changed", "dee", "no record"),
        ("changed", "example.org/a b", "a%20b"),
        ("invalid", "s3", "ageAtEnrolment"),
        ("invalid", "s4", "Duplicate label"),
    ],
)
def test_the_report_tells_of(imported, finding, subject, words):
    lines = [line.split("\t") for line in imported.result.stdout.splitlines()]
    assert [each for each in lines if each[0] == finding and subject in each[1] and words in each[2]]


def test_an_imported_repository_verifies(imported):
    verified = imported.run("verify")
    assert verified.returncode == 0, verified.stdout + verified.stderr
    assert f"--public-url {URL} --iri-base {BASE}" in imported.result.stderr


@pytest.fixture
def settings(tmp_path):
    return Settings(data=str(tmp_path / "data"), model=str(EXAMPLE))


def test_a_dry_run_writes_nothing_and_finds_the_same_in_a_dump_as_in_the_log(tmp_path, settings, capsys):
    order, told = Legacy(tmp_path).order(dry_run=True), []
    for each in (order, replace(order, log=None, dump=MADE_UP / "dump.nq")):
        carry_out(settings, each)
        output = capsys.readouterr()
        told.append((sorted(output.out.splitlines()), output.err.splitlines()[-3:]))
    assert told[0] == told[1]
    assert "files: 6, versions: 7, authors recovered: 2" in told[0][1][0]
    assert told[0][1][1] == "Findings: 0 damaged, 4 skipped, 0 changed, 1 invalid."
    assert not (tmp_path / "data").exists()


@pytest.mark.parametrize("dry_run", [False, True])
@pytest.mark.parametrize(
    "harm", [lambda blob: blob.write_bytes(b"s0und"), lambda blob: blob.unlink() or blob.mkdir()]
)
def test_damage_stops_an_import_and_leaves_nothing(tmp_path, settings, harm, dry_run):
    legacy = Legacy(tmp_path)
    harm(legacy.file("</Trial/b>", b"sound"))
    with pytest.raises(CannotRun, match="--accept-damage"):
        carry_out(settings, legacy.order(dry_run=dry_run))
    assert not (tmp_path / "data").exists()


def test_users_of_one_username_each_get_their_own(tmp_path, settings):
    legacy, report = Legacy(tmp_path), Report(io.StringIO())
    for number in range(3):
        legacy.say(f"i:ada{number}", f'a fs:User; fs:id "ada{number}"; fs:username "ada"')
    replay = read_log(legacy.log, report, unshown)
    events = Conversion(replay, URL, read_folder(EXAMPLE), settings, report).organisation.events
    names = {event.details.username for event in events if isinstance(event, UserAdded)}
    assert len([name for name in names if name.startswith("ada")]) == 4


def test_a_blob_outside_the_folder_is_never_opened(tmp_path, settings, capsys):
    legacy = Legacy(tmp_path)
    blob = legacy.file("</Trial/b>", b"sound")
    blob.rename(tmp_path / "outside")
    legacy.say(f"<_:v{blob.name}>", f'fs:blobId "{blob.name}"', "DELETE")
    legacy.say(f"<_:v{blob.name}>", 'fs:blobId "../outside"')
    with pytest.raises(CannotRun):
        carry_out(settings, legacy.order())
    assert f"damaged\t{TREE}Trial/b\tversion 1: the blob ../outside is missing" in capsys.readouterr().out


def test_a_mistaken_order_is_refused_with_its_cause(imported, tmp_path, settings):
    order = Legacy(tmp_path).order()
    for given, asked, cause in (
        (settings, replace(order, old_url="http://old.example.org"), f"Should --old-url be {URL}"),
        (settings, replace(order, blob_dir=tmp_path / "none"), "is not a folder"),
        (replace(settings, model=""), order, "--model"),
        (replace(settings, data=str(imported.data)), order, "is not empty"),
    ):
        with pytest.raises(CannotRun, match=cause):
            carry_out(given, asked)
