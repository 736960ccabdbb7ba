"""Finding the table in a file: its format, its sheet or separator, and its header."""

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from itertools import islice

from domain.errors import Invalid
from vocab.tables.reading import delimited
from vocab.tables.reading.decoding import decode
from vocab.tables.table import Hints, Row, Table, first_few, fold, show

#: How far down the header is looked for, in rows that hold something.
_SEARCHED = 50


class _Headers:
    def __init__(self, keys: Sequence[str], names: Collection[str]) -> None:
        self._keys = set(map(fold, keys))
        self._known = self._keys | set(map(fold, names))
        self.missing = Invalid(
            f"The file has no header row with a column {' or '.join(map(show, keys))}. "
            "Separate its cells by commas, semicolons or tabs."
        )

    def score(self, row: Row | None) -> int:
        names = {fold(text) for text in row.cells.values()} if row else set()
        return len(names & self._known) if names & self._keys else 0

    def best(self, rows: Iterable[Row]) -> Row | None:
        """Of the rows before the first that cannot be read."""
        top: list[Row] = []
        with suppress(Invalid):
            top.extend(islice((row for row in rows if not row.comment), _SEARCHED))
        found = max(top, key=self.score, default=None)
        return found if self.score(found) else None


def read(
    body: bytes, keys: Sequence[str], names: Collection[str], hints: Hints, *, unpacked_bytes: int
) -> Table:
    """The header is the row that has one of the `keys`, and the most of the `names`."""
    headers = _Headers(keys, names)
    if body.startswith(b"\xd0\xcf\x11\xe0"):
        raise Invalid("The file is an old xls workbook, or has a password. Save it as plain xlsx or CSV.")
    if body.startswith(b"PK\x03\x04"):
        return _from_workbook(body, headers, hints.sheet, unpacked_bytes)
    text, notes = decode(body, hints.encoding)
    text, separators = delimited.prepare(text)
    found = {each: headers.best(delimited.rows(text, each)) for each in separators}
    separator = max(found, key=lambda each: (headers.score(row := found[each]), row and row.width))
    rows = list(delimited.rows(text, separator))
    if (header := found[separator]) is None:
        raise headers.missing
    return _table(header, rows, separator, notes)


def _from_workbook(body: bytes, headers: _Headers, only: str | None, unpacked_bytes: int) -> Table:
    # openpyxl takes a fifth of a second to import, which every command would pay.
    from vocab.tables.reading.workbook import sheets

    every = sheets(body, unpacked_bytes, only)
    if only and not every:
        raise Invalid(f"The workbook has no sheet {show(only)}.")
    found = [(name, header) for name, rows in every.items() if (header := headers.best(rows))]
    if not found:
        raise headers.missing
    if len(found) > 1:
        listed = ", ".join(show(name) for name, _ in found)
        raise Invalid(f"Several sheets hold such a table: {listed}. Name one in the parameter `sheet`.")
    name, header = found[0]
    return _table(header, every[name], None, [])


def _table(header: Row, rows: list[Row], separator: str | None, notes: list[str]) -> Table:
    below = [row for row in rows if row.number > header.number]
    if comments := [row.number for row in below if row.comment]:
        notes = [*notes, f"Rows that start with # were skipped as comments: {first_few(comments)}."]
    data = [row for row in below if not row.comment and row.cells != header.cells]
    return Table(header, data, separator, notes)
