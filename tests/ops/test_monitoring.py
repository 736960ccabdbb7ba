"""Metrics, logs, probes and stopping, on one server whose life the tests follow in order."""

import json
import re
import socket
from base64 import b64encode
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import httpx
import psycopg
import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.clients import ok
from tests.needs import ROOT
from tests.servers import PASSWORD, Server, eventually, free_port, unique

PATIENT = "Jansen-1961"
DAV = "/api/webdav/{path}"


class Monitored(Server):
    def __init__(self, folder):
        self.monitor_port = free_port()
        super().__init__(
            folder, "--monitor-port", self.monitor_port, "--log-format", "json", "--log-requests"
        )
        del self.environment["FAIRKEEP_LOG_DETAILS"]

    def monitor(self, path):
        return httpx.get(f"http://127.0.0.1:{self.monitor_port}{path}", timeout=60)

    def probes(self):
        with suppress(httpx.TransportError):
            return self.monitor("/liveness").status_code, self.monitor("/readiness").status_code

    def metrics(self):
        """By name and the labels' values, in the order of the labels' names."""
        found = defaultdict(float)
        for family in text_string_to_metric_families(self.monitor("/metrics").text):
            for name, labels, value, *_ in family.samples:
                found[name.removeprefix("fairkeep_"), *(labels[each] for each in sorted(labels))] = value
        return found

    def logged(self, reply):
        """The lines about a request, once it is over."""

        def lines():
            id = reply.headers["x-request-id"]
            found = [json.loads(line) for line in self.output.splitlines() if id in line]
            return found and found[-1]["logger"] == "request" and found

        return eventually(lines)


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    server = Monitored(tmp_path_factory.mktemp("monitored"))
    try:
        with ThreadPoolExecutor() as pool:
            starting = pool.submit(server.start)
            server.first_probes = eventually(server.probes, 180)
            starting.result()
        ok(server.admin.mkcol("c", {"Owner": server.admin.create_workspace("w")}))
        yield server
    finally:
        server.stop()


def test_it_is_alive_before_it_is_ready(own):
    assert (own.first_probes, own.probes()) == ((200, 503), (200, 200))
    assert own.monitor("/api/webdav/c").status_code == 404


@pytest.mark.parametrize("path", ["", "/", "/liveness", "/readiness"])
def test_fairspaces_probes_need_no_account(own, path):
    reply = httpx.get(f"{own.url}/actuator/health{path}")
    assert (reply.status_code, reply.json()["status"]) == (200, "UP")


def test_requests_are_counted_and_logged_by_route_and_never_by_path(own):
    routes = {
        f"/api/webdav/c/{PATIENT}": DAV,
        f"/api/at/1/webdav/{PATIENT}": "/api/at/{moment}/webdav/{path}",
        f"/api/extra-storage/{PATIENT}": "/api/extra-storage/{path}",
        f"/api/storages/{PATIENT}/webdav/": "/api/storages/{name}/{path}",
        f"/api/icons/{PATIENT}": "/api/icons/{name}",
        f"/api/metadata/?subject=urn:{PATIENT}": "/api/metadata",
        f"/api/{PATIENT}": "unrouted",
    }
    for path, route in routes.items():
        reply = own.admin.get(path, headers={"X-Request-Id": PATIENT})
        (line,) = own.logged(reply)
        assert (line["method"], line["route"], line["status"]) == ("GET", route, reply.status_code)
        assert own.metrics()["requests_total", "GET", route, str(reply.status_code)] == 1
    scraped = ok(own.admin.get("/api/metrics"))
    assert scraped.headers["content-type"] == "text/plain; version=0.0.4; charset=utf-8"
    assert f'route="{DAV}"' in scraped.text
    assert PATIENT not in scraped.text + own.output


def test_a_proxys_request_id_is_kept(own):
    id = "7d1f0c22-ab34-4c41-9b2e-031bd761c580"
    assert own.logged(own.admin.get("/api/status", headers={"X-Request-Id": id}))[0]["request_id"] == id


