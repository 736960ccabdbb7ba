"""A repository that began with the defaults, and was moved to two machines on one Postgres and one bucket."""

from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from tests.buckets import KEYS
from tests.clients import ok
from tests.cluster.postgres import PASSWORD, Postgres
from tests.servers import Server


def succeeded(result):
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


class Cluster(SimpleNamespace):
    succeeded = staticmethod(succeeded)

    def on(self, node, client):
        """The same caller, as a load balancer would pass them to this machine."""
        twin = self.one.client(client.username)
        twin.base_url, twin.auth, twin.headers, twin.cookies = (
            node.url,
            client.auth,
            client.headers,
            client.cookies,
        )
        return twin

    @property
    def admins(self):
        return [self.on(node, self.one.admin) for node in (self.one, self.two)]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, s3):
    with ExitStack() as stack:
        origin, one, two = (Server(tmp_path_factory.mktemp("node"), "--workers", 1) for _ in range(3))
        postgres = Postgres(tmp_path_factory.mktemp("postgres"))
        stack.callback(postgres.stop)
        bucket, backup = s3.bucket(), s3.bucket("")
        for node in (origin, one, two):
            stack.callback(node.stop)
            node.environment |= s3.environment()
        for node in (one, two):
            node.environment |= {
                "FAIRKEEP_DATABASE_URL": postgres.url,
                "FAIRKEEP_BLOBS": bucket.url,
                "FAIRKEEP_PUBLIC_URL": one.url,
                "FAIRKEEP_BACKUP_TO": s3.bucket().url
                if node is one
                else one.environment["FAIRKEEP_BACKUP_TO"],
                "FAIRKEEP_BACKUP_INTERVAL": "3",
            }
        admin = origin.start().admin
        ok(admin.mkcol("moved", {"Owner": admin.create_workspace("movers")}))
        for version in (b"first", b"second"):
            ok(admin.write("moved/old.txt", version))
        ok(admin.say('<urn:moved> a ex:Study; rdfs:label "Migrant" .'))
        succeeded(origin.run("backup", backup.url))
        origin.stop()
        succeeded(one.run("restore", backup.url))
        yield Cluster(one=one.start(), two=two, postgres=postgres, bucket=bucket)
    for node in (one, two):
        assert not [text for text in ("Traceback", PASSWORD, KEYS.access, KEYS.secret) if text in node.output]
