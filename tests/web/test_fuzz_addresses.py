"""Addresses that were cut short, edited by hand or made up."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from playwright.sync_api import expect

from api.web.frame import links
from tests.clients import EX, FS
from tests.fuzzing import examples
from tests.web.browsing import refused

_FOLDER = "Heart failure cohort/results"
_WORDS = ["", " ", "0", "-1", "9" * 9, "9" * 18, "true", "\0", "constructor", "__proto__", "Sample", "é/%"]
_JSON = st.recursive(
    st.sampled_from([None, True, 2.5, float("inf"), "2020-01-31", "TREE", *_WORDS]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.just("toString"), inner),
    max_leaves=3,
)
_FILTER = st.fixed_dictionaries(
    {
        "field": st.sampled_from(
            ["Sample", "Sample_volume", "Sample_collectionDate", "Sample_material", "location", "__proto__"]
        )
    },
    optional=dict.fromkeys(["values", "min", "prefix", "booleanValue"], _JSON),
)
_FILTERS = st.lists(_FILTER | _JSON, max_size=2).map(
    lambda each: json.dumps(each).replace("Infinity", "1e999")
)
_TEXTS = st.sampled_from(
    [*_WORDS, "TREE", f"TREE/{_FOLDER}", "TREE/%ff", EX + "Sample", FS + "File", "2020-01-31"]
)
#: What each page reads from its address.
_PAGES = {
    "/metadata-views": "view filters context",
    "/text-search/": "q context type page storage",
    "/entities": "type q page deleted",
    "/metadata": "iri tab",
    "/metadata/peek": "iri asOf",
    "/metadata/suggestions": "type q",
    "/metadata/directories": "iri",
    "/listing": "path after asOf",
    f"/collections/{_FOLDER}": "tab asOf id summary",
    "/history": "subject before actor",
    "/audit": "tab subject asOf actor before",
    "/workspace": "iri tab",
    "/mount": "path asOf",
}


def _parameters(names):
    texts = {name: _FILTERS if name == "filters" else _TEXTS | st.text(max_size=4) for name in names.split()}
    return st.fixed_dictionaries({}, optional=texts)


def _address(server, page, parameters):
    tree = f"{server.url}/api/webdav"
    return links.to(page, **{name: text.replace("TREE", tree) for name, text in parameters.items()})


@pytest.fixture(scope="module")
def readers(demo):
    return demo.admin, demo.client("ravi")


@settings(max_examples=examples(40))
@given(st.one_of(*(st.tuples(st.just(page), _parameters(names)) for page, names in _PAGES.items())))
def test_any_address_gets_a_page_or_a_refusal(demo, readers, asked):
    for reader in readers:
        answer = reader.get(_address(demo, *asked), headers={"Accept": "text/html"})
        assert answer.status_code in (200, 302, 400, 403, 404), answer.text


def test_the_explore_page_keeps_its_controls_whatever_its_address_says(browse, demo):
    page = browse(demo.client("ravi"), "/metadata-views?view=Sample")
    expect(page.get_by_role("rowheader").first).to_be_visible()

    @settings(max_examples=examples(6))
    @given(_FILTERS, _parameters("sort page size columns sample context"))
    def follow(filters, parameters):
        address = _address(demo, "/metadata-views", {"view": "Sample", "filters": filters, **parameters})
        page.evaluate(
            "to => { history.pushState(null, '', to); dispatchEvent(new Event('popstate')) }", address
        )
        expect(page.locator("[aria-busy=true]")).to_have_count(0)
        shown = page.locator("#explorer").inner_html()
        assert [each for each in ("[object", "native code", "undefined", "Infinity") if each in shown] == []
        assert "max-page-size" not in shown

    with refused(page, "400"):
        follow()
