import pytest

from domain.terms import XSD
from vocab import tables
from vocab.tables import Hints
from vocab.tables.spelling import habits_of, literal
from vocab.tables.table import BadValue


def column(datatype, *texts, separator=";", **hints):
    body = "".join(f'x{separator}"{text}"\n' for text in texts)
    table = tables.read(
        f"Path{separator}Value\n{body}".encode(), ["Path"], ["Value"], Hints(), unpacked_bytes=0
    )
    habits = habits_of(table, {1: XSD + datatype}, Hints(**hints))[1]
    return [literal(row.cells[1], XSD + datatype, habits).text for row in table.rows]


@pytest.mark.parametrize(
    ("datatype", "meant", "spellings"),
    [
        (
            "date",
            "2020-04-23",
            ["2020-04-23", "23/04/2020", "4/23/2020", "23.4.2020", "2020/4/23", "20200423"],
        ),
        ("date", "2020-04-03", ["3 Apr 2020", "03-APR-2020", "April 3rd, 2020", "2020-04-03 00:00:00"]),
        ("dateTime", "2020-04-23T14:30:00", ["2020-04-23 14:30", "4/23/2020 2:30 PM"]),
        ("dateTime", "2020-04-23T14:30:00+01:00", ["2020-04-23T14:30:00+0100"]),
        ("time", "00:05:00", ["0:05", "12:05 am"]),
        ("decimal", "1234.50", ["1234.50", "1234,50", "1,234.50", "1.234,50", "1\xa0234,50", "1'234.50"]),
        ("decimal", "-0.125", ["\u22120,125", "(0.125)", "0.125-", "-1.25E-1"]),
        ("integer", "12", ["12", "12.0", "1.2e1", "\uff11\uff12"]),
        ("string", "a b", [" a\xa0b\xa0"]),
        ("double", "INF", ["INF"]),
        ("boolean", "true", ["TRUE", "Yes", "1", "WAAR"]),
    ],
)
def test_other_spellings_give_the_same_value(datatype, meant, spellings):
    assert {column(datatype, text)[0] for text in spellings} == {meant}


@pytest.mark.parametrize(
    ("datatype", "texts", "cause"),
    [
        ("date", ["03/04/2020"], "ambiguous: it can be 2020-04-03 or 2020-03-04"),
        ("date", ["03/04/2020", "13/04/2020", "04/13/2020"], "ambiguous"),
        ("date", ["23/04/20"], "century"),
        ("date", ["43924"], "not a date"),
        ("date", ["31/02/2020"], "not a date"),
        ("date", ["2020-04-03 14:30"], "not a date"),
        ("decimal", ["1.234"], "ambiguous: it can be 1.234 or 1234"),
        ("decimal", ["1,234"], "ambiguous"),
        ("decimal", ["5 ml"], "not a number"),
        ("decimal", ["1,2,3"], "not a number"),
        ("decimal", ["1 2²"], "not a number"),
        ("integer", ["1.5"], "not a whole number"),
        ("boolean", ["-1"], "not true or false"),
        ("boolean", ["yes?"], "not true or false"),
    ],
)
def test_nothing_is_guessed(datatype, texts, cause):
    with pytest.raises(BadValue, match=cause):
        column(datatype, *texts)


def test_the_other_cells_or_the_sender_decide_what_is_ambiguous():
    assert column("date", "03/04/2020", "13/04/2020") == ["2020-04-03", "2020-04-13"]
    assert column("date", "03/04/2020", "04/13/2020") == ["2020-03-04", "2020-04-13"]
    assert column("date", "03/04/2020", date_order="mdy") == ["2020-03-04"]
    assert column("decimal", "1.234", "2,5") == ["1234", "2.5"]
    assert column("decimal", "1,234", decimal="comma") == ["1.234"]
    assert column("decimal", "1.234", separator=",") == ["1.234"]
