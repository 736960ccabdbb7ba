"""Loading, writing and querying metadata, beside Jena and bare Oxigraph."""

import threading
import time
from contextlib import contextmanager
from statistics import geometric_mean

import pyoxigraph as ox

from tests.bench import cohort, peers
from tests.bench.rows import Row, in_turn, peak_megabytes, settle, timed
from tests.bench.wire import Connection, side_by_side, upload_files
from tests.clients import PREFIXES, ok
from tests.servers import Server
from vocab.folder import EXAMPLE

_TERM = "https://example.org/fairkeep/terms/"
_LIVE = "FILTER NOT EXISTS { ?x fs:dateDeleted ?d }"
_JSON = ox.QueryResultsFormat.JSON
_TREE = "<{tree}/bench-0>"

QUERIES = {
    "one entity": f"SELECT * {{ <{cohort.BASE}subject-7> ?p ?o }}",
    "first 500 of a class": f"SELECT ?x {{ ?x a ex:Sample {_LIVE} }} LIMIT 500",
    "count of a class": f"SELECT (COUNT(DISTINCT ?x) AS ?n) {{ ?x a ex:Sample {_LIVE} }}",
    "join with two terms": f"""SELECT (COUNT(DISTINCT ?x) AS ?n) {{
        ?x ex:material <{_TERM}plasma> ; ex:takenFrom ?s . ?s ex:sex <{_TERM}female> {_LIVE} }}""",
    "range": f"SELECT ?x {{ ?x ex:ageAtEnrolment ?age FILTER(?age > 90) {_LIVE} }}",
    "group by": "SELECT ?m (COUNT(?x) AS ?n) { ?x ex:material ?m } GROUP BY ?m",
    "files below a folder": f"SELECT ?x ?s {{ ?x fs:belongsTo* {_TREE} ; ex:aboutSubject ?s {_LIVE} }}",
}


@contextmanager
def started(folder):
    server = Server(folder)
    try:
        server.start()
        load(Connection(server.url), cohort.studies().encode())
        ok(server.admin.mkcol("uploads", {"Owner": server.admin.create_workspace("bench")}))
        yield server
    finally:
        server.stop()


def load(link, body):
    link.send("PUT", "/api/metadata/", body, Content_Type="application/n-triples")


def _ask(link, query):
    return link.send("POST", "/api/rdf/query", query.encode(), Content_Type="application/sparql-query")


@contextmanager
def _uploading(server):
    """Yields the times of the small uploads that go on meanwhile."""
    waits, done = [], threading.Event()

    def upload():
        link = Connection(f"{server.url}/api/webdav/uploads")
        while not done.wait(0.1):
            waits.append(timed(link.send, "PUT", f"/{time.time_ns()}", b"x"))

    thread = threading.Thread(target=upload)
    thread.start()
    try:
        yield waits
    finally:
        done.set()
        thread.join()


