import socket
from concurrent.futures import ThreadPoolExecutor, wait
from urllib.parse import quote

import pyoxigraph as ox
import pytest
from rdflib import RDFS, Graph, Literal, URIRef
from rdflib.plugins.stores.sparqlstore import SPARQLStore
from SPARQLWrapper import CSV, JSON, POST, TURTLE, XML, SPARQLWrapper

from tests.clients import SHOW_DELETED, begun, ok
from tests.servers import eventually, is_alive, unique

FEMALE = "https://example.org/fairkeep/terms/female"
SELECT = f"SELECT ?label {{ <{FEMALE}> <{RDFS.label}> ?label }}"
CONSTRUCT = f"CONSTRUCT WHERE {{ <{FEMALE}> <{RDFS.label}> ?label }}"


@pytest.fixture
def secret(manager, collection):
    """The name of a file that only its manager and admins may list."""
    name = unique("secret")
    ok(manager.write(f"{collection}/{name}"))
    return name


def finds(client, name, headers=None):
    return ok(client.sparql(f'ASK {{ ?f rdfs:label "{name}" }}', headers)).json()["boolean"]


@pytest.mark.parametrize(
    "path", ["/api/rdf/query", "/api/rdf/sparql", "/api/rdf/", "/api/rdf/data", "/api/rdf/get"]
)
def test_every_route_needs_the_role_which_being_admin_does_not_bring(server, manager, path):
    assert server.user("isAdmin").get(path, params={"query": SELECT}).status_code == 403
    assert "Female" in ok(manager.get(path, params={"query": SELECT})).text


def test_a_query_comes_in_the_url_a_form_or_the_body(manager):
    answers = [
        manager.get("/api/rdf/query", params={"query": SELECT}),
        manager.post("/api/rdf/query", data={"query": SELECT}),
        manager.sparql(SELECT),
    ]
    assert {each.json()["results"]["bindings"][0]["label"]["value"] for each in answers} == {"Female"}


@pytest.mark.parametrize(
    ("accept", "given", "text"),
    [
        ("application/json", "application/sparql-results+json", '"value":"Female"'),
        ("application/sparql-results+xml", "application/sparql-results+xml", "<literal>Female</literal>"),
        ("text/csv", "text/csv", "label\r\nFemale"),
        ("text/tab-separated-values", "text/tab-separated-values", '?label\n"Female"'),
        ("text/plain", "text/plain", '"Female"'),
    ],
)
def test_a_table_comes_in_each_format(manager, accept, given, text):
    response = manager.sparql(SELECT, {"Accept": accept})
    assert (response.headers["content-type"].split(";")[0], text in response.text) == (given, True)


@pytest.mark.parametrize(
    "accept", ["*/*", "application/ld+json", "application/n-triples", "application/rdf+xml"]
)
def test_a_graph_comes_in_each_format(manager, accept):
    response = manager.sparql(CONSTRUCT, {"Accept": accept})
    assert response.headers["content-type"].split(";")[0] == accept.replace("*/*", "text/turtle")
    (quad,) = ox.parse(response.content, ox.RdfFormat.from_media_type(response.headers["content-type"]))
    assert quad.object.value == "Female"


def test_a_parameter_overrides_the_accept_header(manager):
    assert manager.sparql(SELECT, {"Accept": "application/json"}, output="csv").text == "label\r\nFemale\r\n"
    assert manager.sparql(SELECT, {"Accept": "image/png"}).status_code == 406


def test_bad_requests_are_answered_in_plain_text(manager):
    for response, status, cause in [
        (manager.get("/api/rdf/query"), 400, "no query"),
        (manager.post("/api/rdf/query", data={"update": "CLEAR ALL"}), 400, "updates"),
        (manager.post("/api/rdf/query", json={}), 415, "application/sparql-query"),
        (manager.sparql("CONSTRUCT { <x:a> rdf:about 1 } {}", output="xml"), 400, "RDF/XML"),
        (manager.sparql("SELECT {"), 400, "cannot be parsed"),
        (manager.sparql("INSERT DATA { <x:a> <x:b> 1 }"), 400, "Update is not offered"),
        (manager.sparql("ASK { FILTER(<x:unknown>(1)) }"), 400, "x:unknown"),
        (manager.sparql("ASK " + "{" * 200_000 + "}" * 200_000), 400, "deeply nested"),
    ]:
        assert (response.status_code, cause in response.text) == (status, True), response.text
        assert response.headers["content-type"].startswith("text/plain")


def test_an_aggregate_needs_no_name(manager):
    answer = manager.sparql(
        "SELECT COUNT(DISTINCT ?x) ?t (MAX(?x) AS ?m) (1 + 1) { ?x a ?t FILTER(?t = ex:Sex) } GROUP BY ?t"
    ).json()
    assert answer["head"]["vars"] == [".1", "t", "m", ".2"]
    assert answer["results"]["bindings"][0][".1"]["value"] == "4"


