"""Changing what is said about things. The model's shapes are checked apart, on the outcome."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from collections.abc import Set as AbstractSet
from enum import Enum, auto
from typing import Protocol

from msgspec import Struct
from msgspec.structs import replace

from domain import terms
from domain.errors import Conflict, Forbidden, Invalid, NotFound, Rejected, Violation
from domain.events import (
    Difference,
    EntityCreated,
    EntityDeleted,
    EntityUndeleted,
    Event,
    Introduction,
    MetadataChanged,
)
from domain.iris import WEBDAV
from domain.statements import (
    Blank,
    Items,
    Literal,
    Statement,
    Value,
    all_links,
    caseless,
    links_of,
    relink,
    texts_of,
)
from domain.subjects import Sort, Subject
from domain.things import Id, User, new_id

_PADDING = "".join(map(chr, range(0x21)))


class Operation(Enum):
    ADD = auto()
    REPLACE = auto()
    REMOVE = auto()


class Protection(Protocol):
    """What the model keeps out of users' hands, beyond what the system does."""

    @property
    def machine_only_classes(self) -> frozenset[str]: ...

    def machine_only_predicates(self, types: Iterable[str]) -> AbstractSet[str]: ...


class Edit(Struct, gc=False):
    subject: Subject
    added: Sequence[Statement]
    removed: Sequence[Statement]
    #: All that the request tried to add or take away, whether or not that changes anything.
    touched: Sequence[Statement]

    @property
    def changes(self) -> bool:
        return bool(self.added or self.removed)

    @property
    def after(self) -> Subject:
        subject = self.subject
        if not subject.own:
            return replace(subject, own=self.added)
        gone = set(self.removed)
        return replace(subject, own=[*(each for each in subject.own if each not in gone), *self.added])


def edit(
    subject: Subject, operation: Operation, sent: Sequence[Statement], sees: Callable[[Statement], bool]
) -> Edit:
    """What a request comes down to for one subject. It never removes what its sender cannot see."""
    if operation is Operation.REMOVE:
        unwanted = set(map(caseless, sent))
        return Edit(
            subject, (), [each for each in subject.own if caseless(each) in unwanted and sees(each)], sent
        )
    if operation is Operation.ADD:
        sent = _trim_labels(subject, sent)
        own = set(map(caseless, subject.own))
        return Edit(subject, [each for each in sent if caseless(each) not in own] if own else sent, (), sent)

    predicates = {predicate for predicate, _ in sent}
    wanted = _trim_labels(subject, [each for each in sent if each[1] != terms.NIL])
    stored = [each for each in subject.statements if each[0] in predicates and sees(each)]
    had, keep, own = set(stored), set(wanted), set(subject.own)
    added = [each for each in wanted if each not in had]
    dropped = [each for each in stored if each not in keep]
    return Edit(subject, added, [each for each in dropped if each in own], [*added, *dropped])


def _trim_labels(subject: Subject, statements: Sequence[Statement]) -> Sequence[Statement]:
    trimmed = {}
    for statement in statements:
        predicate, value = statement
        if predicate == terms.LABEL:
            if type(value) is not Literal:
                raise Rejected([Violation("A label must be text", subject.iri, predicate, _shown(value))])
            if (text := value.text.strip(_PADDING)) != value.text:
                trimmed[statement] = (predicate, replace(value, text=text))
            if not text and subject.sort is Sort.WORKSPACE:
                raise Rejected([Violation("A workspace's code cannot be empty", subject.iri, predicate)])
    return list(dict.fromkeys(trimmed.get(each, each) for each in statements)) if trimmed else statements


def require_writable(user: User, subjects: Iterable[Subject]) -> None:
    for subject in subjects:
        if not subject.writable_by(user):
            raise Forbidden(subject.iri)


def reject(violations: Iterable[Violation]) -> None:
    if found := list(violations):
        raise Rejected(found)


def check(edits: Sequence[Edit], protection: Protection) -> None:
    """The system's own rules, in stages: the first stage that finds anything ends the run."""
    classes = terms.SYSTEM_CLASSES | protection.machine_only_classes
    reject(violation for each in edits for violation in _typing(each, classes))
    protected: dict[tuple[str, ...], AbstractSet[str]] = {}
    reject(violation for each in edits for violation in _protected(each, protection, protected))
    reject(
        Violation(
            "There is no file or folder with this IRI. Create it through WebDAV first", each.subject.iri
        )
        for each in edits
        if each.subject.sort is Sort.NODE and not each.subject.id and each.added
    )
    # Stored as a shared entity, it would show a file's path and description to everyone.
    reject(
        Violation(
            "This looks like a file's IRI, but does not start with this server's public URL", each.subject.iri
        )
        for each in edits
        if each.subject.sort is Sort.ENTITY and each.added and f"{WEBDAV}/" in each.subject.iri
    )
    reject(
        Violation("Cannot modify deleted resource: undelete it first", each.subject.iri)
        for each in edits
        if each.subject.deleted and each.changes
    )


