"""The browser of typed directories."""

from urllib.parse import quote

from playwright.sync_api import expect

from tests.clients import ok
from tests.hierarchy.trees import T, entity_at, grow, link, make, restrict, tell
from tests.servers import unique
from tests.web.browsing import HOSTILE, assert_accessible, button, confirm, refused


def select(page, name):
    page.get_by_label(f"Select {name}", exact=True).check()


def create(page, kind, name):
    button(page, f"New {kind}").click()
    page.get_by_role("dialog").get_by_label("Name", exact=True).fill(name)
    confirm(page, "Create")


def test_a_user_grows_describes_and_rearranges_typed_directories(browse, hierarchy_server):
    admin, user, lab = hierarchy_server.admin, hierarchy_server.user(), unique("lab")
    ok(make(admin, lab, "Lab"))
    sample = grow(admin, "", **{(shelf := unique("shelf")): "Shelf", (name := unique("blood")): "Sample"})
    ok(make(admin, hidden := unique("hidden"), "Shelf"))
    ok(link(admin, f"{hidden}/{name}", entity_at(admin, sample)))
    restrict(admin, hidden)

    page = browse(user, "/collections")
    expect(page.get_by_role("heading", level=1)).to_have_text("Labs and Shelves")
    expect(page.get_by_role("button", name="New ")).to_have_text(["New Shelf"])
    page.get_by_label("Filter by name").fill(lab)
    select(page, lab)
    expect(button(page, "Rename")).to_have_count(0)
    page.get_by_role("link", name=lab).click()

    create(page, "Study", HOSTILE)
    details = page.get_by_role("complementary", name="Details")
    expect(details).to_contain_text("Still to fill in: Lead")
    page.get_by_role("link", name=HOSTILE).click()
    expect(page.get_by_role("button", name="New ")).to_have_text(["New Sample", "New Scan"])
    button(details, "Edit metadata").click()
    page.get_by_role("dialog").get_by_label("Label").fill("trial")
    confirm(page, "Save")
    expect(page).to_have_url(f"{user.url}/browser/{lab}/trial")

    create(page, "Scan", "chest.dcm")
    expect(page.get_by_role("row").filter(has_text="chest.dcm")).to_contain_text("Scan")
    expect(page.get_by_role("link", name="chest.dcm")).to_have_count(0)
    button(page, "New Sample").click()
    page.get_by_label("Or take an existing Sample").fill(name)
    page.get_by_role("option", name=f"{name} {shelf}").click()
    confirm(page, "Create")
    assert entity_at(user, f"{lab}/trial/{name}") == entity_at(user, sample)
    expect(details).to_contain_text("Shared by 2 directories")
    assert_accessible(page)
    button(page, "Rename").click()
    expect(page.get_by_role("dialog")).to_contain_text("1 other directory stands for the same entity")
    expect(page.get_by_role("dialog").get_by_role("listitem")).to_have_text([f"{shelf}/{name}"])
    button(page.get_by_role("dialog"), "Cancel").click()

    button(page, "Copy").click()
    page.locator("#crumbs").get_by_role("link", name=lab).click()
    expect(page.get_by_role("button", name="Paste").first).to_be_disabled()
    create(page, "Study", "second")
    page.get_by_role("link", name="second").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("second")
    page.get_by_role("button", name="Paste").first.click()
    expect(page.get_by_role("link", name=name)).to_be_visible()

    select(page, name)
    button(page, "Cut").click()
    page.go_back()
    page.get_by_role("link", name="trial").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("trial")
    with hierarchy_server.unchanged(), refused(page):
        page.get_by_role("button", name="Paste").first.click()
        expect(page.locator(".toast.danger")).to_contain_text(f'"{name}" is there already')
    page.goto(f"/browser/{lab}/second")

    before = hierarchy_server.position
    page.get_by_text("More", exact=True).click()
    button(page, "Sample by spreadsheet").click()
    table = {
        "name": "t.csv",
        "mimeType": "text/csv",
        "buffer": f"DirectoryName,Species\n{name},Rat\n".encode(),
    }
    page.get_by_role("dialog").locator("[type=file]").set_input_files(table)
    confirm(page, "Apply changes")
    assert user.about(entity_at(user, sample))["species"] == [T + "rat"]

    page.goto(f"/browser/{shelf}?asOf={before}")
    button(page, "Restore this…").click()
    expect(page.get_by_role("dialog").get_by_role("listitem")).to_have_text(f"{sample}earlier metadata")

    ok(tell(user, grow(user, f"{lab}/second", other="Sample"), "t:species t:mouse"))
    page.goto(f"/metadata-views?view=Study&context={quote(user.iri_of(lab), safe='')}")
    expect(page.locator("tbody tr")).to_have_count(2)
    page.get_by_role("checkbox", name="Mouse").check()
    expect(page.locator("tbody tr")).to_have_count(1)
    expect(page.locator("tbody tr")).to_contain_text("second")


def test_no_page_tells_of_a_restricted_directory_or_breaks_on_a_typed_one(hierarchy_server):
    owner, other = hierarchy_server.user(), hierarchy_server.user()
    top, hidden, secret = unique("shelf"), unique("hidden"), unique("secret")
    shared = grow(owner, "", **{top: "Shelf", "shared": "Sample"})
    ok(owner.write(f"{shared}/a.txt"))
    ok(owner.copy(shared, f"{grow(owner, '', **{hidden: 'Shelf'})}/shared"))
    concealed = entity_at(owner, grow(owner, hidden, **{secret: "Sample"}))
    ok(tell(owner, note := T + unique("note"), f'a t:Note ; rdfs:label "n" ; t:about <{concealed}>', "PUT"))
    ok(tell(hierarchy_server.admin, concealed, "a t:Species", "PUT"))
    restrict(owner, hidden)
    entity, past = entity_at(owner, shared), hierarchy_server.position
    ok(owner.remove(shared))
    pages = [
        *(
            "/dashboard",
            "/dashboard/activity",
            "/browser",
            "/listing",
            "/entities",
            "/model",
            "/metadata-views",
        ),
        *(f"/browser/{top}?tab={tab}" for tab in ("files", "history", "sharing", "settings")),
        *(
            f"/browser/{path}{query}"
            for path in (shared, f"{shared}/a.txt")
            for query in ("", f"?asOf={past}")
        ),
        *(f"/metadata{page}?iri={quote(entity)}" for page in ("", "/peek", "/directories")),
        f"/metadata/directories?iri={quote(concealed)}",
        f"/entities?type={quote(T)}Sample&q=secret",
        *(f"/{page}={quote(note)}" for page in ("history?subject", "metadata?iri")),
    ]
    for address in pages:
        assert not any(name in ok(other.get(address)).text for name in (hidden, secret)), address
    answer = ok(other.post("/api/aisearch/", json={"querytext": "samples that are not mouse"}))
    assert (T + "rat" in answer.text, secret in answer.text, concealed in answer.text) == (True, False, False)
    settings = owner.get(f"/browser/{top}?tab=settings").text
    assert ("renameCollection" in settings, "only an admin" in settings) == (False, False)
    assert secret in owner.get("/history", params={"subject": note}).text
    assert hidden in owner.get("/metadata", params={"iri": entity}).text
    assert other.get("/metadata", params={"iri": concealed}).status_code == 404
