import re
from pathlib import Path

import pytest

from domain.errors import CannotRun
from tests import needs
from tests.api.ask.repositories import converse
from tests.clients import ok
from tests.hierarchy.trees import MODEL, T, entity_at
from vocab.folder import EXAMPLE, read_folder
from vocab.model import Model

SILS = "https://sils.uva.nl/ontology#"
PREFIXES = "".join(re.findall("@prefix.*\n", (MODEL / "vocabulary.ttl").read_text()))


def test_the_terms_are_read_by_their_values_and_in_both_namespaces():
    folder = read_folder(MODEL)
    hierarchy = Model(folder.vocabulary).hierarchy
    assert ([each.plural for each in hierarchy.below(None)], folder.warnings) == (["Labs", "Shelves"], [])
    assert [each.name for each in hierarchy.levels.values() if each.admin_only] == ["Lab", "Assay"]
    assert T + "Note" not in hierarchy.levels
    assert Model(read_folder(EXAMPLE).vocabulary).hierarchy is None


def test_a_class_in_the_namespace_of_metatrees_manual_keeps_its_iri():
    model = Model(PREFIXES + "mt:Department a rdfs:Class ; mt:partOfHierarchy true ; mt:hierarchyRoot true .")
    assert list(model.hierarchy.levels) == ["https://metatree.nl/ontology#Department"]


@pytest.mark.parametrize(
    ("turtle", "complaint"),
    [
        ("ex:A a rdfs:Class ; fs:partOfHierarchy true .", "hierarchyRoot"),
        ("ex:A fs:partOfHierarchy true ; fs:hierarchyRoot true .", "not a class"),
        ("ex:A a rdfs:Class ; fs:partOfHierarchy true ; fs:hierarchyDescendants ex:A .", "must be a list"),
    ],
)
def test_a_hierarchy_that_cannot_work_is_refused(tmp_path, turtle, complaint):
    (tmp_path / "vocabulary.ttl").write_text(PREFIXES + turtle)
    with pytest.raises(CannotRun, match=complaint):
        read_folder(tmp_path)


def test_the_model_in_the_docs_loads_cleanly(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "hierarchies.md").read_text()
    for name, language in (("vocabulary.ttl", "turtle"), ("views.yaml", "yaml")):
        (tmp_path / name).write_text(re.search(f"```{language}\n(.*?)```", page, re.DOTALL)[1])
    assert read_folder(tmp_path).warnings == []


def test_metatrees_model_serves_the_requests_of_its_manual(new_server, tmp_path):
    (tmp_path / "settings.toml").write_text('[services.hub]\nname = "Hub"\nurl = "https://hub.example.org"')
    model = needs.shared("models/metatree")
    server = new_server("--workers", 1, "--model", model, "--config", tmp_path / "settings.toml").start()
    admin, user = server.admin, server.user()
    path = "Department 1"
    for name in (path, "Department 2"):
        assert admin.dav("MKCOL", f"{name}/", {"Entity-Type": SILS + "Department"}).status_code == 201
    for name in ("PI 1", "Project 1", "Study 1", "Object 1", "Sample 1", "Assay 1"):
        path += f"/{name}"
        assert user.mkcol(path).status_code == 403
        ok(admin.mkcol(path))
    ok(user.mkcol(file := f"{path}/Immunology.fastq", {"Entity-Type": SILS + "ExternalFile"}))
    listing = user.listing(f"{path}/", body="<propfind><allprop /></propfind>")
    assert [(each["access"], each["dateDeleted"]) for each in listing.values()] == [
        ("Read", ""),
        ("Write", ""),
    ]

    for header in ("Linked-Entity-IRI", "Entity-Type"):
        ok(admin.mkcol(f"Department 2/{header}", {header: entity_at(admin, "Department 1/PI 1")}))
        ok(admin.mkcol(f"Department 2/{header}/Project 2"))
    study, target = "Department 1/PI 1/Project 1/Study 1", "Department 2/{}/Project 2/Study 1"
    relative = {"Destination": "/api/webdav/" + target.format("Entity-Type").replace(" ", "%20")}
    assert admin.dav("COPY", f"{study}/", relative).status_code == 201
    assert admin.move(target.format("Entity-Type"), target.format("Linked-Entity-IRI")).status_code == 201
    ok(user.remove(file))
    ok(user.dav("POST", file, files={"action": (None, "undelete")}))

    table = (
        '"DirectoryName","Label","Description","Location","Contact person telephone"\n# A comment\n'
        '"Department 1",,"The first.","Utrecht, The Netherlands","+31123456789"\n'
        '"Department 2",,"The second.",,\n'
    )
    ok(
        admin.dav(
            "POST", "Department 1", data={"action": "upload_metadata"}, files={"file": ("m.csv", table)}
        )
    )
    assert user.about(entity_at(user, "Department 1"))["departmentContactPersonTelephone"] == ["+31123456789"]

    ok(admin.say(f'<{entity_at(admin, f"{study}/Object 1")}> <{SILS}objectCountry> "Chile" .', "PATCH"))
    ok(user.say(f'<{entity_at(user, file)}> <{SILS}externalFileLink> "https://example.org/f" .', "PATCH"))
    named = {"field": "Resource", "prefix": "Immuno"}
    (row,) = user.rows("Resource", named, {"field": "Object_objectCountry", "values": ["Chile"]})
    assert row["Resource_externalFileLink"][0]["value"] == "https://example.org/f"
    assert ok(user.view("Resource", named, route="count")).json()["count"] == 1
    answer = converse(admin, "files in Department 1 with country Chile")
    assert answer["interpretation"]["filters"][1] == {"field": "Object_objectCountry", "prefix": "Chile"}
    assert answer["interpretation"]["count"] == 1
    assert converse(admin, "human files, paired end")["warnings"] == []
    assert "could not place “folders”" in converse(admin, "how many folders?")["warnings"][0]
    assert ok(user.get("/api/views/facets")).json() == {"facets": []}
    assert user.found("immuno", "files", parentIRI=user.iri_of("Department 2")) == ["Immunology.fastq"]

    assert ok(user.get("/api/services/")).json() == {"hub": "https://hub.example.org"}
    ok(admin.patch("/api/users/", json={"id": user.me["id"], "isAdmin": True}))
    ok(user.move("Department 2", "Renamed by another admin"))
    assert user.select(
        f"SELECT ?name {{ ?d fs:belongsTo <{user.url}/api/webdav> ; fs:linkedEntity/rdfs:label ?name }}"
    ) == [
        ("Department 1",),
        ("Renamed by another admin",),
    ]
