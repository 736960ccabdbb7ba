"""A data steward describes entities and files."""

import re
from datetime import UTC, datetime, timedelta

from playwright.sync_api import expect

from api.web.frame import links
from tests.clients import EX, ok
from tests.servers import unique
from tests.web.browsing import HOSTILE, assert_accessible, refused

TERM = "https://example.org/fairkeep/terms/"


def test_a_steward_makes_mends_deletes_and_undeletes_an_entity(browse, demo):
    maya, label = demo.client("maya"), f"{HOSTILE} {unique('s')}"
    page = browse(maya, links.to("/entities", type=EX + "Sample"))
    assert_accessible(page)
    page.get_by_role("button", name="New Sample").click()
    form = page.get_by_role("dialog", name="New Sample")
    expect(form.get_by_label("Label")).to_be_focused()
    page.keyboard.type("HEART-001-A\n")
    expect(form.get_by_label("Subject")).to_have_accessible_description(re.compile("Fill this in"))
    page.keyboard.type("gut-007")
    expect(form.get_by_role("option", name="GUT-007")).to_be_visible()
    assert_accessible(page)
    page.keyboard.press("Enter")
    form.get_by_label("Volume").fill("-1")
    with refused(page):
        form.get_by_role("button", name="Create").click()
        expect(form.get_by_label("Label")).to_have_accessible_description(re.compile("has this label"))
        form.get_by_label("Label").fill(label)
        form.get_by_role("button", name="Create").click()
        expect(form.get_by_label("Volume")).to_have_attribute("aria-invalid", "true")
    form.get_by_label("Volume").fill("1.50")
    assert not page.evaluate("dispatchEvent(new Event('beforeunload', { cancelable: true }))")
    page.keyboard.press("Escape")
    page.get_by_role("dialog", name="Discard").get_by_role("button", name="Cancel").click()
    form.get_by_role("button", name="Create").click()

    expect(page.get_by_role("heading", level=1)).to_have_text(label)
    iri = page.locator(".copyable code").inner_text()
    assert maya.about(iri)["volume"] == ["1.50"]
    page.get_by_role("link", name="GUT-007").click()
    page.get_by_role("dialog", name="GUT-007").get_by_role("link", name="Open its page").click()
    referrers = page.get_by_role("region", name="What links here")
    expect(referrers).to_contain_text(label)
    assert_accessible(page)
    referrers.get_by_role("link", name="Show as a table").first.click()
    expect(page.get_by_role("list", name="Filters in use")).to_contain_text("Subjects: GUT-007")
    expect(page.get_by_role("rowheader", name=label)).to_be_visible()

    page.goto(links.entity(iri))
    page.get_by_role("button", name="Delete").click()
    page.get_by_role("dialog", name=label).get_by_role("button", name="Delete").click()
    expect(page.get_by_role("button", name="Edit")).to_have_count(0)
    page.get_by_role("link", name="Sample", exact=True).click()
    page.get_by_label("Only deleted").check()
    expect(page.locator("#total")).to_have_text("1 entity")
    page.get_by_role("link", name=label).click()
    page.get_by_role("button", name="Undelete").click()
    expect(page.get_by_role("button", name="Edit")).to_be_visible()
    page.get_by_role("link", name="History").click()
    expect(page.locator("#history")).to_contain_text("1.50")
    ok(maya.delete("/api/metadata/", params={"subject": iri}))


def test_editing_many_files_changes_only_what_was_touched(browse, demo):
    maya, folder = demo.client("maya"), f"Heart failure cohort/{unique('batch')}"
    ok(maya.mkcol(folder))
    ok(maya.upload(folder, {"a": b"1", "b": b"2"}))
    a, b = iris = [maya.iri_of(f"{folder}/{name}") for name in "ab"]
    ok(maya.say(f'<{a}> dcat:keyword "own", "old"; rdfs:comment "A" . <{b}> dcat:keyword "old", "spread" .'))
    page = browse(maya, links.node(folder.split("/")))
    page.get_by_label("Select all").check()
    expect(page.get_by_role("main")).to_contain_text("own 1 of 2")
    page.get_by_role("button", name="Edit metadata of 2 items").click()
    page.get_by_role("button", name="Remove old").click()
    page.keyboard.type("new\n")
    page.get_by_role("button", name="Give spread to all").click()
    page.get_by_label("Kind of data").fill("raw")
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Remove Raw data")).to_be_visible()
    assert_accessible(page)
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("link", name="Raw data")).to_be_visible()
    said = [[maya.about(iri).get(name) for name in ("keyword", "comment", "dataKind")] for iri in iris]
    assert said == [
        [["new", "own", "spread"], ["A"], [TERM + "raw-data"]],
        [["new", "spread"], None, [TERM + "raw-data"]],
    ]

    page.locator("summary", has_text="Metadata").click()
    page.get_by_role("button", name="Upload a spreadsheet").click()
    table = {"name": "a.csv", "mimeType": "text/csv", "buffer": b"Path,Keywords\nb,tabled\n"}
    page.get_by_role("dialog").locator("[type=file]").set_input_files(table)
    page.get_by_role("button", name="Apply").click()
    expect(page.get_by_role("main")).to_contain_text("tabled 1 of 2")
    ok(maya.remove(folder))


