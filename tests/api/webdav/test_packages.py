import hashlib
import io
import json
import zipfile

import bagit
import pytest
from rocrate.rocrate import ROCrate

from domain.terms import XSD
from tests.clients import EX, ok, position_of, triples_in
from tests.servers import unique

FILES = {"é #1?.txt": b"odd", "raw/ro-crate-metadata.json": b"{}", "raw/deep/empty": b"", "z.csv": b"a,b"}
DCAT, DCT = "http://www.w3.org/ns/dcat#", "http://purl.org/dc/terms/"


@pytest.fixture
def described(manager, collection):
    """Fills the collection. Returns the IRIs of a sample, of its subject, and of a subject apart."""
    ok(manager.upload(collection, FILES | {"deleted": b"no"}))
    ok(manager.remove(f"{collection}/deleted"))
    sample, subject, other = (f"https://example.org/{unique('thing')}" for _ in range(3))
    ok(
        manager.say(f"""
            <{subject}> a ex:Subject ; rdfs:label "{subject}" ; ex:ageAtEnrolment 007 ;
                ex:dose [ ex:steps ( "een"@nl "two" ) ] .
            <{other}> a ex:Subject ; rdfs:label "{other}" .
            <{sample}> a ex:Sample ; rdfs:label "{sample}" ; ex:takenFrom <{subject}> .
            <{manager.iri_of(f"{collection}/z.csv")}> ex:aboutSample <{sample}> ; dcat:keyword "pilot" .
            <{manager.iri_of(collection)}> rdfs:comment "A made-up trial" .""")
    )
    return sample, subject, other


@pytest.fixture
def unpack(tmp_path):
    def fetch(client, path, format, headers=None, **more):
        folder = tmp_path / unique(format)
        archive = ok(client.read(path, headers, format=format, **more)).content
        zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
        return folder

    return fetch


def payload(folder):
    return {str(each.relative_to(folder)): each.read_bytes() for each in folder.rglob("*") if each.is_file()}


def test_a_crate_holds_the_live_files_their_checksums_and_the_linked_entities(
    manager, collection, described, unpack
):
    sample, subject, other = described
    folder = unpack(manager, collection, "ro-crate")
    crate = ROCrate(folder)
    assert (crate.name, crate.description) == (collection, "A made-up trial")
    assert payload(folder / "data") == FILES
    files = [each for each in crate.data_entities if each.type == "File"]
    assert {each["sha256"] for each in files} == {hashlib.sha256(each).hexdigest() for each in FILES.values()}
    assert all(hashlib.md5(each.source.read_bytes()).hexdigest() == each["md5"] for each in files)
    table = crate.get("data/z.csv")
    assert (table["keywords"], table["author"]["name"]) == ("pilot", manager.me["name"])
    person = table[EX + "aboutSample"][EX + "takenFrom"]
    assert (table[EX + "aboutSample"].id, person.id, person.type) == (sample, subject, EX + "Subject")
    written = {
        each["@id"]: each for each in json.loads((folder / "ro-crate-metadata.json").read_bytes())["@graph"]
    }
    assert written[subject][EX + "ageAtEnrolment"] == {"@value": "007", "@type": XSD + "integer"}
    assert written[person[EX + "dose"].id][EX + "steps"] == [{"@value": "een", "@language": "nl"}, "two"]
    assert crate.get(other) is None
    parts = [each.id for each in crate.get("data/raw/")["hasPart"]]
    assert parts == ["data/raw/deep/", "data/raw/ro-crate-metadata.json"]
    chosen = ROCrate(unpack(manager, collection, "ro-crate", only="z.csv"))
    assert (chosen.name, sorted(each.id for each in chosen.data_entities)) == (
        collection,
        ["data/", "data/z.csv"],
    )


def test_a_bag_is_valid_and_holds_the_metadata(manager, collection, described, unpack):
    sample, subject, other = described
    folder = unpack(manager, collection, "bagit") / collection
    bag = bagit.Bag(str(folder))
    bag.validate()
    assert (bag.version_info, payload(folder / "data")) == ((1, 0), FILES)
    said = triples_in((folder / "metadata.nt").read_bytes())
    table = manager.iri_of(f"{collection}/z.csv")
    assert {(table, DCT + "identifier", "data/z.csv"), (sample, EX + "takenFrom", subject)} <= said
    assert other not in {each[0] for each in said}

    ok(manager.write(f"{collection}/raw/100%.txt"))
    bagit.Bag(str(unpack(manager, f"{collection}/raw", "bagit") / "raw")).validate()


