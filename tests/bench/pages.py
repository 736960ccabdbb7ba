"""Each page beside the API calls that would give a client the same, on the data of the views benchmark.

A page's time is that of its HTML and of all that its script then asks for. Every page shows who is signed
in, so the calls always include /api/users/current.
"""

import json
from urllib.parse import quote, urlencode

from tests.bench import annotated, cohort
from tests.bench.rows import Row, in_turn, settle
from tests.bench.wire import Connection, upload_files
from tests.clients import EX, ok


def _get(path, **query):
    return lambda link: link.send("GET", f"{path}?{urlencode(query)}")


def _post(path, **body):
    return lambda link: link.send("POST", path, json.dumps(body).encode())


def _propfind(path, depth="1"):
    return lambda link: link.send("PROPFIND", f"/api/webdav/{path}", Depth=depth)


def _metadata(iri):
    return _get("/api/metadata/", subject=iri, withValueProperties="true")


def _whole_folder(path):
    def fetch(link):
        text = link.send("GET", f"/collections/{path}").decode()
        page = json.loads(text.partition('id="page-data">')[2].partition("</script>")[0])
        while page["more"]:
            page = json.loads(link.send("GET", f"/listing?path={path}&after={quote(page['rows'][-1][0])}"))

    return fetch


def _pages(server, count):
    """By name: what the browser asks for, and the calls that this stands for."""
    tree, folder, file = f"{server.url}/api/webdav", "data-3/batch-0", "data-3/batch-0/s3-notes.pdf"
    team, subject = server.admin.get("/api/workspaces/").json()[0]["iri"], f"{cohort.BASE}subject-3"
    workspaces, users, model = _get("/api/workspaces/"), _get("/api/users/"), _get("/api/vocabulary/")
    view = [
        _post("/api/views/", view="Sample", size=25, includeJoinedViews=True),
        _post("/api/views/count", view="Sample"),
    ]

    def facets(**options):
        return _post("/api/views/facets", view="Sample", **options)

    def card(iri):
        return _post("/metadata/card", iris=[iri])

    def latest(limit):
        return _get("/api/history/", after=server.position - limit, limit=limit)

    return {
        "Home": ([_get("/dashboard"), _get("/dashboard/activity")], [workspaces, _propfind(""), latest(30)]),
        "Workspaces": ([_get("/workspaces")], [workspaces]),
        "A workspace": (
            [_get("/workspace", iri=team), card(team)],
            [workspaces, _propfind(""), _metadata(team)],
        ),
        "Collections": ([_get("/collections")], [workspaces, users, _propfind("")]),
        "A folder": (
            [_whole_folder(folder), card(f"{tree}/{folder}")],
            [_propfind(folder), _metadata(f"{tree}/{folder}")],
        ),
        f"A folder of {count:,} files, to its end": ([_whole_folder("wide")], [_propfind("wide")]),
        "A file": (
            [_get(f"/collections/{file}"), card(f"{tree}/{file}")],
            [_propfind(file, "0"), _metadata(f"{tree}/{file}")],
        ),
        "A file's versions": (
            [_get(f"/collections/{file}", tab="versions")],
            [_propfind(file, "0"), _get(f"/api/webdav/{file}", versions="")],
        ),
        "A collection's history": (
            [_get("/collections/data-3", tab="history"), _get("/history", subject=f"{tree}/data-3")],
            [_propfind("data-3", "0"), _get("/api/history/", subject=f"{tree}/data-3", limit=60)],
        ),
        "Sharing": (
            [_get("/collections/data-3", tab="sharing")],
            [_propfind("data-3", "0"), users, workspaces],
        ),
        "Tokens": ([_get("/account")], [_get("/api/tokens")]),
        "Users": ([_get("/users")], [users]),
        "Audit": ([_get("/audit")], [users, latest(100)]),
        "Maintenance": (
            [_get("/maintenance")],
            [_get("/api/maintenance/projections"), _get("/api/maintenance/status")],
        ),
        "A view": (
            [_get("/metadata-views", view="Sample"), *view, facets(includeHistograms=True)],
            [_get("/api/views/"), _propfind(""), *view, facets()],
        ),
        "Text search": ([_get("/text-search/", q="thyroid")], [_post("/api/search/", query="thyroid")]),
        "Entities of a class": (
            [_get("/entities", type=f"{EX}Subject")],
            [model, _post("/api/views/", view="Subject", size=50, includeCounts=True)],
        ),
        "An entity": (
            [_get("/metadata", iri=subject)],
            [model, _metadata(subject), _get("/api/metadata/", object=subject)],
        ),
        "Suggestions as one types": (
            [_get("/metadata/suggestions", type=f"{EX}Sample", q="sample-1")],
            [_post("/api/search/lookup", resourceType=f"{EX}Sample", query="sample-1")],
        ),
        "The model": ([_get("/model")], [model]),
        "SPARQL": ([_get("/sparql")], [model]),
    }


def rows(folder, scale):
    subjects, count = int(25_000 * scale), int(100_000 * scale)
    with annotated.serving(folder, subjects) as (server, _):
        link = Connection(server.url)
        ok(server.admin.mkcol("wide", {"Owner": server.admin.create_workspace("wide")}))
        for first in range(0, count, 5_000):
            upload_files(link, "/api/webdav/wide", [(f"f{n}", b"") for n in range(first, count)[:5_000]])
        annotated.add_files(server, subjects)
        annotated.caught_up(server)
        settle(server)
        link = Connection(server.url)
        for name, (page, calls) in _pages(server, count).items():
            sides = page, [_get("/api/users/current"), *calls]
            ours, theirs = in_turn(9, *(lambda _, side=side: [ask(link) for ask in side] for side in sides))
            yield Row(name, ours, f"its {len(sides[1])} API calls", theirs, 2)
