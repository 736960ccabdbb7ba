import pytest
from hypothesis import HealthCheck, settings
from xdist.scheduler import LoadFileScheduling

pytest.register_assert_rewrite("tests.clients", "tests.servers")

from tests.buckets import S3  # noqa: E402
from tests.clients import ok  # noqa: E402
from tests.hierarchy.trees import MODEL  # noqa: E402
from tests.servers import Server, unique  # noqa: E402

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


#: The longest first, so that no process is left to finish one of them alone.
_LONG = (
    "tests/web",
    "tests/ops/test_installed.py",
    "tests/ops/history",
    "tests/cluster",
    "tests/hierarchy",
    "tests/projections/test_random_users.py",
    "tests/api/auth",
    "tests/api/neighbours",
    "tests/ops/test_processes.py",
    "tests/projections/test_random_histories.py",
    "tests/api/ask",
    "tests/ops/test_model_changes.py",
    "tests/projections/test_keeping.py",
)


class _ByFixtures(LoadFileScheduling):
    """A folder with fixtures of its own runs in one process, so that its servers start once."""

    def _split_scope(self, nodeid):
        file = super()._split_scope(nodeid)
        folder = file.rpartition("/")[0]
        return folder if (self.config.rootpath / folder / "conftest.py").exists() else file

    def _assign_work_unit(self, node):
        if longest := next((scope for scope in _LONG if scope in self.workqueue), None):
            self.workqueue.move_to_end(longest, last=False)
        super()._assign_work_unit(node)


def pytest_xdist_make_scheduler(config, log):
    return _ByFixtures(config, log)


def pytest_make_parametrize_id(val, argname):
    """Archives hold the time of their making, and all processes must give a test the same name."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """With the example model, shared by all tests that need no settings of their own."""
    yield from Server(tmp_path_factory.mktemp("shared")).serving()


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """Serves the made-up data. Tests add to it, and leave what is there as it is."""
    yield from Server(tmp_path_factory.mktemp("demo"), "--workers", 1, verb="demo").serving()


@pytest.fixture(scope="session")
def hierarchy_server(tmp_path_factory):
    """With the model of typed directories in `tests/hierarchy/model`."""
    yield from Server(tmp_path_factory.mktemp("hierarchy"), "--workers", 1, "--model", MODEL).serving()


@pytest.fixture(scope="session")
def s3():
    running = S3()
    yield running
    running.stop()


@pytest.fixture
def new_server(tmp_path):
    """Makes servers, not yet started, and stops them after the test. Each has one worker unless told."""
    made = []

    def make(*arguments, **options):
        made.append(Server(tmp_path / f"server-{len(made)}", *arguments, **options))
        made[-1].environment["FAIRKEEP_WORKERS"] = "1"
        return made[-1]

    yield make
    for each in reversed(made):
        each.stop()


@pytest.fixture
def admin(server):
    return server.admin


@pytest.fixture
def workspace(admin):
    return admin.create_workspace(unique("team"))


@pytest.fixture(scope="session")
def manager(server):
    """No admin. Has a Manage grant on `collection`, and is a member of its workspace."""
    return server.user("canQueryMetadata", "canAddSharedMetadata")


@pytest.fixture(scope="session")
def stranger(server):
    """Has every role but that of admin, and is never granted anything."""
    return server.user("canQueryMetadata", "canAddSharedMetadata", "canViewPublicData")


@pytest.fixture
def new_collection(admin, manager, workspace):
    ok(admin.set_member(workspace, manager, "Member"))

    def make():
        name = unique("collection")
        ok(manager.mkcol(name, {"Owner": workspace}))
        return name

    return make


@pytest.fixture
def collection(new_collection):
    return new_collection()
