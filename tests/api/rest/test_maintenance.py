import psycopg
import pytest

from projections.apart import WORTHWHILE
from tests.clients import ok
from tests.servers import eventually, unique


def idle(admin):
    return ok(admin.get("/api/maintenance/status")).text == "inactive"


def projections(admin):
    return {
        each["name"]: each for each in ok(admin.get("/api/maintenance/projections")).json()["projections"]
    }


@pytest.mark.parametrize("route", ["POST reindex", "POST compact", "GET status", "GET projections"])
def test_maintenance_is_for_admins(stranger, route):
    method, name = route.split()
    assert stranger.request(method, f"/api/maintenance/{name}").status_code == 403


def test_reads_and_writes_go_on_while_a_rebuild_is_under_way(server, admin):
    name, many = unique("study"), unique("many")
    terms = (f'<urn:{many}:{n}> a ex:Sex; rdfs:label "{many} {n}" .' for n in range(WORTHWHILE))
    ok(admin.say("".join(terms)))
    eventually(lambda: idle(admin))
    with psycopg.connect(server.database_url) as blocker:
        # A rebuild starts by clearing away what an earlier one left, and waits here for as long as we like.
        server.sql("CREATE SCHEMA views_000000000000; CREATE TABLE views_000000000000.left_over ()")
        blocker.execute("LOCK TABLE views_000000000000.left_over")
        assert admin.post("/api/maintenance/reindex").status_code == 204
        eventually(lambda: projections(admin)["views"]["progress"])
        assert admin.post("/api/maintenance/status").text == "active"
        assert admin.post("/api/maintenance/compact").status_code == 409
        ok(admin.say(f'<urn:{name}> a ex:Study; rdfs:label "{name}" .'))
        assert admin.labels("Study", {"field": "Study", "prefix": name}) == admin.found(name) == [name]
    eventually(lambda: idle(admin))
    assert admin.labels("Study", {"field": "Study", "prefix": name}) == admin.found(name) == [name]
    assert admin.search(many)["total"] == WORTHWHILE
    assert len(server.sql("SELECT nspname FROM pg_namespace WHERE nspname ^@ 'views_'")) == 1
    assert len(list(server.data.glob("search/stores/*"))) == 1


def test_compacting_changes_no_answer_and_leaves_every_projection_at_the_head(server, admin):
    eventually(lambda: idle(admin))
    before = admin.rows("Subject"), admin.search("plasma"), admin.select("SELECT (COUNT(*) AS ?n) {?s ?p ?o}")
    with server.unchanged():
        assert admin.post("/api/maintenance/compact").status_code == 204
        eventually(lambda: idle(admin))
    assert before == (
        admin.rows("Subject"),
        admin.search("plasma"),
        admin.select("SELECT (COUNT(*) AS ?n) {?s ?p ?o}"),
    )
    eventually(lambda: not any(each["lag"] for each in projections(admin).values()))
    well = {"status": "UP", "position": server.position, "lag": 0, "progress": None, "lastError": None}
    assert projections(admin) == {
        name: {"name": name, **well} for name in ("catalog", "views", "graph", "search")
    }
    assert admin.get("/api/health/").json()["components"] == {
        "viewDatabase": "UP",
        "graph": "UP",
        "search": "UP",
    }
