import csv
import io

import pytest

from tests.clients import FS, SHOW_DELETED, ok
from tests.hierarchy.trees import T, entity_at, grow, label_at, link, make, restrict, tell
from tests.servers import unique


def upload(client, directory, table):
    return client.dav("POST", directory, data={"action": "upload_metadata"}, files={"file": ("t.csv", table)})


def test_a_new_label_renames_every_directory_of_the_entity(ann, ben, study, shelf):
    sample = grow(ann, study, old="Sample")
    entity = entity_at(ann, sample)
    ok(link(ann, f"{shelf}/alias", entity))
    ok(ann.remove(f"{shelf}/alias"))
    ok(tell(ben, entity, 'rdfs:label " new "'))
    assert (ben.names(study), ben.names(shelf, SHOW_DELETED), ben.about(entity)["label"]) == (["new"],) * 3


def test_two_entities_swap_their_labels_in_one_request(ann, study):
    first, second = (entity_at(ann, grow(ann, study, **{name: "Sample"})) for name in "ab")
    ok(ann.say(f'<{first}> rdfs:label "b" . <{second}> rdfs:label "a" .', "PATCH"))
    assert [entity_at(ann, f"{study}/{name}") for name in "ab"] == [second, first]


@pytest.mark.parametrize("label", ["taken", "a/b", "a\\b", "..", "x" * 128])
def test_a_label_that_cannot_be_a_name_is_a_violation(server, ann, shelf, label):
    entity = entity_at(ann, shelf)
    ok(link(ann, f"{shelf}/inner", entity))
    grow(ann, shelf, taken="Shelf")
    with server.unchanged():
        refusal = tell(ann, entity, f"rdfs:label {label!r}")
    (violation,) = refusal.json()["details"]
    assert refusal.status_code == 400
    assert [violation[each] for each in ("subject", "predicate", "value")] == [entity, "Label", label]


def test_a_linked_entity_keeps_its_type_and_a_label_and_its_directory_keeps_it(server, ann, study):
    sample = grow(ann, study, sample="Sample")
    with server.unchanged():
        assert tell(ann, sample, "rdfs:label fs:nil").status_code == 400
        assert tell(ann, sample, "a t:Note").status_code == 400
        assert tell(ann, sample, "a t:Sample", "DELETE").status_code == 400
        assert tell(ann, ann.iri_of(sample), f"fs:linkedEntity <{entity_at(ann, study)}>").status_code == 400


def test_two_entities_of_one_type_may_share_a_label(ann, study, shelf):
    assert entity_at(ann, grow(ann, study, same="Sample")) != entity_at(ann, grow(ann, shelf, same="Sample"))
    ok(tell(ann, note := T + unique("note"), 'a t:Note ; rdfs:label "same"', "PUT"))
    ok(tell(ann, T + unique("note"), 'a t:Note ; rdfs:label "same"', "PUT"))
    ok(ann.delete("/api/metadata/", params={"subject": note}))


def test_a_missing_property_blocks_nothing_but_cannot_be_taken_away_once_given(ann, study):
    ok(tell(ann, study, "t:blinded true"))
    assert tell(ann, study, 't:blinded "perhaps"').status_code == 400
    ok(tell(ann, study, 't:lead "Someone"'))
    assert tell(ann, study, "t:lead fs:nil").status_code == 400


def test_only_admins_write_the_entities_and_directories_of_an_admin_only_type(server, admin, ann, lab):
    note = T + unique("note")
    ok(tell(ann, note, 'a t:Note ; rdfs:label "n"', "PUT"))
    with server.unchanged():
        assert tell(ann, lab, 't:city "Utrecht"').status_code == 403
        assert tell(ann, ann.iri_of(lab), 'rdfs:comment "mine"').status_code == 403
        assert tell(ann, T + "mouse", 'rdfs:label "Vole"').status_code == 403
        assert tell(ann, T + "vole", 'a t:Species ; rdfs:label "Vole"', "PUT").status_code == 403
        assert tell(ann, note, "a t:Species", "PUT").status_code == 403
        assert ann.delete("/api/metadata/", params={"subject": T + "mouse"}).status_code == 403
    ok(tell(admin, lab, 't:city "Utrecht"'))


