"""Export to analysis: a view's matches as a file in the caller's extra storage, where notebooks find it."""

import csv
import re
from collections.abc import Iterable, Iterator
from io import StringIO

from api.service.finding.views import Heading
from api.service.storing.extra_storage import ExtraStorage
from domain.things import Path
from eventstore.blobs import BLOCK
from eventstore.outside.extras import Item
from eventstore.writer import clock
from projections.views.pages import Cell, Row
from vocab.tables import guards

_NAME = re.compile(r"fairspace_export_\d+\.csv")


def store(storage: ExtraStorage, headings: list[Heading], rows: Iterable[Row]) -> Path:
    """Earlier exports go only once this one is whole. The user's other files stay."""
    path = (storage.folders[0], f"fairspace_export_{int(clock().timestamp() * 1000)}.csv")
    # The room that earlier exports free counts too, which is known only at the end.
    with storage.receiving(storage.quota) as arrivals:
        for block in _blocks(headings, rows):
            arrivals.write([block])
        storage.write(path, arrivals.end_file(), _is_export)
    return path


def _is_export(item: Item) -> bool:
    return bool(item.versions and _NAME.fullmatch(item.path[-1]))


def _blocks(headings: list[Heading], rows: Iterable[Row]) -> Iterator[bytes]:
    """In the layout that notebooks written for Fairspace read."""
    text = StringIO()
    # The writer quotes a line break only if it is part of the terminator, whose last half is cut again.
    lines = csv.writer(text, delimiter=";", lineterminator="\r\n")

    def write(cells: list[object]) -> None:
        lines.writerow(cells)
        text.seek(text.tell() - 2)
        text.truncate()

    write(["id", *(each.name for each in headings)])
    for row in rows:
        text.write("\n")
        write([row[headings[0].name][0].value, *(_cell(row.get(each.name, [])) for each in headings)])
        if text.tell() >= BLOCK:
            yield text.getvalue().encode()
            text.seek(0)
            text.truncate()
    yield text.getvalue().encode()


def _cell(cells: list[Cell]) -> str:
    """Each value is guarded, since a spreadsheet program may split the line at its commas."""
    return ",".join(guards.guard(each.label or str(each.value)) for each in cells) or "-"
