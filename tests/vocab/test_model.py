import json
import subprocess
import sys

import pytest
import rdflib
from rdflib.compare import isomorphic

from domain.errors import Invalid
from domain.statements import Literal
from domain.terms import FS, LABEL, XSD
from tests.needs import ROOT
from tests.vocab.memory import model
from vocab.model import Property
from vocab.rdf import Syntax
from vocab.shapes import SH

ANIMALS = model("""
    :Animal a rdfs:Class ; sh:name "Dier"@nl, "Animal" ; sh:property
        [ sh:path rdfs:label ; sh:name "Name" ; sh:order 2 ; fs:importantProperty true ],
        [ sh:path :chip ; sh:maxCount 2 ; fs:machineOnly true ],
        [ sh:path [ sh:inversePath :owns ] ] .
    :Dog a rdfs:Class ; rdfs:subClassOf :Animal .
    [] sh:targetClass :Dog ; sh:property
        [ sh:path :size ; sh:name "Size" ; sh:order 1 ; sh:datatype xsd:string ; sh:in ( "S" "L" ) ],
        [ sh:path :chip ; sh:minCount 1 ; sh:maxCount 1 ] .
    :Robot a rdfs:Class ; fs:machineOnly true .
    :Drone rdfs:subClassOf :Robot .
""")


def test_a_class_has_its_own_properties_and_those_it_inherits_in_order():
    assert ANIMALS.properties("urn:x:Dog") == [
        Property("Size", "urn:x:size", XSD + "string", choices=(Literal("S"), Literal("L")), order=1),
        Property("Name", LABEL, order=2),
        Property("chip", "urn:x:chip", min_count=1, max_count=1, machine_only=True),
    ]


def test_flags_and_inverse_paths_are_inherited():
    types = ["urn:x:Unknown", "urn:x:Dog"]
    assert ANIMALS.inverse_predicates(types) == {"urn:x:owns"}
    assert ANIMALS.important_predicates(types) == {LABEL}
    assert ANIMALS.machine_only_predicates(types) == {"urn:x:chip"}
    assert ANIMALS.machine_only_classes >= {"urn:x:Robot", "urn:x:Drone", FS + "File", FS + "FileVersion"}


def test_a_model_knows_its_classes_and_what_it_adds():
    assert ANIMALS.subclasses("urn:x:Animal") == {"urn:x:Animal", "urn:x:Dog"}
    assert [ANIMALS.classes[iri] for iri in ("urn:x:Animal", "urn:x:Dog")] == ["Animal", "Dog"]
    assert ANIMALS.custom_predicates == {"urn:x:chip", "urn:x:size"}


def test_a_users_label_is_the_servers_and_a_workspaces_code_is_not():
    assert LABEL in ANIMALS.machine_only_predicates([FS + "User"])
    assert ANIMALS.machine_only_predicates([FS + "Workspace"]) == set()


def test_the_json_ld_document_is_flat_with_native_values_and_lists():
    nodes = {node["@id"]: node for node in json.loads(ANIMALS.document(Syntax.JSON_LD))}
    _, chip, inverse = (nodes[link["@id"]] for link in nodes["urn:x:Animal"][SH + "property"])
    assert (chip[SH + "maxCount"], chip[FS + "machineOnly"]) == ([{"@value": 2}], [{"@value": True}])
    assert nodes[inverse[SH + "path"][0]["@id"]][SH + "inversePath"] == [{"@id": "urn:x:owns"}]
    choices = [node[SH + "in"] for node in nodes.values() if SH + "in" in node]
    assert choices == [[{"@list": [{"@value": "S"}, {"@value": "L"}]}]]


def test_turtle_and_n_triples_say_the_same():
    turtle, triples = (
        rdflib.Graph().parse(data=ANIMALS.document(syntax), format=syntax.value)
        for syntax in (Syntax.TURTLE, Syntax.N_TRIPLES)
    )
    assert len(turtle) > 400
    assert isomorphic(turtle, triples)


@pytest.mark.parametrize(
    ("shape", "complaint"),
    [
        ("", "no sh:path"),
        ("sh:path :a, :b", "more than one sh:path"),
        ('sh:path "a"', "literal"),
        ("sh:path [ :a :b ]", "not a SHACL property path"),
        (f"sh:path ({' :a' * 11} )", "more than 10"),
        ('sh:path :a ; sh:maxCount "1"', "whole number"),
        ("sh:path :a ; sh:datatype xsd:string, xsd:date", "more than one sh:datatype"),
        ("sh:path :a ; sh:in 1", "must be a list"),
        ("sh:path :a ; sh:or ()", "empty list"),
        ('sh:path :a ; sh:pattern "("', "regular expression"),
        ("sh:path :a ; sh:nodeKind sh:Iri", "one of sh:IRI"),
        ("sh:path :a ; sh:minInclusive :b", "literal"),
        ("sh:path [ sh:inversePath :a ] ; fs:machineOnly true", "plain IRI"),
    ],
)
def test_a_faulty_shape_is_named_with_its_class(shape, complaint):
    with pytest.raises(Invalid, match=f'shape "Odd".* of <urn:x:T>: .*{complaint}'):
        model(f':T a rdfs:Class ; sh:property [ sh:name "Odd" ; {shape} ] .')


def test_importing_the_package_loads_neither_rdflib_nor_pyshacl():
    code = "import sys, vocab.folder, vocab.validation; print({'rdflib', 'pyshacl'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == "set()\n"
