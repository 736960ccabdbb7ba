import json
import re

import pyoxigraph as ox
import pytest

from domain import terms
from tests.clients import EX, FS, ok
from tests.servers import unique
from vocab.folder import EXAMPLE

LABEL, XSD = terms.LABEL, terms.XSD


@pytest.fixture
def subject(manager):
    iri = unique("https://example.org/subject")
    ok(manager.say(f'<{iri}> a ex:Subject; rdfs:label "{iri}"; ex:ageAtEnrolment 40.'))
    return iri


@pytest.fixture
def file(manager, collection):
    ok(manager.write(f"{collection}/file.txt"))
    return manager.iri_of(f"{collection}/file.txt")


def violations(response):
    assert (response.status_code, response.json()["message"]) == (400, "Validation Error"), response.text
    return response.json()["details"]


def test_a_new_entity_is_stamped_and_saying_it_again_appends_nothing(server, manager, subject):
    said = manager.about(subject)
    assert (said["createdBy"], said["modifiedBy"]) == ([manager.iri], [manager.iri])
    assert said["dateCreated"] == said["dateModified"]
    with server.unchanged():
        for method in ("PUT", "PATCH"):
            assert manager.say(f"<{subject}> a ex:Subject; ex:ageAtEnrolment 40.", method).status_code == 204
        assert manager.say(f"<{subject}> ex:ageAtEnrolment 41.", "DELETE").status_code == 204
        assert manager.put("/api/metadata").status_code == 204


def test_put_adds_patch_replaces_and_delete_removes(admin, manager, subject):
    ok(manager.say(f'<{subject}> dcat:keyword "a", "b".'))
    ok(manager.say(f'<{subject}> dcat:keyword "c".'))
    assert manager.about(subject)["keyword"] == ["a", "b", "c"]
    ok(admin.say(f'<{subject}> dcat:keyword "c", "d", fs:nil; ex:ageAtEnrolment fs:nil.', "PATCH"))
    ok(admin.say(f'<{subject}> dcat:keyword "c".', "DELETE"))
    said = manager.about(subject)
    assert (said["keyword"], "ageAtEnrolment" in said) == (["d"], False)
    assert (said["createdBy"], said["modifiedBy"]) == ([manager.iri], [admin.iri])


@pytest.mark.parametrize("media_type", ["text/turtle", "application/ld+json", "application/n-triples"])
def test_literals_lists_and_blank_nodes_come_back_as_they_were_sent(manager, media_type):
    iri, syntax = unique("x:thing"), ox.RdfFormat.from_media_type(media_type)
    turtle = f"""<{iri}> <x:p> "007"^^<{XSD}long>, 1.50, "1"^^<{XSD}boolean>, " a\\u0000\\n\\"é ", "hoi"@nl,
        "2020-01-01T00:00:00+01:00"^^<{XSD}dateTime>, ( 1 "two" <x:three> ), [ <x:q> [ <x:r> 01 ] ] ."""
    sent = ox.Dataset(ox.parse(turtle, ox.RdfFormat.TURTLE))
    ok(
        manager.put(
            "/api/metadata/", content=ox.serialize(sent, format=syntax), headers={"Content-Type": media_type}
        )
    )
    response = manager.get("/api/metadata/", params={"subject": iri}, headers={"Accept": media_type})
    assert response.headers["content-type"].startswith(media_type)
    back = ox.Dataset(
        quad for quad in ox.parse(response.content, syntax) if quad.predicate.value not in terms.STAMPS
    )
    for dataset in (sent, back):
        dataset.canonicalize(ox.CanonicalizationAlgorithm.RDFC_1_0)
    assert set(back) == set(sent)


def test_a_language_tag_keeps_its_spelling_and_is_matched_in_any(server, manager):
    iri = unique("https://example.org/note")
    said = "<%s> ex:says 'colour'@%s, [ ex:says ( 'x'@%s ) ] ."
    ok(manager.say(said % (iri, "en-GB", "zh-Hant")))
    assert sorted(re.findall(r'"@([\w-]+)', manager.describe(iri).text)) == ["en-GB", "zh-Hant"]
    with server.unchanged():
        ok(manager.say(said % (iri, "EN-gb", "zh-hant")))
    assert manager.select(f"SELECT ?s {{ VALUES ?s {{ <{iri}> }} ?s ex:says 'colour'@en-GB }}") == [(iri,)]
    ok(manager.say(said % (iri, "en-gb", "zh-hant"), "DELETE"))
    assert "says" not in manager.about(iri)


