"""Tables written as they are sent, a row at a time. No text in them becomes a formula.

The workbook is written here because the libraries first spool it to a temporary file.
"""

import re
import zipfile
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from enum import Enum
from itertools import chain, islice
from typing import Any
from xml.sax.saxutils import escape

from vocab.tables.guards import guard
from vocab.tables.table import CELL_LENGTH, SHEET_ROWS, letter

Cell = str | bool | int | float | Decimal | date | None

_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|^#')
_NOT_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
#: Before this day, spreadsheet programs disagree on what a date's number means.
_FIRST_DAY, _EPOCH = date(1900, 3, 1), date(1899, 12, 30)

_OFFICE = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_OFFICE}/spreadsheetml/2006/main"'
_RELATION = f"{_OFFICE}/officeDocument/2006/relationships"
_MEDIA = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_TEXT, _DATE, _HEADER = 1, 2, 3
_STYLES = f"""<styleSheet {_MAIN}><numFmts count="1"><numFmt numFmtId="164" formatCode="yyyy\\-mm\\-dd"/>
</numFmts><fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>
<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>
<fills count="2"><fill><patternFill patternType="none"/></fill>
<fill><patternFill patternType="gray125"/></fill></fills><borders count="1"><border/></borders>
<cellStyleXfs count="1"><xf/></cellStyleXfs><cellXfs count="4"><xf xfId="0"/>
<xf xfId="0" numFmtId="49" applyNumberFormat="1"/><xf xfId="0" numFmtId="164" applyNumberFormat="1"/>
<xf xfId="0" numFmtId="49" fontId="1" applyNumberFormat="1" applyFont="1"/></cellXfs>
<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>"""


class Format(Enum):
    CSV = "csv"
    XLSX = "xlsx"

    @property
    def media_type(self) -> str:
        return "text/csv; charset=utf-8" if self is Format.CSV else f"{_MEDIA}.sheet"


def write(
    format: Format, rows: Iterable[Sequence[Cell]], *, text_columns: Collection[int] = ()
) -> Iterator[bytes]:
    """The first row is the header."""
    return write_csv(rows) if format is Format.CSV else write_xlsx(rows, text_columns=text_columns)


def write_csv(rows: Iterable[Sequence[Cell]], *, separator: str = ",") -> Iterator[bytes]:
    """In UTF-8, with the byte-order mark without which Excel assumes a code page."""
    yield "\ufeff".encode()
    for row in rows:
        yield (separator.join(map(_field, row)) + "\r\n").encode(errors="replace")


def _spelt(cell: Cell) -> str:
    if isinstance(cell, date):
        return cell.isoformat()
    if isinstance(cell, Decimal):
        return f"{cell:f}"
    return "" if cell is None else str(cell).lower() if isinstance(cell, bool) else str(cell)


def _field(cell: Cell) -> str:
    text = guard(_spelt(cell))
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


class _Outlet(list[bytes]):
    """A file that cannot seek, so that `zipfile` never goes back."""

    def write(self, data: bytes) -> int:
        self.append(bytes(data))
        return len(data)

    def flush(self) -> None:
        pass

    def take(self) -> bytes:
        data = b"".join(self)
        self.clear()
        return data


def write_xlsx(rows: Iterable[Sequence[Cell]], *, text_columns: Collection[int] = ()) -> Iterator[bytes]:
    """What is typed into `text_columns` later stays as it is typed. Rows go on in further sheets."""
    remaining, sheets = iter(rows), 0
    header = next(remaining, ())
    outlet: Any = _Outlet()
    with zipfile.ZipFile(outlet, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        while (first := list(islice(remaining, 1))) or not sheets:
            sheets += 1
            with archive.open(f"xl/worksheets/sheet{sheets}.xml", "w") as part:
                for xml in _sheet(header, islice(chain(first, remaining), SHEET_ROWS - 1), text_columns):
                    part.write(xml.encode())
                    if packed := outlet.take():
                        yield packed
        for name, xml in _package(range(1, sheets + 1)).items():
            archive.writestr(name, xml)
    yield outlet.take()


def _sheet(header: Sequence[Cell], rows: Iterable[Sequence[Cell]], texts: Collection[int]) -> Iterator[str]:
    columns = "".join(
        f'<col min="{index + 1}" max="{index + 1}" width="{min(max(len(_spelt(name)) + 4, 20), 50)}" '
        f'customWidth="1" style="{_TEXT if index in texts else 0}"/>'
        for index, name in enumerate(header)
    )
    yield (
        f'<worksheet {_MAIN}><sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
        f"{f'<cols>{columns}</cols>' if columns else ''}<sheetData>"
    )
    for number, row in enumerate(chain([header], rows), 1):
        cells = "".join(
            f'<c r="{letter(index)}{number}"{_content(cell, _HEADER if number == 1 else _TEXT)}</c>'
            for index, cell in enumerate(row)
            if cell is not None and cell != ""
        )
        yield f'<row r="{number}">{cells}</row>'
    yield "</sheetData></worksheet>"


def _content(cell: Cell, style: int) -> str:
    """What a workbook cannot hold exactly as a number or date is written as text."""
    text = _spelt(cell)
    if isinstance(cell, bool):
        return f' t="b"><v>{cell:d}</v>'
    if isinstance(cell, int | float | Decimal) and re.fullmatch(r"-?[0-9.]{1,15}", text):
        return f"><v>{text}</v>"
    if isinstance(cell, date) and not isinstance(cell, datetime) and cell >= _FIRST_DAY:
        return f' s="{_DATE}"><v>{(cell - _EPOCH).days}</v>'
    if len(text) > CELL_LENGTH:
        text = text[: CELL_LENGTH - 6] + " [cut]"
    text = escape(_NOT_XML.sub(lambda unfit: f"_x{ord(unfit[0]):04X}_", text))
    return f' s="{style}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is>'


def _package(sheets: range) -> dict[str, str]:
    parts = {f"worksheets/sheet{n}.xml": "worksheet" for n in sheets} | {"styles.xml": "styles"}
    types = "".join(
        f'<Override PartName="/xl/{name}" ContentType="{_MEDIA}.{kind}+xml"/>'
        for name, kind in {**parts, "workbook.xml": "sheet.main"}.items()
    )
    listed = "".join(f'<sheet name="Sheet{n}" sheetId="{n}" r:id="rId{n}"/>' for n in sheets)
    return {
        "[Content_Types].xml": f'<Types xmlns="{_OFFICE}/package/2006/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>',
        "_rels/.rels": _relations({"xl/workbook.xml": "officeDocument"}),
        "xl/_rels/workbook.xml.rels": _relations(parts),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_RELATION}"><bookViews><workbookView/></bookViews>'
        f"<sheets>{listed}</sheets></workbook>",
        "xl/styles.xml": _STYLES,
    }


def _relations(parts: dict[str, str]) -> str:
    listed = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATION}/{kind}" Target="{name}"/>'
        for number, (name, kind) in enumerate(parts.items(), 1)
    )
    return f'<Relationships xmlns="{_OFFICE}/package/2006/relationships">{listed}</Relationships>'