def test_an_empty_folder_packs_too(manager, collection, unpack):
    bagit.Bag(str(unpack(manager, collection, "bagit") / collection)).validate()
    assert [each.id for each in ROCrate(unpack(manager, collection, "ro-crate")).data_entities] == ["data/"]


def test_a_package_of_many_pages_lists_every_file(manager, collection, unpack):
    ok(manager.upload(collection, {f"{number % 2}/{number}": b"" for number in range(520)}))
    graph = json.loads((unpack(manager, collection, "ro-crate") / "ro-crate-metadata.json").read_bytes())
    files = {each["@id"] for each in graph["@graph"] if each["@type"] == "File"}
    parts = {part["@id"] for each in graph["@graph"] for part in each.get("hasPart", ())}
    assert (len(files), parts - files) == (520, {"data/", "data/0/", "data/1/"})


def test_packages_show_the_past(manager, collection, described, unpack):
    then = {"As-Of": str(position_of(manager.mkcol(f"{collection}/mark")))}
    ok(manager.write(f"{collection}/z.csv", b"later"))
    ok(manager.say(f'<{described[1]}> rdfs:comment "said later" .'))
    bag, crate = (
        unpack(manager, collection, "bagit", then) / collection,
        unpack(manager, collection, "ro-crate", then),
    )
    bagit.Bag(str(bag)).validate()
    assert payload(bag / "data") == payload(crate / "data") == FILES
    for metadata in (bag / "metadata.nt", crate / "ro-crate-metadata.json"):
        assert described[1] in metadata.read_text()
        assert "said later" not in metadata.read_text()


@pytest.mark.parametrize("format", ["ro-crate", "bagit"])
def test_a_package_holds_only_what_its_caller_may_read(
    server, manager, collection, new_collection, described, unpack, format
):
    secret, reader = new_collection(), server.user()
    ok(manager.say(f"<{manager.iri_of(collection)}> rdfs:seeAlso <{manager.iri_of(secret)}> ."))
    ok(manager.grant(collection, reader, "List"))
    assert reader.read(collection, format=format).status_code == 403
    ok(manager.grant(collection, reader, "Read"))
    hidden = (secret.encode(), described[1].encode())
    for client, shown in ((manager, True), (reader, False)):
        everything = b"".join(payload(unpack(client, collection, format)).values())
        assert [word in everything for word in hidden] == [shown, shown]


def test_the_catalogue_lists_the_published_collections(server, admin, manager, stranger, new_collection):
    private, listed, shared = (new_collection() for _ in range(3))
    ok(
        manager.say(f"""<{manager.iri_of(listed)}> dcat:keyword "pilot" ; rdfs:comment "A trial" ;
                       rdfs:seeAlso <{manager.iri_of(private)}> .""")
    )
    ok(manager.act(listed, "set_access_mode", mode="MetadataPublished"))
    ok(manager.act(shared, "set_status", status="ReadOnly"))
    ok(manager.act(shared, "set_access_mode", mode="DataPublished"))

    def harvest(client):
        return triples_in(ok(client.get("/api/catalog", headers={"Accept": "application/n-triples"})).content)

    said, iri = harvest(stranger), manager.iri_of
    assert {
        (f"{server.url}/api/catalog", DCAT + "dataset", iri(listed)),
        (iri(listed), DCT + "title", listed),
        (iri(listed), DCT + "description", "A trial"),
        (iri(listed), DCAT + "keyword", "pilot"),
        ("_", DCAT + "downloadURL", f"{iri(shared)}?format=bagit"),
    } <= said
    assert {DCT + "publisher", DCT + "issued"} <= {each[1] for each in said if each[0] == iri(shared)}
    assert (iri(listed), DCAT + "distribution", "_") not in said
    assert private not in str(said)
    assert iri(private) not in {each[0] for each in harvest(admin)}
    assert DCAT + "dataset" not in {each[1] for each in harvest(server.user())}
    ok(stranger.get(f"{iri(shared)}?format=bagit"))
