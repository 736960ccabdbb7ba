import logging
from concurrent.futures import ThreadPoolExecutor

import pytest

from domain.errors import Violation
from domain.terms import LABEL, TYPE, XSD
from tests.vocab.memory import Memory, model, turtle, violations
from vocab.folder import EXAMPLE, read_folder
from vocab.model import Model
from vocab.validation import Validator

A, B, P = "urn:x:a", "urn:x:b", "urn:x:p"
EX = "https://example.org/fairkeep/model#"


def field(constraints, path=":p"):
    return f":T a rdfs:Class ; sh:property [ sh:path {path} ; {constraints} ] . "


def test_the_example_model_explains_what_is_wrong():
    folder = read_folder(EXAMPLE)
    graph = turtle("""
        :a a ex:Sample ; rdfs:label "A" ; ex:material term:female ; ex:storage "Warm" ; ex:volume 0.0 .
        :b a ex:Subject ; rdfs:label "B" ; ex:sex term:female .""")
    assert Validator(Model(folder.vocabulary)).validate(Memory(folder.taxonomies | graph), [A, B]) == [
        Violation(
            '"Material" must link to an existing Material.',
            A,
            EX + "material",
            "https://example.org/fairkeep/terms/female",
        ),
        Violation(
            '"Storage" must be one of "Ambient", "Refrigerated", "Frozen", "Used up".',
            A,
            EX + "storage",
            '"Warm"',
        ),
        Violation('"Subject" needs at least 1 value.', A, EX + "takenFrom"),
        Violation('"Volume (ml)" must be more than 0.', A, EX + "volume", f'"0.0"^^<{XSD}decimal>'),
    ]


@pytest.mark.parametrize(
    ("datatype", "good", "bad"),
    [
        ("integer", ["+007"], ["1_000", " 5", "\u0665", "1.0", "9" * 5000]),
        ("byte", ["-128"], ["128"]),
        ("decimal", [".5", "1."], ["1e3", "NaN", "1,5"]),
        ("double", ["-INF", "1E3"], ["inf"]),
        ("boolean", ["1"], ["True", "yes"]),
        ("date", ["2024-02-29", "2024-01-31+01:00"], ["2023-02-29", "20240131", "2024-01-31T00:00:00"]),
        ("dateTime", ["2024-01-31T24:00:00Z"], ["2024-01-31", "2024-01-31 10:00:00", "2024-01-31T10:00"]),
    ],
)
def test_a_literal_is_judged_as_it_is_spelled_and_never_logged(datatype, good, bad, caplog):
    caplog.set_level(logging.DEBUG)
    literals = ", ".join(f'"{text}"^^xsd:{datatype}' for text in good + bad)
    found = violations(field(f"sh:datatype xsd:{datatype}"), f":a a :T ; :p {literals} .")
    assert {each.value for each in found} == {f'"{text}"^^<{XSD}{datatype}>' for text in bad}
    assert caplog.text == ""


def test_subclasses_come_from_the_model_and_not_from_the_data():
    shapes = field("sh:class :T") + ":Sub rdfs:subClassOf :T ."
    found = violations(shapes, ":a a :Sub ; :p :a, :b . :b a :Other . :Other rdfs:subClassOf :T .")
    assert [(each.subject, each.value) for each in found] == [(A, B)]


def test_a_blank_node_is_reported_under_its_entity():
    found = violations(field('sh:minCount 1 ; sh:message "Say p"'), ":a :q ( [ a :T ] ) .")
    assert found == [Violation("Say p", A, P)]


def test_a_count_may_be_of_any_integer_type():
    found = violations(field('sh:minCount "02"^^xsd:nonNegativeInteger'), ":a a :T ; :p 1 .")
    assert found == [Violation('"p" needs at least 2 values.', A, P)]


@pytest.mark.filterwarnings("ignore::pyshacl.errors.ShapeRecursionWarning")
def test_a_recursive_shape_ends_on_circular_data():
    shapes = field("sh:node :T ; sh:minCount 1")
    assert violations(shapes, ":a a :T ; :p :b . :b :p :a .") == []
    assert [each.value for each in violations(shapes, ":a a :T ; :p :b . :b :p :c .")] == [B]


def test_a_warning_does_not_reject():
    assert violations(field("sh:minCount 1 ; sh:severity sh:Warning"), ":a a :T .") == []


def test_a_closed_shape_lets_the_server_add_its_stamps():
    shapes = ":T a rdfs:Class ; sh:closed true ; sh:ignoredProperties ( rdf:type ) ."
    assert [each.predicate for each in violations(shapes, ":a a :T ; fs:createdBy :b ; :p 1 .")] == [P]


