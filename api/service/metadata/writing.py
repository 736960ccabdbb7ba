"""Changing metadata: all of a request, or nothing."""

from collections.abc import Callable, Sequence

from msgspec.structs import replace

from api.service.metadata import typed
from api.service.metadata.plan import Plan
from api.service.repository import Write
from api.service.visit import Visit
from domain import terms
from domain.decisions import metadata as rules
from domain.decisions.metadata import Edit, Operation
from domain.errors import Invalid
from domain.statements import Graph, texts_of
from domain.things import User
from projections.catalog.reader import Catalog
from projections.catalog.subjects import Subjects
from vocab import rdf

#: Plans made with no lock held, before one is made under it.
_ATTEMPTS = 2


def write(visit: Visit, operation: Operation, graph: Graph, *, dry_run: bool = False) -> Sequence[Edit]:
    """Returns what changed, or would have."""
    repository = visit.repository

    def plan_in(catalog: Catalog, user: User) -> Plan:
        return Plan(
            catalog,
            visit.iris,
            repository.rulebook(catalog),
            user,
            operation,
            graph,
            policy=repository.policy,
        )

    for _ in range(_ATTEMPTS):
        visit.refresh()
        plan = plan_in(visit.catalog, visit.user)
        if plan.renames and not dry_run:
            break
        if dry_run or not plan.edits or visit.write(_unless_stale(visit, plan)):
            return plan.edits

    def under_the_lock(write: Write) -> Sequence[Edit]:
        plan = plan_in(write.catalog, visit.user_in(write.catalog))
        write.commit_bodies(plan.bodies())
        return plan.edits

    return visit.write(under_the_lock)


def _unless_stale(visit: Visit, plan: Plan) -> Callable[[Write], bool]:
    bodies = plan.bodies()

    def work(write: Write) -> bool:
        if holds := plan.still_holds(write.catalog, visit.user_in(write.catalog)):
            write.commit_bodies(bodies)
        return holds

    return work


def set_deleted(visit: Visit, iri: str, deleted: bool, *, dry_run: bool = False) -> None:
    if not rdf.is_iri(iri):
        raise Invalid(f"Invalid IRI: {iri}")

    def work(write: Write) -> None:
        catalog = write.catalog
        subjects, model = Subjects(catalog, visit.iris), visit.repository.rulebook(catalog).model
        user = visit.user_in(catalog)
        subject = subjects.one(visit.iris.canonical(iri)).as_known_to(user)
        typed.require_types_writable(user, model, [(subject, ())])
        events = (rules.mark_deleted if deleted else rules.undelete)(user, subject, model)
        if deleted and subject.homes is not None and catalog.directories_of([events[0].id]):
            raise Invalid(f"A directory stands for {subject.iri}, perhaps a deleted one. Purge that first.")
        if not (deleted or model.hierarchy):
            labels = texts_of(subject.own, terms.LABEL)
            holders = subjects.by_id(catalog.labelled(labels)).values()
            rules.check_labels({subject.iri: labels}, [*holders, replace(subject, deleted=False)])
        if not dry_run:
            write.commit(events)

    visit.write(work)