def test_a_blank_node_is_matched_by_structure_and_has_its_owners_permissions(server, manager, stranger, file):
    ok(manager.say(f"<{file}> <x:p> [ <x:a> 1; <x:b> ( 2 3 ) ], [ <x:a> 4 ]."))
    with server.unchanged():
        ok(manager.say(f"<{file}> <x:p> [ <x:b> ( 2 3 ); <x:a> 1 ]."))
    assert stranger.select("SELECT ?v { ?b <x:a> ?v }") == []
    ok(manager.say(f"<{file}> <x:p> [ <x:b> ( 2 3 ); <x:a> 1 ].", "DELETE"))
    assert manager.select("SELECT ?v { ?b <x:a>|<x:b> ?v }") == [("4",)]


def test_the_web_clients_json_ld_creates_and_clears(manager):
    iri = unique("x:subject")

    def save(*nodes):
        body = json.dumps([{"@id": iri, **node} for node in nodes])
        ok(manager.patch("/api/metadata/", content=body, headers={"Content-Type": "application/ld+json"}))

    assert manager.triples(iri) == set()
    age = {EX + "ageAtEnrolment": [{"@value": 7, "@type": XSD + "integer"}]}
    save({LABEL: [{"@value": f" {iri}\t", "@type": XSD + "string"}]}, age, {"@type": EX + "Subject"})
    assert (manager.about(iri)["label"], manager.about(iri)["ageAtEnrolment"]) == ([iri], ["7"])
    save({EX + "ageAtEnrolment": {"@id": FS + "nil"}})
    assert "ageAtEnrolment" not in manager.about(iri)


@pytest.mark.parametrize(
    ("accept", "chosen"),
    [
        ("*/*", "text/turtle"),
        ("text/turtle, application/ld+json", "application/ld+json"),
        ("application/ld+json;q=0.2, application/n-triples", "application/n-triples"),
        ("application/json+ld", "application/ld+json"),
        ("text/turtle;q=0, */*;q=0.1", "application/ld+json"),
        ("application/json", None),
    ],
)
def test_the_format_follows_the_accept_header(manager, accept, chosen):
    response = manager.get("/api/vocabulary/", headers={"Accept": accept})
    assert response.status_code == (200 if chosen else 406)
    if chosen:
        found = {
            quad.subject.value for quad in ox.parse(response.content, ox.RdfFormat.from_media_type(chosen))
        }
        assert (response.headers["content-type"].split(";")[0], {FS + "File", EX + "Subject"} <= found) == (
            chosen,
            True,
        )


@pytest.mark.parametrize(
    ("media_type", "body", "status", "cause"),
    [
        ("text/turtle", "<x:a> <x:b> 1 .\n<x:a> oops .", 400, "line 2"),
        ("text/turtle", "<a> <x:b> 1 .", 400, "line 1"),
        ("text/turtle", "<x:a> <x:b> 1 ; <x:c> 12", 400, "Unexpected end"),
        ("text/turtle", "<x:a> <x:b> [ <x:c> 1 ;", 400, "Malformed request body"),
        ("application/ld+json", '{"@id": ', 400, "Malformed request body"),
        ("application/ld+json", '{"@context": "context.jsonld", "@id": "x:a"}', 400, "context"),
        ("application/rdf+xml", "<x/>", 415, "text/turtle"),
    ],
)
def test_a_body_that_cannot_be_read_is_refused(server, manager, media_type, body, status, cause):
    with server.unchanged():
        response = manager.put("/api/metadata/", content=body, headers={"Content-Type": media_type})
    assert (response.status_code, cause in response.json()["message"]) == (status, True), response.text


def test_one_violation_refuses_the_whole_request(server, manager, subject, file):
    fine = unique("x:fine")
    with server.unchanged():
        found = violations(
            manager.say(f'<{fine}> rdfs:label "x". <{file}> ex:aboutSubject <{subject}>, <x:nobody>.')
        )
    assert [(each["subject"], each["predicate"], each["value"]) for each in found] == [
        (file, EX + "aboutSubject", "x:nobody")
    ]


def test_a_dry_run_judges_and_changes_nothing(server, manager, subject):
    with server.unchanged():
        assert manager.say(f"<{subject}> ex:ageAtEnrolment 9.", "PATCH", dryRun="true").status_code == 204
        assert manager.say(f"<{subject}> ex:ageAtEnrolment -9.", "PATCH", dryRun="true").status_code == 400
        assert manager.say(f"<{subject}> ex:ageAtEnrolment 9.", "PATCH", dryRun="yes").status_code == 400
        assert (
            manager.delete("/api/metadata/", params={"subject": subject, "dryRun": "true"}).status_code == 204
        )


@pytest.mark.parametrize("predicate", sorted(terms.SYSTEM_PREDICATES))
def test_no_one_writes_a_system_predicate_on_any_subject(admin, workspace, predicate):
    for subject in (workspace, admin.iri, "x:entity"):
        (found,) = violations(admin.say(f'<{subject}> <{predicate}> "x".'))
        assert "machine-only predicate" in found["message"]