def test_an_entity_is_deleted_only_once_its_directories_are_purged(admin, ann, study):
    sample = grow(ann, study, **{(name := unique("sample")): "Sample"})
    asked = {"subject": entity_at(ann, sample)}
    ok(ann.remove(sample))
    assert ann.found(name, "lookup", resourceType=T + "Sample") == [name]
    assert ann.delete("/api/metadata/", params=asked).status_code == 400
    ok(admin.purge(sample))
    assert ann.found(name, "lookup", resourceType=T + "Sample") == [name]
    ok(ann.delete("/api/metadata/", params=asked))


def test_a_table_names_the_directory_or_its_siblings_and_writes_their_entities(ann, study):
    first, second = grow(ann, study, a="Sample"), grow(ann, study, b="Sample")
    scan = grow(ann, study, **{"c.dcm": "Scan"})
    ok(tell(ann, second, "t:mass 7"))
    table = "DirectoryName,Label,Species,Mass,Link,Unknown\na,renamed,Mouse,3,,\nb,,Rat,,,\nc.dcm,,,,https://example.org/c,\n"
    ok(upload(ann, first, table))
    assert ann.names(study) == ["b", "c.dcm", "renamed"]
    said = [ann.about(entity_at(ann, each)) for each in (f"{study}/renamed", second, scan)]
    assert [(each["species"], each["mass"]) for each in said[:2]] == [
        ([T + "mouse"], ["3"]),
        ([T + "rat"], ["7"]),
    ]
    assert said[2]["url"] == ["https://example.org/c"]


@pytest.mark.parametrize(
    ("row", "complaint"),
    [
        (".,,", "one directory"),
        ("a/b,,", "one directory"),
        ("assay,,", "no directory"),
        ("gone,,", "was deleted"),
        ("a,twin,", "more than one"),
        ("a,dead,", "no Sample is labelled"),
        ("a,,gone", 'Row 3, column "Label"'),
    ],
)
def test_a_faulty_row_fails_the_whole_table(server, admin, ann, study, shelf, row, complaint):
    sample = grow(ann, study, a="Sample")
    grow(admin, sample, assay="Assay")
    ok(ann.remove(grow(ann, study, gone="Sample")))
    grow(ann, study, twin="Sample")
    grow(ann, shelf, twin="Sample")
    ok(tell(ann, dead := T + unique("s"), 'a t:Sample ; rdfs:label "dead"', "PUT"))
    ok(ann.delete("/api/metadata/", params={"subject": dead}))
    with server.unchanged():
        refusal = upload(ann, sample, f"DirectoryName,Taken from,Label\ntwin,,fine\n{row}\n")
    assert (refusal.status_code, complaint in refusal.text) == (400, True), refusal.text


def test_a_table_at_the_top_level_neither_reaches_nor_names_what_is_hidden(server, ann, ben, lab, shelf):
    ok(make(ben, own := unique("shelf"), "Shelf"))
    restrict(ann, shelf)
    with server.unchanged():
        assert upload(ben, lab, f"DirectoryName,Description\n{own},x\n").status_code == 403
        assert upload(ben, own, f"DirectoryName,Description\n{lab},x\n").status_code == 400
        assert "there is no directory" in upload(ben, own, f"DirectoryName,Description\n{shelf},x\n").text
        assert shelf not in upload(ben, own, f"DirectoryName,Description\n{shelf[:-1]},x\n").text


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_the_template_of_a_type_uploads_again_unchanged(server, ann, study, format):
    for name in ("#1", "007", "=A1", "plain"):
        ok(tell(ann, grow(ann, study, **{name: "Sample"}), "t:species t:rat"))
    grow(ann, study, scan="Scan")
    table = ok(ann.read(f"{study}/plain", format=format)).content
    if format == "csv":
        header, *rows = csv.reader(io.StringIO(table.decode("utf-8-sig")))
        assert (header[:3], len(rows)) == (["DirectoryName", "Description", "Label"], 4)
    with server.unchanged():
        report = ann.dav(
            "POST",
            f"{study}/plain",
            {"Accept": "application/json"},
            data={"action": "upload_metadata"},
            files={"file": ("t", table)},
        )
    assert ok(report).json()["unchanged"] == 4


