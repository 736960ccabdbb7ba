"""Who keeps the views and the index, and when they are made anew."""

import shutil

from eventstore.database import Advisory
from tests.clients import EX, ok
from tests.servers import eventually
from vocab.folder import EXAMPLE

STUDY = '<urn:{0}> a ex:Study; rdfs:label "{0}"; ex:endDate "2020-02-02"^^xsd:date .'


def test_stores_outlive_a_crash_and_are_rebuilt_when_damaged_or_when_the_model_changes(new_server, tmp_path):
    server = new_server("--workers", 1).start()
    ok(server.admin.say(STUDY.format("Before")))
    assert "Study_endDate" not in server.admin.rows("Study")[0]
    server.kill()
    rebuilt = server.run("rebuild", "views", "search")
    assert sorted(line.split()[2] for line in rebuilt.stdout.splitlines()) == ["search", "views"], (
        rebuilt.stderr
    )
    built = server.output.count("Building")
    server.start()
    assert server.admin.labels("Study") == server.admin.found("before") == ["Before"]
    assert server.output.count("Building the views") + server.output.count("Building the search") == built - 1

    server.stop()
    (server.data / "search/store/meta.json").write_text("{")
    shutil.copytree(EXAMPLE, tmp_path / "model", ignore=shutil.ignore_patterns("views.yaml"))
    server.start("--model", tmp_path / "model", "--workers", 1)
    assert server.admin.rows("Study")[0]["Study_endDate"][0]["value"] == "2020-02-02T00:00:00Z"
    assert server.admin.found("bef", "lookup", resourceType=EX + "Study") == ["Before"]
    assert "Traceback" not in server.output


def test_one_machine_keeps_the_views_for_all_and_another_takes_over(server, new_server):
    other = new_server("--database-url", server.database_url, "--blobs", server.data / "blobs").start()
    keepers = "SELECT machine::text FROM followers WHERE name = 'views'"
    assert server.sql(keepers) == [(server.repository.machine,)]
    ok(other.admin.say(STUDY.format("Elsewhere")))
    wanted = {"field": "Study", "prefix": "elsewhere"}
    assert other.admin.labels("Study", wanted) == other.admin.found("elsewhere") == ["Elsewhere"]

    (projector,) = server.children("projector")
    projector.suspend()
    try:
        server.sql("SELECT pg_terminate_backend(pid) FROM pg_locks WHERE objid = %s", Advisory.VIEWS % 2**32)
        ok(other.admin.say(STUDY.format("Elsewhere2")))
        assert other.admin.labels("Study", wanted) == ["Elsewhere", "Elsewhere2"]
    finally:
        projector.resume()
    eventually(lambda: server.sql(keepers) == [((other.data / "machine").read_text(),)])
    assert "Building the views" not in other.output

    other.stop()
    ok(server.admin.say(STUDY.format("Elsewhere3")))
    assert server.admin.labels("Study", wanted) == ["Elsewhere", "Elsewhere2", "Elsewhere3"]
    eventually(server.is_healthy)
