"""A table of today's values, which uploads again unchanged."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import islice

from api.service.metadata.tables.cells import TOO_LONG, Cells
from api.service.visit import Visit
from domain.statements import Literal
from domain.subjects import Subject
from domain.things import Id
from projections.catalog.reader import Catalog
from projections.catalog.subjects import Subjects
from vocab import tables
from vocab.literals import meaning
from vocab.model import Property
from vocab.tables import Cell, Format
from vocab.tables.columns import Columns
from vocab.tables.spelling import is_text
from vocab.tables.table import CELL_LENGTH

_PAGE = 2_000


def template(
    visit: Visit,
    format: Format,
    key: str,
    columns: dict[str, Columns],
    entries: Iterable[tuple[str, Id, str]],
) -> Iterator[bytes]:
    """An entry is a row's key cell, its subject's id, and its class among the `columns`."""
    model = visit.repository.rulebook(visit.catalog).model
    editable = {kind: each.editable for kind, each in columns.items()}
    headers = {name: property for each in editable.values() for name, property in each.items()}
    predicates = {property.predicate for each in editable.values() for property in each.values()}
    user, at = visit.user, visit.catalog.at

    def rows() -> Iterator[Sequence[Cell]]:
        yield [key, *headers]
        remaining = iter(entries)
        while page := list(islice(remaining, _PAGE)):
            # A catalog remembers all that it reads, so each page gets its own.
            cells = Cells(Subjects(Catalog(visit.repository.database, at), visit.iris), user, model)
            subjects = cells.subjects.by_id(id for _, id, _ in page)
            cells.prepare(subjects.values(), predicates)
            for name, id, kind in page:
                if (subject := subjects.get(id)) and subject.readable_by(user):
                    properties = map(editable[kind].get, headers)
                    yield [name, *(_cell(cells, subject, each, format) for each in properties)]

    texts = {0} | {index for index, each in enumerate(headers.values(), 1) if is_text(each.datatype)}
    return tables.write(format, rows(), text_columns=texts)


def _cell(cells: Cells, subject: Subject, property: Property | None, format: Format) -> Cell:
    if property is None:
        return None
    values = cells.stored(subject, property)
    text = cells.cell(values, property) if values else ""
    if format is Format.CSV:
        return text
    if len(values) == 1 and isinstance(values[0], Literal) and values[0].datatype == property.datatype:
        meant = meaning(values[0])
        if isinstance(meant, int | Decimal | date) and str(meant).lower() == text:
            return meant
    # Spreadsheet programs count in UTF-16, where a character may be two.
    return TOO_LONG if len(text.encode("utf-16-le")) > 2 * CELL_LENGTH else text
