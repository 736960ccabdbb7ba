"""Whatever the file: the table that other readers see in it, or a refusal."""

import csv
import io
import zipfile
from contextlib import suppress
from datetime import date, datetime

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from domain.errors import Invalid, Refusal, TooLarge
from domain.terms import XSD
from tests.fuzzing import examples, mutated
from tests.vocab.tables.test_reading import cells, read, workbook
from vocab import tables
from vocab.literals import meaning
from vocab.tables import table
from vocab.tables.guards import unguard
from vocab.tables.spelling import Habits, literal
from vocab.tables.table import BadValue, tidy

SHEET, STRINGS = "xl/worksheets/sheet2.xml", "xl/sharedStrings.xml"
with zipfile.ZipFile(io.BytesIO(workbook(Data=[["Path", 1], ["a", date(2020, 1, 2), 1.5, True]]))) as saved:
    PARTS = {name: saved.read(name) for name in saved.namelist() if "theme" not in name}
RELATIONS = "xl/_rels/workbook.xml.rels"
PARTS[RELATIONS] = (
    PARTS[RELATIONS].replace(b"theme/theme1", b"sharedStrings").replace(b"/theme", b"/sharedStrings")
)
PARTS[STRINGS] = (
    b"<x:sst><x:si><x:r><x:t>a_x005F_</x:t></x:r><r><t>b</t></r><rPh><t>c</t></rPh></x:si></x:sst>"
)

texts = st.text(
    st.sampled_from("a1 ,;\t\"'\n\r#=-|\\_x0é\u0301<&\xa0") | st.characters(codec="utf-8"), max_size=8
)


def packed(changes, method=zipfile.ZIP_DEFLATED):
    body = io.BytesIO()
    with zipfile.ZipFile(body, "w", method) as archive:
        for name, content in (PARTS | changes).items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return body.getvalue()


def sheet(rows, after=""):
    header = '<row><c t="inlineStr"><is><t>Path</t></is></c></row>'
    return {SHEET: f"<worksheet><sheetData>{header}{rows}</sheetData>{after}</worksheet>"}


def below_header(body):
    return [[row.cells.get(index, "") for index in (1, 2)] for row in read(body).rows]


@settings(max_examples=examples(60))
@given(st.lists(st.tuples(texts, texts), max_size=3), st.sampled_from(",;\t"), st.sampled_from([0, 1]))
def test_csv_reads_as_python_wrote_it(rows, separator, quoting):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, quoting=quoting)
    writer.writerows([["Path", "Description", "c"], *(["key", *row] for row in rows)])
    lines = [[cell.replace("\r\n", "\n").replace("\r", "\n") for cell in row] for row in rows]
    assert below_header(text.getvalue()) == [
        [tidy(unguard(each.lstrip(" "))) for each in row] for row in lines
    ]


@settings(max_examples=examples(30))
@given(st.lists(st.tuples(texts, texts), max_size=3), st.sampled_from(tables.Format))
def test_what_we_write_reads_back(rows, format):
    body = b"".join(tables.write(format, [["Path", "Description", "c"], *(["key", *row] for row in rows)]))
    assert below_header(body) == [list(map(tidy, row)) for row in rows]


@settings(max_examples=examples(10))
@given(
    st.lists(
        st.integers(-(10**14), 10**14)
        | st.floats(-1e9, 1e9).map(lambda number: round(number, 4))
        | st.booleans()
        | st.datetimes(datetime.fromisoformat("1904-01-02")).map(lambda time: time.replace(microsecond=0)),
        max_size=20,
    ),
    st.booleans(),
    st.booleans(),
)
def test_a_workbook_s_values_read_as_openpyxl_wrote_them(values, from_1904, iso_dates):
    def dress(sheet):
        sheet.parent.iso_dates = iso_dates
        sheet.parent.epoch = openpyxl.utils.datetime.MAC_EPOCH if from_1904 else sheet.parent.epoch

    ((_, *found),) = cells(workbook(dress, Data=[["Path"], ["key", *values]]))
    readers = {bool: "true".__eq__, datetime: datetime.fromisoformat}
    assert [readers.get(type(v), type(v))(text) for v, text in zip(values, found, strict=True)] == values


XML = [
    *(
        b"<",
        b">",
        b'"',
        b"-1",
        b"1e999",
        b"99999999999",
        b"XFE",
        b"\0",
        b"\xff",
        b"&#0;",
        b"../",
        b"<f/>",
        b"<c/>",
    ),
    *(b' t="s"', b' t="d"', b' t="e"', b' t="b"', b' s="1"', b"<row/>", b'<mergeCell ref="A:B"/>'),
]
CSV = [
    b",",
    b";",
    b"\t",
    b'"',
    b"\n",
    b"\r",
    b"\0",
    b"#",
    b"\xff\xfe",
    b"\xe9",
    b"\xc3\xa9",
    b"sep=]\n",
    b"\x81",
]


@settings(max_examples=examples(100))
@given(
    st.one_of(
        mutated(b'Path,Description\na,"b ""c""\nd"\n', CSV),
        mutated(packed({}), [b"\0", b"\xff\xff\xff\xff", b"PK\x01\x02", b"\x01", b"\x0c"], in_place=True),
        *(
            mutated(content, XML).map(lambda content, name=name: packed({name: content}))
            for name, content in PARTS.items()
            if name.startswith(("xl/", "_rels"))
        ),
    )
)
def test_a_damaged_file_is_read_or_refused(body):
    with suppress(Refusal):
        found = read(body)
        numbers = [row.number for row in (found.header, *found.rows)]
        assert numbers == sorted(set(numbers))
        assert all(text.encode() for row in found.rows for text in row.cells.values())


