"""Whatever the document: the graph that Oxigraph's strict parser sees in it, or a refusal."""

import json
import subprocess
import sys
from contextlib import suppress

import pyoxigraph as ox
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from domain.errors import Invalid, Refusal
from tests.fuzzing import examples, mutated
from vocab.rdf import Syntax, parse, serialize, turtle
from vocab.rdf.syntax import Malformed

TURTLE = """@prefix : <urn:x:> . BASE <http://x.example/>
:a :p [ :q ( 1 "two"@en-GB [] ) ], _:x, <b#c> . # it's "
_:x :it\\'s '''a "(" ''', \"\"\"<<\"\"\"^^:t ."""
TOKENS = [
    *"[]()<>\"'#\\\n\r.,;@ ~",
    *(
        '"""',
        "'''",
        "<<",
        ">>",
        "<<(",
        ")>>",
        "{|",
        "|}",
        "_:x",
        " :p ",
        "@EN",
        "--rtl",
        "\\u0022",
        "\\uD800",
    ),
    " <http://www.w3.org/1999/02/22-rdf-syntax-ns#first> 1 ; ",
    " <http://www.w3.org/1999/02/22-rdf-syntax-ns#rest> _:x ",
    "^^<http://www.w3.org/1999/02/22-rdf-syntax-ns#langString>",
]


def canonical(body, syntax):
    found = ox.Dataset(ox.parse(body, ox.RdfFormat.from_media_type(syntax.value)))
    found.canonicalize(ox.CanonicalizationAlgorithm.UNSTABLE)
    return found


def without_twins(body, syntax):
    """Equal blank nodes under one predicate are one value to us."""
    return {
        (str(each.predicate), type(each.object) is ox.BlankNode or each.object)
        for each in canonical(body, syntax)
    }


def check(body, syntax):
    try:
        graph = parse(body, syntax)
    except Refusal:
        return
    for written in Syntax:
        again = serialize(graph, written)
        assert {k: set(v) for k, v in parse(again, written).items()} == {k: set(v) for k, v in graph.items()}
        # We pass over faults in the parts of a context that nothing uses.
        with suppress(*[SyntaxError] * (syntax is Syntax.JSON_LD)):
            assert without_twins(body, syntax) == without_twins(again, written)


@settings(max_examples=examples(100))
@given(mutated(TURTLE, TOKENS).map(str.encode))
def test_turtle_is_read_as_the_strict_parser_reads_it(body):
    check(body, Syntax.TURTLE)


@settings(max_examples=examples(100))
@given(mutated(TURTLE, TOKENS).map(str.encode))
def test_the_look_ahead_tells_triple_terms_from_text_as_the_parser_does(body):
    with suppress(SyntaxError):
        canonical(body, Syntax.TURTLE)
        hidden = body + b"\n<urn:x:a> <urn:x:p> <<( <urn:x:a> <urn:x:p> 1 )>> ."
        with pytest.raises(Malformed, match="triple terms"):
            turtle.inspect(hidden, 64, 1 << 20)
        with pytest.raises(Invalid, match=r"nested too deeply|triple terms"):
            turtle.inspect(body + b"\n<urn:x:a> <urn:x:p> " + b"(" * 66, 64, 10_000)


names = st.sampled_from(
    ["urn:x:a", "urn:x:p", "t", "t:u", "_:b", "", "a b", "@id", "@json", "@list", "en-GB", "@x"]
)
keys = names | st.sampled_from(
    [
        "@type",
        "@value",
        "@language",
        "@set",
        "@graph",
        "@reverse",
        "@index",
        "@nest",
        "@included",
        "@direction",
    ]
)
scalars = names | st.sampled_from([None, True, 1, 1.5, 1e30])
definitions = names | st.fixed_dictionaries(
    {"@id": names},
    optional={
        "@type": names,
        "@container": st.sampled_from(["@list", "@set", "@language", "@index", "@id", "@type", "@graph"]),
        "@context": st.dictionaries(st.sampled_from(["t", "@vocab"]), names, max_size=1),
    },
)
contexts = st.dictionaries(st.sampled_from(["t", "@vocab", "@base", "@language"]), definitions, max_size=2)
values = st.recursive(
    scalars,
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(keys, inner, max_size=2),
    max_leaves=5,
)


