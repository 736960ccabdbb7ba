from xml.etree import ElementTree

import pytest

from tests.clients import ok, patch
from tests.servers import unique


def statuses(response):
    return {
        value.tag.rpartition("}")[2]: int(found.findtext("{DAV:}status").split()[1])
        for found in ElementTree.fromstring(response.content).iter("{DAV:}propstat")
        for value in found.find("{DAV:}prop")
    }


@pytest.fixture
def file(manager, collection):
    ok(manager.upload(collection, {"a/b/c/d/file.txt": b"content"}))
    return f"{collection}/a/b/c/d/file.txt"


def test_allprop_in_no_namespace_gives_a_files_properties(manager, file):
    found = manager.listing(file, depth="0", body="<propfind><allprop /></propfind>")[file]
    expected = {
        "displayname": "file.txt",
        "resourcetype": "",
        "iscollection": "FALSE",
        "getcontentlength": "7",
    }
    expected |= {"iri": manager.iri_of(file), "version": "1", "access": "Manage"}
    assert {name: found[name] for name in expected} == expected
    assert found["getlastmodified"] == manager.read(file).headers["last-modified"]
    assert found["creationdate"] == manager.versions(file)[0]["time"][:19] + "Z"
    assert "access" not in manager.props(file.rpartition("/")[0])


def test_a_listing_goes_as_deep_as_asked(manager, collection, file):
    assert [len(manager.listing(collection, depth=depth)) for depth in ("0", "1", "Infinity")] == [1, 2, 6]
    assert manager.dav("PROPFIND", collection).text.count("<d:response>") == 6
    assert manager.dav("PROPFIND", collection, {"Depth": "2"}).status_code == 400


def test_a_listing_longer_than_a_page_is_whole(manager, collection):
    names = [f"{number:04}" for number in range(1_001)]
    ok(manager.upload(collection, dict.fromkeys(names, b"")))
    assert manager.names(collection) == names


def test_properties_are_asked_for_by_name_or_for_their_names(manager, file):
    body = '<propfind xmlns="DAV:"><prop><getcontentlength/><version xmlns="x:"/><absent/></prop></propfind>'
    assert statuses(manager.dav("PROPFIND", file, content=body)) == {
        "getcontentlength": 200,
        "version": 200,
        "absent": 404,
    }
    names = manager.listing(file, body='<propfind xmlns="DAV:"><propname/></propfind>')[file]
    assert (set(names), set(names.values())) == (set(manager.props(file)), {""})


@pytest.mark.parametrize(
    ("body", "status"),
    [
        ("<propfind", 400),
        ("<other/>", 400),
        ('<!DOCTYPE propfind [<!ENTITY a "b">]><propfind><allprop/></propfind>', 400),
        ('<?xml version="1.0" encoding="nonsense"?><propfind/>', 400),
        pytest.param("<propfind><prop>" + "<a>" * 70 + "</a>" * 70 + "</prop></propfind>", 400, id="deep"),
        pytest.param(" " * (2**20 + 1), 413, id="large"),
    ],
)
def test_a_bad_body_is_refused(manager, collection, body, status):
    assert manager.dav("PROPFIND", collection, content=body).status_code == status


def test_a_description_is_text_in_the_listing_whatever_it_holds(manager, collection):
    ok(manager.say(f'<{manager.iri_of(collection)}> rdfs:comment "<b>&\\r\\u0001".', "PATCH"))
    assert manager.props(collection)["comment"] == "<b>&\r\ufffd"


def test_metadata_links_come_on_request(manager, collection, file):
    subject = unique("x:subject")
    ok(manager.say(f'<{subject}> a ex:Subject; rdfs:label "{subject}".'))
    ok(manager.say(f"<{manager.iri_of(file)}> ex:aboutSubject <{subject}>."))
    listing = manager.listing(collection, {"With-Metadata-Links": "TRUE"}, "infinity")
    assert (listing[file]["metadataLinks"], listing[collection]["metadataLinks"]) == (subject, "")


def test_dead_properties_are_kept_moved_copied_and_removed(manager, collection, file):
    noted = patch(manager, file, "<d:set><d:prop><z:note>a &lt; <z:b>é</z:b></z:note></d:prop></d:set>")
    assert statuses(noted) == {"note": 200}
    ok(manager.move(file, f"{collection}/moved"))
    ok(manager.copy(f"{collection}/moved", f"{collection}/copy"))
    ok(patch(manager, f"{collection}/moved", "<d:remove><d:prop><z:note/></d:prop></d:remove>"))
    assert manager.props(f"{collection}/copy")["note"] == "a < é"
    assert "note" not in manager.props(f"{collection}/moved")


def test_a_protected_property_fails_the_whole_patch(server, manager, file):
    with server.unchanged():
        response = patch(manager, file, "<d:set><d:prop><z:a/><fs:access/><d:displayname/></d:prop></d:set>")
        assert statuses(response) == {"a": 424, "access": 403, "displayname": 403}
        assert (
            patch(manager, file, f"<d:set><d:prop><z:a>{'x' * 70_000}</z:a></d:prop></d:set>").status_code
            == 413
        )
        assert patch(manager, file, "").status_code == 400