def test_what_the_server_says_cannot_be_changed_even_by_an_admin(server, admin, workspace, collection, file):
    with server.unchanged():
        for turtle, method, cause in [
            ("<x:fake> a fs:File.", "PUT", "machine-only type"),
            ("<x:fake> <x:p> [ a fs:FileVersion ].", "PUT", "machine-only type"),
            (f"<{file}> a fs:File.", "DELETE", "machine-only type"),
            (f"<{file}> a ex:Subject.", "PUT", "another type"),
            (f'<{file}> rdfs:label "other".', "PATCH", "machine-only predicate"),
            (f'<{admin.iri}> rdfs:label "other".', "PATCH", "machine-only predicate"),
            (f"<{file}> fs:belongsTo fs:nil.", "PATCH", "machine-only predicate"),
            (f'<{file}-not> dcat:keyword "k".', "PUT", "no file or folder"),
            (f'<{file.replace("localhost", "127.0.0.1")}> dcat:keyword "k".', "PUT", "public URL"),
            ("<x:entity> rdfs:label <x:iri>.", "PUT", "must be text"),
        ]:
            assert cause in violations(admin.say(turtle, method))[0]["message"], turtle
        assert admin.say(f'<{file}> a fs:File; rdfs:label "file.txt".', "PATCH").status_code == 204
        assert admin.delete("/api/metadata/", params={"subject": file}).status_code == 400


def test_rights_go_by_subject(server, admin, manager, stranger, workspace, subject, file):
    nobody, writer = server.user(), server.user("canAddSharedMetadata")
    for user, iri in ((stranger, file), (stranger, workspace), (nobody, subject), (writer, subject)):
        assert (user.describe(iri).status_code, user.describe(iri).json()["message"]) == (403, iri)
    with server.unchanged():
        for user, iri in (
            (stranger, file),
            (manager, workspace),
            (nobody, subject),
            (stranger, stranger.iri),
        ):
            assert user.say(f'<{iri}> dcat:keyword "k".').json()["message"] == iri
        assert stranger.say(f'<{file}> rdfs:label "file.txt".', "PATCH").status_code == 403
    ok(writer.say(f'<{subject}> dcat:keyword "k".'))
    ok(admin.say(f'<{stranger.iri}> rdfs:comment "Edited by an admin".', "PATCH"))
    assert manager.about(workspace)["type"] == [FS + "Workspace"]


def test_a_link_to_a_file_is_hidden_from_and_safe_from_who_cannot_list_it(
    server, manager, stranger, collection, subject, file
):
    ok(manager.say(f"<{subject}> rdfs:seeAlso <{file}>. <{file}> ex:aboutSubject <{subject}>."))
    assert (file, LABEL, "file.txt") in manager.triples(subject, withValueProperties="false")
    for asked in (subject, manager.iri):
        assert collection not in stranger.describe(asked, withValueProperties="true").text
    assert stranger.triples(None, object=subject) == stranger.triples(None, object=file) == set()
    with server.unchanged():
        real, guess = (
            violations(stranger.say(f"<{subject}> rdfs:seeAlso <{iri}>."))[0] for iri in (file, file + "x")
        )
        assert real["message"] == guess["message"]
        ok(stranger.say(f"<{subject}> rdfs:seeAlso <{file}>.", "DELETE"))
        ok(stranger.say(f"<{subject}> rdfs:seeAlso fs:nil.", "PATCH"))


def test_a_write_that_would_break_anothers_link_is_refused_without_naming_a_hidden_file(
    manager, stranger, collection, subject, file
):
    ok(manager.say(f"<{file}> ex:aboutSubject <{subject}>."))
    assert violations(manager.say(f"<{subject}> a ex:Subject.", "DELETE"))[0]["subject"] == file
    hidden = stranger.say(f"<{subject}> a ex:Subject.", "DELETE")
    assert (violations(hidden)[0]["subject"], collection in hidden.text) == (subject, False)


def test_incoming_links_are_those_of_live_subjects_and_at_most_101(manager, subject):
    sample = '<{0}/{1}> a ex:Sample; rdfs:label "{0}/{1}"; ex:takenFrom <{0}>.'
    ok(manager.say(sample.format(subject, "gone")))
    ok(manager.delete("/api/metadata/", params={"subject": f"{subject}/gone"}))
    assert not [each for each in manager.triples(subject) if each[2] == subject and each[0] != subject]
    ok(manager.say(" ".join(sample.format(subject, number) for number in range(120))))
    assert sum(predicate == EX + "takenFrom" for _, predicate, _ in manager.triples(subject)) == 101
    assert len(manager.triples(None, object=subject, predicate=EX + "takenFrom")) == 121