@pytest.mark.parametrize(
    "shapes",
    [
        field("sh:maxLength 2", "( :p :q )"),
        field("sh:property [ sh:path :q ; sh:maxLength 2 ]"),
        field("sh:node [ sh:property [ sh:path :q ; sh:maxLength 2 ] ]"),
        field("sh:closed true"),
    ],
)
def test_a_report_shows_no_value_of_another_entity(shapes):
    [found] = violations(shapes, ':a a :T ; :p :b . :b :q "secret" .')
    assert found.subject == A
    assert "secret" not in repr(found)


def test_values_without_an_order_are_a_violation_and_not_a_crash():
    [found] = violations(field("sh:lessThan :q"), ":a a :T ; :p [] ; :q 1 .")
    assert "cannot be compared" in found.message


@pytest.mark.parametrize(
    "constraint", ["maxInclusive 1", "maxExclusive 1", "lessThan :q", "lessThanOrEquals :q"]
)
@pytest.mark.parametrize(
    "value", ['"2024-01-31"^^xsd:date', "false", '"NaN"^^xsd:double', '"x"^^xsd:integer']
)
def test_what_is_not_a_number_is_not_below_one(constraint, value):
    shapes = field(f"sh:{constraint}")
    assert [each.subject for each in violations(shapes, f":a a :T ; :p {value} ; :q 1 .")] == [A]
    assert violations(shapes, ":a a :T ; :p 0, 0.5, 1e-1 ; :q 1 .") == []


def test_patterns_know_unicode_categories_and_all_flags():
    shapes = field(r'sh:pattern "^\\p{Lu} .$" ; sh:flags "sx"')
    assert [each.value for each in violations(shapes, ':a a :T ; :p "É\\n", "éa" .')] == ['"éa"']


def test_a_report_is_cut_off_and_its_look_ups_are_made_in_bulk():
    data = Memory({f"urn:x:{n}": [(TYPE, "urn:x:T"), (P, f"urn:y:{n}")] for n in range(3000)})
    validator = Validator(model(field("sh:node [ sh:class :T ]")))
    assert len(validator.validate(data, data.graph)) == 1000
    assert data.calls == ["describe"] * 2


def test_an_inverse_path_without_constraints_loads_no_referrers():
    data = Memory(turtle(":a a :T ."))
    validator = Validator(model(field("sh:minCount 1") + field('sh:name "Back"', "[ sh:inversePath :p ]")))
    assert len(validator.validate(data, [A])) == 1
    assert data.calls == ["describe"]


def test_threads_share_a_validator():
    validator = Validator(model(field("sh:maxInclusive 0")))

    def refused(number):
        return validator.validate(Memory(turtle(f":a a :T ; :p {number} .")), [A])[0].value

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(refused, range(1, 40))) == [f'"{n}"^^<{XSD}integer>' for n in range(1, 40)]


def test_a_changed_type_affects_those_whose_links_need_it():
    data = Memory(turtle(":a a :T ; :p :b . :c a :T ; :q :b . :d :p :b ."))
    assert Validator(model(field("sh:class :U"))).affected(data, {B: [TYPE]}, {}, ()) == {A}


def test_a_lost_link_affects_an_object_that_needs_it():
    validator = Validator(model(field("sh:minCount 1", "[ sh:inversePath :p ]")))
    assert validator.affected(Memory(turtle(":a a :T .")), {B: [P]}, {P: [A]}, ()) == {A}


def test_an_edited_label_or_link_and_a_new_entity_cost_no_look_ups():
    validator, data = Validator(Model(read_folder(EXAMPLE).vocabulary)), Memory({})
    changed = {A: [LABEL, EX + "takenFrom"], B: [TYPE, LABEL]}
    assert validator.affected(data, changed, {EX + "takenFrom": ["urn:x:c"]}, [B]) == set()
    assert data.calls == []


def test_the_case_of_a_language_tag_does_not_count():
    rules = "sh:uniqueLang true ; sh:in ( 'a'@en-GB 'b'@en-GB )"
    validator = Validator(model(f":T a rdfs:Class ; sh:property [ sh:path :p ; {rules} ] ."))
    a, b = turtle(":a a :T ; :p 'a'@EN-gb .")[A], turtle(":a :p 'b'@en-GB .")[A]
    assert validator.validate(Memory({A: a}), [A]) == []
    (twice,) = validator.validate(Memory({A: [*a, *b]}), [A])
    assert "one value in each language" in twice.message


def test_an_entity_with_very_many_values_is_judged_whole_unless_it_is_hopeless(monkeypatch):
    monkeypatch.setattr("vocab.validation.engine.MOST_FINDINGS", 4)
    rules = "sh:datatype xsd:integer ; sh:minCount 30 ; sh:equals :q"
    validator = Validator(model(f":T a rdfs:Class ; sh:property [ sh:path :p ; {rules} ] ."))

    def faults(bad):
        values = ",".join([*map(str, range(30)), *(f"'{n}'" for n in range(bad))])
        return validator.validate(Memory(turtle(f":a a :T ; :p {values} ; :q {values} .")), [A])

    assert [len(faults(bad)) for bad in (0, 3, 100)] == [0, 3, 5]
