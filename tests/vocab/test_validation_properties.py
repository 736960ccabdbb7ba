"""Random models and data, from seeds, so that a failure names the seed that repeats it."""

from collections import defaultdict
from random import Random

import pytest

from domain.statements import all_links
from tests.vocab.memory import Memory, model, turtle
from vocab.validation import Validator

ENTITIES = [":a", ":b", ":c", ":d"]
IRIS = ["urn:x:" + name[1:] for name in ENTITIES]
LITERALS = [
    *("1", "01", "5", "1.0", "2e0", "true", '"x"^^xsd:integer', '"1"^^xsd:long', '"NaN"^^xsd:double'),
    *('""', '"ab"', '"AB"@en', '"2024-01-31"^^xsd:date', '"2024-02-01Z"^^xsd:date', '"2024-02-30"^^xsd:date'),
]
PLAIN = [
    *("sh:minCount 1", "sh:maxCount 1", "sh:class :T", "sh:class :U", "sh:minLength 2", "sh:maxLength 1"),
    *(f"sh:datatype {name}" for name in ("xsd:integer", "xsd:string", "xsd:date", "rdf:langString")),
    *(f"sh:nodeKind sh:{kind}" for kind in ("IRI", "Literal", "BlankNode", "BlankNodeOrLiteral")),
    *('sh:in ( 1 "ab" :a )', "sh:hasValue 1", 'sh:pattern "^a" ; sh:flags "i"', "sh:node :Nothing"),
    *("sh:minInclusive 1", "sh:maxExclusive 1.0", 'sh:maxInclusive "2024-01-31"^^xsd:date'),
    *("sh:lessThan :q", "sh:lessThanOrEquals :q", "sh:deactivated true", "sh:severity sh:Warning"),
]
FAR = [
    *("sh:minCount 1", "sh:maxCount 1", "sh:class :T", "sh:not [ sh:class :U ]", "sh:equals :q"),
    *("sh:node :Inner", "sh:closed true", "sh:or ( :Inner [ sh:class :U ] )"),
    "sh:qualifiedValueShape :Inner ; sh:qualifiedMinCount 1",
]
PATHS = [
    *(":p", ":q", "( :p :q )", "[ sh:inversePath :p ]", "[ sh:inversePath ( :p :q ) ]"),
    *("( [ sh:inversePath :p ] :q )", "[ sh:oneOrMorePath :p ]", "[ sh:zeroOrOnePath :q ]"),
    "[ sh:alternativePath ( :q [ sh:inversePath :q ] ) ]",
]
TARGETS = [
    *["sh:targetClass :T"] * 4,
    *(
        "sh:targetNode :a, 1",
        "sh:targetSubjectsOf :q",
        "sh:targetObjectsOf :q",
        "sh:targetObjectsOf rdf:first",
    ),
]
CLOSED = ["", "", "", "sh:closed true ; sh:ignoredProperties ( rdf:type ) ;"]


def some_validator(random, paths, constraints, most):
    def field():
        chosen = {each.split()[0]: each for each in random.sample(constraints, random.randint(1, most))}
        return f"[ sh:path {random.choice(paths)} ; {' ; '.join(chosen.values())} ]"

    return Validator(
        model(f"""
        :U rdfs:subClassOf :T .
        :Outer {random.choice(TARGETS)} ; {random.choice(CLOSED)} sh:property {field()} .
        :Inner sh:property {field().replace(":Inner", ":Nothing")} .""")
    )


def some_entity(random, name, values):
    def value():
        plain = random.choice(values)
        return random.choice([plain] * 6 + [f"[ a :T ; :p {plain} ]", f"[ :q {plain} ]", f"( {plain} )"])

    said = [f"a {random.choice([':T', ':U', ':V'])}"]
    said += [f"{random.choice([':p', ':q'])} {value()}" for _ in range(random.randint(0, 3))]
    return turtle(f"{name} {' ; '.join(said)} .")


def some_graph(random, values):
    return {iri: said for name in ENTITIES for iri, said in some_entity(random, name, values).items()}


@pytest.mark.parametrize("seed", range(4))
def test_the_screen_and_pyshacl_give_one_verdict(seed):
    random, verdicts = Random(seed), set()
    for _ in range(40):
        validator = some_validator(random, [":p"] * 20 + PATHS[:3], PLAIN * 3 + FAR, 2)
        for _ in range(5):
            data = Memory(some_graph(random, ENTITIES + LITERALS))
            found = validator.validate(data, IRIS)
            assert found == validator.validate(data, IRIS, screen=False), data.graph
            verdicts.add(bool(found))
    assert verdicts == {True, False}


@pytest.mark.parametrize("seed", range(4))
def test_an_entity_that_a_change_breaks_is_among_the_affected(seed):
    random, broken = Random(seed), 0
    for _ in range(30):
        validator = some_validator(random, PATHS, FAR, 1)
        before = some_graph(random, ENTITIES)
        for _ in range(5):
            after = before | some_entity(random, ":a", ENTITIES)
            difference = set(before[IRIS[0]]) ^ set(after[IRIS[0]])
            relinked = defaultdict(set)
            for statement in difference:
                relinked[statement[0]] |= all_links([statement])
            affected = validator.affected(Memory(after), {IRIS[0]: set(dict(difference))}, relinked, ())
            old, new = ({v.subject for v in validator.validate(Memory(g), IRIS)} for g in (before, after))
            assert new - old <= affected | {IRIS[0]}, (before, after)
            broken += len(new - old - {IRIS[0]})
            before = after
    assert broken > 0
