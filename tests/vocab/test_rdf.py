import json
from itertools import count

import pyoxigraph as ox
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from domain.errors import Invalid
from domain.statements import Items, Literal, blank
from domain.terms import EMPTY_LIST, LANGUAGE_STRING, TYPE, XSD
from tests.vocab.memory import turtle
from vocab.rdf import Syntax, is_iri, parse, quads, serialize

A, P = "urn:x:a", "urn:x:p"


def json_ld(document, **options):
    return parse(json.dumps(document).encode(), Syntax.JSON_LD, **options)


def integer(text):
    return Literal(text, XSD + "integer")


def test_statements_keep_their_order_and_spelling_and_lose_their_repeats():
    graph = turtle(':b :p 1.50 . :a :p 007, "x"@nl . :b :p 1.50, :a .')
    assert list(graph.items()) == [
        ("urn:x:b", [(P, Literal("1.50", XSD + "decimal")), (P, A)]),
        (A, [(P, integer("007")), (P, Literal("x", LANGUAGE_STRING, "nl"))]),
    ]


def test_blank_nodes_and_lists_fold_into_the_statement_that_holds_them():
    assert turtle(":a :p [ :p ( 1 [] () ) ] .") == {
        A: [(P, blank([(P, Items((integer("1"), blank([]), EMPTY_LIST)))]))]
    }


def test_a_long_list_is_not_nesting():
    [(_, items)] = turtle(f":a :p ({' 1' * 5000} ) .")[A]
    assert len(items.values) == 5000


def test_nesting_is_allowed_up_to_the_limit_in_both_syntaxes():
    node = {"@id": A}
    for _ in range(65):
        node = {P: [node]}
    assert json_ld({"@id": A, **node}) == turtle(f":a :p {'[ :p ' * 64} :a {']' * 64} .")
    with pytest.raises(Invalid, match="max-nesting is 63"):
        json_ld({"@id": A, **node}, nesting=63)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("[] :p 1 .", "belongs to no entity"),
        ("_:x :p _:x .", "belongs to no entity"),
        (":a :p _:x . :b :p _:x .", "shared"),
        (":a :p _:x . _:x :p _:x .", "contains itself"),
        (":a :p _:x . _:x rdf:first 1 ; rdf:rest _:x .", "contains itself"),
        (":a :p :b {| :p 1 |} .", "triple terms"),
        (':a :p "x"@ar--rtl .', "base direction"),
        ("\n:a :p <b> .", "line 2, column 7: this IRI is relative"),
        ("\n\n:a :p .", "^Malformed request body at line 3, column 7"),
        pytest.param(f":a :p {'[ :p ' * 20_000} 1 {']' * 20_000} .", "max-nesting", id="deep blank nodes"),
        pytest.param(f":a :p {'(' * 20_000} 1 {')' * 20_000} .", "max-nesting", id="deep lists"),
        pytest.param(f":a :p {'<<( :a :p ' * 10**5} 1 {')>>' * 10**5} .", "triple terms", id="deep triples"),
    ],
)
def test_turtle_that_cannot_be_stored_is_refused_with_the_cause(text, complaint):
    with pytest.raises(Invalid, match=complaint):
        turtle(text)


def test_angle_brackets_in_strings_and_comments_are_not_triple_terms():
    graph = turtle("""<urn:x:a> :p "<<", '''it's "<<"''', :it\\'s . # <<""")
    assert graph == {A: [(P, Literal("<<")), (P, Literal('it\'s "<<"')), (P, "urn:x:it's")]}


@pytest.mark.parametrize(
    ("document", "complaint"),
    [
        ({"@id": "a", P: 1}, '"a" is not a valid absolute IRI'),
        ({"@id": A, P: {"@id": "urn:a b"}}, '"urn:a b" is not'),
        ({"@id": A, "name": 1}, '"name" is not'),
        ({"@id": A, "@type": "Subject"}, '"Subject" is not'),
        ({"@id": A, "@Type": A}, "keyword"),
        ({"@id": A, P: {"@id": "@b"}}, "not an IRI"),
        ({"@id": A, P: {"@value": "x", "@language": "en_US"}}, "language tag"),
        ({"@id": A, P: "\ud800"}, "Malformed"),
        ({"@id": A, "@graph": [{"@id": A, P: 1}]}, "named graphs"),
        ({"@context": "urn:x:context", "@id": A}, "not fetched"),
        ({"@context": {f"t{n}": f"t{n + 1}:x" for n in range(30_000)}}, "over 16 other terms"),
        (5, "object or an array"),
    ],
)
def test_json_ld_that_would_be_dropped_or_crash_the_parser_is_refused(document, complaint):
    with pytest.raises(Invalid, match=complaint):
        json_ld(document)


