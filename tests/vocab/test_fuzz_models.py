"""Whatever is typed into a model's files: a model that works, or one line that says what is wrong."""

import re
from contextlib import suppress

import pytest
from hypothesis import given, settings

from domain.errors import Invalid
from tests.fuzzing import examples, mutated
from tests.vocab.memory import Memory, model, turtle
from vocab.default_views import default_views
from vocab.doubts import view_doubts, vocabulary_doubts
from vocab.rdf import Syntax
from vocab.validation import Validator
from vocab.views import parse_views

VIEWS = """views:
  - name: A
    title: B
    maxDisplayCount: 5
    types: [urn:x:T]
    columns:
      - {name: p, title: P, type: Text, source: "urn:x:p urn:x:q", displayIndex: 1}
    join:
      - view: A
        on: urn:x:p
        reverse: yes
        include: [p]
"""
YAML = [
    *":-[]{},#?|>'\"\n\t\0_~",
    "  ",
    "&a ",
    "*a",
    "<<: ",
    "!!set ",
    "---\n",
    "9" * 30,
    '"\\ud800"',
    '"\\0"',
    '"\\U99999999"',
]

SHAPES = """:T a rdfs:Class ; rdfs:subClassOf :U ; sh:closed true ; sh:property _:p ; sh:property _:q .
_:p sh:path :p ; sh:name 'P' ; sh:order 1 ; sh:datatype xsd:integer ; sh:maxCount 1 ; sh:in ( 1 2 ) .
_:q sh:path ( :q [ sh:inversePath :p ] ) ; sh:or ( :T [ sh:class :U ] ) ; sh:pattern 'a' ."""
PREDICATES = """sh:path sh:node sh:not sh:property sh:xone sh:hasValue sh:lessThan sh:equals sh:minInclusive
sh:minLength sh:languageIn sh:uniqueLang sh:qualifiedValueShape sh:qualifiedMinCount sh:flags sh:message
sh:severity sh:name sh:targetNode sh:targetObjectsOf sh:targetClass sh:ignoredProperties sh:order sh:pattern
sh:deactivated sh:in sh:class rdfs:subClassOf fs:partOfHierarchy fs:hierarchyRoot fs:hierarchyDescendants
fs:machineOnly"""
OBJECTS = [":T", ":p", "_:p", "_:q", "[]", "()", "( :T )", "( 'en' )", "true", "1", "'['", "'{x}'", "9" * 400]
DATA = turtle(":a a :T ; :p 1, 'x'@en, [ :p ( 1 ) ] ; :q :a, 1.5 . :b :p :a .")


@settings(max_examples=examples(60))
@given(mutated(VIEWS, YAML))
def test_views_are_usable_or_refused(text):
    with suppress(Invalid):
        for view in parse_views(text):
            texts = [view.name, view.title, *(each for c in view.columns for each in (c.name, c.title))]
            assert not re.search("[\0\ud800-\udfff]", "".join(texts))
            assert (view.max_display_count or 0) < 2**63


def test_aliases_cannot_make_a_small_views_file_huge():
    def repeated(name, first):
        return f"[&{name} {first}" + f", *{name}" * 200 + "]"

    joins = repeated("j", "{view: A, on: 'urn:x:p', include: " + repeated("i", "p") + "}")
    with pytest.raises(Invalid, match="aliases"):
        parse_views("views: " + repeated("v", "{name: A, title: A, join: " + joins + "}"))


@pytest.mark.filterwarnings("ignore::pyshacl.errors.ShapeRecursionWarning")
@settings(max_examples=examples(20))
@given(
    mutated(
        SHAPES.replace(" .", " ; .").split(";"),
        [[f" {predicate} {value} "] for predicate in PREDICATES.split() for value in OBJECTS],
    ).map(";".join)
)
def test_a_vocabulary_that_loads_can_be_shown_and_applied(text):
    try:
        loaded = model(text)
    except Invalid:
        return
    list(vocabulary_doubts(loaded))
    list(view_doubts(loaded, default_views(loaded)))
    assert loaded.document(Syntax.TURTLE) and loaded.document(Syntax.JSON_LD)
    validator = Validator(loaded)
    assert validator.validate(Memory(DATA), DATA) == validator.validate(Memory(DATA), DATA, screen=False)
