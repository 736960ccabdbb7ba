"""An admin sets a new repository up, and looks after it."""

import re

import pytest
from playwright.sync_api import expect

from tests.callers import bearer, status
from tests.clients import ok
from tests.servers import PASSWORD, Server, unique
from tests.web.browsing import HOSTILE, PHONE, assert_accessible, button, confirm, refused


@pytest.fixture(scope="module")
def fresh(tmp_path_factory, server):
    """Empty, with the shared server as its external storage."""
    folder = tmp_path_factory.mktemp("fresh")
    (folder / "settings.toml").write_text(
        f"""workers = 1
        [services.hub]\nname = "Hub"\nurl = "https://hub.example.org/${{username}}"\nicon-name = "jupyter"
        [storages.old]\nlabel = "Archive"\nurl = "{server.url}/api/webdav"
        username = "admin"\npassword = "{PASSWORD}" """
    )
    running = Server(folder, "--config", folder / "settings.toml")
    try:
        yield running.start()
    finally:
        running.stop()
    assert "Traceback" not in running.output, running.output


def link(page, name):
    return page.get_by_role("link", name=name).first


def test_a_new_admin_is_led_to_a_shared_collection_and_in_the_end_purges_it(browse, fresh):
    admin, colleague = fresh.admin, fresh.user(name=HOSTILE)
    page = browse(admin)
    expect(link(page, "Hub")).to_have_attribute("href", "https://hub.example.org/admin")
    assert_accessible(page)
    button(page, "New workspace").click()
    page.keyboard.type("LAB\n")
    button(page, "Create one").click()
    expect(page.get_by_label("Name", exact=True)).to_have_value("[LAB] ")
    page.get_by_label("Name", exact=True).fill("a/b")
    expect(page.get_by_text("Starting with the code")).to_be_visible()
    page.get_by_label("Description").fill("**Bold** plans")
    button(page, "Create").click()
    expect(page.get_by_role("alert")).to_contain_text("slash")
    page.get_by_label("Name", exact=True).fill(HOSTILE)
    button(page, "Create").click()
    expect(page.get_by_role("complementary")).to_contain_text("Bold")
    ok(admin.write(f"{HOSTILE}/a.txt"))
    button(page, "Mount").click()
    assert re.fullmatch(r"[\w %:/=.-]+", page.locator("dialog code").nth(1).inner_text())
    page.keyboard.press("Escape")

    link(page, "Sharing").click()
    button(page, "Share").click()
    page.keyboard.type("onerror")
    expect(page.get_by_role("dialog").get_by_role("option", name="Write")).to_be_disabled()
    confirm(page, "Share")
    page.get_by_label("Access of the members").select_option("Write")
    button(page, "Save").click()
    expect(button(page, "Save")).to_have_count(0)
    expect(page.get_by_label("Data published", exact=False).last).to_be_disabled()
    assert_accessible(page)
    assert colleague.props(HOSTILE)["access"] == "Read"

    link(page, "Workspaces").click()
    link(page, "LAB").click()
    link(page, "Members").click()
    button(page, "Add member").click()
    confirm(page, "Add")
    expect(page.get_by_label(f"{HOSTILE} is a manager")).not_to_be_checked()
    assert colleague.props(HOSTILE)["access"] == "Write"
    members = page.url

    link(page, "Collections").click()
    page.get_by_text("Active", exact=True).click()
    expect(page.get_by_role("complementary").locator("strong")).to_have_text("Bold")
    assert_accessible(page)
    link(page, "Settings").click()
    page.get_by_label("Read-only").click()
    confirm(page, "Change status")
    expect(page.locator("#heading")).to_contain_text("Read-only")
    link(page, "Sharing").click()
    page.get_by_role("radio").last.click()
    expect(page.get_by_role("dialog")).to_contain_text("only an admin can unpublish")
    confirm(page, "Publish")
    button(page, "Unpublish").click()
    confirm(page, "Unpublish")
    expect(page.locator("#heading")).to_contain_text("Metadata published")

    link(page, "Settings").click()
    button(page, "Delete").click()
    confirm(page, "Delete")
    page.get_by_label("Show deleted").click()
    link(page, HOSTILE).click()
    link(page, "Settings").click()
    button(page, "Delete permanently").click()
    page.keyboard.type(HOSTILE)
    confirm(page, "Delete permanently")
    expect(page.get_by_text("No collections yet")).to_be_visible()
    assert fresh.blobs() == set()

    page.goto(members)
    button(page, f"Remove {HOSTILE}").click()
    confirm(page, "Remove")
    expect(page.get_by_role("row")).to_have_count(2)
    button(page, "Delete").click()
    confirm(page, "Delete")
    expect(page.get_by_text("No workspaces yet")).to_be_visible()


