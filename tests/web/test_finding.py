"""A researcher finds data."""

import csv
import re
from decimal import Decimal

import pytest
from playwright.sync_api import expect

from api.service.ask.reading import HAIR
from api.web.explore.addresses import view_page
from api.web.explore.examples import examples
from api.web.frame import links
from projections.views.filters import Filter
from projections.views.pages import Sort
from tests import needs
from tests.clients import ok
from tests.web.browsing import PHONE, assert_accessible, refused
from vocab.folder import EXAMPLE
from vocab.model import Model

TERM = "https://example.org/fairkeep/terms/"
PLASMA, FEMALE = (
    {"field": "Sample_material", "values": [TERM + "plasma"]},
    {"field": "Subject_sex", "values": [TERM + "female"]},
)


def saved(download):
    return list(csv.reader(download.value.path().read_text("utf-8-sig").splitlines()))


def test_a_researcher_narrows_samples_down_shares_the_address_and_exports_them(browse, demo):
    ravi = demo.client("ravi")
    page = browse(ravi, "/metadata-views?view=Sample")
    total, chips = page.locator("#total"), page.get_by_role("list", name="Filters in use")
    page.get_by_role("checkbox", name="Plasma").press("Space")
    expect(total).to_have_text(f"{len(ravi.rows('Sample', PLASMA))} results")
    expect(page.get_by_role("checkbox", name="Plasma")).to_be_focused()
    page.locator("summary", has_text="Subjects").press("Enter")
    both = len(ravi.rows("Sample", PLASMA, FEMALE))
    page.get_by_role("checkbox", name=f"Female {both}").check()
    expect(total).to_have_text(f"{both} results")
    page.get_by_role("slider", name="Volume (ml) from").press("ArrowRight")
    expect(chips).to_contain_text("Volume (ml): from")
    page.get_by_role("spinbutton", name="Volume (ml) from").fill("3")
    page.keyboard.press("Tab")
    for order in ("ascending", "descending"):
        page.get_by_role("button", name="Volume (ml)", exact=True).press("Enter")
        expect(page.locator(f"th[aria-sort={order}]")).to_be_visible()
    page.get_by_text("Columns", exact=True).click()
    page.get_by_label("Storage", exact=True).last.uncheck()
    page.keyboard.press("Escape")
    order = {"field": "Sample_volume", "descending": True}
    wanted = ravi.labels("Sample", PLASMA, FEMALE, {"field": "Sample_volume", "min": 3}, sort=order)
    expect(page.get_by_role("rowheader")).to_have_text(wanted[:25])
    assert_accessible(page)

    colleague = browse(demo.client("lena"), page.url, **PHONE, color_scheme="dark")
    expect(colleague.get_by_role("rowheader")).to_have_text(wanted[:25])
    expect(colleague.get_by_role("columnheader", name="Storage")).to_have_count(0)
    colleague.get_by_role("button", name="Filters").click()
    expect(colleague.get_by_role("checkbox", name="Plasma")).to_be_checked()
    assert_accessible(colleague)

    page.locator("#export summary").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="CSV").click()
    assert [row[1] for row in saved(download)[1:]] == wanted
    page.get_by_label(f"Select {wanted[1]}").check()
    page.locator("#export summary").click()
    page.get_by_role("button", name="Export to analysis").click()
    name = re.search(r"analysis-export/\S+csv", page.locator(".toast").inner_text())[0]
    assert len(ok(ravi.get(f"/api/extra-storage/{name}")).text.splitlines()) == 2

    page.get_by_role("link", name="Studies").click()
    expect(chips).to_contain_text("not used for Studies")
    page.get_by_role("link", name="Files", exact=True).click()
    page.get_by_role("button", name="Clear all", exact=True).click()
    page.get_by_label("Find by name").fill("HEART-007")
    expect(page.get_by_role("rowheader")).to_have_text(["HEART-007-A.fastq"])
    page.get_by_role("cell", name="Raw data").click()
    expect(page.get_by_role("dialog")).to_contain_text("Write access")
    assert_accessible(page)
    page.keyboard.press("Escape")
    page.go_back()
    expect(page.get_by_label("Find by name")).to_have_value("")


def test_addresses_from_the_server_from_fairspace_and_from_nowhere_all_open(browse, demo):
    ravi = demo.client("ravi")
    filters = [Filter(**PLASMA), Filter("Sample_volume", max=Decimal("2.5"))]
    page = browse(ravi, view_page("Sample", filters, Sort("Sample", descending=True)))
    wanted = ravi.labels("Sample", PLASMA, {"field": "Sample_volume", "max": 2.5})
    expect(page.get_by_role("rowheader")).to_have_text(wanted[::-1][:25])
    page.goto(view_page("Sample", [Filter("Sample_volume", min=2 + HAIR)]))
    expect(page.get_by_role("spinbutton", name="Volume (ml) from")).to_have_value("2")
    page.get_by_role("spinbutton", name="Volume (ml) to").fill("4")
    page.keyboard.press("Tab")
    expect(page.get_by_role("list", name="Filters in use")).to_contain_text("Volume (ml): above 2, up to 4")
    page.goto(
        links.to("/metadata-views", context=ravi.iri_of("Heart failure cohort/results"), resource="expr")
    )
    expect(page.get_by_role("rowheader")).to_have_text(["expression.csv"])
    page.goto(links.to("/metadata-views", view="none", filters="[{", page="-1"))
    expect(page.get_by_text("could not be read")).to_be_visible()
    with refused(page):
        page.goto(view_page("Sample", [Filter("Sample_<img src=x>", prefix="a")]))
        expect(page.get_by_role("alert")).to_contain_text("Unknown column")
        expect(page.locator("#facets .notice")).to_be_visible()
        expect(page.locator("[aria-busy]")).to_have_count(0)
        page.get_by_role("button", name="Remove the filter").click()
        expect(page.get_by_role("rowheader")).to_have_count(25)


