"""Changes to the catalog's rows, gathered in memory and written at once."""

from collections.abc import Collection, Iterable, Iterator
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

import msgspec

from domain.things import Id
from eventstore.database import Session
from projections.catalog.tables import OPEN, Table

#: More rows or bytes than this are worth a round trip of their own.
_FEW, _FEW_BYTES = 200, 1 << 20
#: Rows closed per statement.
_CHUNK = 20_000

_encode = msgspec.json.Encoder().encode


class Change(NamedTuple):
    table: Table
    #: Whole rows to insert, or else keys, each followed by the position at which its row ends.
    rows: list[Any]
    closes: bool = False


class Rows:
    """For one table. A key is the values of its first columns, and a row is all but `since` and `until`."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._width = len(table.key)
        self._opened: dict[tuple[Any, ...], tuple[Any, ...]] = {}
        self._passed: list[tuple[Any, ...]] = []
        self._closed: list[tuple[Any, ...]] = []

    def open(self, position: int, *row: Any) -> None:
        self._opened[row[: self._width]] = (*row, position, OPEN)

    def close(self, position: int, *key: Any) -> None:
        row = self._opened.pop(key, None)
        if row is None:
            self._closed.append((*key, position))
        elif row[-2] < position:
            self._passed.append((*row[:-1], position))

    def replace(self, position: int, *row: Any) -> None:
        self.close(position, *row[: self._width])
        self.open(position, *row)

    def forget(self, ids: Collection[Id]) -> None:
        column = list(self.table.columns).index("id")
        self._opened = {key: row for key, row in self._opened.items() if row[column] not in ids}
        self._passed = [row for row in self._passed if row[column] not in ids]

    def changes(self) -> Iterator[Change]:
        if self._closed:
            yield Change(self.table, self._closed, closes=True)
        if rows := [*self._passed, *self._opened.values()]:
            yield Change(self.table, rows)


def write(session: Session, changes: Iterable[Change]) -> None:
    """Small changes travel together, as the parts of one statement. None reads what another writes."""
    parts: list[str] = []
    parameters: dict[str, str] = {}
    for table, rows, closes in changes:
        statement, encoded = (
            (_closing(table), iter(rows)) if closes else (_inserting(table), _encoded(table, rows))
        )
        few = _few(encoded)
        if len(few) == len(rows):
            name = f"p{len(parts)}"
            parts.append(f"{name} AS ({statement.format(rows=f'%({name})s')})")
            parameters[name] = _encode(few).decode()
        elif closes:
            for start in range(0, len(rows), _CHUNK):
                chunk = _encode(rows[start : start + _CHUNK]).decode()
                session.execute(statement.format(rows="%(rows)s"), {"rows": chunk})
        else:
            session.copy(table.name, _encoded(table, rows))
    if parts:
        session.execute(f"WITH {', '.join(parts)} SELECT", parameters)


def _few(rows: Iterator[Any]) -> list[Any]:
    """As many as are small together. Postgres's JSON values end at 256 MiB, and COPY has no such limit."""
    few, size = [], 0
    for row in islice(rows, _FEW):
        if (size := size + sum(len(cell) for cell in row if type(cell) is str)) > _FEW_BYTES:
            break
        few.append(row)
    return few


def _encoded(table: Table, rows: list[Any]) -> Iterator[Any]:
    if "state" not in table.columns:
        return iter(rows)
    return ((*row[:-3], _encode(row[-3]).decode(), *row[-2:]) for row in rows)


def _cell(table: Table, column: str, index: int) -> str:
    return f"(cells ->> {index})::{table.columns[column]}"


@cache
def _inserting(table: Table) -> str:
    cells = ", ".join(_cell(table, column, index) for index, column in enumerate(table.columns))
    return f"INSERT INTO {table.name} SELECT {cells} FROM jsonb_array_elements({{rows}}::jsonb) cells"


@cache
def _closing(table: Table) -> str:
    """Goes by `ctid`, which leaves the planner no choice but one index look-up for each row."""
    key = table.key
    same = " AND ".join(f"{column} = {_cell(table, column, index)}" for index, column in enumerate(key))
    return f"""
        UPDATE {table.name} SET until = closed.until FROM (
            SELECT {_cell(table, "until", len(key))} AS until, (
                SELECT ctid FROM {table.name} WHERE {same} AND until = {OPEN}
                AND since < {_cell(table, "until", len(key))} LIMIT 1
            ) AS row FROM jsonb_array_elements({{rows}}::jsonb) cells OFFSET 0
        ) closed WHERE {table.name}.ctid = closed.row"""
