"""The W3C's SHACL Core suite, through the screen and pyshacl.

A repository holds only entities with IRIs, so each case is given a holder entity. It holds the blank nodes
that nothing else does, and the literals that shapes name as targets.
"""

from domain.statements import Literal, values_of
from tests.needs import shared
from tests.vocab.memory import Memory
from vocab.model import Model
from vocab.rdf import Syntax, literal_text, parse, serialize
from vocab.rdf.folding import is_label
from vocab.rdf.reading import parse_unfolded
from vocab.shapes import SH, VocabularyGraph
from vocab.shapes.graph import reachable
from vocab.validation import Validator
from vocab.validation.engine import Engine

MANIFEST = "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#"
TEST = "http://www.w3.org/ns/shacl-test#"
BASE = "http://suite.example/"
HOLDER = "urn:holder"


def read(file):
    return parse_unfolded(f"BASE <{BASE}{file.name}> " + file.read_text(encoding="utf-8"), label="b")


def cases():
    root = shared("suites/shacl-core")
    for file in sorted(root.rglob("*.ttl")):
        manifest = VocabularyGraph(read(file))
        for case, action in manifest.pairs(MANIFEST + "action"):
            shapes, data = (
                read(file.with_name(manifest.links(action, TEST + part)[0].removeprefix(BASE)))
                for part in ("shapesGraph", "dataGraph")
            )
            [report] = manifest.links(case, MANIFEST + "result")
            results = [dict(manifest.about(result)) for result in manifest.links(report, SH + "result")]
            yield f"{file.parent.name}/{file.stem}", shapes, data, results


def without_manifest(graph):
    own = reachable(
        [node for node in graph if node.startswith(BASE)],
        lambda node: [
            value
            for predicate, value in graph.get(node, ())
            if is_label(value) and predicate.removeprefix(SH) not in ("focusNode", "value", "sourceShape")
        ],
    )
    return {node: said for node, said in graph.items() if node not in own}


def repository(shapes, data):
    shapes, data = without_manifest(shapes), without_manifest(data)
    targets = [value for said in shapes.values() for value in values_of(said, SH + "targetNode")]
    held = [(HOLDER, target) for target in targets if isinstance(target, Literal)]
    linked = {value for said in data.values() for _, value in said}
    held += [(HOLDER, node) for node in data if is_label(node) and node not in linked]
    graph = parse(serialize({**data, HOLDER: held}, Syntax.N_TRIPLES), Syntax.N_TRIPLES)
    iris = {node for node in (*graph, *linked) if isinstance(node, str) and not is_label(node)}
    iris |= {iri for _, iri in VocabularyGraph(shapes).pairs(SH + "targetNode") if not is_label(iri)}
    return Model(serialize(shapes, Syntax.N_TRIPLES).decode()), graph, sorted(iris)


def spelled(node):
    if isinstance(node, Literal):
        return literal_text(node)
    return "blank" if is_label(node) else node


def outline(focus, component, value):
    return spelled(focus), component.lower(), spelled(value)


def test_every_case_gives_exactly_the_expected_violations(monkeypatch):
    found = []
    findings = Engine.findings
    monkeypatch.setattr(Engine, "findings", lambda *given: found.extend(made := findings(*given)) or made)
    expected, actual = {}, {}
    for name, shapes, data, results in cases():
        found.clear()
        model, graph, iris = repository(shapes, data)
        report = Validator(model).validate(Memory(graph), iris)
        expected[name] = {
            outline(each[SH + "focusNode"], each[SH + "sourceConstraintComponent"], each.get(SH + "value"))
            for each in results
            if each[SH + "resultSeverity"] == SH + "Violation"
        }
        actual[name] = {outline(f.focus, f"{SH}{f.parameter}ConstraintComponent", f.value) for f in found}
        assert bool(report) == bool(expected[name]), name
    assert actual == expected
    assert (len(expected), sum(map(bool, expected.values()))) == (98, 92)
