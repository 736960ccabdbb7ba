"""Each example in the manuals of Fairspace and Metatree is run here, or docs/migrating.md says why not."""

import json
import re
from xml.etree import ElementTree

import pyoxigraph as ox
import pytest

from tests.clients import FS, ok
from tests.docs.manuals.examples import BOTH, FAIRSPACE, MENDS, METATREE, NOT_RUN, sections
from tests.hierarchy.trees import entity_at
from tests.needs import ROOT
from tests.servers import eventually
from vocab.folder import read_folder
from vocab.model import Model

EXAMPLE = "https://example.com/ontology#"
CURIE, SILS = "https://institut-curie.org/ontology#", "https://sils.uva.nl/ontology#"
STUDY = "Department 1/PI 1/Project {}/Study 1"
RUN = set()


def runs(section, *manuals):
    """The test gets that section's `examples`, and fails unless it uses them all."""
    cases = [(manual, section) for manual in manuals or BOTH]
    RUN.update(cases)
    return pytest.mark.parametrize(("manual", "section"), cases, ids=manuals or BOTH)


@pytest.mark.parametrize("manual", BOTH)
def test_no_example_is_passed_over(manual):
    for section, examples in sections(manual).items():
        assert (manual, section) in RUN or all(NOT_RUN & set(each.headings) for each in examples), section


def test_the_docs_give_a_reason_for_each_example_that_is_changed_or_not_run():
    page = (ROOT / "docs/migrating.md").read_text().partition("## The manuals' examples")[2]
    listed = re.findall(r"\*(.+?)\*", "".join(re.findall(r"(?m)^\|[^|]+", page.partition("\n## ")[0])))
    assert set(listed) == {section for _, section, _ in MENDS} | NOT_RUN | {"Configuration"}


@runs("OpenID Connect (OIDC) / OAuth2 workflow")
def test_the_providers_token_signs_in(site, examples):
    script, command = examples
    token = site.shell(command.text() + "echo -n $ACCESS_TOKEN")
    for header in (site.python(script.text())["auth"](), f"Bearer {token}"):
        assert signed_in_as(site, header) == site.user["username"]


@runs("Basic authentication")
def test_a_password_signs_in(site, examples):
    script, command = examples
    for header in (site.python(script.text())["auth"](), site.shell(command.text() + "echo -n $AUTH_HEADER")):
        assert signed_in_as(site, header) == site.user["username"]


def signed_in_as(site, header):
    reply = site.reader.get("/api/users/current", auth=None, headers={"Authorization": header})
    return ok(reply).json()["username"]


@runs("Examples")
def test_the_current_user_is_fetched(site, examples):
    script, *commands = examples
    names = site.python(script.text(stub=(r"(?s)def auth\(\).*?pass", "")))
    assert names["response"].json() == site.reader.me
    for command in commands:
        assert site.reader.iri in site.shell(command.text(), ACCESS_TOKEN=site.provider.token(site.user))


@runs("Code examples")
def test_a_folder_is_listed(site, examples, capsys):
    exists, ls, command = examples
    site.make("Listed/Inner")
    assert list(map(site.python(exists.text())["exists"], ("Listed", "Absent"))) == [True, False]
    site.python(ls.text())["ls"]("Listed")
    assert capsys.readouterr().out.split() == ["/api/webdav/Listed/", "/api/webdav/Listed/Inner/"]
    assert site.shell(command.text(), path="Listed").split() == ["Listed", "Inner"]


@runs("Example response", FAIRSPACE)
def test_a_listing_has_the_properties_that_are_shown(site, examples):
    site.make("Shown")
    ours = site.reader.listing("", body="<propfind><allprop /></propfind>")
    for path, entry in zip(("", "Shown"), ElementTree.fromstring(examples[0].text()), strict=True):
        assert {re.sub("{.*}", "", each.tag) for each in entry.find(".//{DAV:}prop")} <= set(ours[path])


@runs("Create collection or directory", FAIRSPACE)
def test_collections_and_directories_are_made(site, examples):
    script, command = examples
    mkdir = site.python(script.text())["mkdir"]
    mkdir("Made", site.workspace)
    mkdir("Made/Inner")
    site.shell(command.text(workspace=(r"http://\S+-iri", site.workspace)))
    assert site.reader.names("Made") + site.reader.names("New collection") == ["Inner", "Test directory"]


