"""Made-up data for the example model. A subject with its three samples and two assays is 41 triples."""

import random

from domain.terms import LABEL, TYPE, XSD
from tests.clients import EX
from vocab.folder import EXAMPLE, read_folder

BASE = "https://example.org/cohort/"
STUDIES = 20

_TERMS = read_folder(EXAMPLE).taxonomies


def _terms(kind):
    return [f"<{iri}>" for iri, said in _TERMS.items() if (TYPE, EX + kind) in said]


_SPECIES, _SEXES, _MATERIALS, _ASSAY_TYPES = map(_terms, ("Species", "Sex", "Material", "AssayType"))


def _thing(name, kind, *values):
    said = [(TYPE, f"<{EX}{kind}>"), (LABEL, f'"{name}"'), *((EX + name, value) for name, value in values)]
    return "".join(f"<{BASE}{name}> <{predicate}> {value} .\n" for predicate, value in said)


def _typed(value, datatype):
    return f'"{str(value).lower()}"^^<{XSD}{datatype}>'


def studies():
    return "".join(_thing(f"study-{number}", "Study") for number in range(STUDIES))


def subject(number):
    """N-Triples, the same in every run. It needs `studies`."""
    dice = random.Random(number)

    def day():
        return _typed(
            f"{dice.randrange(2000, 2026)}-{dice.randrange(1, 13):02}-{dice.randrange(1, 29):02}", "date"
        )

    person = _thing(
        f"subject-{number}",
        "Subject",
        ("enrolledIn", f"<{BASE}study-{dice.randrange(STUDIES)}>"),
        ("species", dice.choice(_SPECIES)),
        ("sex", dice.choice(_SEXES)),
        ("ageAtEnrolment", _typed(dice.randrange(100), "integer")),
        ("consentsToReuse", _typed(dice.random() < 0.8, "boolean")),
    )
    samples = (
        _thing(
            f"sample-{number}-{index}",
            "Sample",
            ("takenFrom", f"<{BASE}subject-{number}>"),
            ("material", dice.choice(_MATERIALS)),
            ("collectionDate", day()),
            ("volume", _typed(dice.randrange(1, 500) / 10, "decimal")),
            ("storage", dice.choice(['"Ambient"', '"Refrigerated"', '"Frozen"'])),
        )
        for index in range(3)
    )
    assays = (
        _thing(
            f"assay-{number}-{index}",
            "Assay",
            *(("measures", f"<{BASE}sample-{number}-{each}>") for each in measured),
            ("assayType", dice.choice(_ASSAY_TYPES)),
            ("runDate", day()),
            ("passedQualityControl", _typed(dice.random() < 0.9, "boolean")),
        )
        for index, measured in enumerate(([0], [1, 2]))
    )
    return "".join((person, *samples, *assays))


def subjects(numbers):
    return "".join(map(subject, numbers))
