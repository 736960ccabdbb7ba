"""A browser window, and what tests ask of its pages."""

import re
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from weakref import WeakKeyDictionary

import httpx
from playwright.sync_api import expect

#: Valid as the name of anything. If it ever became markup, its image would cause a console error.
HOSTILE = "<img src=x onerror=alert(1)> \"'&amp; {{7}} #?%41"
PHONE = {"viewport": {"width": 390, "height": 800}}

#: Spares the rules that can find nothing serious.
_AXE = """async () => {
    const slight = axe._audit.rules.filter(rule => ["minor", "moderate"].includes(rule.impact));
    const rules = Object.fromEntries(slight.map(rule => [rule.id, {enabled: false}]));
    return (await axe.run({rules, resultTypes: ["violations"], preload: false})).violations;
}"""

_windows = WeakKeyDictionary()


@cache
def login_cookie(url, username, password):
    form = {"username": username, "password": password}
    reply = httpx.post(f"{url}/login", data=form, trust_env=False, verify=False)
    assert reply.status_code == 303, reply.text
    return reply.headers["set-cookie"].partition(";")[0]


class Window:
    def __init__(self, browser, client, signed_in, **options):
        usual = {"viewport": {"width": 1360, "height": 860}, "timezone_id": "Europe/Amsterdam"}
        self.context = browser.new_context(base_url=client.url, **usual | options)
        self.context.set_default_timeout(30_000)
        if signed_in:
            name, _, value = login_cookie(client.url, client.username, client.password).partition("=")
            self.context.add_cookies([{"name": name, "value": value, "url": client.url}])
        self.errors = []
        self.page = self.context.new_page()
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", self._note)
        _windows[self.page] = self

    def _note(self, message):
        if message.type == "error":
            self.errors.append(f"{message.text} at {message.location['url']}")


@contextmanager
def refused(page, reason=r"4\d\d"):
    """Chromium logs each failed request as an error. Inside this block, these are expected."""
    yield
    page.evaluate("new Promise(requestAnimationFrame)")
    errors = _windows[page].errors
    errors[:] = [each for each in errors if not re.match(f"Failed to load resource.*({reason})", each)]


def assert_accessible(page):
    """axe-core finds nothing serious, and the page is no wider than its window."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(files("axe_playwright_python").joinpath("axe.min.js").read_text() + ";0")
    found = page.evaluate(_AXE)
    serious = [each for each in found if each["impact"] in ("serious", "critical")]
    assert [
        (each["id"], node["html"], node["failureSummary"]) for each in serious for node in each["nodes"]
    ] == []
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def confirm(page, name):
    """Presses a dialog's button, and waits until that has worked."""
    button(page.get_by_role("dialog"), name).click()
    expect(page.get_by_role("dialog")).to_have_count(0)
