"""The rows of an xlsx workbook's sheets."""

import re
import zipfile
import zlib
from bisect import bisect_right
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from math import isfinite
from xml.parsers.expat import ExpatError

from msgspec import Struct
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel, from_ISO8601

from domain.errors import Invalid
from vocab.tables.reading.package import Package
from vocab.tables.table import FILLED_CELLS, SHEET_COLUMNS, Faulty, Native, Row, Tally, tidy

_ESCAPE = re.compile(r"_x((?![dD][89a-fA-F])[0-9A-Fa-f]{4})_")
_DAMAGE = (
    *(ValueError, LookupError, ArithmeticError, TypeError, EOFError),
    *(RuntimeError, zipfile.BadZipFile, zlib.error, ExpatError),
)
_NO_RESULT = Faulty("the formula has no result. Save the file from a spreadsheet program.")
#: Dates and times in East Asian and Thai editions of Excel, which openpyxl takes for plain numbers.
_LOCAL_DATES = {*range(27, 37), *range(50, 59), *range(71, 79), 80, 81}
#: About what a cell takes in a sheet's XML.
_CELL_BYTES = 30


class _Style(Struct, frozen=True):
    is_date: bool = False
    is_duration: bool = False
    #: A code such as 007 is a number with a format that pads it.
    digits: int = 0


_PLAIN = _Style()


def sheets(body: bytes, unpacked_bytes: int, only: str | None) -> dict[str, list[Row]]:
    """By name: the one that is asked for, or else all that are not hidden."""
    try:
        book = _Book(Package(body, unpacked_bytes))
        return {
            name: book.rows(part)
            for name, (part, visible) in book.sheets.items()
            if (name.casefold() == only.casefold() if only else visible)
        }
    except _DAMAGE as error:
        raise Invalid("The file is damaged, or is no xlsx workbook. Save it as xlsx or CSV.") from error