@pytest.mark.parametrize(
    "pattern",
    [
        "SERVICE <{url}> {{ ?s ?p ?o }}",
        "sErViCe SILENT<{url}>{{}}",
        "FILTER(1<2)SERVICE:x#>\n{{}}",
        "VALUES ?u {{ <{url}> }} SERVICE ?u {{}}",
        "FILTER EXISTS {{ SERVICE <{url}> {{}} }}",
        "\\u0053ERVICE <{url}> {{}}",
    ],
)
def test_a_query_calls_no_other_server(manager, pattern):
    with socket.create_server(("127.0.0.1", 0)) as bait:
        url = f"http://127.0.0.1:{bait.getsockname()[1]}/"
        assert manager.sparql(f"PREFIX : <{url}> SELECT * {{ {pattern.format(url=url)} }}").status_code == 400
        bait.setblocking(False)
        with pytest.raises(BlockingIOError):
            bait.accept()


def test_the_word_service_is_fine_as_text(manager):
    query = 'SELECT ?service { BIND("SERVICE <x> {}" AS ?service) OPTIONAL { ex:service ?p ?x } } # service'
    assert manager.select(query) == [("SERVICE <x> {}",)]
    unknown = manager.get("/api/rdf/query", params={"query": "SELECT (<urn:service>(1) AS ?x) {}"})
    assert (unknown.status_code, "<urn:service>" in unknown.text) == (400, True)


def test_no_query_widens_its_dataset(manager, stranger, collection, secret):
    graph = f"urn:fairkeep:audience:{manager.about(manager.iri_of(collection))['nodeId'][0]}"
    assert finds(manager, secret)
    for query in (
        f"SELECT * FROM <{graph}> {{ ?s ?p ?o }}",
        f"SELECT * FROM NAMED <{graph}> {{ GRAPH ?g {{ ?s ?p ?o }} }}",
        f"SELECT * {{ GRAPH <{graph}> {{ ?s ?p ?o }} }}",
        f"DESCRIBE <{manager.iri_of(collection)}/{secret}> FROM <{graph}>",
    ):
        assert (
            secret
            not in ok(stranger.sparql(query, **{"default-graph-uri": graph, "named-graph-uri": graph})).text
        )
    assert collection not in ok(stranger.get("/api/rdf/data")).text


def test_a_query_follows_grants_modes_moves_and_deletion_at_once(server, admin, manager, new_collection):
    reader, name, shown, closed = (
        server.user("canQueryMetadata"),
        unique("file"),
        new_collection(),
        new_collection(),
    )
    ok(manager.write(f"{shown}/{name}"))
    for change, found in [
        (lambda: manager.grant(shown, reader, "List"), True),
        (lambda: manager.grant(shown, reader, "None"), False),
        (lambda: manager.act(shown, "set_access_mode", mode="MetadataPublished"), True),
        (lambda: manager.move(f"{shown}/{name}", f"{closed}/{name}"), False),
        (lambda: manager.move(f"{closed}/{name}", f"{shown}/{name}"), True),
        (lambda: manager.remove(shown), False),
    ]:
        ok(change())
        assert finds(reader, name) is found
    assert [finds(admin, name), finds(manager, name), finds(manager, name, SHOW_DELETED)] == [
        True,
        False,
        True,
    ]


def test_a_lagging_graph_answers_unless_it_lacks_the_callers_write_or_a_narrowing(
    server, manager, collection
):
    reader, name = server.user("canQueryMetadata"), unique("file")
    ok(manager.act(collection, "set_access_mode", mode="MetadataPublished"))
    position = ok(manager.sparql("ASK {}")).headers["fairkeep-position"]
    (projector,) = server.children("fairkeep: projector")
    with ThreadPoolExecutor() as pool:
        projector.suspend()
        try:
            ok(manager.write(f"{collection}/{name}"))
            own = pool.submit(finds, manager, name)
            assert ok(reader.sparql("ASK {}")).headers["fairkeep-position"] == position
            ok(manager.act(collection, "set_access_mode", mode="Restricted"))
            narrowed = pool.submit(finds, reader, collection)
            assert not wait([own, narrowed], 3).done
        finally:
            projector.resume()
    assert (own.result(), narrowed.result()) == (True, False)


def test_a_query_is_killed_when_its_client_leaves(server, manager):
    endless = "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?o ?p }"
    spent = {process: process.cpu_times().user for process in server.children("graph.runner")}
    with begun(manager, "GET", f"/api/rdf/query?query={quote(endless)}"):
        (busy,) = eventually(
            lambda: [
                each
                for each in server.children("graph.runner")
                if each.cpu_times().user > spent.get(each, 0) + 1
            ]
        )
    eventually(lambda: not is_alive(busy), 30)


def test_sparqlwrapper_works(manager):
    endpoint = SPARQLWrapper(f"{manager.url}/api/rdf/query")
    endpoint.setCredentials(manager.username, manager.password)

    def ask(query, format):
        endpoint.setQuery(query)
        endpoint.setReturnFormat(format)
        return endpoint.queryAndConvert()

    assert ask(SELECT, JSON)["results"]["bindings"][0]["label"]["value"] == "Female"
    assert "Female" in ask(SELECT, XML).toxml()
    endpoint.setMethod(POST)
    assert ask(SELECT, CSV) == b"label\r\nFemale\r\n"
    assert b'"Female"' in ask(CONSTRUCT, TURTLE)
    assert list(ask(CONSTRUCT, XML).objects()) == [Literal("Female")]


def test_rdflibs_store_works(manager):
    graph = Graph(SPARQLStore(f"{manager.url}/api/rdf/query", auth=(manager.username, manager.password)))
    assert graph.value(URIRef(FEMALE), RDFS.label) == Literal("Female")
    assert [row.label for row in graph.query(SELECT)] == [Literal("Female")]
