"""Whatever the query: no call to another server, no change, nothing hidden, and no needless refusal."""

import re
import socket
import threading
from contextlib import suppress

import pyoxigraph as ox
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from domain.errors import Invalid
from projections.graph import audiences, runner
from projections.graph.wire import Query
from tests.fuzzing import examples, mutated

HIDDEN = f"<{audiences.graph_name(['other'])}>"
#: `URL` becomes the address of the bait. It is one token, so no query can hold another.
PROLOGUE = "PREFIX : URL PREFIX service: URL PREFIX SERVICE: URL PREFIX servica: URL "
QUERIES = [
    "SELECT * { ?s ?p ?o . SERVICE SILENT URL { ?a ?b ?c } }",
    "ASK { FILTER ( 1 < 2 ) SERVICE :x #> \n { } }",
    "SELECT COUNT ( ?service ) ( 'service' ) { ?s ?p ?service OPTIONAL { service:x ?q 'a'@service } }",
    "SELECT ?o ( STR ( ?s ) AS ?SERVICE ) FROM HIDDEN FROM NAMED HIDDEN "
    "{ { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }",
    "CONSTRUCT { ?s ?p ?o } { { SELECT * { GRAPH HIDDEN { ?s ?p ?o } } } }",
    "DESCRIBE <urn:s> FROM HIDDEN",
    "DELETE { ?s ?p ?o } WHERE { SERVICE URL { } ?s ?p ?o } ; LOAD URL",
]
TOKENS = [
    *"{}()<>.;#'\"\n\r\\:",
    *('"""', "'''", "URL", "HIDDEN", "?s", "1", "true", "AS", "SELECT", "FROM", "GRAPH", "EXISTS", "LATERAL"),
    *(
        "SERVICE",
        "sErViCe",
        "SERVICESILENT",
        "SERVICE:x",
        "service:",
        "servica:x",
        "\u017fERVICE",
        "SERV\u0130CE",
    ),
    *("\\u0053ERVICE", "SERVIC\\U00000045", "\\u0022", "\\u000A", "SERVICE URL {}", "{SERVICE:x{}}"),
]
queries = st.builds(
    lambda tokens, tight: "".join(t + " " * (n not in tight) for n, t in enumerate(tokens)),
    st.one_of(mutated(each.split(" "), [[token] for token in TOKENS]) for each in QUERIES),
    st.sets(st.integers(0, 25)),
)


@pytest.fixture(scope="module")
def bait():
    """Its address, and a list that grows with each call to it."""
    calls = []

    def answer():
        with suppress(OSError):
            while connection := listener.accept()[0]:
                calls.append(1)
                connection.close()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=answer, daemon=True).start()
        yield f"<http://127.0.0.1:{listener.getsockname()[1]}/>", calls
        listener.shutdown(socket.SHUT_RDWR)


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    folder = tmp_path_factory.mktemp("graph")
    store = ox.Store(folder / "store")
    quads = f'<urn:s> <urn:p> "open" .\n<urn:s> <urn:p> "secret" {HIDDEN} .'
    store.load(quads, ox.RdfFormat.N_QUADS)
    store.backup(folder / "checkpoint")
    return runner.Runner(str(folder / "checkpoint"))


def unguarded(text):
    """Whether Oxigraph alone answers it."""
    store = ox.Store()
    store.load('<urn:s> <urn:p> "open" .', ox.RdfFormat.N_TRIPLES)
    try:
        result = store.query(text)
        return isinstance(result, ox.QueryBoolean) or list(result) is not None
    except (SyntaxError, OSError, RuntimeError):
        return False


def test_the_bait_notices_a_call(bait):
    url, calls = bait
    calls.clear()
    assert not unguarded(f"ASK {{ SERVICE {url} {{}} }}") and calls


@settings(max_examples=examples(150))
@given(queries)
def test_a_query_stays_within_what_its_caller_may_read(bait, graph, query):
    url, calls = bait
    text, sent, refusal = (PROLOGUE + query).replace("URL", url).replace("HIDDEN", HIDDEN), [], ""
    calls.clear()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(runner, "send", lambda kind, payload=b"": sent.append(payload))
        try:
            graph.answer(Query(text, frozenset(["me"]), "text/csv", "text/turtle", graph.checkpoint))
        except (Invalid, RuntimeError) as error:
            refusal = str(error)
    assert not calls
    assert b"secret" not in b"".join(sent)
    if refusal and unguarded(text):
        # A clause that is never reached makes no call, but shows in how it ends without its keyword.
        assert "SERVICE is not allowed" in refusal
        assert calls or not unguarded(re.sub("(?i)(serv)(i)(ce)", r"\1\2\2\3", text))