def test_predicate_and_object_narrow_the_answer(manager, subject):
    female = "https://example.org/fairkeep/terms/female"
    ok(manager.say(f"<{subject}> ex:sex <{female}>."))
    assert manager.triples(subject, predicate=EX + "sex") == {(subject, EX + "sex", female)}
    assert manager.triples(subject, object="40") == {(subject, EX + "ageAtEnrolment", "40")}
    assert (female, LABEL, "Female") in manager.triples(
        subject, object=female, includeObjectProperties="true"
    )
    assert manager.describe(None).status_code == 400
    assert manager.triples("not an IRI \0") == set()


def test_a_label_is_unique_among_the_live_entities_of_a_type(manager, subject):
    twin, other = unique("x:twin"), unique("x:other")
    duplicate = {"message": "Duplicate label", "subject": twin, "predicate": LABEL, "value": None}
    assert violations(manager.say(f'<{twin}> a ex:Subject; rdfs:label " {subject} ".')) == [duplicate]
    ok(manager.say(f'<{twin}> a ex:Study; rdfs:label "{subject}".'))
    assert violations(manager.say(f"<{twin}> a ex:Subject.", "PATCH")) == [duplicate]
    pair = f'<{other}1> a ex:Subject; rdfs:label "{other}". <{other}2> a ex:Subject; rdfs:label "{other}".'
    assert len(violations(manager.say(pair))) == 2


def test_all_labels_are_kept_for_the_shapes_to_judge(manager):
    iri = unique("x:thing")
    ok(manager.say(f'<{iri}> rdfs:label " one "@en, "een"@nl.'))
    assert '"one"@en' in manager.describe(iri).text
    assert violations(manager.say(f"<{iri}> a ex:Subject."))[0]["predicate"] == LABEL


def test_a_deleted_entity_is_frozen_frees_its_label_and_can_come_back(manager, subject):
    def mark(iri):
        return manager.delete("/api/metadata/", params={"subject": iri}).status_code

    def undelete():
        return manager.post("/api/metadata/undelete", params={"subject": subject})

    heir, linked = unique("x:heir"), unique("x:linked")
    assert undelete().status_code == 409
    assert (mark(subject), mark(subject), mark("not an IRI")) == (204, 404, 400)
    assert manager.about(subject)["deletedBy"] == [manager.iri]
    assert "deleted resource" in violations(manager.say(f'<{subject}> dcat:keyword "k".'))[0]["message"]
    ok(manager.say(f'<{heir}> a ex:Subject; rdfs:label "{subject}"; rdfs:seeAlso <{linked}>.'))
    assert violations(undelete())[0]["message"] == "Duplicate label"
    assert (mark(linked), mark(heir), undelete().status_code) == (404, 204, 204)
    assert "dateDeleted" not in manager.about(subject)


def test_a_scripts_taxonomies_load_again_without_a_trace(server, manager):
    body = (
        EXAMPLE / "taxonomies.ttl"
    ).read_text() + 'fs:File rdfs:label "File". fs:Workspace rdfs:label "Workspace".'
    ok(manager.say(body, doViewsUpdate="false"))
    with server.unchanged():
        ok(manager.say(body))
    assert manager.select("SELECT ?l { fs:File rdfs:label ?l }") == [("File",)]


def test_a_files_versions_are_a_list_with_the_newest_first(manager, collection, file):
    ok(manager.write(f"{collection}/file.txt", b"longer content"))
    versions = "( [ fs:fileSize ?a ] [ fs:fileSize ?b ] )"
    query = f"SELECT ?n ?a ?b {{ <{file}> fs:currentVersion ?n; fs:versions {versions} }}"
    assert manager.select(query) == [("2", "14", "7")]
    assert ("_", FS + "fileSize", "14") in manager.triples(file)


def test_files_of_one_folder_are_described_together_unless_one_is_missing(server, manager, collection):
    paths = [f"{collection}/batch/{name}" for name in ("a", "b, é {c}", "NULL")]
    ok(manager.upload(collection, {path.partition("/")[2]: b"" for path in paths}))

    def comments(paths):
        return "".join(f'<{manager.iri_of(path)}> rdfs:comment "{n}" .' for n, path in enumerate(paths))

    for missing in (["batch/d"], ["none/a", "none/NULL"]):
        with server.unchanged():
            assert manager.say(comments(paths + [f"{collection}/{each}" for each in missing])).is_client_error
    ok(manager.say(comments(paths)))
    assert [manager.about(manager.iri_of(path))["comment"] for path in paths] == [["0"], ["1"], ["2"]]