@pytest.mark.parametrize("is_fairspace", [False, True])
def test_an_external_source_has_the_same_page(browse, workshop, demo, is_fairspace):
    page = browse(workshop.admin, "/model")
    if is_fairspace:
        page.route("**/facets", lambda to: to.fulfill(status=405) if to.request.post_data else to.continue_())
    with refused(page):
        page.get_by_role("link", name="Institute", exact=True).click()
        page.get_by_role("link", name="Subjects").click()
    page.get_by_role("checkbox", name="Danio rerio").check()
    expect(page.locator("#total")).to_have_text("20 results")
    expect(page.locator(".sorter")).to_have_count(0 if is_fairspace else 5)
    page.locator("#export summary").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="CSV").click()
    assert [row[1] for row in saved(download)[1:3]] == ["FIN-001", "FIN-002"]
    page.get_by_role("button", name="FIN-001").click()
    expect(page.get_by_role("dialog")).to_contain_text("Fin regeneration screen")


def test_text_search_finds_by_metadata_in_a_folder_and_in_a_storage(browse, demo, workshop):
    ravi = demo.client("ravi")
    page = browse(ravi, "/text-search/?q=heart")
    assert_accessible(page)
    page.get_by_role("link", name="Next").click()
    expect(page.get_by_role("navigation", name="Pages")).to_contain_text("Page 2")
    page.get_by_label("Type").select_option("Study")
    page.get_by_label("Search for").press("Enter")
    expect(page.locator(".hits .name")).to_have_text(["Heart failure cohort"])
    results = ravi.iri_of("Heart failure cohort/results")
    for query in ("normalised", "xpressio"):
        page.goto(links.to("/text-search/", q=query, context=results))
        expect(page.locator(".hits .name")).to_have_text(["expression.csv"])
    emptied = ravi.get(links.to("/text-search/", context=results))
    assert emptied.headers["location"] == "/collections/Heart%20failure%20cohort/results"

    page = browse(workshop.admin, "/text-search/?q=expression.csv&storage=institute")
    folder = "/external-storages/institute/Heart%20failure%20cohort/results"
    expect(page.get_by_role("link", name="expression.csv")).to_have_attribute("href", folder)


def test_one_goes_from_the_model_to_a_query_and_its_answer(browse, demo):
    page = browse(demo.client("ravi"), "/model")
    page.get_by_role("figure").get_by_role("link", name="Sample").click()
    expect(page.locator(":target")).to_contain_text("Volume (ml)")
    assert_accessible(page)
    page.get_by_role("link", name="SPARQL").click()
    page.get_by_text("Examples").click()
    page.get_by_role("button", name="Count by Study").click()
    expect(page.get_by_role("row").nth(1)).to_have_text("Heart failure cohort70")
    assert_accessible(page)

    def run(query):
        page.get_by_label("Query").fill(query)
        page.keyboard.press("Control+Enter")

    run(r'SELECT * { BIND("<img src=x>\t\"\\n" AS ?text) BIND(<javascript:alert(1)> AS ?link) }')
    expect(page.get_by_role("cell", name='<img src=x> "\\n')).to_be_visible()
    expect(page.locator("a[href^=javascript]")).to_have_count(0)
    run("SELECT ?p { ?s ?p ?o }")
    expect(page.get_by_text("The first 1,000 rows")).to_be_visible()
    run("ASK {}")
    expect(page.locator("pre")).to_have_text("true")
    with refused(page):
        run("SELECT nothing")
        expect(page.get_by_role("alert")).to_be_visible()
    expect(page.get_by_label("Query")).to_have_value("SELECT nothing")


@pytest.mark.parametrize("name", ["example", "curie", "metatree"])
def test_every_example_query_runs(demo, name):
    folder = EXAMPLE if name == "example" else needs.shared(f"models/{name}")
    for group in examples(Model((folder / "vocabulary.ttl").read_text())).values():
        for each in group:
            answer = ok(demo.admin.post("/api/rdf/query", data={"query": each.query})).json()
            assert answer["results"]["bindings"] or name != "example", each.query


def test_a_joined_facet_counts_only_files_that_one_may_list(demo):
    def with_raw_data(username):
        facets = ok(demo.client(username).view("Subject", route="facets", of="Resource")).json()["facets"]
        return next(each["count"] for each in facets[1]["values"] if each["label"] == "Raw data")

    # The images of eight fish are in a restricted collection.
    assert (with_raw_data("ravi"), with_raw_data("guest")) == (63, 55)


@pytest.mark.parametrize(
    "junk", ["\0", "0", "9" * 30, "<b>%ff", '[{"field": "a", "values": ["urn:\\u0000", {}]}]']
)
def test_junk_in_an_address_breaks_none_of_these_pages(demo, junk):
    for address, names in {
        "/entities": "type q page deleted",
        "/metadata": "iri",
        "/metadata/peek": "iri asOf",
        "/metadata/suggestions": "type q",
        "/metadata-views": "filters context",
        "/text-search/": "q type page context storage",
    }.items():
        for name in names.split():
            assert demo.admin.get(address, params={"q": "a", name: junk}).status_code < 500, (address, name)
