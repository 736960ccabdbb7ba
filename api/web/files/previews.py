"""Markdown and tables, rendered from bytes that the browser has fetched and sends back."""

from asyncio import to_thread
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice

from litestar import post
from litestar.types import ASGIApp

from api.http.requests import Request
from api.rest import documents
from api.service.visit import Visit
from api.web.frame.rendering import page
from domain.errors import Invalid
from vocab.tables.reading import delimited
from vocab.tables.reading.decoding import decode
from vocab.tables.table import Row

_ROWS, _COLUMNS, _SHEETS = 200, 60, 10
_UNPACKED_BYTES = 32 << 20


def _top(rows: Iterable[Row]) -> list[Row]:
    """The start of a file may end inside a cell."""
    found: list[Row] = []
    with suppress(Invalid):
        found.extend(islice((row for row in rows if not row.comment), _ROWS + 1))
    return found


def _sheets(body: bytes) -> dict[str, list[Row]]:
    if body.startswith(b"PK\x03\x04"):
        # openpyxl is slow to import.
        from vocab.tables.reading.workbook import sheets

        return {
            name: _top(rows) for name, rows in islice(sheets(body, _UNPACKED_BYTES, None).items(), _SHEETS)
        }
    text, separators = delimited.prepare(decode(body, None)[0])
    readings = (_top(delimited.rows(text, separator)) for separator in separators)
    return {"": max(readings, key=lambda rows: len(rows[0].cells) if rows else 0)}


def _table(call: Request, visit: Visit, body: bytes) -> ASGIApp:
    sheets = [
        (name, rows, max(max(row.cells, default=0) for row in rows) + 1)
        for name, rows in _sheets(body).items()
        if rows
    ]
    return page(call, visit, "files/table.html", sheets=sheets, most_rows=_ROWS, most_columns=_COLUMNS)


@post("/preview/table", status_code=200)
async def render_table(call: Request, visit: Visit) -> ASGIApp:
    return await to_thread(_table, call, visit, await documents.read(call, visit))


@post("/preview/markdown", status_code=200)
async def render_markdown(call: Request, visit: Visit) -> ASGIApp:
    text = (await documents.read(call, visit)).decode("utf-8-sig", "replace")
    return await to_thread(page, call, visit, "files/markdown.html", text=text)


ROUTES = [render_table, render_markdown]
