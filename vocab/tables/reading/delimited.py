"""The rows of CSV and TSV text.

Python's `csv` either refuses a space after a closing quote, or lets a lost quote swallow the rows below.
Nor can it tell a comment from a quoted `#`.
"""

import re
from collections.abc import Iterator

from domain.errors import Invalid
from vocab.tables.guards import unguard
from vocab.tables.table import SHEET_COLUMNS, Row, Tally, letter, tidy

_DECLARED = re.compile(r'"?sep=([^\w"\n])"?[,;\t ]*\n', re.IGNORECASE)


def prepare(text: str) -> tuple[str, str]:
    """The text with every line ended by a line feed, and the separators that it may have."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a").removesuffix("\n") + "\n"
    declared = _DECLARED.match(text)
    return (text[declared.end() :], declared[1]) if declared else (text, ",;\t")


def rows(text: str, separator: str) -> Iterator[Row]:
    """Of prepared text, without the empty ones."""
    mark = re.escape(separator)
    field = re.compile(rf'(?: *+"((?:[^"]++|"")*+)" *+|(?! *")([^{mark}\n]*+))([{mark}\n])')
    start, number, tally = 0, 0, Tally()
    while start < len(text):
        number += 1
        tally.add(number)
        end = text.index("\n", start) + 1
        line = text[start : end - 1]
        if line.startswith("#"):
            yield Row(number, {}, comment=True)
            start = end
            continue
        if '"' not in line:
            cells, start = line.split(separator, SHEET_COLUMNS), end
        else:
            cells, closer = [], separator
            while closer == separator and len(cells) <= SHEET_COLUMNS:
                if not (found := field.match(text, start)):
                    raise Invalid(
                        f"Row {number}, column {letter(len(cells))}: a quotation mark is not closed, or "
                        'text follows it. Put the whole cell in quotes, and write each " inside as "".'
                    )
                cells.append(found[2] if found[1] is None else found[1].replace('""', '"'))
                closer, start = found[3], found.end()
        if len(cells) > SHEET_COLUMNS:
            raise Invalid(f"Row {number} has more cells than a sheet has columns, {SHEET_COLUMNS:,}.")
        filled = {
            index: kept
            for index, cell in enumerate(cells if any(cells) else ())
            if cell and (kept := tidy(unguard(cell.lstrip(" "))))
        }
        if filled:
            tally.add(number, filled.values())
            yield Row(number, filled, len(cells))
