"""What the sender of a table is told."""

from collections.abc import Iterable

from msgspec import Struct

from domain.errors import Rejected, Violation
from vocab.tables.table import show

#: The most faults that a refusal lists.
LISTED = 10_000


class CellFault(Violation, frozen=True):
    """The subject is empty if the row names none."""

    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        if self.row is None:
            return f"<{self.subject}>: {self.message}"
        return f"Row {self.row}{f', column {show(self.column)}' if self.column else ''}: {self.message}"


class BadTable(Rejected):
    def __init__(self, faults: Iterable[CellFault], *, complete: bool = True) -> None:
        found = sorted(dict.fromkeys(faults), key=lambda fault: (fault.row is None, fault.row))
        super().__init__(found[:LISTED])
        count = "1 problem" if len(found) == 1 else f"{len(found):,} problems"
        rest = [f"And {len(found) - LISTED:,} more."] if len(found) > LISTED else []
        lines = [
            f"The table has {'' if complete else 'at least '}{count}. Nothing was changed.",
            *map(str, found[:LISTED]),
            *rest,
        ]
        self.args = ("\n".join(lines),)


class CellChange(Struct):
    column: str
    added: list[str]
    removed: list[str]


class RowChange(Struct):
    row: int
    #: The path or label.
    name: str
    #: None in a dry run, for an entity that is yet to get one.
    iri: str | None
    created: bool
    cells: list[CellChange]


class Report(Struct, rename="camel"):
    dry_run: bool
    #: These three count subjects, not rows.
    created: int
    updated: int
    unchanged: int
    changes: list[RowChange]
    notes: list[str]
