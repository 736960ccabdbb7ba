import pytest

from tests.api.ask import repositories
from tests.servers import Server
from tests.upstreams import Puppet

KEY = "made-up-key"


@pytest.fixture(scope="package")
def endpoint():
    with Puppet() as puppet:
        yield puppet


@pytest.fixture(scope="package")
def own_server(tmp_path_factory, endpoint):
    provider = ("--ask-url", f"{endpoint.url}/v1/", "--ask-model", "tiny", "--ask-key", KEY)
    running = Server(
        tmp_path_factory.mktemp("ask"), "--workers", "1", "--ask-provider", "The Oracle", *provider
    )
    try:
        repositories.fill(running.start().admin, "example")
        yield running
    finally:
        running.stop()
    assert "Traceback" not in running.output, running.output
    assert KEY not in running.output


@pytest.fixture(scope="package")
def reader(own_server):
    return own_server.user("canViewPublicMetadata")


@pytest.fixture
def asker(reader, endpoint):
    """Has the role and no grants. The endpoint is down, so the built-in reader answers."""
    endpoint.will(503)
    return reader