@pytest.mark.parametrize(
    ("body", "complaint"),
    [
        (b'{\n"@id": }', "line 2, column 8"),
        (b'{"urn:x:p": 1, "urn:x:p": 2}', "twice"),
        pytest.param(b'{"urn:x:p":' * 10**5 + b"1" + b"}" * 10**5, "max-nesting", id="deep"),
    ],
)
def test_broken_json_is_refused(body, complaint):
    with pytest.raises(Invalid, match=complaint):
        parse(body, Syntax.JSON_LD)


def test_a_decimal_sent_as_a_json_number_stays_a_valid_decimal():
    body = f'{{"@id": "{A}", "{P}": {{"@value": 1.50, "@type": "{XSD}decimal"}}}}'
    assert parse(body.encode(), Syntax.JSON_LD) == {A: [(P, Literal("1.50", XSD + "decimal"))]}


def test_a_base_resolves_relative_iris():
    assert list(parse(b"BASE <http://x.example/> <a> <p> 1 .", Syntax.TURTLE)) == ["http://x.example/a"]


@pytest.mark.parametrize("syntax", Syntax)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_a_marked_encoding_is_understood_and_nothing_is_an_empty_graph(syntax, encoding):
    graph = {A: [(P, Literal("Zoë"))]}
    assert parse(serialize(graph, syntax).decode().encode(encoding), syntax) == graph
    assert parse("".encode(encoding), syntax) == {}


def test_a_code_page_is_not_guessed():
    with pytest.raises(Invalid, match="line 2, column 24: byte 0xEB is not valid UTF-8"):
        parse('\n<urn:x:a> <urn:x:p> "Zoë" .'.encode("cp1252"), Syntax.TURTLE)


def test_json_ld_is_flat():
    graph = turtle(':a a :T ; :p [ :p ( 7 true "07"^^xsd:integer ) ] .')
    listed = [{"@value": 7}, {"@value": True}, {"@value": "07", "@type": XSD + "integer"}]
    assert json.loads(serialize(graph, Syntax.JSON_LD)) == [
        {"@id": A, "@type": ["urn:x:T"], P: [{"@id": "_:b0"}]},
        {"@id": "_:b0", P: [{"@list": listed}]},
    ]


def test_quads_load_into_their_graph_with_labels_that_do_not_clash():
    labels, store = count(), ox.Store()
    statements = turtle(':a :p ( "line\\n\\"two\\"" ) .')[A]
    text = quads(A, statements, "urn:g", labels) + quads("urn:x:b", statements, "urn:g", labels)
    store.load(text, ox.RdfFormat.N_QUADS)
    assert len(list(store.quads_for_pattern(None, None, None, ox.NamedNode("urn:g")))) == 6
    assert len(list(store.quads_for_pattern(None, None, ox.Literal('line\n"two"')))) == 2


def test_only_absolute_well_formed_iris_are_iris():
    assert [is_iri(text) for text in (A, "http://x/é", "a", "http://x/a b", "", "urn:\ud800")] == [
        *(True, True),
        *(False, False, False, False),
    ]


def statements_of(values):
    return st.lists(st.tuples(st.sampled_from([P, TYPE]), values), max_size=3, unique=True)


texts = st.text(max_size=6) | st.sampled_from(["true", "1", "01", "-0", "1.50", "<<", "9" * 20])
values = st.recursive(
    st.sampled_from([A, EMPTY_LIST, XSD + "a.", "http://x.example/é#"])
    | st.builds(
        Literal, texts, st.sampled_from([XSD + n for n in ("string", "integer", "boolean", "double")])
    )
    | st.builds(Literal, texts, st.just(LANGUAGE_STRING), st.just("en-GB")),
    lambda inner: (
        statements_of(inner).map(blank) | st.lists(inner, min_size=1, max_size=3).map(tuple).map(Items)
    ),
    max_leaves=6,
)


@settings(derandomize=True, deadline=None, max_examples=150, database=None)
@given(statements_of(values))
def test_whatever_is_written_reads_back_the_same(statements):
    for syntax in Syntax:
        assert set(parse(serialize({A: statements}, syntax), syntax).get(A, ())) == set(statements)