@settings(max_examples=examples(80))
@given(
    st.sampled_from(
        ["1.234,5e3", "(12)", "31/01/2024 2:30 pm +01", "Jan 3rd, 2024", "24:00:00", "yes"]
    ).flatmap(lambda text: mutated(text, [*"0 9.,-+eT:/Z\u0663\uff11\u2212\xb2", "9999", "e999"])),
    st.sampled_from(["integer", "byte", "decimal", "double", "date", "dateTime", "time", "boolean", "gYear"]),
    st.builds(Habits, st.sampled_from([None, "point", "comma"]), st.sampled_from([None, "dmy", "mdy"])),
)
def test_a_cell_is_a_valid_literal_or_a_fault(text, datatype, habits):
    with suppress(BadValue):
        found = literal(text, XSD + datatype, habits)
        assert meaning(found) is not None and found.text.isascii()


def many_sheets():
    listed = "".join(f'<sheet name="{n}" r:id="rId2"/>' for n in range(100))
    return {"xl/workbook.xml": f"<workbook><sheets>{listed}</sheets></workbook>", **sheet(" " * 1_000_000)}


def merges():
    wide = "<row>" + "<c/>" + "<c><v>1</v></c>" * 100 + "</row>"
    merged = "".join(f'<mergeCell ref="{table.letter(n)}2:{table.letter(n)}9999"/>' for n in range(1, 101))
    return sheet(wide + "<row><c><v>1</v></c></row>" * 1000, merged)


def shared_text():
    return {
        STRINGS: f"<sst><si><t>{'x' * 30_000}</t></si></sst>",
        **sheet('<row><c t="s"><v>0</v></c></row>' * 99),
    }


@pytest.mark.parametrize("parts", [many_sheets, merges, shared_text])
def test_what_a_workbook_repeats_counts_as_unpacked(parts):
    with pytest.raises(TooLarge, match="max-unpacked-bytes"):
        read(packed(parts()), limit=2 << 20)


@pytest.mark.parametrize("part", [SHEET, STRINGS, "xl/styles.xml"])
def test_empty_elements_are_not_free(monkeypatch, part):
    monkeypatch.setattr("vocab.tables.reading.package._ELEMENTS", 300)
    monkeypatch.setattr("vocab.tables.reading.workbook.FILLED_CELLS", 100)
    assert read(packed({})).rows
    with pytest.raises(TooLarge, match="too many"):
        read(packed({part: f"<a>{'<b/>' * 300}</a>"}))


def test_a_workbook_may_not_unpack_out_of_all_proportion():
    with pytest.raises(TooLarge, match="100 times its size"):
        read(packed(sheet(("<a/>" + " " * 100_000) * 250)), limit=1 << 30)


@pytest.mark.parametrize(
    "body",
    [
        lambda: packed({}, zipfile.ZIP_BZIP2),
        lambda: packed({SHEET: '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'}),
        lambda: packed(sheet("<a>" * 65 + "</a>" * 65)),
        lambda: packed(sheet("".join(f"<a{n}/>" for n in range(11_000)))),
        lambda: packed(sheet(f'<row a="{"x" * (5 << 20)}"/>')),
        lambda: packed(sheet("<row>" + "<c/>" * 16_385 + "</row>")),
        lambda: packed(sheet('<row r="1"><c><v>1</v></c></row>')),
        lambda: packed(sheet('<row><c r="A2"><v>1</v></c><c r="A2"><v>2</v></c></row>')),
        lambda: packed(sheet('<row><c t="s"><v>-1</v></c></row>')),
    ],
    ids=["bzip2", "dtd", "deep", "names", "long tag", "wide", "row twice", "cell twice", "no such string"],
)
def test_xml_that_no_spreadsheet_program_writes_is_refused(body):
    with pytest.raises(Invalid, match="damaged"):
        read(body(), limit=1 << 30)


def test_a_shared_text_is_its_runs_without_their_pronunciation():
    assert cells(packed(sheet('<row><c t="s"><v>0</v></c></row>'))) == [["a_b"]]


def test_the_farthest_cell_costs_no_more_than_the_first():
    far = read(packed(sheet('<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>')))
    assert [(row.number, row.cells) for row in far.rows] == [(1_048_576, {16_383: "1"})]


def test_a_text_has_no_more_rows_columns_or_cells_than_a_workbook(monkeypatch):
    monkeypatch.setattr(table, "SHEET_ROWS", 10)
    monkeypatch.setattr(table, "FILLED_CELLS", 10)
    for body, cause in (
        ("\n" * 10, "more rows"),
        ("a," * 11, "filled cells"),
        ("a|b\n" * 5, "filled cells"),
        ("|" * 100_000, "Row 2 has a cell with more than 100,000 values"),
        ('"",' * 16_384, "columns"),
    ):
        with pytest.raises(Refusal, match=cause):
            read("Path,Description\n" + body)


@pytest.mark.parametrize("end", ["", "\n", "\r\n"])
def test_a_text_may_have_as_many_rows_as_a_workbook(monkeypatch, end):
    monkeypatch.setattr(table, "SHEET_ROWS", 3)
    assert cells(f"Path\na\nb{end}") == [["a"], ["b"]]


def test_a_run_of_accents_is_left_as_it_is():
    text = "e" + "\u0301\u0316" * 100_000
    assert cells(f"Path\n{text}\n") == [[text]]


def test_an_apostrophe_at_the_end_of_a_line_is_no_guard():
    assert cells("Path,Description\na,'\n") == [["a", "'"]]