@runs("Create directory of specific type", METATREE)
def test_typed_directories_are_made(site, examples):
    script, command = examples
    site.python(script.text())["mkdir"]("Typed", SILS + "Department")
    site.shell(command.text(model=(r"https://\S+#", SILS)))
    for path in ("Typed", "New department"):
        assert site.reader.props(path)["linkedEntityType"] == SILS + "Department"


@runs("Create directory reusing existing metadata entity", METATREE)
def test_directories_are_made_for_an_entity(site, examples):
    script, command = examples
    site.make("Original")
    entity = entity_at(site.reader, "Original")
    site.python(script.text())["mkdir"]("Again", entity)
    site.shell(command.text(entity=(r"http://\S+/iri/\S+", entity), name=("New department", "Once more")))
    assert {entity_at(site.reader, path) for path in ("Again", "Once more")} == {entity}


@runs("Upload files", FAIRSPACE)
def test_files_are_uploaded(site, examples):
    script, command = examples
    site.make("new collection")
    site.python(script.text())["upload_files"]("new collection", {"tea.jpg": b"tea.jpg"})
    for name in ("coffee.jpg", "coffee 2.jpg"):
        (site.folder / name).write_text(name)
    site.shell(command.text())
    for name in ("coffee.jpg", "coffee 2.jpg", "tea.jpg"):
        assert site.reader.read(f"new collection/{name}").text == name


@runs("Copy and move a directory or file", FAIRSPACE)
def test_a_file_is_copied_and_moved(site, examples):
    copy, move = examples
    site.make("Examples/Test dir/test 1.txt")
    site.shell(copy.text())
    ok(site.reader.move("Examples/Test dir/test 2.txt", "Examples/Test dir/copy.txt"))
    site.shell(move.text())
    assert site.reader.names("Examples/Test dir") == ["copy.txt", "test 2.txt"]


@runs("Copy and move a directory", METATREE)
def test_a_directory_is_copied_and_moved(site, examples):
    for number, example in enumerate(examples):
        source, target = STUDY.format(1), STUDY.format(2)
        site.make(source, target.rpartition("/")[0], f"Department 1/PI 1/Aside {number}")
        entity = entity_at(site.reader, source)
        site.shell(example.text()) if number % 2 else site.python(example.text())["copy"]()
        assert entity_at(site.reader, target) == entity
        assert site.reader.names(source.rpartition("/")[0]) == (["Study 1"] if number < 2 else [])
        ok(site.reader.move(target, f"Department 1/PI 1/Aside {number}/Study 1"))


@runs("Undelete a directory or file", FAIRSPACE)
def test_a_file_is_undeleted(site, examples):
    site.make("Undeleted/a.txt")
    ok(site.reader.remove("Undeleted/a.txt"))
    site.shell(examples[0].text(), path="Undeleted/a.txt")
    assert site.reader.names("Undeleted") == ["a.txt"]


@runs("Undelete a directory", METATREE)
def test_a_directory_is_undeleted(site, examples):
    site.make("Undeleted/Inner")
    ok(site.reader.remove("Undeleted/Inner"))
    site.shell(examples[0].text(), path="Undeleted/Inner")
    assert site.reader.names("Undeleted") == ["Inner"]


@runs("Delete directory content", FAIRSPACE)
def test_a_folder_is_emptied(site, examples):
    site.make("Emptied/a.txt")
    site.shell(examples[0].text(), path="Emptied")
    assert site.reader.names("Emptied") == []


@runs("Revert to a file version", FAIRSPACE)
def test_a_file_is_reverted(site, examples):
    site.make("Reverted/a.txt")
    ok(site.reader.write("Reverted/a.txt", b"later"))
    site.shell(examples[0].text(), path="Reverted/a.txt", version="1")
    assert site.reader.read("Reverted/a.txt").text == "content"


@runs("Metadata upload", FAIRSPACE)
def test_a_table_describes_files(site, examples):
    site.make("Tabled/Inner/test.txt")
    ok(site.reader.say(f'<urn:x:subject> a <{CURIE}Subject> ; rdfs:label "Subject 1" .'))
    upload_table(site, "Tabled/Inner", examples[0])
    assert site.reader.about(site.reader.iri_of("Tabled/Inner"))["keyword"] == ["lab", "sample"]
    about = site.reader.about(site.reader.iri_of("Tabled/Inner/test.txt"))
    assert (about["aboutSubject"], about["analysisType"][0][-5:]) == (["urn:x:subject"], "O6-12")


@runs("Metadata upload", METATREE)
def test_a_table_describes_departments(site, examples):
    site.make("Department 1", "Department 2")
    upload_table(site, "Department 1", examples[0])
    assert site.reader.about(entity_at(site.reader, "Department 2"))["departmentContactPersonName"] == [
        "Jane Doe"
    ]