def _typing(edit: Edit, classes: frozenset[str]) -> Iterator[Violation]:
    for predicate, value in _nested(edit.touched):
        if predicate == terms.TYPE and value in classes:
            message = "Only the server can give or take away this machine-only type"
            yield Violation(message, edit.subject.iri, predicate, _shown(value))
    if edit.subject.id and edit.subject.sort is not Sort.ENTITY:
        for value in links_of(edit.added, terms.TYPE):
            if value not in classes:
                yield Violation(
                    "A machine-only entity cannot have another type", edit.subject.iri, terms.TYPE, value
                )


def _protected(
    edit: Edit, protection: Protection, known: dict[tuple[str, ...], AbstractSet[str]]
) -> Iterator[Violation]:
    types = (*edit.subject.types, *links_of(edit.added, terms.TYPE))
    if types not in known:
        known[types] = terms.SYSTEM_PREDICATES | protection.machine_only_predicates(types)
    protected = known[types]
    for predicate, value in _nested(edit.touched):
        if predicate in protected:
            message = "Only the server can write this machine-only predicate"
            yield Violation(message, edit.subject.iri, predicate, _shown(value))


def _nested(statements: Sequence[Statement]) -> Sequence[Statement]:
    """These statements, and all inside their blank nodes and lists."""
    inner: list[Statement] = []
    for _, value in statements:
        if type(value) is Blank:
            inner += _nested(value.statements)
        elif type(value) is Items:
            inner += _nested([(terms.FIRST, item) for item in value.values])
    return [*statements, *inner] if inner else statements


def _shown(value: Value) -> str | None:
    if isinstance(value, Literal):
        return f'"{value.text}"' + ("" if value.datatype == terms.STRING else f"^^<{value.datatype}>")
    return value if isinstance(value, str) else None


def new_labels(edit: Edit) -> list[str]:
    """The labels that may clash because of this edit."""
    retyped = edit.subject.own and links_of(edit.added, terms.TYPE)
    return texts_of(edit.after.own if retyped else edit.added, terms.LABEL)


def check_labels(claims: Mapping[str, Sequence[str]], subjects: Iterable[Subject]) -> None:
    """Live things of one type have different labels.

    `claims` holds new labels by IRI. `subjects` are all, as they will be, that could have one of those.
    """
    holders: dict[tuple[str, str], set[str]] = defaultdict(set)
    for subject in subjects:
        if not subject.deleted:
            for label in texts_of(subject.own, terms.LABEL):
                for kind in subject.types:
                    holders[label, kind].add(subject.iri)
    reject(
        Violation("Duplicate label", iri, terms.LABEL)
        for (label, _), iris in holders.items()
        if len(iris) > 1
        for iri in sorted(iris)
        if label in claims.get(iri, ())
    )


def record(edits: Sequence[Edit], known: Mapping[str, Id]) -> list[Event]:
    """The events for checked edits. Every IRI that has no id yet gets one."""
    ids = dict(known)
    for each in edits:
        if each.subject.id is None:
            ids[each.subject.iri] = new_id()
    linked = all_links(statement for each in edits for statement in each.added)
    events: list[Event] = []
    for iri in sorted(linked - ids.keys()):
        ids[iri] = new_id()
        events.append(EntityCreated(ids[iri], Introduction(iri)))
    for each in edits:
        subject, added = each.subject, tuple(relink(each.added, ids.get))
        if subject.id is None:
            events.append(EntityCreated(ids[subject.iri], Introduction(subject.iri, added)))
        else:
            events.append(
                MetadataChanged(subject.id, Difference(added, tuple(relink(each.removed, ids.get))))
            )
    return events


def mark_deleted(user: User, subject: Subject, protection: Protection) -> list[Event]:
    """Links to it stay, and its label becomes free."""
    id = _shared_entity(user, subject, protection)
    if subject.deleted:
        raise NotFound(f"{subject.iri} is deleted already.")
    return [EntityDeleted(id)]


def undelete(user: User, subject: Subject, protection: Protection) -> list[Event]:
    id = _shared_entity(user, subject, protection)
    if not subject.deleted:
        raise Conflict(f"{subject.iri} is not deleted.")
    return [EntityUndeleted(id)]


def _shared_entity(user: User, subject: Subject, protection: Protection) -> Id:
    require_writable(user, [subject])
    if subject.sort is not Sort.ENTITY or protection.machine_only_classes.intersection(subject.types):
        raise Invalid(f"{subject.iri} is a machine-only entity, which this route cannot delete or undelete.")
    if not (subject.id and subject.system):
        raise NotFound(f"Nothing is known of {subject.iri}.")
    return subject.id
