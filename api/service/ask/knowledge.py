"""What a reader is told of the repository. All of it is for the caller's eyes."""

from asyncio import to_thread
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from functools import cache, lru_cache, partial

from api.service.ask.outline import Outline, Term, View
from api.service.ask.reader.lexicon import Lexicon
from api.service.ask.reading import Found, view_of
from api.service.finding import views
from api.service.finding.paging import Paging
from api.service.repository import Repository
from api.service.visit import Visit
from domain import access
from domain.errors import Forbidden
from domain.statements import links_of, texts_of
from domain.subjects import Sort, Subject
from domain.terms import LABEL, TYPE
from domain.things import ROOT
from projections.catalog.reader import Catalog
from projections.catalog.subjects import Subjects
from projections.views.filters import Filter
from projections.views.pages import Selection
from projections.views.queries import TooSlow
from vocab.views import RESOURCE

#: A class with more entities than this is no list of terms.
_MOST_TERMS = 10_000
#: Of one question's unknown phrases, this many are looked for in the text columns.
_PHRASES = 3


async def lexicon(visit: Visit) -> Lexicon:
    """It holds only the model and shared entities, so all who have the role get the same one."""
    if not access.may_view_shared(visit.user):
        raise Forbidden("Access denied: asking questions needs the role canViewPublicMetadata.")
    return await to_thread(_lexicon, visit.repository, visit.catalog.at)


@lru_cache(maxsize=1)
def _lexicon(repository: Repository, position: int) -> Lexicon:
    catalog = Catalog(repository.database, position)
    layout = repository.views.layout(Catalog(repository.database, catalog.model_position()))
    return Lexicon(Outline(layout, cache(partial(_terms, Subjects(catalog, repository.iris)))))


def _terms(subjects: Subjects, kinds: frozenset[str]) -> list[Term]:
    subjects.resolve(kinds)
    catalog, classes = subjects.catalog, {id for kind in kinds if (id := subjects.ids[kind])}
    ids = {id for each in classes for id in catalog.referrers_after(each, TYPE, ROOT, _MOST_TERMS + 1)}
    return [
        Term(min(labels), each.iri)
        for each in (catalog.descriptions(ids).values() if len(ids) <= _MOST_TERMS else ())
        # Who may see an entity that directories stand for depends on those, whatever its classes.
        if each.iri and not (each.deleted or each.linked)
        if not classes.isdisjoint(links_of(each.statements, TYPE))
        if (labels := texts_of(each.statements, LABEL))
    ]


def _readable(visit: Visit, subjects: Iterable[Subject]) -> list[Subject]:
    return [each for each in subjects if each.id and not each.deleted and each.readable_by(visit.user)]


def named(visit: Visit, names: Collection[str]) -> list[Found]:
    """The shared entities in views, and the collections, that have one of these names."""
    catalog, tables = visit.catalog, views.layout(visit).tables
    folded = {each.casefold() for each in names}
    tops = {
        place.id for place in catalog.top() if place.node.name.casefold() in folded and RESOURCE in tables
    }
    found = []
    for each in _readable(visit, visit.subjects().by_id(catalog.labelled(names) | tops).values()):
        fields = [name for name, table in tables.items() if not set(table.view.types).isdisjoint(each.types)]
        for label in texts_of(each.statements, LABEL):
            if each.id in tops:
                found.append(Found(label, "location", each.iri))
            elif each.sort is Sort.ENTITY and label in names:
                found += [Found(label, field, each.iri) for field in fields]
    return sorted(found, key=lambda each: (each.phrase, each.field, each.iri))


def labels(visit: Visit, iris: Collection[str]) -> dict[str, str]:
    """Of those that the caller may read today."""
    subjects = _readable(visit, visit.subjects().by_iri(iris).values())
    return {each.iri: min(texts_of(each.statements, LABEL), default=each.iri) for each in subjects}


async def occurring(visit: Visit, outline: Outline, view: View | None, phrases: Sequence[str]) -> list[Found]:
    """Those that occur in just one text column: of the view itself, or else of those joined to it."""
    texts = [each for each in outline.columns.values() if each.is_text]
    tiers = [[each.key for each in texts if view is None or each.view in view.joins]]
    if view:
        tiers.insert(0, [view.name, *(each.key for each in texts if each.view == view.name)])
    found = []
    with suppress(TooSlow):
        for phrase in phrases[:_PHRASES]:
            for fields in tiers:
                if holders := [each for each in fields if await _occurs(visit, outline, each, phrase)]:
                    found += [Found(phrase, holders[0])] if len(holders) == 1 else []
                    break
    return found


async def _occurs(visit: Visit, outline: Outline, field: str, phrase: str) -> bool:
    selection = Selection(view_of(field), outline.for_views([Filter(field, prefix=phrase)]))
    return bool((await views.page(visit, selection, Paging(1, 1), joined=False, counted=False)).rows)