def upload_table(site, folder, example):
    files = {"file": ("metadata.csv", example.text())}
    ok(site.reader.dav("POST", folder, data={"action": "upload_metadata"}, files=files))


@runs("SPARQL")
def test_a_query_finds_the_live_samples(site, examples):
    script, command = examples
    for name in ("live", "deleted"):
        ok(site.reader.say(f'<urn:x:{name}> a <{EXAMPLE}BiologicalSample> ; rdfs:label "{name}" .'))
    ok(site.reader.delete("/api/metadata/", params={"subject": "urn:x:deleted"}))
    names = site.python(script.text(kept=(r"(?m)^(?=query_sparql)", "answer = ")))
    for answer in (names["answer"], json.loads(site.shell(command.text()))):
        assert [row["sample"]["value"] for row in answer["results"]["bindings"]] == ["urn:x:live"]


@runs("Uploading metadata")
def test_turtle_files_are_uploaded(site, examples, manual):
    *files, script, command = examples
    site.make(*["coll1/coffee.jpg"] * (manual == FAIRSPACE))
    for file in files:
        turtle = file.text().replace("http://example.com/api/", f"{site.url}/api/")
        (site.folder / "testdata.ttl").write_text(turtle)
        quads = ox.parse(re.sub(r";\s*\Z", ".", turtle), ox.RdfFormat.TURTLE)
        said = {tuple(term.value for term in quad.triple) for quad in quads}
        for send, example in ((site.python, script), (site.shell, command)):
            ok(site.reader.say(turtle, "DELETE"))
            send(example.text())
            assert all(triple in site.reader.triples(triple[0]) for triple in said)


@runs("API specification")
def test_metadata_is_read_and_written(site, examples):
    turtle, json_ld, put, patch, delete, mark = examples
    study, title = EXAMPLE + "Study_001", "https://test.com/ontology#studyTitle"
    assert list(ox.parse(site.shell(turtle.text()), ox.RdfFormat.TURTLE)) == []
    assert list(ox.parse(site.shell(json_ld.text()), ox.RdfFormat.JSON_LD)) == []
    site.shell(put.text() + patch.text())
    updated = "Updated project study #001"
    assert updated in site.shell(turtle.text(subject=("=a", f"={study}")))
    site.shell(delete.text())
    about = site.reader.about(study)
    assert (about["studyTitle"], "studyDescription" in about) == ([updated], False)

    ok(site.reader.say(f'<{EXAMPLE}tpe1> a <{EXAMPLE}Event> ; rdfs:label "One" ; <{title}> <{study}> .'))
    triple = {"s": ("=a", f"={EXAMPLE}tpe1"), "p": ("=b", f"={title}"), "o": ("=c", f"={study}")}
    found = ox.parse(site.shell(json_ld.text(**triple)), ox.RdfFormat.JSON_LD)
    assert study in [quad.object.value for quad in found]
    site.shell(mark.text())
    assert "dateDeleted" in site.reader.about(EXAMPLE + "tpe1")


@runs("Metadata views")
def test_views_are_read(site, examples, manual):
    site.make(
        "Immunology" if manual == FAIRSPACE else "Viewed/PI/Project/Study/Object/Sample/Assay/Immunology"
    )
    views, page, count, facets = (json.loads(site.shell(each.text())) for each in examples)
    assert "Resource" in [view["name"] for view in views["views"]]
    assert "Immunology" in [row["Resource"][0]["label"] for row in page["rows"]]
    assert (count["count"], list(facets)) == (len(page["rows"]), ["facets"])


@runs("Text search")
def test_text_is_searched(site, examples):
    files, shown, lookup = examples
    site.make("dir1/A test folder", "dir2/A test folder")
    answer, expected = json.loads(site.shell(files.text())), json.loads(shown.text())
    (result,) = answer["results"]
    assert result["id"] == site.reader.iri_of("dir1/A test folder")
    assert (answer.keys(), result.keys()) == (expected.keys(), expected["results"][0].keys())
    (wanted,) = re.findall(re.escape(EXAMPLE) + r"\w+", lookup.text())
    ok(site.reader.say(f'<urn:x:looked-up> a <{wanted}> ; rdfs:label "A test" .'))
    assert [each["id"] for each in json.loads(site.shell(lookup.text()))["results"]] == ["urn:x:looked-up"]


