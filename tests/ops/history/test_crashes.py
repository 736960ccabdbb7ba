import errno
import os
import subprocess

import httpx
import pytest

from tests.crashes import VICTIMS, Trial
from tests.servers import eventually


def test_no_crash_loses_an_acknowledged_write_or_leaves_half_of_one(new_server):
    trial = Trial(new_server().start(), seed=1)
    for victim in VICTIMS:
        trial.round(victim)
    trial.finish()


@pytest.fixture
def small_disk(tmp_path):
    """Asked for before `new_server`, so that it outlasts the server."""
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=200m", "tmpfs", tmp_path]).returncode:
        pytest.skip("mounting a small disk needs root")
    yield tmp_path
    subprocess.run(["umount", "--lazy", tmp_path], check=True)


def test_a_full_disk_loses_nothing_and_the_server_goes_on_once_there_is_room(small_disk, new_server):
    trial = Trial(new_server().start(), seed=2)
    with trial.writing() as writes:
        eventually(lambda: any(write.position for write in writes))
        with (small_disk / "filler").open("wb", buffering=0) as filler:

            def fill():
                with pytest.raises(OSError, match=os.strerror(errno.ENOSPC)):
                    while True:
                        filler.write(bytes(1 << 20))
                return sum(write.status in (503, 507) for write in writes) > 40

            eventually(fill)
    (small_disk / "filler").unlink()
    trial.check(writes)
    trial.finish()


def test_jobs_run_on_schedule_and_health_names_one_that_fails(new_server, tmp_path):
    target = tmp_path / "disk" / "backup"
    intervals = [
        part for job in ("backup", "verify", "sweep", "compact") for part in (f"--{job}-interval", 1)
    ]
    server = new_server("--workers", 1, "--backup-to", target, *intervals).start()

    def failed():
        reply = httpx.get(f"{server.url}/api/health/")
        assert reply.status_code == 200
        assert reply.json()["status"] == ("DEGRADED" if "failedJobs" in reply.json() else "UP")
        return reply.json().get("failedJobs", [])

    eventually(lambda: failed() == ["backup"])
    server.admin.mkcol("kept", {"Owner": server.admin.create_workspace("team")})
    server.admin.write("kept/a", b"one")
    target.parent.mkdir()
    eventually(lambda: failed() == [] and list(target.glob("blobs/??/*")))
    (blob,) = server.blobs()
    blob.write_bytes(b"two")
    eventually(lambda: failed() == ["verify"])
    eventually(
        lambda: server.sql("SELECT id FROM jobs WHERE task = 'compact' AND finished AND error IS NULL")
    )
    assert "Traceback" not in server.output
