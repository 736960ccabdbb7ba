"""What the server puts in pages, with no browser."""

import re

import pytest

from api.web.routes import AREAS
from tests.callers import nobody
from tests.clients import ok, position_of
from tests.servers import unique

HTML = {"Accept": "text/html"}
TABS = ("", "files", "preview", "versions", "history", "sharing", "settings", "members", "access")


@pytest.fixture(scope="module")
def addresses():
    pages = [route for area in AREAS for route in area.ROUTES if "GET" in route.http_methods]
    return [re.sub("{.*}", "GAP", path) for page in pages for path in page.paths]


def test_no_page_opens_to_nobody_or_tells_a_stranger_a_name(
    server, addresses, manager, stranger, workspace, collection
):
    secret, no_one = unique("secret"), nobody(server)
    moment = position_of(manager.write(f"{collection}/{secret}.txt"))
    iri = manager.iri_of(collection)
    asked = {"iri": iri, "subject": iri, "context": iri, "path": collection, "q": "secret", "summary": 1}
    variants = [
        {},
        asked,
        asked | {"asOf": moment, "tab": "access"},
        {"iri": workspace, "tab": "collections"},
    ]
    for address in (each.replace("GAP", collection) for each in addresses if "/static/" not in each):
        assert no_one.get(address).status_code == 401
        for parameters in variants:
            reply = stranger.get(address, params=parameters, headers=HTML)
            assert (reply.status_code < 500, secret in reply.text) == (True, False), (address, parameters)
            assert collection not in reply.text or parameters.get("path") or collection in address


@pytest.mark.parametrize("junk", ["", "\0", "0", "9" * 30, "../<b>%ff", "2020-01-01"])
def test_junk_in_an_address_never_breaks_a_page(admin, addresses, collection, junk):
    names = ("iri", "subject", "path", "asOf", "before", "after", "actor", "since", "tab")
    for address in (each.replace("GAP", collection) for each in addresses):
        for parameters in (dict.fromkeys(names, junk), {"path": collection, "after": junk, "before": junk}):
            assert admin.get(address, params=parameters, headers=HTML).status_code < 500, address


def test_every_tab_shows_for_what_is_live_deleted_or_past(admin, manager, collection):
    moment = position_of(manager.upload(collection, {"d/a.txt": b"a"}))
    for doomed in (f"{collection}/d", collection, None):
        for path, tabs in {"": TABS[4:7], "/d": ("files",), "/d/a.txt": TABS[2:4]}.items():
            for tab in tabs:
                ok(admin.get(f"/collections/{collection}{path}", params={"tab": tab}))
            ok(manager.get(f"/collections/{collection}{path}", params={"asOf": moment}))
        if doomed:
            ok(manager.remove(doomed))


def test_a_refusal_is_a_page_with_its_reason(stranger, collection):
    reply = stranger.get(f"/collections/{collection}/a", headers=HTML)
    assert (reply.status_code, reply.headers["content-type"]) == (403, "text/html; charset=utf-8")
    assert "you have no access to" in reply.text


@pytest.mark.parametrize("by", ["subject", "actor", "since"])
def test_the_audit_pages_go_back_through_the_same_events_as_the_api(server, admin, manager, collection, by):
    start = server.position
    ok(manager.upload(collection, {f"f{number}": b"" for number in range(60)}))
    ok(manager.remove(f"{collection}/f1"))
    asked = {"since": start} | {"subject": {"subject": collection}, "actor": {"actor": manager.iri}}.get(
        by, {}
    )
    shown, before = [], [""]
    while before:
        text = ok(admin.get("/audit", params=asked | {"before": before[0]})).text
        shown += map(int, re.findall(r'class="number fit muted">(\d+)', text))
        before = re.findall(r"before=(\d+)", text)
    assert shown[::-1] == [event["position"] for event in admin.history(**asked)]
    assert len(shown) > 100


def test_the_past_does_not_lead_to_where_a_file_was_hidden(manager, stranger, new_collection):
    hidden, shared = new_collection(), new_collection()
    moment = position_of(manager.write(f"{hidden}/a.txt"))
    ok(manager.move(f"{hidden}/a.txt", f"{shared}/a.txt"))
    ok(manager.grant(shared, stranger, "Read"))
    address = f"/collections/{shared}/a.txt?asOf={moment}"
    assert manager.get(address).headers["location"] == f"/collections/{hidden}/a.txt?asOf={moment}"
    assert hidden not in ok(stranger.get(address)).text
    assert hidden not in ok(stranger.get("/history", params={"subject": stranger.iri_of(shared)})).text


def test_an_id_leads_only_to_what_one_can_list(manager, stranger, collection):
    ok(manager.write(f"{collection}/a.txt"))
    asked = {"id": manager.about(manager.iri_of(f"{collection}/a.txt"))["nodeId"][0]}
    targets = [each.get("/collections/x", params=asked).headers["location"] for each in (manager, stranger)]
    assert targets == [f"/collections/{collection}/a.txt", "/collections/x"]


def test_only_its_managers_learn_from_a_collection_who_is_in_its_workspace(manager, stranger, collection):
    ok(manager.grant(collection, stranger, "Read"))
    pages = [ok(each.get(f"/collections/{collection}?tab=sharing")).text for each in (manager, stranger)]
    assert [("is_insider" in text, "· outside" in text) for text in pages] == [(True, True), (False, False)]


def test_the_menu_offers_sparql_to_those_who_may_open_it(server, manager):
    for each in (server.user("isAdmin"), manager):
        assert ('href="/sparql"' in each.get("/help").text) == each.get("/sparql").is_success


@pytest.mark.parametrize("junk", [b"", b"\0\xff", b'"a\n', b"PK\x03\x04", b">" * 5000, b'{"iris": [""]}'])
def test_junk_in_a_body_never_breaks_a_page(admin, junk):
    for address in ("/preview/table", "/preview/markdown", "/metadata/card", "/metadata/form"):
        assert admin.post(address, content=junk).status_code < 500, address


def test_an_archive_of_chosen_children_refuses_a_missing_one_and_is_audited(server, manager, collection):
    ok(manager.upload(collection, {"a b": b"", "c": b""}))
    assert manager.read(collection, format="zip", only="c/gone").status_code == 404
    ok(manager.read(collection, format="zip", only="a b"))
    assert f'"files":"/{collection}/a%20b"' in (server.data / "audit" / "audit.log").read_text()
