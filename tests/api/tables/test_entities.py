import csv
from io import BytesIO, StringIO

import openpyxl
import pytest

from tests.clients import EX, FS, PREFIXES, ok
from tests.servers import Server, unique

ROUTE = "/api/metadata/table"
MODEL = f"""{PREFIXES} PREFIX sh: <http://www.w3.org/ns/shacl#>
ex:Term a rdfs:Class, sh:NodeShape; sh:property
    [ sh:path ex:name; sh:name "Name"; sh:datatype rdf:langString ],
    [ sh:path ex:any; sh:name "Anything" ], [ sh:path ex:other; sh:name "Anything" ],
    [ sh:path ex:broader; sh:name "Broader"; sh:class ex:Term ],
    [ sh:path ex:source; sh:name "Source"; sh:class fs:File ] .
ex:Drug a rdfs:Class; rdfs:subClassOf ex:Term ."""


def send(client, kind, table, **parameters):
    return client.post(ROUTE, params={"type": EX + kind, **parameters}, content=table)


def fetch(client, kind, format="csv"):
    return ok(client.get(ROUTE, params={"type": EX + kind, "format": format})).content


def iris(response):
    return [change["iri"] for change in ok(response).json()["changes"]]


@pytest.fixture
def subject(manager):
    label = unique("S")
    ok(send(manager, "Subject", f"IRI,Label\nurn:test:{label},{label}\n"))
    return label


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    """With an untidy model and small limits."""
    folder = tmp_path_factory.mktemp("odd")
    (folder / "model").mkdir()
    (folder / "model/vocabulary.ttl").write_text(MODEL)
    limits = ("--max-table-bytes", 10_000, "--max-unpacked-bytes", 15_000)
    running = Server(folder, "--workers", 1, "--model", folder / "model", *limits)
    try:
        ok(running.start().admin.mkcol("secret", {"Owner": running.admin.create_workspace("team")}))
        yield running
    finally:
        running.stop()


def test_rows_become_entities_that_can_link_to_each_other(manager, subject):
    one, two = unique("one"), unique("two")
    table = f"""label;Subject;Collection date;Volume (ml);Storage;Derived from;Material
{one};{subject};03/04/2020;1,5;frozen;{two};Plasma
{two};{subject};23/04/2020;;;;
"""
    first, second = iris(send(manager, "Sample", table))
    said = manager.about(first)
    names = ("type", "label", "collectionDate", "volume", "storage", "derivedFrom")
    assert [said[name] for name in names] == [
        [EX + "Sample"],
        [one],
        ["2020-04-03"],
        ["1.5"],
        ["Frozen"],
        [second],
    ]
    assert ok(send(manager, "Sample", table)).json()["unchanged"] == 2


def test_a_label_finds_an_entity_and_an_iri_lets_it_be_relabelled(manager, subject):
    iri = f"urn:test:{subject}"
    assert iris(send(manager, "Subject", f"Label,Sex\n{subject},\uff26emale\n")) == [iri]
    report = ok(send(manager, "Subject", f"IRI,Label,Sex\n{iri},{subject}-2,Male\n")).json()
    assert report["changes"][0]["cells"] == [
        {"column": "Label", "added": [f"{subject}-2"], "removed": [subject]},
        {"column": "Sex", "added": ["Male"], "removed": ["Female"]},
    ]


def test_a_dry_run_of_a_form_makes_nothing(server, manager):
    with server.unchanged():
        form = {"files": {"file": ("x.csv", f"Label\n{unique('S')}\n")}, "data": {"dryRun": "true"}}
        report = ok(manager.post(ROUTE, params={"type": EX + "Subject"}, **form)).json()
    assert (report["created"], report["changes"][0]["iri"]) == (1, None)


def test_unreadable_cells_and_the_model_s_objections_come_in_one_answer(server, manager, subject):
    table = f"""IRI,Label,Age at enrolment,Sex
,{unique("a")},200,Femle
,{unique("b")},old,
,{subject.lower()},,
https://example.org/fairkeep/terms/plasma,,,
,,3,
,Total,203,
"""
    with server.unchanged():
        refusal = send(manager, "Subject", table)
    assert refusal.status_code == 400
    expected = [
        (2, "Sex", 'Did you mean "Female"?'),
        (2, "Age at enrolment", "at most 150"),
        (3, "Age at enrolment", "not a whole number"),
        (4, "Label", f'Did you mean "{subject}"?'),
        (5, "IRI", "no Subject"),
        (6, "Label", "needs a label or an IRI"),
        (7, "Label", "totals"),
    ]
    for fault, (row, column, words) in zip(refusal.json()["details"], expected, strict=True):
        assert (fault["row"], fault["column"]) == (row, column) and words in fault["message"]


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_a_template_uploads_again_unchanged(server, manager, subject, format):
    ok(
        manager.say(f"""<urn:test:{unique("a")}> a ex:Sample; rdfs:label "#{unique("a")}|x";
            ex:takenFrom <urn:test:{subject}>; ex:volume 1.250; ex:collectionDate "2020-04-03"^^xsd:date .
        <urn:test:{unique("b")}> a ex:Sample; rdfs:label "={unique("b")}"; ex:takenFrom <urn:test:{subject}>;
            ex:volume 2.125; ex:collectionDate "2020-04-03+02:00"^^xsd:date .""")
    )
    with server.unchanged():
        assert ok(send(manager, "Sample", fetch(manager, "Sample", format))).json()["unchanged"] >= 2


