import pytest

from tests.clients import ok
from tests.hierarchy.trees import grow, make
from tests.servers import unique


@pytest.fixture(scope="session")
def server(hierarchy_server):
    return hierarchy_server


@pytest.fixture(scope="session")
def ann(server):
    """Has no role, like Ben. Both are made up."""
    return server.user()


@pytest.fixture(scope="session")
def ben(server):
    return server.user()


@pytest.fixture
def new_lab(admin):
    def made():
        ok(make(admin, name := unique("lab"), "Lab"))
        return name

    return made


@pytest.fixture
def lab(new_lab):
    return new_lab()


@pytest.fixture
def study(ann, lab):
    return grow(ann, lab, study="Study")


@pytest.fixture
def shelf(ann):
    """Ann manages it."""
    ok(make(ann, name := unique("shelf"), "Shelf"))
    return name
