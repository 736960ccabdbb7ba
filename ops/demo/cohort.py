"""Made-up studies, subjects, samples and assays, in the terms of the example model."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from random import Random

from domain.statements import Literal, Statement, Value
from domain.terms import COMMENT, LABEL, TYPE, XSD

MODEL = "https://example.org/fairkeep/model#"
_SPECIAL = {"label": LABEL, "comment": COMMENT, "keyword": "http://www.w3.org/ns/dcat#keyword"}
_DATATYPES = {str: "string", bool: "boolean", int: "integer", Decimal: "decimal", date: "date"}

#: Code, title, design, investigator, subjects.
_STUDIES = (
    ("HEART", "Heart failure cohort", "cohort", "Maya Okafor", 70),
    ("SLEEP", "Sleep and memory trial", "randomised-trial", "Lena Fischer", 40),
    ("GUT", "Gut microbiome survey", "cross-sectional", "Maya Okafor", 30),
    ("FIN", "Fin regeneration screen", "laboratory-experiment", "Tomas Lindqvist", 20),
)
_INSTRUMENTS = {
    "rna-sequencing": "Sequencer A",
    "exome-sequencing": "Sequencer B",
    "mass-spectrometry": "Spectrometer 2",
    "flow-cytometry": "Cytometer 1",
    "microscopy": "Confocal microscope",
}


class Link(str):
    """An IRI, as opposed to text."""


def term(name: str) -> Link:
    return Link(f"https://example.org/fairkeep/terms/{name}")


def entity(code: str) -> Link:
    return Link(f"https://example.org/fairkeep/demo/{code}")


def _value(given: object) -> Value:
    if isinstance(given, Link):
        return str(given)
    text = str(given).lower() if isinstance(given, bool) else str(given)
    return Literal(text, XSD + _DATATYPES[type(given)])


def said(**properties: object) -> list[Statement]:
    """A list stands for several values, and None for none."""
    return [
        (_SPECIAL.get(name, MODEL + name), _value(each))
        for name, given in properties.items()
        for each in (given if isinstance(given, list) else [given])
        if each is not None
    ]


def _thing(kind: str, code: str, **properties: object) -> tuple[str, list[Statement]]:
    return str(entity(code)), [(TYPE, MODEL + kind), *said(**({"label": code} | properties))]


def things(random: Random, today: date) -> Iterator[tuple[str, list[Statement]]]:
    """Subject HEART-001 has the sample HEART-001-A, which the assay RUN-HEART-001 measured."""
    for place, (code, title, design, investigator, size) in enumerate(_STUDIES):
        start = today - timedelta(days=1300 - 200 * place)
        yield _thing(
            "Study",
            code,
            label=title,
            comment="A made-up study. None of its subjects exists.",
            studyDesign=term(design),
            principalInvestigator=investigator,
            startDate=start,
            registration=Link(f"https://example.org/register/{code}"),
        )
        for number in range(1, size + 1):
            yield from _subject(random, code, f"{code}-{number:03}", start)


def _subject(random: Random, study: str, code: str, start: date) -> Iterator[tuple[str, list[Statement]]]:
    human = study != "FIN"
    age = round(random.triangular(18, 92, 68 if study == "HEART" else 30))
    yield _thing(
        "Subject",
        code,
        enrolledIn=entity(study),
        species=term("homo-sapiens" if human else "danio-rerio"),
        sex=term(random.choices(("female", "male", "not-recorded"), (12, 11, 1))[0]),
        ageAtEnrolment=age if human else 1,
        consentsToReuse=random.random() < 0.8 if human else None,
    )
    taken = start + timedelta(days=round(random.triangular(0, 480, 160)))
    materials = ("whole-blood", "plasma", "plasma", "serum", "saliva", "urine") if human else ("tissue",)
    for letter in "ABC"[: random.randint(1, 3)]:
        derived = letter == "C"
        yield _thing(
            "Sample",
            f"{code}-{letter}",
            takenFrom=entity(code),
            material=term(random.choice(("dna", "rna") if derived else materials)),
            collectionDate=taken + timedelta(days=30 * "ABC".index(letter)),
            volume=Decimal(round(random.triangular(2, 100, 25))) / 10,
            storage=random.choices(("Frozen", "Refrigerated", "Ambient", "Used up"), (8, 2, 1, 1))[0],
            derivedFrom=entity(f"{code}-A") if derived else None,
        )
    technique = {"HEART": "rna-sequencing", "FIN": "microscopy"}.get(study) or random.choice(
        ("exome-sequencing", "mass-spectrometry", "flow-cytometry")
    )
    yield _thing(
        "Assay",
        f"RUN-{code}",
        measures=entity(f"{code}-A"),
        assayType=term(technique),
        instrument=_INSTRUMENTS[technique],
        runDate=taken + timedelta(days=random.randint(3, 40)),
        passedQualityControl=random.random() < 0.9,
    )
