"""What is said of one thing or several, laid out by the model's shapes for people to read and edit."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain

from msgspec import Struct
from msgspec.structs import replace

from api.service.metadata.visibility import Visibility
from api.service.storing import directories
from api.service.visit import Visit
from domain import access, terms
from domain.errors import Forbidden, NotFound, TooLarge
from domain.state import Place
from domain.statements import Literal, Statement, Value, all_links, texts_of, values_of
from domain.subjects import Sort, Subject
from vocab.model import Model, Property
from vocab.shapes import short_name

#: The most things on one card. For more there are spreadsheets.
MOST = 1_000


class Name(Struct, frozen=True):
    """How to show a link."""

    label: str
    #: None unless the caller may open what it leads to.
    sort: Sort | None = None
    deleted: bool = False


class Entry(Struct, frozen=True):
    property: Property
    #: Those of each subject, in the card's order.
    values: list[list[Value]]
    editable: bool

    def tally(self) -> list[tuple[Value, int]]:
        """Each value that there is to see, with how many of the subjects have it."""
        return Counter(each for each in chain(*self.values) if each != Literal("")).most_common()

    def is_label(self) -> bool:
        return self.property.predicate == terms.LABEL


class Card(Struct, frozen=True):
    subjects: list[Subject]
    entries: list[Entry]
    #: For the subjects, their types, and all that the entries link to or offer.
    names: dict[str, Name]
    writable: bool
    #: If it has one subject: the typed directories that stand for it, as far as the caller can list them.
    directories: Sequence[Place] = ()

    @property
    def is_filled_in_later(self) -> bool:
        """Whether its subjects may lack required properties, as those of typed directories may."""
        return bool(self.subjects) and all(each.homes is not None for each in self.subjects)

    def to_do(self) -> list[str]:
        entries = self.entries if self.is_filled_in_later else ()
        return [e.property.name for e in entries if e.property.min_count and e.editable and not all(e.values)]


class Cards:
    def __init__(self, visit: Visit) -> None:
        self._visit = visit
        self.model: Model = visit.repository.rulebook(visit.catalog).model
        self.subjects = visit.subjects()
        self.visible = Visibility(self.subjects, visit.user, hide_emails=visit.repository.hide_emails)

    def find(self, iris: Sequence[str]) -> list[Subject]:
        if len(iris) > MOST:
            raise TooLarge(f"A form holds at most {MOST:,} items. For more, upload a spreadsheet.")
        stored = self.subjects.by_iri([self._visit.iris.canonical(iri) for iri in iris])
        found = [each.as_known_to(self._visit.user) for each in stored.values()]
        for subject in found:
            if not subject.readable_by(self._visit.user):
                raise Forbidden(f"Access denied: you cannot see the metadata of {subject.iri}.")
            if not subject.system:
                raise NotFound(f"Nothing is known of {subject.iri}.")
        return found

    def of(self, subjects: Sequence[Subject]) -> Card:
        """It has the properties that they all can have."""
        said = [self.visible.statements(subject) for subject in subjects]
        shaped = [self._properties(types) for types in dict.fromkeys(tuple(s.types) for s in subjects)]
        shared = [
            replace(each, max_count=min(filter(None, limits), default=None))
            for predicate, each in (shaped[0] if shaped else {}).items()
            if len(limits := [other[predicate].max_count for other in shaped if predicate in other])
            == len(shaped)
        ]
        entries = [_entry(each, said, editable=not each.machine_only) for each in shared]
        if len(subjects) == 1:
            unshaped = {predicate for predicate, _ in subjects[0].own} - shaped[0].keys() - {terms.TYPE}
            for predicate in sorted(unshaped):
                name = "Label" if predicate == terms.LABEL else short_name(predicate)
                entries.append(_entry(Property(name, predicate), said, editable=predicate == terms.LABEL))
        card = self._card(subjects, entries, all(self.may_change(e) and not e.deleted for e in subjects))
        if len(subjects) == 1 and subjects[0].id and subjects[0].homes:
            return replace(card, directories=directories.standing_for(self._visit, subjects[0].id))
        return card

    def may_change(self, subject: Subject) -> bool:
        user = self._visit.user
        reserved = not (user.is_admin or self.model.admin_only_classes.isdisjoint(subject.types))
        return subject.writable_by(user) and not reserved

    def blank(self, kind: str) -> Card:
        """For a new entity."""
        properties = self._properties([kind])
        label = Property("Label", terms.LABEL, terms.STRING, max_count=1, single_line=True)
        wanted = [*([] if terms.LABEL in properties else [label]), *properties.values()]
        return self._card([], [_entry(each, [[]], editable=not each.machine_only) for each in wanted], True)

    def _properties(self, types: Iterable[str]) -> dict[str, Property]:
        found = (each for kind in types for each in self.model.properties(kind))
        # Unless the model gives them a place, the label and the description come first.
        first = {terms.LABEL: -2, terms.COMMENT: -1}
        return {
            each.predicate: each
            for each in sorted(found, key=lambda each: first.get(each.predicate, 0) * (not each.order))
            if each.predicate not in terms.SYSTEM_PREDICATES and each.predicate != terms.TYPE
        }

    def _card(self, subjects: Sequence[Subject], entries: list[Entry], writable: bool) -> Card:
        values = (value for each in entries for value in chain(*each.values, each.property.choices or ()))
        links = all_links(("", value) for value in values)
        for subject in subjects:
            links |= {subject.iri, *subject.types}
            links |= all_links(each for each in subject.system if each[0] in terms.STAMPS)
        return Card(list(subjects), entries, self.names(links), writable)

    def names(self, iris: Iterable[str]) -> dict[str, Name]:
        wanted, classes = set(iris), self.model.classes
        found = self.subjects.by_iri(wanted - classes.keys())
        return {iri: self.name(found[iri]) if iri in found else Name(classes[iri]) for iri in wanted}

    def name(self, subject: Subject) -> Name:
        user = self._visit.user
        opens = bool(subject.system) and subject.readable_by(user)
        # Everyone can list the users, and many can list a workspace that they cannot enter.
        listed = subject.sort is Sort.USER or (
            subject.sort is Sort.WORKSPACE and access.may_see_workspace(user, subject.id or "")
        )
        labels = texts_of(subject.statements, terms.LABEL) if opens or listed else []
        label = next(filter(None, labels), subject.iri)
        return Name(label, subject.sort if opens else None, opens and subject.deleted)


def _entry(property: Property, said: Sequence[Sequence[Statement]], *, editable: bool) -> Entry:
    return Entry(property, [values_of(each, property.predicate) for each in said], editable)
