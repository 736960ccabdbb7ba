"""What Metatree's manual describes without giving an example."""

from tests.api.ask.repositories import converse
from tests.clients import ok
from tests.docs.manuals.examples import METATREE
from tests.hierarchy.trees import entity_at

SILS = "https://sils.uva.nl/ontology#"


def test_a_user_adds_a_file_below_the_admins_levels_and_finds_it_by_them(site_of):
    site = site_of(METATREE)
    admin, user, path = site.server.admin, site.server.user(), "Botany"
    ok(admin.mkcol(path))
    for name in ("PI 1", "Project 1", "Study 1", "Object 1", "Sample 1", "Assay 1"):
        path += f"/{name}"
        assert user.mkcol(path).status_code == 403
        ok(admin.mkcol(path))
    ok(user.mkcol(file := f"{path}/Pollen.fastq", {"Entity-Type": SILS + "ExternalFile"}))
    listing = user.listing(f"{path}/", body="<propfind><allprop /></propfind>").values()
    assert [(each["access"], each["dateDeleted"]) for each in listing] == [("Read", ""), ("Write", "")]
    ok(user.remove(file))
    ok(user.act(file, "undelete"))

    plant = entity_at(admin, path.rsplit("/", 2)[0])
    ok(admin.say(f'<{plant}> <{SILS}objectCountry> "Chile" .', "PATCH"))
    ok(user.say(f'<{entity_at(user, file)}> <{SILS}externalFileLink> "https://example.org/f" .', "PATCH"))
    (row,) = user.rows("Resource", {"field": "Object_objectCountry", "values": ["Chile"]})
    assert row["Resource_externalFileLink"][0]["value"] == "https://example.org/f"
    answer = converse(admin, "files in Botany with country Chile")
    assert answer["interpretation"]["filters"][1] == {"field": "Object_objectCountry", "prefix": "Chile"}
    assert answer["interpretation"]["count"] == 1
    assert converse(admin, "human files, paired end")["warnings"] == []
    assert "could not place “folders”" in converse(admin, "how many folders?")["warnings"][0]
    assert ok(user.get("/api/views/facets")).json() == {"facets": []}
    assert user.found("poll", "files", parentIRI=user.iri_of("Botany")) == ["Pollen.fastq"]

    ok(admin.patch("/api/users/", json={"id": user.me["id"], "isAdmin": True}))
    ok(user.move("Botany", "Renamed by another admin"))
    assert ("Renamed by another admin",) in user.select(
        f"SELECT ?name {{ ?d fs:belongsTo <{user.url}/api/webdav> ; fs:linkedEntity/rdfs:label ?name }}"
    )
