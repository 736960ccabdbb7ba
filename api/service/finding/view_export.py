"""All matches of a view, as a file that is written while it is sent."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from enum import Enum
from itertools import chain

from api.service.finding.views import Heading
from projections.views.pages import Cell, Row
from projections.views.values import exact_json
from vocab import tables
from vocab.tables import pipes


class Format(Enum):
    CSV = "csv"
    XLSX = "xlsx"
    JSONL = "jsonl"

    @property
    def media_type(self) -> str:
        return "application/jsonl" if self is Format.JSONL else tables.Format(self.value).media_type


def written(format: Format, headings: list[Heading], rows: Iterable[Row]) -> Iterator[bytes]:
    """The first heading is that of the view's own things."""
    if format is Format.JSONL:
        return (exact_json({each.name: row.get(each.name, []) for each in headings}) + b"\n" for row in rows)
    view = headings[0].name
    header = ["IRI", *(_title(view, each) for each in headings)]
    lines = ([row[view][0].value, *(_cell(row.get(each.name, [])) for each in headings)] for row in rows)
    return tables.write(tables.Format(format.value), chain([header], lines))


def _title(view: str, heading: Heading) -> str:
    """Joined views can have columns of the same title."""
    owner, _, column = heading.name.partition("_")
    return f"{owner}: {heading.title}" if column and owner != view else heading.title


def _cell(cells: list[Cell]) -> tables.Cell:
    if len(cells) == 1 and isinstance(cells[0].value, bool | Decimal):
        return cells[0].value
    return pipes.join([each.label or str(each.value) for each in cells])
