import socket

import pytest

from tests import provider
from tests.servers import PASSWORD, Server
from tests.upstreams import Puppet, plain_webdav

SETTINGS = """
workers = 1
max-file-bytes = 4194304
extra-storage-quota = 5242880
extra-storage-folders = "analysis-export, scratch"
icons = {{ own = "own.svg" }}
services.hub = {{ name = "JupyterHub", url = "/user/${{username}}/lab", icon-name = "jupyter" }}
services.wiki = {{ name = "Wiki", url = "https://wiki.example.org", icon-name = "unknown" }}

[storages]
plain = {{ label = "Plain", url = "{plain}", username = "keeper", password = "sesame" }}
open = {{ url = "{plain}/", username = "keeper", password = "sesame", writable = true }}
puppet = {{ url = "{puppet}/dav", search-url = "{puppet}/find" }}
hasty = {{ url = "{puppet}/dav", timeout-seconds = 0.2 }}
trusted = {{ url = "{puppet}/dav", forward-token = true }}
dead = {{ url = "{dead}", role = "canViewPublicData" }}

[storages.twin]
url = "{twin}/api/webdav"
search-url = "{twin}/api/search/files"
root-directory-iri = "{twin}/api/webdav"
username = "{username}"
password = "{password}"

[metadata-sources]
here = {{ label = "Ours", icon-name = "own" }}
twin = {{ url = "{twin}/api/", icon-name = "omics", username = "{username}", password = "{password}" }}
"""


@pytest.fixture(scope="session")
def share(tmp_path_factory):
    """The folder behind the plain WebDAV server."""
    return tmp_path_factory.mktemp("share")


@pytest.fixture(scope="session")
def puppet():
    with Puppet() as running:
        yield running


@pytest.fixture(scope="session")
def institute():
    with provider.running() as running:
        yield running


@pytest.fixture(scope="session")
def hub(tmp_path_factory, server, manager, share, puppet, institute):
    """A repository with neighbours. The shared server is its twin, which it visits as `manager`."""
    folder = tmp_path_factory.mktemp("hub")
    (folder / "own.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg"/>')
    running = Server(folder, "--config", folder / "settings.toml", *institute.arguments)
    with plain_webdav(share, "keeper", "sesame") as plain, socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        urls = {"plain": plain, "puppet": puppet.url, "dead": f"http://127.0.0.1:{deaf.getsockname()[1]}"}
        settings = SETTINGS.format(twin=server.url, username=manager.username, password=PASSWORD, **urls)
        (folder / "settings.toml").write_text(settings)
        try:
            yield running.start()
        finally:
            running.stop()
    assert [word for word in ("Traceback", "sesame", PASSWORD) if word in running.output] == [], (
        running.output
    )


@pytest.fixture(scope="session")
def visitor(hub):
    return hub.user()