def test_a_spreadsheet_is_previewed_before_it_changes_anything(browse, demo):
    page = browse(demo.client("maya"), links.to("/entities", type=EX + "Study"))
    page.get_by_text("Spreadsheet").click()
    page.get_by_role("button", name="Upload").click()
    dialog = page.get_by_role("dialog")
    with page.expect_download() as template:
        dialog.get_by_role("link", name="CSV template").click()
    assert "Heart failure cohort" in template.value.path().read_text()

    def choose(design):
        table = f"Label,Design\n<img src=x>,{design}\nHeart failure cohort,Cohort\n".encode()
        dialog.locator("[type=file]").set_input_files(
            {"name": "a.csv", "mimeType": "text/csv", "buffer": table}
        )

    with demo.unchanged():
        with refused(page):
            choose("Cohrot")
            expect(dialog.get_by_role("alert")).to_contain_text('Did you mean "Cohort"?')
        expect(dialog.get_by_role("button", name="Apply")).to_be_disabled()
        choose("Cohort")
        expect(dialog).to_contain_text("1 unchanged")
        expect(dialog.get_by_role("table")).to_contain_text("<img src=x> new")
        assert_accessible(page)
    dialog.get_by_role("button", name="Apply").click()
    expect(page.get_by_role("rowheader", name="<img src=x>")).to_be_visible()


def test_every_kind_of_input_stores_what_was_typed_and_spares_the_rest(browse, workshop):
    admin, iri = workshop.admin, "urn:device:1"
    ok(
        admin.say(f"""<urn:lab> a ex:Laboratory; rdfs:label "Lab 1" .
        <{iri}> a ex:Device; rdfs:label "One"; ex:motto "oud"@nl; ex:part [ ex:code "bolt" ];
            ex:page "javascript:alert(1)"; ex:mass 2.50 .""")
    )
    page = browse(admin, links.entity(iri))
    page.get_by_role("button", name="Edit").click()
    form = page.get_by_role("dialog")
    typed = {
        "Code": "too long",
        "Manual": "**Bold** <img src=x> [a](javascript:alert(1))",
        "Ports": "1.5",
        "Bought": "2020-02-29",
        "Checked": "2020-07-01T12:30",
        "Wakes": "07:15",
        "Same as": "not an IRI",
        "Page": "https://example.org/manual",
        "Steps": "b\na",
        "Motto": "nieuw",
        "Stands in <img src=x>": "lab",
    }
    for name, text in typed.items():
        form.get_by_label(name, exact=True).fill(text)
    form.get_by_role("option", name="Lab 1").click()
    form.get_by_label("Works").select_option("No")
    form.get_by_label("Grade").select_option("<img src=x>")
    expect(form.get_by_label(re.compile("Serial|Part"))).to_have_count(0)
    with workshop.unchanged():
        form.get_by_role("button", name="Save").click()
        expect(form.locator("[aria-invalid]")).to_have_count(3)
    assert_accessible(page)
    for name, text in {"Code": "ok", "Ports": "8", "Same as": "javascript:alert(1)"}.items():
        form.get_by_label(name, exact=True).fill(text)
    form.get_by_role("button", name="Save").click()

    expect(page.locator(".prose strong")).to_have_text("Bold")
    expect(page.locator(".ordered li")).to_have_text(["b", "a"])
    expect(page.get_by_role("region", name="Properties")).to_contain_text("bolt")
    expect(page.locator("main a[href^=http]")).to_have_attribute("href", typed["Page"])
    expect(page.locator("a[href^=javascript]")).to_have_count(0)
    stored = ok(admin.describe(iri)).text
    for value in (
        *('"2020-07-01T10:30:00.000Z"^^', '"07:15:00"^^', '"2020-02-29"^^', '"false"^^', '"8"^^', '"2.50"^^'),
        *('"nieuw"@nl', "<urn:lab>", "<javascript:alert(1)>", '"<img src=x>"'),
    ):
        assert value in stored


def test_a_card_of_the_past_has_the_values_of_then(demo):
    then = (datetime.now(UTC) - timedelta(days=20)).strftime("%Y-%m-%dT%H:%M:%SZ")
    asked = {"iris": ["https://example.org/fairkeep/demo/HEART-001"]}
    cards = [ok(demo.admin.post("/metadata/card", json=asked | at)).text for at in ({}, {"asOf": then})]
    assert ["Age corrected" in each for each in cards] == [True, False]


def test_cards_and_lists_show_nothing_that_the_api_would_not(demo):
    guest, nobody = demo.client("guest"), demo.user()
    secret = guest.iri_of("Sleep and memory trial/scores.csv")
    study = "https://example.org/fairkeep/demo/SLEEP"
    for route in ("card", "form"):
        assert guest.post(f"/metadata/{route}", json={"iris": [secret]}).status_code == 403
        assert guest.post(f"/metadata/{route}", json={"iris": []}).status_code == 400
    assert guest.post("/metadata/form", json={"iris": [study]}).status_code == 403
    assert guest.get("/metadata/peek", params={"iri": secret}).status_code == 403
    assert guest.get("/metadata", params={"iri": "urn:\0nothing"}).status_code == 404
    link = 'href="/collections/Sleep%20and%20memory%20trial"'
    assert [link in ok(each.get(links.entity(study))).text for each in (guest, demo.client("lena"))] == [
        False,
        True,
    ]
    for address in ("/entities", links.entity(study), "/metadata-views", "/sparql"):
        assert nobody.get(address).status_code == 403
    assert ok(nobody.get("/metadata/suggestions", params={"type": EX + "Subject"})).json() == []
    assert "Nothing found" in ok(nobody.get("/text-search/?q=heart")).text


def test_a_browser_without_request_close_also_asks_before_it_discards(browse, demo):
    page = browse(demo.client("maya"), links.to("/entities", type=EX + "Sample"))
    page.evaluate("delete HTMLDialogElement.prototype.requestClose")
    page.get_by_role("button", name="New Sample").click()
    form = page.get_by_role("dialog", name="New Sample")
    form.get_by_label("Label").fill("typed")
    form.get_by_role("button", name="Cancel").click()
    page.get_by_role("dialog", name="Discard").get_by_role("button", name="Discard").click()
    expect(page.get_by_role("dialog")).to_have_count(0)