class _Book:
    def __init__(self, package: Package) -> None:
        self._package, self._tally, self._epoch = package, Tally(), WINDOWS_EPOCH
        main = dict(package.relations("").values())["officeDocument"]
        related = package.relations(main)
        #: The part of each, and whether it is visible.
        self.sheets: dict[str, tuple[str, bool]] = {}
        for parent, tag, said, _ in package.elements(main):
            if tag == "workbookPr" and said.get("date1904") in ("1", "true"):
                self._epoch = MAC_EPOCH
            elif (parent, tag) == ("sheets", "sheet"):
                id = next((value for name, value in said.items() if name.endswith(":id")), "")
                kind, part = related.get(id, ("", ""))
                if said["name"] in self.sheets:
                    raise ValueError("two sheets of one name")
                if kind == "worksheet":
                    self.sheets[said["name"]] = part, said.get("state", "visible") == "visible"
        parts = {kind: part for kind, part in related.values() if package.has(part)}
        self._strings = list(self._read_strings(parts["sharedStrings"])) if "sharedStrings" in parts else []
        self._styles = self._read_styles(parts["styles"]) if "styles" in parts else []

    def _read_strings(self, part: str) -> Iterator[str]:
        runs = []
        for parent, tag, _, text in self._package.elements(part, 2 * FILLED_CELLS):
            if tag == "t" and parent in ("si", "r"):
                runs.append(text)
            elif tag == "si":
                yield _text("".join(runs))
                runs.clear()

    def _read_styles(self, part: str) -> list[_Style]:
        formats = {**BUILTIN_FORMATS, **dict.fromkeys(_LOCAL_DATES, "yyyy")}
        used = []
        for parent, tag, said, _ in self._package.elements(part):
            if (parent, tag) == ("numFmts", "numFmt"):
                formats[int(said["numFmtId"])] = said.get("formatCode", "")[:255]
            elif (parent, tag) == ("cellXfs", "xf"):
                used.append(int(said.get("numFmtId", 0)))
        return [_style(formats.get(number, "")) for number in used]

    def rows(self, part: str) -> list[Row]:
        rows: list[Row] = []
        cells: dict[int, str] = {}
        runs: list[str] = []
        number, column, value, formula = 0, 0, None, False
        for parent, tag, said, text in self._package.elements(part, 3 * FILLED_CELLS):
            if parent == "c":
                value, formula = text if tag == "v" else value, formula or tag == "f"
            elif tag == "t" and parent in ("is", "r"):
                runs.append(text)
            elif tag == "c" and parent == "row":
                column = coordinate_to_tuple(said["r"])[1] if said.get("r") else column + 1
                if column > SHEET_COLUMNS or column - 1 in cells:
                    raise ValueError("a cell out of place")
                if shown := self._cell(said, "".join(runs) or value, formula):
                    cells[column - 1] = shown
                runs, value, formula = [], None, False
            elif tag == "row" and parent == "sheetData":
                before, number = number, int(float(said.get("r", number + 1)))
                if number <= before:
                    raise ValueError("a row out of place")
                if cells:
                    self._tally.add(number, cells.values())
                    rows.append(_row(number, cells))
                cells, column = {}, 0
            elif tag == "mergeCell":
                left, top, _, bottom = range_boundaries(said["ref"])
                if left and top and bottom:
                    self._fill_down(rows, left - 1, top, bottom)
        return rows

    def _cell(self, said: dict[str, str], value: str | None, formula: bool) -> str | None:
        kind = said.get("t", "n")
        if kind == "e":
            return Faulty(f"the cell shows the error {(value or '')[:20]}.")
        if not value:
            return _NO_RESULT if formula and (kind != "str" or value is None) else None
        if kind == "n":
            index = int(said.get("s") or 0)
            return self._number(value, self._styles[index] if 0 <= index < len(self._styles) else _PLAIN)
        if kind == "s":
            if (index := int(value)) < 0:
                raise ValueError("no such string")
            self._package.repeat(len(self._strings[index]))
            return self._strings[index]
        if kind == "b":
            return Native("true" if value == "true" or (value != "false" and int(value)) else "false")
        moment = from_ISO8601(value) if kind == "d" else None
        return _text(value) if moment is None else _moment(moment)

    def _number(self, value: str, style: _Style) -> str:
        if not isfinite(number := float(value)):
            return Faulty("the cell shows the error #NUM!.")
        if style.is_date:
            try:
                return _moment(from_excel(number, self._epoch, style.is_duration))
            except OverflowError:
                return Faulty("the cell is formatted as a date, but its number is too large for one.")
        # Spreadsheets show 15 digits; the rest is the noise of binary fractions.
        spelt = str(int(value)) if value.lstrip("-").isdigit() else f"{Decimal(f'{number:.15g}'):f}"
        return Native(spelt.zfill(style.digits) if number.is_integer() else spelt)

    def _fill_down(self, rows: list[Row], column: int, top: int, bottom: int) -> None:
        """A cell that is merged over several rows speaks for each."""
        index = bisect_right(rows, top, key=lambda row: row.number)
        text = rows[index - 1].cells.get(column) if index and rows[index - 1].number == top else None
        while text and index < len(rows) and rows[index].number <= bottom and column not in rows[index].cells:
            self._package.spend(_CELL_BYTES)
            self._package.repeat(len(text))
            self._tally.add(rows[index].number, [text])
            rows[index].cells[column] = text
            index += 1


@lru_cache(maxsize=256)
def _style(format: str) -> _Style:
    return _Style(
        is_date_format(format), is_timedelta_format(format), 0 if format.strip("0") else len(format)
    )


def _row(number: int, cells: dict[int, str]) -> Row:
    # With more cells filled, it is data whose first value starts with the sign.
    if len(cells) == 1 and cells.get(0, "").startswith("#") and not isinstance(cells[0], Faulty):
        return Row(number, {}, comment=True)
    return Row(number, cells)


def _text(stored: str) -> str:
    return tidy(_ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), stored) if "_x" in stored else stored)


def _moment(value: datetime | date | time | timedelta) -> Native:
    if isinstance(value, timedelta):
        return Native(f"{'-' if value.days < 0 else ''}PT{abs(value).total_seconds():.15g}S")
    return Native(value.isoformat().removesuffix("T00:00:00"))
