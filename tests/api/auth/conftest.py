import pytest

from tests.provider import SECRET, running
from tests.servers import PASSWORD, Server


@pytest.fixture(scope="module")
def provider():
    with running() as provider:
        yield provider


@pytest.fixture(scope="module")
def sso(tmp_path_factory, provider):
    """A server with an identity provider, one friendly site, and a proxy at 127.0.0.1."""
    server = Server(
        tmp_path_factory.mktemp("sso"),
        *provider.arguments,
        *("--workers", 1, "--keycloak-sync", 1, "--oidc-accepted-clients", "jupyter"),
        *("--oidc-required-authority", "staff", "--default-roles", "canQueryMetadata"),
        *("--cors-origins", "https://friend.example.org", "--trusted-proxies", "127.0.0.1,::1"),
    )
    try:
        yield server.start()
    finally:
        server.stop()
    written = server.output + "".join(path.read_text() for path in server.data.glob("audit/*.*"))
    assert [word for word in ("Traceback", SECRET, PASSWORD, "eyJ", "fk_") if word in written] == []
