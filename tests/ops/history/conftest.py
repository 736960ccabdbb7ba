import pytest

from tests.clients import ok
from tests.servers import Server, unique


@pytest.fixture(scope="module")
def arguments():
    return ()


@pytest.fixture(scope="module")
def server(tmp_path_factory, arguments):
    """Of its own for each module, since these tests damage it, or take time for all that it holds."""
    running = Server(tmp_path_factory.mktemp("own"), "--workers", 1, *arguments)
    try:
        yield running.start()
    finally:
        running.stop()
    assert "Traceback" not in running.output, running.output


@pytest.fixture
def collection(admin, workspace):
    name = unique("collection")
    ok(admin.mkcol(name, {"Owner": workspace}))
    return name