def test_the_entities_of_a_restricted_directory_are_hidden_with_it(server, admin, ann, ben, study, shelf):
    asker, name = server.user("canQueryMetadata"), unique("secret")
    start = server.position
    entity = entity_at(ann, grow(ann, shelf, **{name: "Sample"}))
    ok(tell(ann, T + unique("note"), f'a t:Note ; rdfs:label "on {shelf[-8:]}" ; t:about <{entity}>', "PUT"))
    query = f'SELECT ?s {{ ?s rdfs:label "{name}" }}'

    def shown_to(client):
        answers = [
            client.describe(entity),
            client.describe(None, object=entity, withValueProperties="true"),
            client.get("/api/metadata/table", params={"type": T + "Sample"}),
            client.get("/api/history/", params={"since": start}),
            client.get("/api/metadata/", params={"subject": entity}, headers={"As-Of": str(then)}),
            client.view("Sample", size=1000),
            client.view("Note", size=1000),
            client.view("Note", route="facets"),
            client.sparql("SELECT * { ?s rdfs:label ?label }"),
        ]
        found = [client.found(name, "lookup", resourceType=T + "Sample"), client.found(name)]
        return [name in each.text for each in answers] + [bool(each) for each in found]

    then = server.position
    assert all(shown_to(asker))
    restrict(ann, shelf)
    assert not any(shown_to(asker))
    with server.unchanged():
        hidden, unknown = (link(ben, f"{study}/x", each) for each in (entity, T + "none"))
        assert hidden.text.replace(entity, T + "none") == unknown.text
        for guess in (
            ben.describe,
            lambda iri: ben.get("/api/history/", params={"subject": iri}),
            lambda iri: ben.delete("/api/metadata/", params={"subject": iri}),
            lambda iri: ben.post("/api/metadata/undelete", params={"subject": iri}),
            lambda iri: ben.say(f"<{iri}> rdfs:label '{name}' .", "DELETE"),
        ):
            hidden, unknown = guess(entity), guess(T + "none")
            assert hidden.status_code == unknown.status_code
            assert hidden.text.replace(entity, T + "none") == unknown.text
        assert tell(ben, entity, "t:mass 1").status_code == 403

    ok(ann.copy(f"{shelf}/{name}", f"{study}/{name}"))
    assert asker.select(query) == sorted([(entity,), (asker.iri_of(f"{study}/{name}"),)])
    assert {each for each, *_ in asker.triples(None, object=entity) if "webdav" in each} == {
        asker.iri_of(f"{study}/{name}")
    }
    assert asker.found(name, "lookup", resourceType=T + "Sample") == [name]
    assert tell(ben, entity, "t:mass 1").status_code == 403

    ok(ann.remove(f"{study}/{name}"))
    ok(admin.purge(f"{study}/{name}"))
    assert (asker.select(query), asker.about(entity)) == ([], {})
    ok(ann.remove(f"{shelf}/{name}"))
    ok(ann.grant(shelf, admin, "Write"))
    ok(admin.purge(f"{shelf}/{name}"))
    assert not any(shown_to(asker))
    assert ann.found(name, "lookup", resourceType=T + "Sample") == [name]


def test_a_copy_of_a_restricted_directory_at_the_top_level_is_restricted(ann, ben, shelf):
    restrict(ann, shelf)
    ok(ann.copy(shelf, copy := unique("copy")))
    assert (copy in ann.names(""), copy in ben.names("")) == (True, False)


def test_copying_gives_a_reader_no_say_over_an_entity(ann, ben, study, shelf):
    sample = grow(ann, shelf, sample="Sample")
    restrict(ann, shelf, "Read")
    ok(ben.copy(sample, f"{study}/sample"))
    assert tell(ben, sample, "t:mass 1").status_code == 403
    assert (ben.move(f"{study}/sample", f"{study}/x").status_code, label_at(ann, sample)) == (403, ["sample"])


def test_clients_meet_metatrees_wire_format(admin, ann, shelf):
    assert ann.me.keys() == {"iri", "id", "name", "username", "isAdmin", "isSuperadmin"}
    assert [ok(ann.get(f"/api/{each}/")).json() for each in ("features", "services")] == [[], {}]
    assert (ann.sparql("ASK {}").status_code, admin.sparql("ASK {}").status_code) == (403, 200)
    assert [each["type"] for each in ann.search(shelf, "files")["results"]] == [FS + "Directory"]
