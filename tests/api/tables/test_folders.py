import csv
from io import StringIO

import pytest

from tests.clients import ok
from tests.servers import unique


def send(client, folder, table, **fields):
    return client.dav(
        "POST", folder, data={"action": "upload_metadata", **fields}, files={"file": ("metadata.csv", table)}
    )


def template(client, folder):
    text = ok(client.read(folder, format="csv")).content.decode("utf-8-sig")
    return {row["Path"]: row for row in csv.DictReader(StringIO(text))}


@pytest.fixture
def files(manager, collection):
    ok(manager.upload(collection, {"a.txt": b"a", "raw/b.txt": b"b"}))
    return manager.iri_of(f"{collection}/a.txt"), manager.iri_of(f"{collection}/raw/b.txt")


@pytest.fixture
def subject(manager):
    label = unique("S")
    ok(manager.say(f'<urn:test:{label}> a ex:Subject; rdfs:label "{label}" .'))
    return label


def test_filled_cells_replace_values_and_rows_for_one_path_add_up(manager, collection, files, subject):
    a, b = files
    ok(manager.say(f'<{a}> rdfs:comment "Stays"; dcat:keyword "old" .'))
    table = f"""Description,Path,Keywords,Is about subject,Unknown
,./a.txt,x|y,{subject},
,a.txt,z,,
Raw,raw\\b.txt,,urn:test:{subject},
All of it,/,,,
"""
    assert ok(send(manager, collection, table)).content == b""
    said = manager.about(a)
    assert (said["comment"], said["keyword"]) == (["Stays"], ["x", "y", "z"])
    assert said["aboutSubject"] == manager.about(b)["aboutSubject"] == [f"urn:test:{subject}"]
    assert manager.about(manager.iri_of(collection))["comment"] == ["All of it"]


def test_a_dry_run_says_what_would_change(server, manager, collection, files):
    ok(manager.say(f'<{files[0]}> dcat:keyword "old", "kept" .'))
    with server.unchanged():
        report = ok(send(manager, collection, "Path,Keywords\na.txt,kept|new\nraw,\n", dryRun="true")).json()
    assert (report["dryRun"], report["updated"], report["unchanged"]) == (True, 1, 1)
    assert report["changes"][0]["cells"] == [{"column": "Keywords", "added": ["new"], "removed": ["old"]}]


def test_another_action_refuses_a_dry_run(server, manager, collection, files):
    with server.unchanged():
        assert manager.act(collection, "delete_all_in_directory", dryRun="true").status_code == 400


def test_every_bad_cell_is_told_at_once(server, manager, collection, files, subject):
    ok(manager.write(f"{collection}/gone.txt"))
    ok(manager.remove(f"{collection}/gone.txt"))
    table = f"""Path,Keywrods,Is about subject,Label
a.txt,x,{subject}x,b.txt
raw/c.txt,,,
gone.txt,,,
../other,,,
a.txt
"""
    with server.unchanged():
        refusal = send(manager, collection, table)
    assert refusal.status_code == 400
    assert refusal.text.splitlines() == [
        "The table has 7 problems. Nothing was changed.",
        'Row 1, column "Keywrods": no property has this name. Did you mean "Keywords"?',
        f'Row 2, column "Is about subject": no Subject is labelled "{subject}x". Did you mean "{subject}"?',
        'Row 2, column "Label": only the server can change this. Leave the cell blank.',
        f'Row 3, column "Path": there is nothing at "raw/c.txt" in "/{collection}". Did you mean "b.txt"?',
        'Row 4, column "Path": "gone.txt" was deleted.',
        f'Row 5, column "Path": there is nothing at "../other" in "/{collection}".',
        "Row 6: the header has 4 cells, and this row 1.",
    ]


def test_surplus_cells_are_ignored_but_not_in_silence(manager, collection, files):
    report = ok(send(manager, collection, "Path,Description\na.txt,Blood, frozen\n")).json()
    assert report["notes"] == ["Cells beyond the last header were ignored in these rows: 2."]


