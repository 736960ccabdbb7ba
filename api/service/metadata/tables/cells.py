"""Between a subject's values and the text of its cells, as one caller sees them.

Text that is just what we would write for a stored value stands for that value. So a template uploads
unchanged, whatever a cell cannot carry: a datatype, outer spaces, a blank node, a deleted target.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

from api.service.metadata.tables.labels import Labels, loose
from api.service.metadata.visibility import Visibility
from domain import access, terms
from domain.statements import Literal, Value, values_of
from domain.subjects import Sort, Subject
from domain.things import User
from projections.catalog.subjects import Subjects
from vocab import rdf
from vocab.literals import meaning
from vocab.model import Model, Property
from vocab.shapes import short_name
from vocab.tables import pipes
from vocab.tables.nearest import Nearest
from vocab.tables.spelling import Habits, literal
from vocab.tables.table import BadValue, Faulty, Native, first_few, show, tidy

STRUCTURED = "(structured value)"
TOO_LONG = "(too long to show)"

_TAGGED = re.compile(r'"(.*)"@([A-Za-z]{2,8}(?:-[A-Za-z0-9]{2,8})*)', re.DOTALL)
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]")
_ERRORS = re.compile(r"#(N/A|(REF|VALUE|DIV/0|NUM|NULL|SPILL)!|NAME\?)")


class Cells:
    def __init__(self, subjects: Subjects, user: User, model: Model) -> None:
        self.subjects, self.model = subjects, model
        self.labels = Labels(subjects, user, model)
        self.user = user
        self._visible = Visibility(subjects, user)
        self._links: dict[tuple[str, str], str] = {}

    def prepare(self, subjects: Iterable[Subject], predicates: Collection[str]) -> None:
        """Fetch in one go what it takes to show these values."""
        linked = {
            value
            for subject in subjects
            for predicate, value in subject.statements
            if type(value) is str and predicate in predicates
        }
        self.subjects.by_iri(linked)
        self.labels.prepare(filter(None, map(self.labels.of, linked)))

    def stored(self, subject: Subject, property: Property) -> list[Value]:
        said = subject.statements if property.machine_only else subject.own
        values = values_of(said, property.predicate)
        return [value for value in values if self._visible.sees((property.predicate, value))]

    def text(self, value: Value, property: Property) -> str:
        if isinstance(value, Literal):
            return f'"{value.text}"@{value.language}' if value.language else value.text
        if not isinstance(value, str):
            return STRUCTURED
        if not (kind := property.target_class):
            return value if property.only_links else f"<{value}>"
        if (kind, value) not in self._links:
            label = self.labels.of(value)
            leads_back = label and label == tidy(label) and self.labels.exactly(kind, label) == {value}
            self._links[kind, value] = label if label and leads_back else value
        return self._links[kind, value]

    def cell(self, values: Sequence[Value], property: Property) -> str:
        return pipes.join(sorted({self.text(value, property) for value in values}))

    def values(
        self, cell: str, subject: Subject, property: Property, habits: Habits
    ) -> tuple[list[Value], list[str]]:
        """What a cell says, and what is wrong with it."""
        if isinstance(cell, Faulty):
            return [], [str(cell)]
        stored = self.stored(subject, property)
        if stored and cell == tidy(self.cell(stored, property)):
            return stored, []
        known = defaultdict(list, {TOO_LONG: list(stored)})
        for value in stored:
            known[tidy(self.text(value, property))].append(value)
        values, faults = [], []
        for text in dict.fromkeys(pipes.split(cell)):
            try:
                values += known.get(text) or [_kept(self._value(text, property, habits), text, stored)]
            except BadValue as fault:
                faults.append(str(fault))
        if property.max_count == 1 and len(set(values)) > 1:
            faults.append("it takes one value, and | separates values. Write \\| for the sign itself.")
        return values, faults

    def _value(self, text: str, property: Property, habits: Habits) -> Value:
        check_text(text)
        if property.machine_only:
            raise BadValue("only the server can change this. Leave the cell blank.")
        if text in (STRUCTURED, TOO_LONG):
            raise BadValue(f"{show(text)} stands for a stored value, and this row has none.")
        if property.target_class:
            return self._link(text, property.target_class)
        if property.choices is not None:
            return self._choice(text, property, habits)
        if property.only_links or (not property.datatype and text.startswith("<") and as_iri(text)):
            if not (iri := as_iri(text)):
                raise BadValue(f"{show(text)} is not an IRI, such as https://example.org/page.")
            return self.subjects.iris.canonical(iri)
        if property.datatype in (None, terms.LANGUAGE_STRING) and (tagged := _TAGGED.fullmatch(text)):
            if not rdf.is_language(tagged[2]):
                raise BadValue(f"{show(tagged[2])} is not a language tag, such as en or pt-BR.")
            return Literal(tagged[1], terms.LANGUAGE_STRING, tagged[2])
        if property.datatype == terms.LANGUAGE_STRING:
            raise BadValue(f"it needs a language, as in {show(text)}@en.")
        return literal(text, property.datatype or terms.STRING, habits)

    def _choice(self, text: str, property: Property, habits: Habits) -> Value:
        named = [
            (self.labels.of(each) or each if isinstance(each, str) else self.text(each, property), each)
            for each in property.choices or ()
        ]
        found = [each for name, each in named if name == text or each == as_iri(text)] or [
            each for name, each in named if loose(name).casefold() == loose(text).casefold()
        ]
        if len(found) == 1:
            return found[0]
        if property.datatype and property.datatype != terms.STRING:
            meant = meaning(literal(text, property.datatype, habits))
            for _, each in named:
                if isinstance(each, Literal) and meaning(each) == meant:
                    return each
        names = [name for name, _ in named]
        listed = first_few([show(name) for name in names[:11]], 10)
        raise BadValue(f"{show(text)} is not one of {listed}.{Nearest(names).hint(text)}")

    def _link(self, text: str, kind: str) -> str:
        iri = as_iri(text)
        if iri and self._is_one(iri := self.subjects.iris.canonical(iri), kind):
            return iri
        if found := self.labels.find(kind, text):
            return self.only(found, kind, text)
        name = self.class_name(kind)
        if not access.may_view_shared(self.user):
            if iri and not self.subjects.iris.in_tree(iri):
                return iri
            raise BadValue(
                f"you may not look up a {name} by its label (canViewPublicMetadata). Give its IRI."
            )
        if iri and "/" in iri:
            raise BadValue(f"no {name} has the IRI {show(iri)}.")
        raise BadValue(f"no {name} is labelled {show(text)}.{self.labels.hint(kind, text)}")

    def _is_one(self, iri: str, kind: str) -> bool:
        if self.labels.is_promised(iri):
            return True
        found = self.subjects.one(iri)
        # A workspace's IRI is no secret, though its metadata is.
        known = found.readable_by(self.user) or found.sort is Sort.WORKSPACE
        return known and not found.deleted and not self.model.subclasses(kind).isdisjoint(found.types)

    def only(self, found: set[str], kind: str, label: str) -> str:
        if len(found) > 1:
            raise BadValue(
                f"more than one {self.class_name(kind)} is labelled {show(label)}. "
                f"Give the IRI instead: {', '.join(sorted(found)[:5])}"
            )
        return next(iter(found))

    def class_name(self, kind: str) -> str:
        return self.model.classes.get(kind) or short_name(kind)


def check_text(text: str) -> None:
    if isinstance(text, Faulty):
        raise BadValue(text)
    if _ERRORS.fullmatch(text):
        raise BadValue(f"the cell shows the error {text}.")
    if _CONTROL.search(text):
        raise BadValue(f"{show(text)} holds a control character.")


def as_iri(text: str) -> str | None:
    bare = text[1:-1] if text.startswith("<") and text.endswith(">") else str(text)
    return bare if ":" in bare and bare != terms.NIL and rdf.is_iri(bare) else None


def _kept(value: Value, text: str, stored: Sequence[Value]) -> Value:
    """A workbook's 1.5 is the stored 1.50: it has no way to tell them apart."""
    if isinstance(text, Native) and isinstance(value, Literal):
        for old in stored:
            if isinstance(old, Literal) and (old.datatype, meaning(old)) == (value.datatype, meaning(value)):
                return old
    return value