@settings(max_examples=examples(80))
@given(contexts, st.sampled_from(["t", "urn:x:p"]), values)
def test_json_ld_is_read_as_the_strict_parser_reads_it(context, key, value):
    check(json.dumps({"@context": context, "@id": "urn:x:a", key: value}).encode(), Syntax.JSON_LD)


BOMBS = """
import json, resource
from domain.errors import Refusal
from vocab.rdf import Syntax, parse

long, many = "urn:" + "x" * 500_000, range(6_000)
terms = {f"t{n}": f"urn:x:{n}" for n in many}
resource.setrlimit(resource.RLIMIT_DATA, (400 << 20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
for bomb in (
    "<urn:a> <urn:p> " + "(" * 2_000_000,
    f"@prefix : <{long}> . :a :p " + ",".join(f":{n}" for n in many),
    f"@prefix : <{long}> . <urn:a> <urn:p> " + ",".join(f"'{n}'^^:t" for n in many),
    f"<{long}> <urn:p> " + ",".join(map(str, many)),
    f"bAsE # hidden\\n<{long}/> " + "".join(f"PREFIX p{n}: <a> " for n in many),
    "@base <urn:x/> . " + f"@base <{'x' * 100}/> . " * 6_000,
    {"@context": {"p": long + "/", **{f"t{n}": "p:a" for n in many}}},
    {"@context": [{"@vocab": "urn:x:"}, *({"@vocab": "x" * 100, f"t{n}": {}} for n in many)]},
    {"@context": terms, "@graph": [{"@context": {}} for _ in many]},
    {"@context": {"s": {"@id": "urn:s", "@context": {}}, **terms}, "@id": "urn:a", "s": list(many)},
    {"@context": {"T": {"@id": "urn:T", "@context": terms}}, "@graph": [{"@type": "T"} for _ in many]},
    {"@context": {term: {"@id": iri, "@context": {}} for term, iri in terms.items()}},
):
    try:
        syntax = Syntax.TURTLE if type(bomb) is str else Syntax.JSON_LD
        parse((bomb if type(bomb) is str else json.dumps(bomb)).encode(), syntax)
    except Refusal as refusal:
        print("max-nesting" in str(refusal) or "max-rdf-bytes" in str(refusal))
"""


def test_a_small_document_that_stands_for_a_huge_one_is_refused_under_a_cap_on_memory():
    done = subprocess.run([sys.executable, "-c", BOMBS], capture_output=True, text=True)
    assert done.stdout.split() == ["True"] * 12, done.stderr[-500:]


def test_triples_and_tokens_count_for_something_however_short():
    def values(count):
        return b"<urn:a> <urn:p> " + b"1," * (count - 1) + b"1 ."

    # Under this limit a document has 32 MiB.
    assert len(parse(values(2**18), Syntax.TURTLE, limit=1 << 20)["urn:a"]) == 1
    for body in (values(2**18 + 1), b"# <<\n" + b"#\n" * 2**19):
        with pytest.raises(Refusal, match="max-rdf-bytes"):
            parse(body, Syntax.TURTLE, limit=2 << 20)


def test_a_large_context_is_fine_where_it_is_used_as_usual():
    terms = {f"term{n}": {"@id": f"s:term{n}"} for n in range(3000)}
    context = {"s": "https://schema.example/", "T": {"@id": "s:T", "@context": {"own": "s:own"}}, **terms}
    nodes = [{"@id": f"urn:x:{n}", "term1": n} for n in range(1000)] + [
        {"@id": "s:a", "@type": "T", "own": 1}
    ]
    assert len(parse(json.dumps({"@context": context, "@graph": nodes}).encode(), Syntax.JSON_LD)) == 1001
