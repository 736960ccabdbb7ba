"""Tables about the shared entities of one class, with an IRI or a label in each row."""

from collections.abc import Iterator

from api.service.metadata.tables.cells import as_iri, check_text
from api.service.metadata.tables.labels import Labels, loose
from api.service.metadata.tables.report import Report
from api.service.metadata.tables.template import template
from api.service.metadata.tables.upload import Target, Upload
from api.service.visit import Visit
from domain import access, terms
from domain.errors import Forbidden, Invalid
from domain.iris import mint
from domain.statements import Literal, texts_of
from domain.subjects import Sort, Subject
from vocab.model import Model
from vocab.tables import Format, Hints, Row, pipes
from vocab.tables.columns import Columns
from vocab.tables.nearest import Nearest
from vocab.tables.spelling import Habits
from vocab.tables.table import BadValue, fold, show

_KEY = "IRI"
_TOTALS = ("total", "totals", "grandtotal", "sum")


def authorise(visit: Visit, kind: str, *, to_write: bool) -> Model:
    """Matching rows to entities shows which exist, so writing needs the right to read too."""
    if to_write and not access.may_edit_shared(visit.user):
        raise Forbidden("Access denied: this needs the role canAddSharedMetadata.")
    if not access.may_view_shared(visit.user):
        raise Forbidden("Access denied: this needs the role canViewPublicMetadata.")
    model = visit.repository.rulebook(visit.catalog).model
    if kind in model.machine_only_classes:
        raise Invalid(f"Only the server makes a {show(kind)}. For files, send the table to their folder.")
    if kind not in model.classes:
        hint = Nearest(model.classes.keys() - model.machine_only_classes).hint(kind)
        raise Invalid(f"`type` must be the IRI of a class, with # written as %23, not {show(kind)}.{hint}")
    return model


def _columns(model: Model, kind: str) -> Columns:
    return Columns(model.entity_properties(kind), _KEY)


def download(visit: Visit, kind: str, format: Format) -> Iterator[bytes]:
    model, subjects = authorise(visit, kind, to_write=False), visit.subjects()
    members = sorted(Labels(subjects, visit.user, model).members(kind), key=lambda e: (e.labels, e.iri))
    subjects.resolve(each.iri for each in members)
    entries = [(each.iri, id, kind) for each in members if (id := subjects.ids[each.iri])]
    return template(visit, format, _KEY, {kind: _columns(model, kind)}, entries)


def upload(visit: Visit, kind: str, body: bytes, hints: Hints, *, dry_run: bool) -> Report:
    columns = _columns(authorise(visit, kind, to_write=True), kind)
    work = Upload(visit, body, hints, [_KEY, columns.header(terms.LABEL) or ""], {kind: columns})
    return work.finish(_Matching(work, kind).targets(), dry_run=dry_run)


class _Matching:
    def __init__(self, work: Upload, kind: str) -> None:
        self._work, self._kind, self._cells = work, kind, work.cells
        labelling = [index for index, each in work.properties[kind].items() if each.predicate == terms.LABEL]
        self._label = labelling[0] if labelling else None
        self._minted: dict[str, str] = {}

    def targets(self) -> list[tuple[Row, Target]]:
        work, cells = self._work, self._cells
        rows = list(work.whole_rows(drop_surplus=False))
        cells.labels.prepare(text for row in rows for text in pipes.split(_cell(row, self._label)))
        iris = {iri for row in rows if (iri := as_iri(_cell(row, work.key)))}
        for row in rows:
            for text in () if work.key in row.cells else pipes.split(_cell(row, self._label)):
                iris |= cells.labels.exactly(self._kind, text)
        cells.subjects.by_iri({cells.subjects.iris.canonical(iri) for iri in iris})
        found = []
        # Rows with an IRI come first, as the others may name the same entities by their new labels.
        for row in sorted(rows, key=lambda row: work.key not in row.cells):
            by_iri = work.key in row.cells
            try:
                found.append((row, self._by_iri(row) if by_iri else self._by_label(row, row is rows[-1])))
            except BadValue as fault:
                work.fault(row, work.key if by_iri or self._label is None else self._label, str(fault))
        return sorted(found, key=lambda each: each[0].number)

    def _labels(self, row: Row, subject: Subject) -> list[str]:
        """Without their languages. A faulty cell is reported with the row's other cells."""
        if self._label is None or self._label not in row.cells:
            return []
        property = self._work.properties[self._kind][self._label]
        values, _ = self._cells.values(row.cells[self._label], subject, property, Habits())
        return [value.text for value in values if isinstance(value, Literal)]

    def _by_iri(self, row: Row) -> Target:
        text, cells = _cell(row, self._work.key), self._cells
        if not (iri := as_iri(text)):
            raise BadValue(f"{show(text)} is not an IRI. Leave it blank to go by the label.")
        subject = None if cells.subjects.iris.in_tree(iri) else cells.subjects.one(iri)
        if subject and subject.homes is not None and not subject.readable_by(cells.user):
            raise Forbidden(iri)
        if subject is None or subject.sort is not Sort.ENTITY or self._is_of_another_class(subject):
            raise BadValue(f"{show(iri)} is the IRI of something that is no {cells.class_name(self._kind)}.")
        if subject.deleted:
            raise BadValue(f"{show(iri)} is deleted. Undelete it first.")
        labels, had = self._labels(row, subject), texts_of(subject.own, terms.LABEL)
        if not subject.types or not set(labels) <= set(had):
            cells.labels.promise(iri, self._kind, labels)
        return Target(subject, self._kind, [*labels, *had, iri][0], new=not subject.types)

    def _is_of_another_class(self, subject: Subject) -> bool:
        return bool(subject.types) and self._cells.model.subclasses(self._kind).isdisjoint(subject.types)

    def _by_label(self, row: Row, is_last: bool) -> Target:
        cells, kind = self._cells, self._kind
        fresh = Subject(mint(cells.subjects.iris.base), Sort.ENTITY)
        check_text(text := _cell(row, self._label))
        if not (labels := self._labels(row, fresh) or pipes.split(text)):
            raise BadValue("the row needs a label or an IRI.")
        label = str(labels[0])
        if minted := self._minted.get(loose(label)):
            return Target(Subject(minted, Sort.ENTITY), kind, label, True, True, self._label)
        if found := {iri for each in labels for iri in cells.labels.find(kind, each)}:
            subject = cells.subjects.one(cells.only(found, kind, label))
            spent = self._label if len(labels) == 1 else None
            return Target(subject, kind, label, new=not subject.types, spent=spent)
        advice = f"To make a new {cells.class_name(kind)} all the same, give it an IRI."
        if other := cells.labels.in_another_case(kind, label):
            raise BadValue(f"{show(label)} is new. Did you mean {show(other)}? {advice}")
        if is_last and fold(label) in _TOTALS:
            raise BadValue(f"this looks like a row of totals. Remove it. {advice}")
        self._minted[loose(label)] = fresh.iri
        cells.labels.promise(fresh.iri, kind, labels)
        return Target(fresh, kind, label, new=True, minted=True)


def _cell(row: Row, index: int | None) -> str:
    return "" if index is None else row.cells.get(index, "")