def test_a_deleted_entity_is_neither_matched_nor_suggested(manager, collection, files, subject):
    ok(manager.delete("/api/metadata/", params={"subject": f"urn:test:{subject}"}))
    text = send(manager, collection, f"Path,Is about subject\na.txt,{subject}|urn:test:{subject}\n").text
    assert "2 problems" in text and f'mean "{subject}"' not in text


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_a_template_uploads_again_unchanged(server, manager, collection, files, subject, format):
    names = ["#1.txt", "=A1", "007", "a|b, c;d.txt", "'-é"]
    ok(manager.upload(collection, dict.fromkeys(names, b"x")))
    for name in names:
        ok(
            manager.say(rf"""<{manager.iri_of(f"{collection}/{name}")}> ex:aboutSubject <urn:test:{subject}>;
            rdfs:comment " =two\r\nlines \"here\" ";
            dcat:keyword "a|b", "c\\", " d", "d", "", "e\u0301\u0001" .""")
        )
    ok(manager.say(f'<{files[0]}> rdfs:comment "{"long " * 8000}" .'))
    ok(manager.delete("/api/metadata/", params={"subject": f"urn:test:{subject}"}))
    body = ok(manager.read(collection, format=format)).content
    with server.unchanged():
        ok(send(manager, collection, body))
        report = ok(send(manager, collection, body, dryRun="true")).json()
    assert (report["unchanged"], report["notes"]) == (9, [])


def test_a_template_holds_today_s_values_below_its_folder(manager, collection, files, subject):
    ok(manager.say(f'<{files[1]}> dcat:keyword "=x", "y|z"; ex:aboutSubject <urn:test:{subject}> .'))
    rows = template(manager, f"{collection}/raw")
    assert list(rows) == ["./", "b.txt"]
    assert (rows["b.txt"]["Keywords"], rows["b.txt"]["Is about subject"]) == (r"'=x|y\|z", subject)


def test_one_who_may_not_view_shared_metadata_learns_no_label(
    server, admin, manager, collection, files, subject
):
    user = server.user()
    ok(admin.patch("/api/users/", json={"id": user.me["id"], "canViewPublicMetadata": False}))
    ok(admin.set_member(manager.props(collection)["ownedBy"], user, "Member"))
    ok(manager.grant(collection, user, "Write"))
    right, wrong = (
        send(user, collection, f"Path,Is about subject\na.txt,{label}\n") for label in (subject, subject[:-1])
    )
    assert right.status_code == 400 and right.text == wrong.text and subject not in wrong.text
    ok(send(user, collection, f"Path,Is about subject\na.txt,urn:test:{subject}\n"))
    assert template(user, collection)["a.txt"]["Is about subject"] == f"urn:test:{subject}"


def test_a_table_needs_access_to_its_folder(server, manager, stranger, collection, files):
    assert stranger.read(collection, format="csv").status_code == 403
    assert send(stranger, collection, "Path\nguess\n").status_code == 403
    ok(manager.act(collection, "set_status", status="ReadOnly"))
    assert send(manager, collection, "Path,Description\na.txt,x\n").status_code == 403


def test_a_table_is_one_part_named_file_sent_to_a_folder(manager, collection, files):
    assert "part `file`" in manager.act(collection, "upload_metadata").text
    assert send(manager, f"{collection}/a.txt", "Path\n").status_code == 400


def test_the_action_may_follow_the_file_and_a_table_needs_no_quota(admin, manager, collection, files):
    def late(action, content):
        return manager.dav("POST", collection, files=[("file", ("x", content)), ("action", (None, action))])

    ok(late("upload_files", b"content"))
    assert manager.read(f"{collection}/file").content == b"content"
    ok(admin.act(collection, "set_quota", quota="1"))
    ok(late("upload_metadata", b"Path,Description\nfile,Late\n"))
    assert manager.about(manager.iri_of(f"{collection}/file"))["comment"] == ["Late"]
