import httpx

from api.service.history import erasing
from tests.clients import EX, ok
from tests.ops.history.traces import holding
from tests.servers import eventually


def test_jobs_run_on_schedule_finish_an_erasure_and_health_names_one_that_fails(new_server, tmp_path):
    target = tmp_path / "disk" / "backup"
    intervals = [
        part for job in ("backup", "verify", "sweep", "compact") for part in (f"--{job}-interval", 1)
    ]
    server = new_server("--workers", 1, "--backup-to", target, "--upload-lifetime", 1, *intervals).start()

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

    # As if the command had died once the log was changed.
    ok(server.admin.say(f'<{EX}left> a ex:Study ; rdfs:label "zqleftqz" .'))
    assert server.admin.select('SELECT * { ?s ?p "zqleftqz" }')
    erasing.erase(server.repository, [f"{EX}left"], "Request 8")
    eventually(lambda: server.sql("SELECT scrubbed FROM erasures") == [(True,)])
    eventually(lambda: holding(tmp_path, "zqleftqz") == [])

    (blob,) = server.blobs()
    blob.write_bytes(b"two")
    eventually(lambda: failed() == ["verify"])
    eventually(
        lambda: server.sql("SELECT id FROM jobs WHERE task = 'compact' AND finished AND error IS NULL")
    )
    (swept,) = server.sql("SELECT ran FROM chores WHERE name = 'sweep'")
    eventually(lambda: server.sql("SELECT ran FROM chores WHERE name = 'sweep' AND NOT failed") > [swept])
    assert "The scheduled verify failed" in server.output
    assert "kept" not in server.output
    assert "Traceback" not in server.output
