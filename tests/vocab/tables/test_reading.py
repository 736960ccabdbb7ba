import zipfile
from datetime import date
from io import BytesIO

import openpyxl
import pytest

from domain.errors import Invalid, TooLarge
from vocab import tables
from vocab.tables import Hints
from vocab.tables.table import Faulty

CLEAN = 'Path,Description\na.txt,"Café, très bon"\nb.txt,Müller\n'
CELLS = [["a.txt", "Café, très bon"], ["b.txt", "Müller"]]


def read(body, limit=1 << 20, **hints):
    body = body.encode() if isinstance(body, str) else body
    return tables.read(body, ["Path"], ["Description"], Hints(**hints), unpacked_bytes=limit)


def cells(body, **hints):
    return [list(row.cells.values()) for row in read(body, **hints).rows]


def workbook(change=lambda sheet: None, **sheets):
    book, saved = openpyxl.Workbook(), BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        change(sheet)
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize(
    "body",
    [
        *(CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", " \n\n,,\n"),
        CLEAN.replace("é", "e\u0301").rstrip(),
        'My study; 2024\n\n# a comment, with a " in it\nExported,today\n' + CLEAN,
        "PATH ; description\n a.txt; Café, très bon\nb.txt;Müller\xa0\n",
        'Path\tDescription\t\na.txt\t "Café, très bon" \t\nb.txt\tMüller\t\n',
        "sep=|\nPath|Description\na.txt|Café, très bon\nb.txt|Müller\n",
        workbook(
            Notes=[["Read me"]],
            Data=[["Title"], [], [None, "path", "Description"], *([None, *r] for r in CELLS)],
        ),
    ],
    ids=range(15),
)
def test_a_table_reads_the_same_however_it_was_saved(body):
    assert cells(body) == CELLS


def test_an_assumed_code_page_is_told():
    assert "Windows-1252" in read(CLEAN.encode("cp1252")).notes[0]


@pytest.mark.parametrize(
    ("text", "page"),
    [
        ("Привет", "cp1251"),
        ("Łódź", "cp1250"),
        ("Dvořák Jiří", "cp1250"),
        ("Çağ", "cp1254"),
        ("血液", "cp932"),
    ],
)
def test_another_code_page_must_be_named(text, page):
    body = f"Path\n{text}\n".encode(page)
    with pytest.raises(Invalid, match=r"line 2.*encoding="):
        read(body)
    assert cells(body, encoding=page) == [[text]]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"", 'no header row with a column "Path"'),
        (b'Path,Description\na,"open\nb,c\n', "Row 2, column B: a quotation mark"),
        ("Path\né\n".encode() + b"\xe9\n", "only partly UTF-8.*line 3"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"\xd0\xcf\x11\xe0", "old xls"),
        (workbook(One=[["Path"]], Two=[["Path"]]), 'Several sheets.*"One", "Two"'),
    ],
    ids=range(6),
)
def test_what_cannot_be_read_is_refused_with_its_cause(body, cause):
    with pytest.raises(Invalid, match=cause):
        read(body)


def test_an_encoding_is_only_ever_a_character_set():
    with pytest.raises(Invalid, match="not known"):
        read("Path\n", encoding="unicode_escape")


def test_rows_are_numbered_as_in_a_spreadsheet_and_skipped_comments_are_told():
    table = read('# about\nPath,Description\n\na,"two\nlines"\n#b,c\n"#d",e\n')
    assert [(row.number, row.cells[0]) for row in table.rows] == [(4, "a"), (6, "#d")]
    assert table.notes == ["Rows that start with # were skipped as comments: 5."]


def test_a_sheet_can_be_chosen():
    assert cells(workbook(One=[["Path"], ["a"]], Two=[["Path"], ["b"]]), sheet="two") == [["b"]]


def test_a_workbook_s_cells_read_as_they_are_shown():
    def dress(sheet):
        sheet["B2"].number_format = "000"
        sheet.merge_cells("F2:F3")

    body = workbook(dress, Data=[["Path"], ["a", 7, 0.1 + 0.2, date(2020, 4, 3), True, "both"], ["b"]])
    assert cells(body) == [["a", "007", "0.3", "2020-04-03", "true", "both"], ["b", "both"]]


def test_an_error_or_a_formula_without_a_result_is_not_taken_for_a_blank():
    ((error, formula),) = cells(workbook(Data=[["Path"], ["#N/A", "=1+1"]]))
    assert type(error) is type(formula) is Faulty
    assert "#N/A" in error and "no result" in formula


def test_a_workbook_that_unpacks_too_large_is_refused_by_the_limit_s_name():
    body = BytesIO(workbook(Data=[["Path"]]))
    with zipfile.ZipFile(body, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(2 << 20))
    with pytest.raises(TooLarge, match="max-unpacked-bytes"):
        read(body.getvalue())
