"""Browsing the shared entities: by class, and by what links to them."""

from asyncio import to_thread
from collections.abc import Sequence
from itertools import islice

from msgspec import Struct

from api.service.finding import search
from api.service.finding.paging import Paging
from api.service.metadata import reading
from api.service.metadata.cards import Card, Cards, Name
from api.service.visit import Visit
from domain import access, terms
from domain.errors import Forbidden, NotFound
from domain.subjects import Subject
from projections.search.finder import Finder, Result
from vocab.model import Model
from vocab.shapes import short_name

#: The most that are shown of the things that link to one in the same way.
REFERRERS = 100


class Listing(Struct, frozen=True):
    card: Card
    total: int
    #: Of the live entities of every class.
    counts: dict[str, int]


class Referrers(Struct, frozen=True):
    predicate: str
    title: str
    #: By IRI.
    names: dict[str, Name]
    types: set[str]
    more: bool


def classes(model: Model) -> dict[str, str]:
    """The names of those of which people can make entities, by IRI."""
    return {kind: name for kind, name in model.classes.items() if kind not in model.machine_only_classes}


def model_with(visit: Visit, kind: str | None) -> Model:
    if not access.may_view_shared(visit.user):
        raise Forbidden("Access denied: shared entities need the role canViewPublicMetadata.")
    model = visit.repository.rulebook(visit.catalog).model
    if kind and kind not in classes(model):
        raise NotFound(f"The model has no class of shared entities with the IRI {kind[:200]}.")
    return model


async def listing(
    visit: Visit, model: Model, kind: str, query: str, paging: Paging, *, deleted: bool
) -> Listing:
    kinds = sorted(model.subclasses(kind))

    def work(finder: Finder) -> tuple[Sequence[Result], int, dict[str, int]]:
        counts = {each: finder.count(sorted(model.subclasses(each))) for each in classes(model)}
        if query:
            return *finder.ranked(query, paging.offset, paging.size, kinds=kinds), counts
        return finder.members(kinds, paging.offset, paging.size), counts[kind], counts

    found, total, counts = await search.find(visit, work)

    def read() -> Listing:
        cards = Cards(visit)
        if deleted:
            gone = _deleted(visit, cards, kinds, query)
            return Listing(cards.of(gone[paging.offset :][: paging.size]), len(gone), counts)
        return Listing(cards.of(list(cards.subjects.by_iri([r.id for r in found]).values())), total, counts)

    return await to_thread(read)


def _deleted(visit: Visit, cards: Cards, kinds: Sequence[str], query: str) -> list[Subject]:
    cards.subjects.resolve(kinds)
    targets = [id for kind in kinds if (id := cards.subjects.ids[kind])]
    found = cards.subjects.by_id(visit.catalog.deleted_referrers(targets, terms.TYPE)).values()
    labelled = sorted((cards.name(e).label.casefold(), e.iri, e) for e in found if e.readable_by(visit.user))
    return [each for label, _, each in labelled if query.casefold() in label]


async def suggestions(visit: Visit, kind: str, query: str) -> list[Result]:
    model = await to_thread(lambda: visit.repository.rulebook(visit.catalog).model)
    return await search.find(visit, lambda finder: finder.suggestions(query, sorted(model.subclasses(kind))))


def referrers(visit: Visit, cards: Cards, target: Subject) -> list[Referrers]:
    """By each property of the model that can lead to it."""
    model = cards.model
    titles = model.inverse_names(target.types)
    above = {each for kind in target.types for each in model.superclasses(kind)}
    for kind in model.classes:
        for each in model.properties(kind):
            leads_here = each.target_class in above or not (each.target_class or each.datatype)
            if leads_here and each.predicate not in terms.SYSTEM_PREDICATES:
                titles.setdefault(each.predicate, f"As “{each.name}”")
    for predicate in sorted(model.inverse_predicates(target.types)):
        titles.setdefault(predicate, short_name(predicate))
    groups = []
    for predicate, title in titles.items():
        linking = reading.incoming(visit, cards.subjects, cards.visible, target, predicate)
        if found := list(islice(linking, REFERRERS + 1)):
            names = sorted(((e.iri, cards.name(e)) for e in found[:REFERRERS]), key=lambda e: e[1].label)
            types = {kind for each in found for kind in each.types}
            groups.append(Referrers(predicate, title, dict(names), types, len(found) > REFERRERS))
    return groups