def rows(folder, scale):
    count = int(25_000 * scale)
    tenths = [cohort.subjects(range(start, count, 10)).encode() for start in range(10)]
    with started(folder / "tenths") as server, _uploading(server) as waits:
        link = Connection(server.url)
        in_tenths = timed(lambda: [load(link, body) for body in tenths])

    with started(folder / "whole") as server:
        link, body = Connection(server.url), b"".join(tenths)
        ours = lambda: [each for each in server.children() if "postgres" not in each.name()]  # noqa: E731
        with peak_megabytes(ours) as memory:
            with _uploading(server) as single_waits:
                loaded = timed(load, link, body)
            visible = loaded + timed(_until_visible, server, count)

        reader = _twenty_collections(server)
        settle(server)
        queries = {
            name: PREFIXES + text.replace("{tree}", f"{server.url}/api/webdav")
            for name, text in QUERIES.items()
        }
        dump = folder / "dump.nt"
        dump.write_bytes(Connection(server.url).send("GET", "/api/rdf/data", Accept="application/n-triples"))
        data = folder / "data.nt"
        with data.open("wb") as file, dump.open("rb") as lines:
            file.write(cohort.studies().encode() + body)
            file.writelines(line for line in lines if b"#belongsTo>" in line or b"#aboutSubject>" in line)
        jena, _ = peers.jena(folder, EXAMPLE, data, queries) or ({}, {})
        both = jena["load"] + jena["validate"] if jena else None

        triples = f"{41 * count:,} triples"
        yield Row(f"Load {triples}, validated and durable", loaded, "Jena: load and validate", both, 1 / 1.5)
        yield Row("The same, until SPARQL sees them", visible, "Jena: load and validate", both, 1)
        yield Row("Peak memory of that load, Postgres aside", memory[1], "the limit", 2000, 1, "MB")
        yield Row("Longest upload during the load in ten requests", max(waits), "that load", in_tenths, 0.1)
        yield Row("Longest upload during the load in one request", max(single_waits), "that load", loaded)
        yield from _queries(server, reader, queries, folder, dump, jena)
        with started(folder / "small") as small:
            load(Connection(small.url), cohort.subjects(range(count // 25)).encode())
            yield from _writes(server, small, count)


def _until_visible(server, count):
    query = f"ASK {{ <{cohort.BASE}subject-{count - 1}> ?p ?o }}"
    while (response := server.admin.sparql(query)).status_code == 503:
        pass
    assert response.json()["boolean"]


def _twenty_collections(server):
    """Returns a user who may read them all, but not everything."""
    admin, reader, link = (
        server.admin,
        server.user("canQueryMetadata"),
        Connection(f"{server.url}/api/webdav"),
    )
    for number in range(20):
        name = f"bench-{number}"
        ok(admin.mkcol(name))
        ok(admin.grant(name, reader, "Read"))
        paths = [f"{index % 5}/{index}.txt" for index in range(100)]
        upload_files(link, f"/{name}", [(path, b"") for path in paths])
        links = (
            f"<{admin.iri_of(f'{name}/{path}')}> ex:aboutSubject <{cohort.BASE}subject-{index}> ."
            for index, path in enumerate(paths)
        )
        ok(admin.say("\n".join(links)))
    return reader


def _queries(server, reader, queries, folder, dump, jena):
    bare = ox.Store(folder / "bare")
    bare.bulk_load(path=dump, format=ox.RdfFormat.N_TRIPLES)
    bare.optimize()
    admin, user = Connection(server.url), Connection(server.url, reader.username)
    (empty,) = in_turn(25, lambda _: admin.send("GET", "/api/users/current"))
    _ask(admin, "ASK {}")
    union = ox.Store.read_only(str((server.data / "graph/checkpoint").resolve()))
    ratios = {"bare": [], "union": [], "jena": [], "user": []}
    for name, query in queries.items():
        ours, theirs, floor, users = in_turn(
            5,
            lambda _, query=query: _ask(admin, query),
            lambda _, query=query: bare.query(query).serialize(format=_JSON),
            lambda _, query=query: union.query(query, use_default_graph_as_union=True).serialize(
                format=_JSON
            ),
            lambda _, query=query: _ask(user, query),
        )
        yield Row(f"Query: {name}", ours, "bare Oxigraph and an empty request", theirs + empty)
        for peer, pair in {
            "bare": (ours, theirs + empty),
            "union": (ours, floor + empty),
            "jena": (ours, jena.get(name)),
            "user": (users, ours),
        }.items():
            ratios[peer].append(pair)
    means = {
        peer: [geometric_mean(side) if all(side) else None for side in zip(*pairs, strict=True)]
        for peer, pairs in ratios.items()
    }
    yield Row(
        "Those queries as admin, geometric mean",
        means["bare"][0],
        "bare Oxigraph and an empty request",
        means["bare"][1],
        1.3,
    )
    yield Row("The same", means["union"][0], "the same on the union of our graphs", means["union"][1])
    yield Row("The same", means["jena"][0], "Jena, with no HTTP", means["jena"][1])
    yield Row(
        "The same for a user with 20 restricted collections", means["user"][0], "the admin", means["user"][1]
    )


def _writes(large, small, first):
    def writer(server):
        link = Connection(server.url)
        return lambda round: load(link, cohort.subject(first + round).encode())

    settle(small)
    took, theirs = in_turn(100, writer(large), writer(small))
    yield Row("Write one subject (41 triples)", took, "a store 25 times smaller", theirs, 1.5)
    rates = []
    for server in (large, small):
        bodies = [cohort.subject(number).encode() for number in range(first + 100, first + 500)]
        settle(large)
        rates.append(len(bodies) / timed(side_by_side, server.url, 8, bodies, load))
    yield Row("Such writes from 8 clients", rates[0], "a store 25 times smaller", rates[1], unit="a second")
