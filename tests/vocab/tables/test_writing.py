import csv
from datetime import date
from decimal import Decimal
from io import BytesIO, StringIO
from itertools import count, islice

import openpyxl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from vocab import tables
from vocab.tables import Format, Hints, pipes, writing
from vocab.tables.table import tidy

TEXTS = st.text("a1 |\\'\"=+-@#,;\t\n\r\x01<&é_x", max_size=8)
FORMULAS = ["=1+1", "+1+1", "-1+1", "@SUM(1)", " =1", "\t=1"]


def written(format, rows):
    return b"".join(tables.write(format, rows))


@pytest.mark.parametrize("format", Format)
@settings(max_examples=40)
@given(texts=st.lists(TEXTS, max_size=10))
@example(texts=["tile_x0012_y", "#a", "'=1", "''-", "-5"])
def test_text_reads_back_as_it_was_written(format, texts):
    body = written(format, [["Path", "More"], *([text, "x"] for text in texts)])
    table = tables.read(body, ["Path"], ["More"], Hints(), unpacked_bytes=1 << 20)
    assert [row.cells.get(0, "") for row in table.rows] == list(map(tidy, texts))


@given(st.lists(TEXTS.map(tidy).filter(bool)))
def test_values_come_apart_as_they_were_joined(texts):
    assert pipes.split(pipes.join(texts)) == texts


def test_a_backslash_is_plain_except_before_a_pipe():
    assert pipes.split(r"\\server\share | a\|b||") == [r"\\server\share", "a|b"]


def test_no_text_in_a_csv_file_starts_a_formula():
    (row,) = csv.reader(StringIO(written(Format.CSV, [[*FORMULAS, -1.5]]).decode("utf-8-sig")))
    assert row == [*(f"'{text}" for text in FORMULAS), "-1.5"]


def test_a_workbook_holds_text_as_text_and_numbers_only_where_they_are_exact():
    row = [*FORMULAS, 5, Decimal("1.5"), True, date(2020, 4, 3), 10**17 + 1, date(1850, 1, 1)]
    cells = openpyxl.load_workbook(BytesIO(written(Format.XLSX, [["Header"], row]))).active[2]
    assert "".join(cell.data_type for cell in cells) == "ssssssnnbdss"
    assert [cell.value for cell in cells[:9]] == row[:9]
    assert [str(cell.value) for cell in cells[9:]] == ["2020-04-03 00:00:00", str(10**17 + 1), "1850-01-01"]


def test_rows_beyond_a_full_sheet_go_on_in_the_next(monkeypatch):
    monkeypatch.setattr(writing, "SHEET_ROWS", 3)
    book = openpyxl.load_workbook(BytesIO(written(Format.XLSX, [["n"], [1], [2], [3]])))
    assert [[n for (n,) in sheet.values] for sheet in book] == [["n", 1, 2], ["n", 3]]


@pytest.mark.parametrize("format", Format)
def test_bytes_come_before_the_rows_end(format):
    numbers = count()
    assert all(islice(tables.write(format, ([n] for n in numbers)), 3))
    assert next(numbers) < 50_000
