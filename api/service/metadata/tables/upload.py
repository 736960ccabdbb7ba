"""From rows whose subjects are known to one write, or to a list of all that is wrong."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from msgspec import Struct

from api.service.metadata import typed, writing
from api.service.metadata.tables.cells import Cells, as_iri
from api.service.metadata.tables.report import BadTable, CellChange, CellFault, Report, RowChange
from api.service.visit import Visit
from domain import terms
from domain.decisions.metadata import Edit, Operation
from domain.errors import Invalid, Rejected, TooLarge, Violation
from domain.statements import Graph, Statement, Value, values_of
from domain.subjects import Subject
from vocab import tables
from vocab.model import Property
from vocab.tables import Hints, Row, pipes
from vocab.tables.columns import Columns
from vocab.tables.nearest import Nearest
from vocab.tables.spelling import Habits, habits_of
from vocab.tables.table import first_few, fold, letter, show

#: With more faults than this, the rest of a table is not looked at.
_HOPELESS = 100_000


class Target(Struct, gc=False):
    """What a row is about."""

    subject: Subject
    kind: str
    name: str
    #: Whether the table brings it into being, and whether we chose its IRI.
    new: bool = False
    minted: bool = False
    #: A cell that only served to find it.
    spent: int | None = None


def require_fit(size: int, limit: int) -> None:
    if size > limit:
        raise TooLarge(f"The table is larger than {limit:,} bytes (max-table-bytes).")


class Upload:
    def __init__(
        self, visit: Visit, body: bytes, hints: Hints, keys: Sequence[str], columns: dict[str, Columns]
    ) -> None:
        """A header needs one of the `keys`, of which the first is no property. `columns` are by class."""
        limits = visit.repository.limits
        require_fit(len(body), limits.table_bytes)
        self._visit, self._columns = visit, columns
        self.cells = Cells(visit.subjects(), visit.user, visit.repository.rulebook(visit.catalog).model)
        names = {name for each in columns.values() for name in each.properties}
        self.table = table = tables.read(body, keys, names, hints, unpacked_bytes=limits.unpacked_bytes)
        self.headers = headers = table.header.cells
        found = [index for index, name in headers.items() if fold(name) == fold(keys[0])]
        if len(found) > 1:
            raise Invalid(f"Row {table.header.number}: there is more than one column {show(keys[0])}.")
        self.key = found[0] if found else None
        self.properties = {
            kind: {i: p for i, name in headers.items() if i != self.key and (p := each.find(name))}
            for kind, each in columns.items()
        }
        datatypes = {
            i: p.datatype for each in self.properties.values() for i, p in each.items() if p.datatype
        }
        self._habits = habits_of(table, datatypes, hints)
        self._faults: list[CellFault] = []
        self._strays: set[int] = set()
        self._targets: dict[str, tuple[int, Target]] = {}
        self._values: dict[str, dict[Property, dict[Value, None]]] = defaultdict(dict)
        #: By subject and predicate.
        self._places: dict[tuple[str, str | None], tuple[int, str]] = {}

    def fault(self, row: Row, index: int | None, message: str, subject: str = "") -> None:
        column = None if index is None else self.headers.get(index) or letter(index)
        self._note(CellFault(message, subject, row=row.number, column=column and str(column)))

    def _note(self, fault: CellFault) -> None:
        self._faults.append(fault)
        if len(self._faults) > _HOPELESS:
            raise BadTable(self._faults, complete=False)

    def whole_rows(self, *, drop_surplus: bool) -> Iterator[Row]:
        """Those whose cells are surely under their headers."""
        width, named, dropped = self.table.header.width or 0, max(self.headers) + 1, []
        for row in self.table.rows:
            surplus = [index for index in row.cells if width and index >= width]
            if row.width and (row.width < named or (surplus and not drop_surplus)):
                advice = " Put a cell that holds the separator in quotes." if surplus else ""
                self.fault(row, None, f"the header has {named} cells, and this row {row.width}.{advice}")
                continue
            dropped += [row.number] if surplus else []
            for index in surplus:
                del row.cells[index]
            yield row
        if dropped:
            listed = first_few(dropped)
            self.table.notes.append(f"Cells beyond the last header were ignored in these rows: {listed}.")

    def finish(self, rows: Sequence[tuple[Row, Target]], *, dry_run: bool) -> Report:
        self._prepare(rows)
        for row, target in rows:
            self._take(row, target)
        try:
            # The sound cells are validated in any case, so that one answer tells all.
            edits = writing.write(
                self._visit, Operation.REPLACE, self._graph(), dry_run=dry_run or bool(self._faults)
            )
        except Rejected as rejection:
            told = {(fault.subject, fault.predicate) for fault in self._faults if fault.predicate}
            fresh = [each for each in rejection.violations if (each.subject, each.predicate) not in told]
            raise BadTable([*self._faults, *map(self._located, fresh)]) from None
        if self._faults:
            raise BadTable(self._faults)
        changes = [self._change(edit, dry_run) for edit in edits]
        created, unchanged = sum(each.created for each in changes), len(self._targets) - len(changes)
        return Report(dry_run, created, len(changes) - created, unchanged, changes, self.table.notes)

    def _prepare(self, rows: Collection[tuple[Row, Target]]) -> None:
        used = [(index, p) for each in self.properties.values() for index, p in each.items()]
        self.cells.prepare((target.subject for _, target in rows), {p.predicate for _, p in used})
        linking = {index for index, p in used if p.target_class}
        cells = {row.cells[index] for row, _ in rows for index in linking if index in row.cells}
        texts = {text for cell in cells for text in pipes.split(cell)}
        self.cells.labels.prepare(texts)
        canonical = self._visit.iris.canonical
        self.cells.subjects.by_iri({canonical(iri) for text in texts if (iri := as_iri(text))})

    def _take(self, row: Row, target: Target) -> None:
        iri = target.subject.iri
        self._targets.setdefault(iri, (row.number, target))
        for index, cell in row.cells.items():
            if index in (self.key, target.spent):
                continue
            if not (property := self.properties[target.kind].get(index)):
                self._stray(row, index, target)
                continue
            column = str(self.headers[index])
            self._places[iri, property.predicate] = row.number, column
            values, faults = self.cells.values(
                cell, target.subject, property, self._habits.get(index) or Habits()
            )
            for fault in faults:
                self._note(CellFault(fault, iri, property.predicate, str(cell[:200]), row.number, column))
            if values and not faults:
                self._values[iri].setdefault(property, {}).update(dict.fromkeys(values))

    def _stray(self, row: Row, index: int, target: Target) -> None:
        if any(index in each for each in self.properties.values()):
            self.fault(row, index, f"a {self.cells.class_name(target.kind)} has no such property.")
        elif index not in self._strays:
            self._strays.add(index)
            if index not in self.headers:
                return self.fault(row, index, "this column has values, but no header.")
            names = Nearest(name for each in self._columns.values() for name in each.editable)
            hint = names.hint(self.headers[index]) or " Remove the column, or leave its cells blank."
            self.fault(self.table.header, index, f"no property has this name.{hint}")
        return None

    def _graph(self) -> Graph:
        graph = {}
        for iri, (_, target) in self._targets.items():
            said: list[Statement] = [(terms.TYPE, target.kind)] if target.new else []
            for property, values in self._values[iri].items():
                if values.keys() != set(self.cells.stored(target.subject, property)):
                    said += [(property.predicate, value) for value in values]
            if said:
                graph[iri] = list(dict.fromkeys(said))
        return graph

    def _located(self, violation: Violation) -> CellFault:
        subject, predicate = violation.subject, violation.predicate
        row, column = None, None
        if subject in self._targets:
            first, target = self._targets[subject]
            meant = terms.LABEL if predicate == typed.LABEL else predicate
            row, column = self._places.get((subject, meant)) or (
                first,
                self._columns[target.kind].header(meant),
            )
        return CellFault(violation.message, subject, predicate, violation.value, row, column)

    def _change(self, edit: Edit, dry_run: bool) -> RowChange:
        iri = edit.subject.iri
        row, target = self._targets[iri]
        cells = []
        for property in self._values[iri]:
            added, removed = (
                [self.cells.text(value, property) for value in values_of(part, property.predicate)]
                for part in (edit.added, edit.removed)
            )
            if added or removed:
                header = self._columns[target.kind].header(property.predicate)
                cells.append(CellChange(header or property.name, added, removed))
        cells.sort(key=lambda each: each.column)
        return RowChange(row, target.name, None if dry_run and target.minted else iri, target.new, cells)
