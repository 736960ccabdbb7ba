"""Bringing a model into the repository, and finding what it would reject."""

from collections.abc import Collection, Iterator

from api.service.metadata.outcome import Outcome
from api.service.metadata.plan import Plan
from api.service.repository import Repository, Rulebook, Write
from domain.decisions import workspaces
from domain.decisions.metadata import Edit, Operation, check_labels, reject
from domain.errors import CannotRun, Rejected, Violation
from domain.events import ModelChanged
from domain.progress import Progress
from domain.statements import Graph, all_links, texts_of
from domain.subjects import Sort, Subject
from domain.terms import LABEL
from domain.things import ROOT, ModelSource, Profile, Role, User
from eventstore import log, records
from projections.catalog.reader import Catalog
from projections.catalog.subjects import Subjects
from projections.work import Work
from vocab.folder import ModelFolder

#: The operator, as the rules see them. Events name no actor for it.
_OPERATOR = User(ROOT, Profile("", "", ""), (Role.ADMIN,))


class Unfit(CannotRun):
    def __init__(self, violations: list[Violation]) -> None:
        count = len({violation.subject for violation in violations})
        super().__init__(
            f"The new model rejects {count:,} stored {'entity' if count == 1 else 'entities'}. "
            "Mend the model or the metadata, or start with --accept-violations."
        )
        self.violations = violations


def install(
    repository: Repository, folder: ModelFolder, progress: Progress, *, accept_violations: bool
) -> bool:
    """Record the model and load its terms, in one commit. False if the repository has it already."""
    source = ModelSource(folder.vocabulary, folder.views, folder.taxonomies_digest)

    def work(write: Write) -> bool:
        old = write.catalog.model()
        if old == source:
            return False
        rulebook = Rulebook(folder.vocabulary)
        terms = _plan_terms(repository, write.catalog, folder, rulebook, old)
        strict = old and old.vocabulary != source.vocabulary and not accept_violations
        if strict and (
            found := list(_violations(repository, write.catalog, rulebook, terms.edits, progress))
        ):
            raise Unfit(found)
        ((stream, _),) = log.streams_since(write.sql, 0, 1)
        everyone = workspaces.follow_model(write.catalog, rulebook.model.hierarchy is not None)
        write.commit_bodies([*map(records.body, (ModelChanged(stream, source), *everyone)), *terms.bodies()])
        return True

    return repository.write(work)


def rejected_by(repository: Repository, folder: ModelFolder, progress: Progress) -> Iterator[Violation]:
    catalog, rulebook = Catalog(repository.database), Rulebook(folder.vocabulary)
    terms = _plan_terms(repository, catalog, folder, rulebook, catalog.model())
    return _violations(repository, catalog, rulebook, terms.edits, progress)


def _plan_terms(
    repository: Repository, catalog: Catalog, folder: ModelFolder, rulebook: Rulebook, old: ModelSource | None
) -> Plan:
    """Terms load when their files change, so that a restart does not undo what stewards did to them."""
    terms = {} if old and old.taxonomies_digest == folder.taxonomies_digest else folder.taxonomies
    stored = Subjects(catalog, repository.iris).by_iri(terms)
    live = {iri: statements for iri, statements in terms.items() if not stored[iri].deleted}
    same_shapes = old is not None and old.vocabulary == folder.vocabulary
    try:
        return Plan(
            catalog,
            repository.iris,
            rulebook,
            _OPERATOR,
            Operation.REPLACE,
            live,
            check_others=same_shapes,
            policy=repository.policy,
        )
    except Rejected as rejected:
        raise _unfit_terms(rejected.violations) from None


def _unfit_terms(violations: list[Violation]) -> CannotRun:
    rest = f" (and {len(violations) - 1:,} more)" if violations[1:] else ""
    return CannotRun(f"The taxonomies do not fit the model: {line(violations[0])}{rest}")


class _Terms:
    def __init__(self, terms: Graph) -> None:
        self._terms = terms

    def describe(self, iris: Collection[str]) -> Graph:
        return {iri: self._terms.get(iri, ()) for iri in iris}

    def referrers(self, iris: Collection[str], predicate: str | None = None) -> Collection[str]:
        return [iri for iri, said in self._terms.items() if not all_links(said).isdisjoint(iris)]


def check_terms(folder: ModelFolder) -> None:
    """On their own, for when there is no repository."""
    terms, rulebook = folder.taxonomies, Rulebook(folder.vocabulary)
    labels = {iri: texts_of(said, LABEL) for iri, said in terms.items()}
    try:
        if not rulebook.model.hierarchy:
            check_labels(labels, (Subject(iri, Sort.ENTITY, own=said) for iri, said in terms.items()))
        reject(rulebook.validator.validate(_Terms(terms), list(terms)))
    except Rejected as rejected:
        raise _unfit_terms(rejected.violations) from None


def _violations(
    repository: Repository, catalog: Catalog, rulebook: Rulebook, edits: list[Edit], progress: Progress
) -> Iterator[Violation]:
    for chunk in Work.everything(catalog).chunks(catalog, progress):
        subjects = Subjects(Catalog(catalog.sql, catalog.at), repository.iris)
        live = sorted(each.iri for each in subjects.by_id(chunk).values() if not each.deleted)
        outcome = Outcome(subjects, edits)
        found = rulebook.validator.violations(outcome, live)
        yield from (each for each in found if not outcome.is_to_do(each))


def line(violation: Violation) -> str:
    where = " ".join(f"<{part}>" for part in (violation.subject, violation.predicate) if part)
    return " ".join(f"{where}: {violation.message}".split())
