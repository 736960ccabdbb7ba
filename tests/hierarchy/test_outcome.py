from types import SimpleNamespace

from api.service.metadata.outcome import Outcome
from domain.decisions.metadata import Edit
from domain.statements import Literal
from domain.subjects import Sort, Subject
from domain.terms import TYPE
from tests.vocab.memory import model
from vocab.validation import Validator


def test_a_fault_is_found_behind_more_unfinished_entities_than_a_report_holds(monkeypatch):
    for module in ("api.service.metadata.outcome", "vocab.validation.validator"):
        monkeypatch.setattr(f"{module}.MAX_VIOLATIONS", 3)
    shapes = ":T a rdfs:Class ; sh:property [ sh:path :p ; sh:minCount 1 ], [ sh:path :q ; sh:maxLength 2 ] ."
    iris = [f"urn:x:{number}" for number in range(7)]
    stored = {iri: Subject(iri, Sort.ENTITY, iri, [(TYPE, "urn:x:T")], homes=()) for iri in iris}
    edits = [
        Edit(stored[iri], [("urn:x:q", Literal("bad" if iri == iris[-1] else "ok"))], (), ()) for iri in iris
    ]
    outcome = Outcome(SimpleNamespace(by_iri=lambda iris: {iri: stored[iri] for iri in iris}), edits)
    found = outcome.new_violations(Validator(model(shapes)), iris, strict=True)
    assert [(each.subject, each.predicate) for each in found] == [(iris[-1], "urn:x:q")]
