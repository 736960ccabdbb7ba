import re

import pytest
from playwright.sync_api import expect

from api.web.frame.wording import markdown
from tests.clients import ok
from tests.web.browsing import HOSTILE, PHONE, assert_accessible, refused


def test_one_signs_in_by_keyboard_and_is_told_when_the_login_ends(browse, server):
    user = server.user(name=HOSTILE)
    page = browse(user, "/no/such/page", signed_in=False)
    assert_accessible(page)
    with refused(page):
        page.keyboard.type(user.username)
        page.keyboard.press("Tab")
        page.keyboard.type("wrong\n")
        expect(page.get_by_role("alert")).to_contain_text("wrong")
    page.get_by_label("Password").fill(user.password)
    page.keyboard.press("Enter")
    expect(page).to_have_url("/dashboard")
    expect(page.get_by_role("heading", level=1)).to_contain_text(HOSTILE)
    expect(page.get_by_role("link", name="Users")).to_have_count(0)

    page.get_by_role("button", name="Collapse the menu").click()
    page.get_by_label("Your account").click()
    page.get_by_role("button", name="Dark").click()
    page.reload()
    expect(page.locator("html[data-theme=dark][data-menu=folded]")).to_be_attached()
    assert_accessible(page)

    page.set_viewport_size(PHONE["viewport"])
    page.get_by_role("button", name="Menu", exact=True).click()
    expect(page.get_by_role("navigation", name="Main")).to_be_visible()

    with refused(page, "401|ERR_INTERNET_DISCONNECTED"):
        page.context.set_offline(True)
        page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
        expect(page.locator("#banner")).to_contain_text("cannot be reached")
        page.context.set_offline(False)
        page.context.clear_cookies()
        page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
        expect(page.locator("#banner")).to_contain_text("Your login has ended")
        page.goto("about:blank")


def test_static_files_need_no_login_and_are_kept(admin):
    page = ok(admin.get("/dashboard"))
    assert "unsafe" not in page.headers["content-security-policy"]
    sheet = re.search(r'href="(/static/\w+/app.css)"', page.text)[1]
    assert ok(admin.get(sheet, auth=None)).headers["cache-control"] == "public, max-age=31536000, immutable"
    assert admin.get(sheet.replace("app.css", "%2e%2e/routes.py"), auth=None).status_code == 404


@pytest.mark.parametrize(
    "text",
    [
        "<script>alert(1)</script>",
        "[a](javascript:alert(1))",
        "[a](JaVa&#83;cript:alert(1))",
        "![a](https://example.org/spy.png)",
        "a|b\n-:|-\n1|2",
    ],
)
def test_markdown_brings_no_script_style_or_image(text):
    assert not re.search(r'<script|<img|href="javascript|style=', markdown(text), re.IGNORECASE)


def test_a_page_is_neither_kept_nor_framed_but_may_frame_its_own_preview(admin):
    headers = ok(admin.get("/dashboard")).headers
    assert (headers["cache-control"], headers["x-frame-options"]) == ("no-store", "DENY")
    assert "frame-ancestors" not in headers["content-security-policy"]


def test_back_shows_nothing_after_signing_out(browse, server):
    page = browse(server.user(), "/help")
    page.get_by_label("Your account").click()
    page.get_by_role("link", name="Sign out").click()
    expect(page.get_by_role("heading", name="Sign in")).to_be_visible()
    page.go_back()
    expect(page.get_by_role("heading", level=1)).to_have_text("Sign in")


def test_a_page_that_the_browser_kept_alive_is_fetched_again(browse, manager):
    page = browse(manager, "/help")
    with page.expect_request("**/help"):
        page.evaluate("dispatchEvent(new PageTransitionEvent('pageshow', { persisted: true }))")
