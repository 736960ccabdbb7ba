"""A table as it was read, whatever the file's format."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from typing import Literal

from msgspec import Struct

from domain.errors import TooLarge

#: The most characters in a workbook's cell, and the most rows and columns in its sheet.
CELL_LENGTH = 32_767
SHEET_ROWS = 1_048_576
SHEET_COLUMNS = 16_384
#: The most that one file may fill.
FILLED_CELLS = 10_000_000
#: The most values in one cell.
CELL_VALUES = 100_000

_PADDING = "".join(c for c in map(chr, range(0x3001)) if c.isspace()) + "\0\u200b\ufeff"
#: Python takes quadratic time to put a run of accents in order, and no script has such a run.
_ACCENTS = re.compile(r"[^\w\s\x00-\x7f]{100}")


class Native(str):
    """A number, date or truth that a workbook stores as such, spelt as in XML Schema."""

    __slots__ = ()


class Faulty(str):
    """A workbook's cell that has no value. The text says why."""


class BadValue(ValueError):
    """What is wrong with one cell, as the end of a sentence."""


class Hints(Struct, frozen=True):
    """What the sender says about a file, for when the file itself does not."""

    encoding: str | None = None
    sheet: str | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    decimal: Literal["point", "comma"] | None = None


class Row(Struct, gc=False):
    #: As a spreadsheet program shows it.
    number: int
    #: Those that are not blank, tidied, by their column's index.
    cells: dict[int, str]
    #: How many cells were written, if the format tells.
    width: int | None = None
    comment: bool = False


class Table(Struct):
    header: Row
    rows: list[Row]
    separator: str | None
    #: What was assumed or skipped, for the sender to see.
    notes: list[str]


class Tally:
    """A row or a cell costs far more memory than the two bytes in which it can be sent."""

    def __init__(self) -> None:
        self._cells = 0

    def add(self, row: int, cells: Collection[str] = ()) -> None:
        """Each further value in a cell counts as a cell."""
        pipes = [cell.count("|") for cell in cells if "|" in cell]
        self._cells += len(cells) + sum(pipes)
        if pipes and max(pipes) >= CELL_VALUES:
            raise TooLarge(f"Row {row} has a cell with more than {CELL_VALUES:,} values. Send them as RDF.")
        if row > SHEET_ROWS:
            raise TooLarge(
                f"The table has more rows than a sheet can hold, {SHEET_ROWS:,}. Send it in parts."
            )
        if self._cells > FILLED_CELLS:
            raise TooLarge(
                f"The file has more than {FILLED_CELLS:,} filled cells or values. Send it in parts."
            )


def tidy(text: str) -> str:
    """Without the differences that nobody sees, and that editors bring in."""
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = text.strip(_PADDING)
    return text if text.isascii() or _ACCENTS.search(text) else unicodedata.normalize("NFC", text)


def fold(name: str) -> str:
    """What is left of a name when case, spacing and punctuation do not count."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name[:500]).casefold())) or name


def show(text: str) -> str:
    """For a message, which is one line."""
    shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in text[:200])
    return f'"{shown}{"…" if len(text) > 200 else ""}"'


def first_few(items: Sequence[object], most: int = 20) -> str:
    return ", ".join(map(str, items[:most])) + (", …" if len(items) > most else "")


def letter(index: int) -> str:
    """A column's name in a spreadsheet program."""
    return (letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
