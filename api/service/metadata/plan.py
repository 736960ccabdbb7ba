"""A metadata write, worked out and validated with no lock held."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain, islice

from api.service.metadata import typed
from api.service.metadata.outcome import Outcome
from api.service.metadata.visibility import Visibility
from api.service.repository import Rulebook
from domain import terms
from domain.decisions import metadata as rules
from domain.decisions.metadata import Edit, Operation
from domain.decisions.tree import Policy, Tree
from domain.errors import Violation
from domain.events import (
    EntityCreated,
    EntityUndeleted,
    MetadataChanged,
    ModelChanged,
    NodeLinked,
    UserAdded,
    WorkspaceCreated,
)
from domain.iris import Iris
from domain.statements import Graph, Statement, all_links, links_in, links_of, relink, texts_of
from domain.subjects import Sort
from domain.things import User
from eventstore import log, records
from eventstore.writer import clock
from projections.catalog.reader import Catalog
from projections.catalog.subjects import Subjects
from vocab.validation import MAX_VIOLATIONS

_DESCRIBING = {kind.topic for kind in (EntityCreated, EntityUndeleted, MetadataChanged, WorkspaceCreated)}


class Plan:
    """Making one raises the request's refusal, if there is one."""

    def __init__(
        self,
        catalog: Catalog,
        iris: Iris,
        rulebook: Rulebook,
        user: User,
        operation: Operation,
        graph: Graph,
        *,
        check_others: bool = True,
        policy: Policy | None = None,
    ) -> None:
        self._catalog = catalog
        self._user = user
        self._subjects = subjects = Subjects(catalog, iris)
        self._visible = visible = Visibility(subjects, user)

        links = all_links(chain.from_iterable(graph.values()))
        tree = iris.tree
        if any(iris.canonical(iri) != iri for iri in chain(links, graph) if iri.startswith(tree)):
            graph = _canonical(graph, iris)
            links = all_links(chain.from_iterable(graph.values()))
        subjects.resolve(chain(graph, links))
        before = subjects.by_iri(graph)
        if operation is Operation.REMOVE:
            before = {iri: each.as_known_to(user) for iri, each in before.items()}
        rules.require_writable(user, before.values())
        gained = ((before[iri], links_of(sent, terms.TYPE)) for iri, sent in graph.items())
        typed.require_types_writable(user, rulebook.model, gained)
        typing = rulebook.typing(iris)
        hierarchy = Tree(catalog, user, policy or Policy(), clock(), typing=typing) if typing else None
        if hierarchy:
            typed.require_nodes_writable(hierarchy, catalog, before.values())

        edits = [rules.edit(before[iri], operation, sent, visible.sees) for iri, sent in graph.items()]
        rules.check(edits, rulebook.model)
        if operation is not Operation.REMOVE and not all(
            visible.sees_link(link) for link in links if link.startswith(tree)
        ):
            rules.reject(self._blind_links(edits))
        self.edits = [edit for edit in edits if edit.changes]
        self.outcome = Outcome(subjects, self.edits)
        self._labels = self._check_labels(waived=hierarchy is not None)
        self._validate(rulebook, check_others)
        #: These rest on names that `still_holds` does not watch, so only a plan made under the lock counts.
        self.renames = typed.renames(hierarchy, self.edits) if hierarchy else []

    def bodies(self) -> list[records.Body]:
        known = {iri: id for iri, id in self._subjects.ids.items() if id}
        return [records.body(event) for event in (*rules.record(self.edits, known), *self.renames)]

    def _blind_links(self, edits: Sequence[Edit]) -> Iterable[Violation]:
        return (
            Violation("You can list no file or folder with this IRI", edit.subject.iri, predicate, link)
            for edit in edits
            for predicate, value in edit.touched
            for link in links_in(value)
            if not self._visible.sees_link(link)
        )

    def _check_labels(self, *, waived: bool) -> set[str]:
        """In a hierarchy only the codes of workspaces are unique."""
        edits = [each for each in self.edits if each.subject.sort is Sort.WORKSPACE] if waived else self.edits
        claims = {edit.subject.iri: labels for edit in edits if (labels := rules.new_labels(edit))}
        claimed = set(chain.from_iterable(claims.values()))
        holders = self._subjects.iris_of(self._catalog.labelled(claimed)).values()
        if holders or len(claimed) < sum(map(len, claims.values())):
            rules.check_labels(claims, self.outcome.subjects({*holders, *claims}).values())
        return claimed

    def _validate(self, rulebook: Rulebook, check_others: bool) -> None:
        if not self.edits:
            return
        validator, outcome = rulebook.validator, self.outcome
        self._reject(outcome.new_violations(validator, outcome.edited, strict=True))
        if check_others:
            self._reject(outcome.new_violations(validator, outcome.affected(validator)))

    def _reject(self, violations: Iterable[Violation]) -> None:
        rules.reject(map(self._discreet, islice(violations, MAX_VIOLATIONS)))

    def _discreet(self, violation: Violation) -> Violation:
        """Validation sees everything. Its report must not."""
        subject, iris = violation.subject, self._subjects.iris
        if subject not in self.outcome.edited and not self._subjects.one(subject).readable_by(self._user):
            message = "This change would break the metadata of something that you cannot see"
            return Violation(message, self.edits[0].subject.iri)
        if not self._user.is_admin and (
            iris.tree in violation.message or not self._visible.sees_link(violation.value or "")
        ):
            value = violation.value if self._visible.sees_link(violation.value or "") else None
            return Violation(
                "A link to a file or folder does not fit the model", subject, violation.predicate, value
            )
        return violation

    def still_holds(self, catalog: Catalog, user: User) -> bool:
        """Whether nothing that it rests on has changed. Planning again is cheaper than a long look."""
        limit = 1_000 + len(self.edits) * 10
        later = (
            log.streams_since(catalog.sql, self._catalog.at, limit) if catalog.at != self._catalog.at else []
        )
        if user != self._user or len(later) == limit:
            return False
        read = self._catalog.ids_read() | self.outcome.watched
        if any(id in read or topic == ModelChanged.topic for id, topic in later):
            return False
        linked = catalog.places([id for id, topic in later if topic == NodeLinked.topic])
        if any(place.node.entity in read for place in linked.values()):
            return False
        arrived = catalog.users_by_id(id for id, topic in later if topic == UserAdded.topic)
        if any(self._subjects.iris.user(each) in self._subjects.ids for each in arrived.values()):
            return False
        return not any(
            (said.iri in self._subjects.ids and self._subjects.ids[said.iri] is None)
            or not self._labels.isdisjoint(texts_of(said.statements, terms.LABEL))
            or not self.outcome.watched.isdisjoint(all_links(said.statements))
            for said in catalog.descriptions(id for id, topic in later if topic in _DESCRIBING).values()
        )


def _canonical(graph: Graph, iris: Iris) -> Graph:
    merged: dict[str, dict[Statement, None]] = defaultdict(dict)
    for iri, statements in graph.items():
        merged[iris.canonical(iri)].update(dict.fromkeys(relink(statements, iris.canonical)))
    return {iri: list(statements) for iri, statements in merged.items()}