def test_a_collection_is_renamed_described_and_handed_over(browse, admin, collection):
    code = unique("heirs")
    heirs, page = admin.create_workspace(code), browse(admin, f"/collections/{collection}?tab=settings")
    button(page, "Rename").click()
    page.get_by_role("textbox").fill(f"{collection} 2")
    confirm(page, "Rename")
    expect(page.get_by_role("heading", level=1)).to_have_text(f"{collection} 2")
    button(page, "Edit").click()
    page.keyboard.type(HOSTILE)
    confirm(page, "Save")
    expect(page.locator(".prose")).to_contain_text("<img")
    button(page, "Transfer").click()
    page.get_by_role("combobox").select_option(label=code)
    confirm(page, "Transfer")
    assert admin.pick(f"{collection} 2", "comment", "ownedBy") == [HOSTILE, heirs]


def test_an_admin_gives_roles_reads_the_log_and_rebuilds(browse, fresh):
    user = fresh.user(name="Made-up Mo")
    page = browse(fresh.admin, "/users")
    page.get_by_label("Filter users").fill(user.username)
    expect(page.get_by_role("row")).to_have_count(2)
    page.get_by_label("Query metadata: Made-up Mo").click()
    expect(page.get_by_label("View public metadata: Made-up Mo")).to_be_disabled()
    page.get_by_label("Admin: Made-up Mo").click()
    confirm(page, "Cancel")
    expect(page.get_by_label("Admin: Made-up Mo")).not_to_be_checked()
    assert (user.me["isAdmin"], user.me["canQueryMetadata"]) == (False, True)
    assert_accessible(page)

    link(page, "Audit").click()
    page.get_by_role("combobox").select_option(fresh.admin.me["id"])
    page.get_by_label("Path or IRI").fill(user.iri)
    button(page, "Show").click()
    expect(page.locator("tbody tr")).to_contain_text(['set the roles of "Made-up Mo"'])
    assert_accessible(page)

    before = fresh.sql("SELECT name FROM view_stores WHERE in_use")
    link(page, "Maintenance").click()
    button(page, "Rebuild").click()
    expect(page.get_by_text("Started.")).to_be_visible()
    expect(page.get_by_text("One is running")).to_have_count(0, timeout=120_000)
    assert fresh.sql("SELECT name FROM view_stores WHERE in_use") != before


def test_an_external_storage_is_browsed(browse, fresh, manager, collection):
    ok(manager.upload(collection, {f"{HOSTILE}/a.txt": b"far away"}))
    ok(manager.act(collection, "set_status", status="Archived"))
    page = browse(fresh.admin, f"/external-storages/old/{collection}", **PHONE)
    link(page, HOSTILE).click()
    page.get_by_label("Select a.txt").check()
    expect(page.get_by_role("complementary")).to_contain_text("8 B")
    expect(link(page, "Download")).to_have_count(0)
    ok(manager.act(collection, "set_status", status="Active"))
    page.reload()
    with page.expect_download() as download:
        link(page, "a.txt").click()
    assert download.value.path().read_bytes() == b"far away"
    assert_accessible(page)


def test_a_token_is_shown_once_and_revoked_and_a_password_changed(browse, server):
    user = server.user()
    page = browse(user, "/account")
    button(page, "New token").click()
    page.keyboard.type("laptop\n")
    program = bearer(server, page.locator("dialog code").inner_text())
    assert status(program) == 200
    page.keyboard.press("Escape")
    button(page, "Revoke laptop").click()
    confirm(page, "Revoke")
    assert status(program) == 401

    button(page, "Change password").click()
    for box, text in enumerate(("a guess", "long enough", "long enough")):
        page.locator("[type=password]").nth(box).fill(text)
    with refused(page):
        button(page, "Change").click()
        expect(page.get_by_role("alert")).to_contain_text("the current password is wrong")
    page.get_by_label("Current password").fill(PASSWORD)
    confirm(page, "Change")
    assert status(server.client(user.username, "long enough")) == 200


def test_back_does_not_tick_a_role_that_was_never_given(browse, server):
    name = unique("Undecided")
    server.user(name=name)
    page = browse(server.admin, "/users")
    page.get_by_label(f"Admin: {name}").click()
    expect(page.get_by_role("dialog")).to_be_visible()
    page.goto("/help")
    page.go_back()
    page.evaluate("new Promise(requestAnimationFrame)")
    assert not page.get_by_label(f"Admin: {name}").is_checked()