def test_a_failure_is_logged_under_its_request_and_quotes_no_data(own):
    own.sql(
        f"""CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE '{PATIENT}'; END $$;
            CREATE TRIGGER fail BEFORE INSERT ON events EXECUTE FUNCTION fail()"""
    )
    reply = own.admin.write(f"c/{PATIENT}")
    own.sql("DROP FUNCTION fail CASCADE")
    failure, request = own.logged(reply)
    assert (request["status"], failure["level"]) == (500, "ERROR")
    assert failure["request_id"] in reply.text
    assert failure["traceback"].endswith("RaiseException")
    assert [word for word in (PATIENT, PASSWORD, own.database_url) if word in own.output] == []


def test_lag_and_jobs_are_told(own):
    ((schema,),) = own.sql("SELECT name FROM view_stores WHERE in_use")
    eventually(lambda: own.metrics()["follower_lag_events", "views"] == 0)
    with psycopg.connect(own.database_url) as holder:
        tables = holder.execute("SELECT tablename FROM pg_tables WHERE schemaname = %s", [schema]).fetchall()
        holder.execute("LOCK " + ", ".join(f"{schema}.{table}" for (table,) in tables))
        before = own.position
        ok(own.admin.write("c/late"))
        stuck = own.metrics()
    assert stuck["log_position",] == before + stuck["follower_lag_events", "views"] == before + 2
    assert stuck["follower_lag_seconds", "views"] > 0
    eventually(lambda: own.metrics()["follower_lag_seconds", "views"] == 0)

    own.sql("UPDATE chores SET failed = true WHERE name = 'verify'")
    found = own.metrics()
    assert (found["job_failed", "verify"], found["job_failed", "sweep"]) == (1, 0)
    assert found["job_last_run_timestamp_seconds", "verify"] > 0


def test_the_alerts_name_only_metrics_that_exist(own):
    named = set(re.findall(r"fairkeep_(\w+)", (ROOT / "ops/deploy/alerts.yaml").read_text()))
    assert set() < named < {name for name, *_ in own.metrics()}


def test_an_absent_database_leaves_the_counts_and_liveness(own):
    (path,) = Path((own.data / "postgres/socket").read_text()).glob(".s.PGSQL.5432")
    hidden = path.rename(path.with_name("hidden"))
    try:
        found, alive = own.metrics(), httpx.get(f"{own.url}/liveness", timeout=60).status_code
    finally:
        hidden.rename(path)
    assert (found["database_up",], own.metrics()["database_up",], alive) == (0, 1, 200)
    assert found["commits_total",] > 0


def test_counts_add_up_over_workers_and_outlive_them(own):
    def write_through_each():
        served = set()
        for paused in own.children("fairkeep: worker"):
            paused.suspend()
            try:
                served.add(own.logged(ok(own.client("admin").mkcol(unique("c/folder"))))[0]["process"])
            finally:
                paused.resume()
        assert served == {"worker-1", "worker-2"}

    before = own.metrics()
    write_through_each()
    for worker in own.children("fairkeep: worker"):
        worker.kill()
    eventually(lambda: own.metrics()["restarts_total", "worker"] == 2)
    write_through_each()
    after = own.metrics()
    counts = (
        ("requests_total", "MKCOL", DAV, "201"),
        ("request_seconds_count", "MKCOL", DAV),
        ("commits_total",),
    )
    assert [after[key] - before[key] for key in counts] == [4] * 3


def test_sigterm_lets_a_running_upload_finish_and_takes_no_new_request(own):
    def is_closed():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", own.port)) != 0

    login = b64encode(f"admin:{PASSWORD}".encode()).decode()
    head = f"PUT /api/webdav/c/slow HTTP/1.1\r\nHost: localhost\r\nAuthorization: Basic {login}\r\n"
    with socket.create_connection(("127.0.0.1", own.port)) as link, link.makefile("rb") as replies:
        link.sendall(f"{head}Content-Length: 12\r\nExpect: 100-continue\r\n\r\n".encode())
        assert b" 100 " in replies.readline()
        link.sendall(b"before")
        own.process.terminate()
        eventually(is_closed)
        assert own.probes() == (200, 503)
        link.sendall(b" after")
        assert b"HTTP/1.1 201 " in replies.read()
    assert own.process.wait(90) == 0
    assert b"before after" in [blob.read_bytes() for blob in own.blobs()]


def test_all_that_it_logged_is_json(own):
    plain = [line for line in own.output.splitlines() if not line.startswith(("Fairkeep is ready", "It is"))]
    assert {tuple(json.loads(line))[:4] for line in plain} == {("time", "level", "process", "logger")}