def test_a_template_can_be_edited_in_a_spreadsheet_program(manager, subject):
    book, saved = openpyxl.load_workbook(BytesIO(fetch(manager, "Subject", "xlsx"))), BytesIO()
    headers = [cell.value for cell in book.active[1]]
    (row,) = (row for row in book.active if row[1].value == subject)
    row[headers.index("Age at enrolment")].value = 41
    book.save(saved)
    assert iris(send(manager, "Subject", saved.getvalue())) == [f"urn:test:{subject}"]
    assert manager.about(f"urn:test:{subject}")["ageAtEnrolment"] == ["41"]


def test_a_table_needs_the_role_and_a_class_that_users_can_make(server, manager):
    assert send(server.user(), "Subject", "Label\nx\n").status_code == 403
    assert f'Did you mean "{EX}Subject"?' in send(manager, "Subjcet", "Label\nx\n").json()["message"]
    assert manager.get(ROUTE, params={"type": FS + "User"}).status_code == 400


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_what_a_cell_cannot_carry_survives_the_round_trip(odd, format):
    ok(
        odd.admin.say("""<urn:t:1> a ex:Term; rdfs:label "Twin", "Tweeling"@nl; ex:broader <urn:t:2>;
            ex:name "one"@en, "één"@nl; ex:any 1, "1", <urn:x>, [ ex:p 1 ], (1 2); ex:other true .
        <urn:t:2> a ex:Drug; rdfs:label "Twin" .""")
    )
    with odd.unchanged():
        ok(send(odd.admin, "Term", fetch(odd.admin, "Term", format)))
        assert "urn:t:1, urn:t:2" in send(odd.admin, "Term", "Label,Broader\nNew,Twin\n").json()["message"]


def test_values_with_languages_can_be_written(odd):
    (iri,) = iris(send(odd.admin, "Term", 'Label,Name\nBlood,"""bloed""@nl"\n'))
    assert '"bloed"@nl' in odd.admin.describe(iri).text


def test_a_hidden_link_is_not_shown_not_confirmed_and_not_lost(odd):
    admin, steward = odd.admin, odd.user("canAddSharedMetadata", "canViewPublicMetadata")
    ok(admin.write("secret/diagnosis.txt"))
    file = admin.iri_of("secret/diagnosis.txt")
    ok(send(admin, "Term", f"IRI,Label,Source\nurn:t:3,Linked,{file}\n"))
    body = fetch(steward, "Term")
    assert b"diagnosis" in fetch(admin, "Term") and b"diagnosis" not in body
    assert "urn:t:3" in [row[0] for row in csv.reader(StringIO(body.decode()))]
    ok(send(steward, "Term", body))
    assert admin.about("urn:t:3")["source"] == [file]
    real, false = (send(steward, "Term", f"Label,Source\nLinked,{iri}\n").text for iri in (file, file + "x"))
    assert real == false.replace(".txtx", ".txt")
    assert "diagnosis" not in send(steward, "Term", "Label,Source\nLinked,diagnosi\n").text


def test_a_table_that_is_too_large_is_refused_by_the_limit_s_name(odd):
    admin, large = odd.admin, b"Label\n" + b"x" * 10_000
    part, action = ("file", ("x", large)), ("action", (None, "upload_metadata"))
    with odd.unchanged():
        for refusal in (
            send(admin, "Term", large),
            admin.post(ROUTE, params={"type": EX + "Term"}, files=[part]),
            admin.dav("POST", "secret", files=[action, part]),
            admin.dav("POST", "secret", files=[part, action]),
        ):
            assert refusal.status_code == 413 and "max-table-bytes" in refusal.text
        openpyxl.Workbook().save(packed := BytesIO())
        assert "max-unpacked-bytes" in send(admin, "Term", packed.getvalue()).text
    ok(admin.dav("POST", "secret", files=[part, ("action", (None, "upload_files"))]))
    assert admin.read("secret/file").content == large


def test_the_iris_of_new_entities_do_not_tell_the_order_of_the_rows(manager):
    stem = unique("S")
    made = iris(send(manager, "Subject", "Label\n" + "".join(f"{stem}-{row:02}\n" for row in range(20))))
    assert len({iri.rpartition("/")[2][:8] for iri in made}) == 20
