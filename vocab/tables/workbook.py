"""The rows of an xlsx workbook's sheets."""

import re
import zipfile
from bisect import bisect_right
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from io import BytesIO
from typing import Any
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.reader.excel import ExcelReader
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS

from domain.errors import Invalid, Refusal, TooLarge
from vocab.tables.table import Faulty, Native, Row, gathered, tidy

_MAIN = f"{{{SHEET_MAIN_NS}}}"
_ESCAPE = re.compile(r"_x((?![dD][89a-fA-F])[0-9A-Fa-f]{4})_")


class _Reader(ExcelReader):
    def read_strings(self) -> None:
        """openpyxl's own drops the escape that tells the text `_x0012_` from a control character."""
        if part := self.package.find(SHARED_STRINGS):  # type: ignore[no-untyped-call]
            with self.archive.open(part.PartName[1:]) as source:
                self.shared_strings = list(_strings(source))


def _strings(source: Any) -> Iterator[Any]:
    for _, node in iterparse(source, forbid_dtd=True):
        if node.tag == f"{_MAIN}si":
            runs = (*node.iterfind(f"{_MAIN}t"), *node.iterfind(f"{_MAIN}r/{_MAIN}t"))
            yield "".join(run.text or "" for run in runs)
            node.clear()


class _Parser(WorkSheetParser):
    """A sheet's own iterator hides merged cells and formulas without a result, and pads every gap."""

    def parse_cell(self, element: Any) -> Any:
        cell: dict[str, Any] = super().parse_cell(element)
        if cell["data_type"] == "e":
            cell["value"] = Faulty(f"the cell shows the error {str(cell['value'])[:20]}.")
        elif cell["value"] is None and _lacks_result(element):
            cell["value"] = Faulty("the formula has no result. Save the file from a spreadsheet program.")
        return cell


def _lacks_result(cell: Element) -> bool:
    return cell.find(FORMULA_TAG) is not None and (cell.get("t") != "str" or cell.find(VALUE_TAG) is None)


def sheets(body: bytes, unpacked_bytes: int, only: str | None) -> dict[str, list[Row]]:
    """By name: the one that is asked for, or else all that are not hidden."""
    try:
        with zipfile.ZipFile(BytesIO(body)) as archive:
            # `zipfile` never gives more of a member than its declared size.
            if sum(member.file_size for member in archive.infolist()) > unpacked_bytes:
                raise TooLarge(
                    f"Unpacked, the workbook is larger than {unpacked_bytes:,} bytes (max-unpacked-bytes)."
                )
        reader = _Reader(BytesIO(body), read_only=True, keep_links=False)
        reader.read()
        states = {sheet.name: sheet.state for sheet in reader.parser.sheets}
        return {
            sheet.title: _rows(sheet)
            for sheet in reader.wb.worksheets
            if (sheet.title.casefold() == only.casefold() if only else states[sheet.title] == "visible")
        }
    except (Refusal, MemoryError):
        raise
    except Exception as error:
        # A damaged file makes openpyxl raise nearly any kind of error.
        raise Invalid("The file is damaged, or is no xlsx workbook. Save it as xlsx or CSV.") from error


def _rows(sheet: Any) -> list[Row]:
    book = sheet.parent
    with sheet._get_source() as source:
        parser: Any = _Parser(
            source, sheet._shared_strings, True, book.epoch, book._date_formats, book._timedelta_formats
        )
        rows = gathered(filter(None, (_row(sheet, number, cells) for number, cells in parser.parse())))
    for area in parser.merged_cells.mergeCell if parser.merged_cells else ():
        _fill_down(rows, area.min_col - 1, area.min_row, area.max_row)
    return rows


def _row(sheet: Any, number: int, cells: list[dict[str, Any]]) -> Row | None:
    filled = {cell["column"] - 1: text for cell in cells if (text := _text(sheet, cell))}
    # With more cells filled, it is data whose first value starts with the sign.
    if len(filled) == 1 and filled.get(0, "").startswith("#") and not isinstance(filled[0], Faulty):
        return Row(number, {}, comment=True)
    return Row(number, filled) if filled else None


def _fill_down(rows: list[Row], column: int, top: int, bottom: int) -> None:
    """A cell that is merged over several rows speaks for each."""
    index = bisect_right(rows, top, key=lambda row: row.number)
    text = rows[index - 1].cells.get(column) if index and rows[index - 1].number == top else None
    while text and index < len(rows) and rows[index].number <= bottom and column not in rows[index].cells:
        rows[index].cells[column] = text
        index += 1


def _text(sheet: Any, cell: dict[str, Any]) -> str | None:
    match value := cell["value"]:
        case Faulty():
            return value
        case str():
            return tidy(_ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), value))
        case bool():
            return Native(str(value).lower())
        case int():
            # A code such as 007 is a number with a format that pads it.
            shape = ReadOnlyCell(sheet, **cell).number_format if cell["style_id"] else ""
            return Native(str(value).zfill(len(shape) if shape and not shape.strip("0") else 0))
        case float():
            # Spreadsheets show 15 digits; the rest is the noise of binary fractions.
            return Native(f"{Decimal(f'{value:.15g}'):f}")
        case datetime():
            return Native(value.isoformat().removesuffix("T00:00:00"))
        case date() | time():
            return Native(value.isoformat())
        case timedelta():
            return Native(f"{'-' if value.days < 0 else ''}PT{abs(value).total_seconds():.15g}S")
    return None
