"""The metadata as it would be after some edits, which is what validation looks at."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice

from domain.decisions.metadata import Edit
from domain.errors import Violation
from domain.statements import Graph, Literal, links_in, values_of
from domain.subjects import Subject
from domain.things import Id
from projections.catalog.subjects import Subjects
from vocab.validation import MAX_VIOLATIONS, Validator


class Outcome:
    def __init__(self, subjects: Subjects, edits: Sequence[Edit]) -> None:
        self._subjects = subjects
        self._edits = edits
        self.edited = {edit.subject.iri: edit.after for edit in edits}
        #: The things whose incoming links were asked for, and the answers.
        self.watched: set[Id] = set()

    def subjects(self, iris: Iterable[str]) -> dict[str, Subject]:
        wanted = set(iris)
        stored = self._subjects.by_iri(wanted.difference(self.edited))
        return {iri: self.edited.get(iri) or stored[iri] for iri in wanted}

    def new_violations(
        self, validator: Validator, focus: Collection[str], *, strict: bool = False
    ) -> Iterator[Violation]:
        """What was wrong before is not these edits' doing.

        With `strict`, that excuses only a directory's entity, which is filled in bit by bit.
        """
        found, before = validator.violations(self, focus), Outcome(self._subjects, [])
        while batch := list(islice(found, MAX_VIOLATIONS)):
            subjects = self.subjects(each.subject for each in batch)
            excusable = [iri for iri, each in subjects.items() if not strict or each.homes is not None]
            old = set(validator.violations(before, excusable))
            yield from (each for each in batch if each not in old)

    def affected(self, validator: Validator) -> list[str]:
        """The other subjects that the edits could have made invalid."""
        changed: dict[str, set[str]] = {}
        relinked: dict[str, set[str]] = defaultdict(set)
        for edit in self._edits:
            difference = (*edit.added, *edit.removed)
            changed[edit.subject.iri] = {predicate for predicate, _ in difference}
            for predicate, value in difference:
                if type(value) is str:
                    relinked[predicate].add(value)
                elif type(value) is not Literal:
                    relinked[predicate].update(links_in(value))
        fresh = {edit.subject.iri for edit in self._edits if edit.subject.id is None}
        return sorted(validator.affected(self, changed, relinked, fresh).difference(self.edited))

    def is_to_do(self, violation: Violation) -> bool:
        """Whether it is only that a directory's entity still lacks a property."""
        subject = self.subjects([violation.subject])[violation.subject]
        predicate = violation.predicate
        return bool(subject.homes is not None and predicate and not values_of(subject.own, predicate))

    def describe(self, iris: Collection[str]) -> Graph:
        return {
            iri: each.statements if each.system else each.own for iri, each in self.subjects(iris).items()
        }

    def referrers(self, iris: Collection[str], predicate: str | None = None) -> Collection[str]:
        subjects = self._subjects
        subjects.resolve(iris)
        targets = {id for iri in iris if (id := subjects.ids[iri])}
        stored = subjects.catalog.referrers(targets, predicate)
        self.watched |= targets | stored
        found = set(subjects.iris_of(stored).values()).difference(self.edited)
        return found | {
            who for iri in iris for said, who in self._edited_links.get(iri, ()) if predicate in (None, said)
        }

    @cached_property
    def _edited_links(self) -> dict[str, list[tuple[str, str]]]:
        incoming = defaultdict(list)
        for iri, subject in self.edited.items():
            for predicate, value in subject.own:
                for target in links_in(value):
                    incoming[target].append((predicate, iri))
        return incoming