@runs("Workspace management", FAIRSPACE)
def test_a_workspace_is_made_listed_and_deleted(site, examples):
    listing, put, delete = examples
    iri = json.loads(site.shell(put.text()))["iri"]
    assert iri in site.shell(listing.text())
    site.shell(delete.text(workspace=(r"http://\S+/123", iri)))
    assert iri not in site.shell(listing.text())


@runs("Workspace users", FAIRSPACE)
def test_a_member_is_added_and_listed(site, examples):
    listing, patch = examples
    user, workspace = site.server.user().iri, (r'http://[^"]+/123', site.workspace)
    site.shell(patch.text(workspace=workspace, user=(r'http://[^"]+/456', user)))
    assert json.loads(site.shell(listing.text(workspace=workspace)))[user] == "Member"


@runs("Users and permissions")
def test_a_user_is_given_a_role(site, examples, manual):
    listing, patch, current, logout = examples
    id = site.server.user().me["id"]
    site.shell(patch.text(user=(r"[0-9a-f-]{36}", id)))
    (user,) = (each for each in json.loads(site.shell(listing.text())) if each["id"] == id)
    assert user["canViewPublicMetadata" if manual == FAIRSPACE else "isAdmin"]
    assert json.loads(site.shell(current.text())) == site.reader.me
    assert site.shell(logout.text()) == ""


@runs("Vocabulary")
def test_the_vocabulary_is_fetched(site, examples):
    for example, syntax in zip(examples, (ox.RdfFormat.TURTLE, ox.RdfFormat.JSON_LD), strict=True):
        subjects = {quad.subject.value for quad in ox.parse(site.shell(example.text()), syntax)}
        assert {FS + "File", EXAMPLE + "Subject"} <= subjects


@runs("Features")
def test_features_are_listed(site, examples, manual):
    assert ("ExtraStorage" in json.loads(site.shell(examples[0].text()))) == (manual == FAIRSPACE)


@runs("Icons (SVG)", FAIRSPACE)
def test_an_icon_is_fetched(site, examples):
    assert site.shell(examples[0].text(name=("{icon_name}", "jupyter"))).startswith("<svg")


@runs("Services")
def test_services_are_listed(site, examples, manual):
    services = json.loads(site.shell(examples[0].text()))
    assert (services[0]["url"] if manual == FAIRSPACE else services["hub"]) == f"{site.url}/hub"


@runs("Server configuration")
def test_the_limit_is_told(site, examples):
    assert "maxFileSize" in json.loads(site.shell(examples[0].text()))


@runs("External storages")
def test_storages_are_listed(site, examples):
    names = [each["name"] for each in json.loads(site.shell(examples[0].text()))]
    assert names == ["exStorage1", "exStorage2"]


@runs("Maintenance", FAIRSPACE)
def test_a_compaction_starts_and_ends(site, examples):
    compact, status = examples
    site.shell(compact.text())
    eventually(lambda: site.shell(status.text()) == "inactive")


@runs("Configuration")
def test_the_neighbours_of_the_samples_are_offered(site, examples):
    """The site was started with the first two. The others are a gateway's routes, and need no setting."""
    for example in examples:
        for name in re.findall(r"(?:name: |/)(exStorage\d|metadataSource\d)", example.text()):
            kind = "storages" if name.startswith("ex") else "metadata-sources"
            offered = [each["path"] or "" for each in ok(site.reader.get(f"/api/{kind}/")).json()]
            assert any(path.startswith(f"/api/{kind}/{name}") for path in offered)


@runs("Controlled vocabularies")
def test_a_taxonomy_is_uploaded(site, examples):
    ok(site.reader.say(examples[0].text()))
    assert site.reader.found("zebra", "lookup", resourceType=EXAMPLE + "Species") == ["Zebrafish"]


@runs("Data model configuration")
def test_the_example_model_loads_cleanly(examples, tmp_path):
    (tmp_path / "vocabulary.ttl").write_text(examples[0].text())
    folder = read_folder(tmp_path)
    assert folder.warnings == []
    assert EXAMPLE + "aboutSubject" in Model(folder.vocabulary).custom_predicates


@runs("Hierarchy configuration", METATREE)
def test_the_example_of_a_level_loads(examples, tmp_path):
    child = "test:PrincipalInvestigator a rdfs:Class, sh:NodeShape ; fs:partOfHierarchy true ."
    (tmp_path / "vocabulary.ttl").write_text(examples[0].text() + child)
    folder = read_folder(tmp_path)
    (top,) = Model(folder.vocabulary).hierarchy.below(None)
    assert (top.plural, top.admin_only, folder.warnings) == ("Departments", True, [])
