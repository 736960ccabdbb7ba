import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests import needs
from tests.servers import PASSWORD, Server

pytest.register_assert_rewrite("tests.web.browsing")

from tests.web.browsing import Window  # noqa: E402

expect.set_options(timeout=30_000)


@pytest.fixture(scope="package")
def browser():
    # The shell is the same engine without the windows, and takes half the time.
    program = shutil.which("chromium-headless-shell") or needs.program("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-gpu"])


@pytest.fixture
def browse(browser):
    """`browse(client, address)` is a page, signed in as the client. A console error fails the test."""
    windows = []

    def open_page(client, address="/dashboard", *, signed_in=True, **options):
        windows.append(Window(browser, client, signed_in, **options))
        windows[-1].page.goto(address)
        return windows[-1].page

    yield open_page
    for window in windows:
        window.context.close()
    assert [error for window in windows for error in window.errors] == []


@pytest.fixture(scope="session")
def workshop(tmp_path_factory, demo):
    """Its model has every kind of input, and the demo is its neighbour."""
    folder, login = tmp_path_factory.mktemp("workshop"), f'username = "ravi"\npassword = "{PASSWORD}"'
    (folder / "settings.toml").write_text(
        f"""workers = 1\nmodel = "{Path(__file__).with_name("every_input")}"
        [metadata-sources.institute]\nlabel = "Institute"\nurl = "{demo.url}/api/"\n{login}
        [storages.institute]\nurl = "{demo.url}/api/webdav"
        search-url = "{demo.url}/api/search/files"\n{login}"""
    )
    yield from Server(folder, "--config", folder / "settings.toml").serving()
