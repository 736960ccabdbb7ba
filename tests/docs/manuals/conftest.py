from contextlib import ExitStack, contextmanager
from functools import cache

import pytest

from tests.docs.manuals.examples import sections
from tests.docs.manuals.sites import Site
from tests.provider import running


@pytest.fixture(scope="session")
def site_of(tmp_path_factory):
    with running() as provider, ExitStack() as servers:

        @cache
        def start(manual):
            site = Site(manual, tmp_path_factory.mktemp(manual), provider)
            servers.enter_context(contextmanager(site.server.serving)())
            return site

        yield start


@pytest.fixture
def site(site_of, manual, monkeypatch):
    site = site_of(manual)
    site.reading(monkeypatch)
    return site


@pytest.fixture
def examples(manual, section):
    found = sections(manual)[section]
    yield found
    assert [each.printed for each in found if not each.used] == []
