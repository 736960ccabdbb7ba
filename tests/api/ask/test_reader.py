"""The built-in reader by itself, and its score on the labelled questions."""

from datetime import date
from functools import cache
from itertools import islice

import pytest

from api.service.ask import wording
from api.service.ask.reader.lexicon import Lexicon
from api.service.ask.reader.questions import read
from api.service.ask.reading import Found, view_of
from tests.api.ask import measure, repositories

FOUND = [Found(name, "Subject", repositories.iri(name)) for name in ("P-001", "PAT-17")]
FOUND += [Found("NovaSeq", "Assay_instrument")]


@cache
def lexicon(model):
    return Lexicon(repositories.outline(model))


def reading_of(*questions, model="example"):
    reading, outline = None, repositories.outline(model)
    found = [each for each in FOUND if view_of(each.field) in outline.views]
    for each in questions:
        reading = read(each, reading, lexicon(model), found, date(2024, 3, 31)).reading
    return reading


def in_words(reading, model="example"):
    outline = repositories.outline(model)
    return wording.selection(outline, outline.views[reading.view], reading.filters, {})


@pytest.mark.parametrize(
    ("phrase", "meant"),
    [
        ("after 2015", "2016-01-01 or later"),
        ("since 2015", "2015-01-01 or later"),
        ("not after 2015", "2015-12-31 or earlier"),
        ("before March 2020", "2020-02-29 or earlier"),
        ("on the 3rd of May 2021", "2021-05-03"),
        ("May 3, 2021 or later", "2021-05-03 or later"),
        ("from January to March 2021", "from 2021-01-01 to 2021-03-31"),
        ("2018-2020", "from 2018-01-01 to 2020-12-31"),
        ("in the 1990s", "from 1990-01-01 to 1999-12-31"),
        ("last month", "from 2024-02-01 to 2024-02-29"),
        ("in the last month", "from 2024-02-29 to 2024-03-31"),
        ("in the past two weeks", "from 2024-03-17 to 2024-03-31"),
        ("yesterday", "2024-03-30"),
    ],
)
def test_a_date_means_its_whole_period(phrase, meant):
    reading = reading_of(f"samples collected {phrase}")
    assert (in_words(reading), reading.warnings) == (f"Samples where Collection date is {meant}", ())


@pytest.mark.parametrize(
    ("question", "unplaced"),
    [
        ("samples collected on 03/04/2020", "03/04/2020"),
        ("samples collected on 2021-02-30", "2021-02-30"),
        ("samples with a volume above 2,5", "5"),
        ("samples with more than 2 litres", "litres"),
        ("subjects born after 1980", "born after 1980"),
        ("samples without a collection date", "without"),
        ("subjects with only plasma samples", "only"),
        ("samples from the same subject as P-001", "same"),
        ("files created by me", "me"),
        ("how many samples were analysed", "analysed"),
        ("samples collected before 2010 or after 2020", "or"),
        ("samples with a volume not between 2 and 3", "not between 2 and 3"),
    ],
)
def test_what_cannot_be_read_is_named(question, unplaced):
    assert any(unplaced in each.partition("“")[2] for each in reading_of(question).warnings)


def test_a_negation_that_cannot_be_expressed_never_becomes_its_opposite():
    reading = reading_of("women with no plasma or serum samples")
    assert in_words(reading) == "Subjects where Sex is Female"
    assert "negation “no plasma or serum samples”" in reading.warnings[0]


@pytest.mark.parametrize(
    ("rest", "negation", "meant"),
    [
        ("assays,", "excluding those that failed QC", "all Assays"),
        ("plasma samples with", "no assays that failed QC", "Samples where Material is Plasma"),
        ("samples", "except those that are not plasma or serum", "all Samples"),
        ("subjects,", "excluding subjects not older than 40", "all Subjects"),
    ],
)
def test_no_half_of_a_double_negation_is_applied(rest, negation, meant):
    reading = reading_of(f"{rest} {negation}")
    assert in_words(reading) == meant
    assert [f"negation “{negation.removesuffix(' or serum')}”" in each for each in reading.warnings] == [True]


def test_a_mended_typo_is_told():
    assert reading_of("plamsa samples").notes == ("I read “plamsa” as “plasma”.",)


def test_the_tuning_questions_on_the_example_model_are_read_right(own_server, asker):
    """The first hundred, for time's sake."""
    scored = islice(measure.score(own_server.admin, "example", "tuning"), 100)
    assert [text for verdict, text, *_ in scored if verdict != measure.RIGHT] == []


def test_the_tuning_questions_on_a_real_model_are_read_right():
    """The first hundred, and without a server of their own, which would take longer than all the rest."""
    outline = repositories.outline("curie")
    for text, label in measure.questions("curie", "tuning")[:100]:
        reading = reading_of(*text.split(" // "), model="curie")
        answer = {
            "interpretation": {
                "view": reading.view,
                "filters": [each.as_given() for each in reading.filters],
            },
            "readAs": f", counted by {outline.columns[reading.breakdown].title}" if reading.breakdown else "",
            "warnings": reading.warnings,
        }
        assert measure.verdict(answer, label, outline, None) == measure.RIGHT, text
