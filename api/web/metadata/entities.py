"""The list of each class's entities, and the page of one."""

from asyncio import to_thread

from litestar import get
from litestar.types import ASGIApp

from api.http.requests import Request, switch, whole_number
from api.service.finding import views
from api.service.finding.paging import paging
from api.service.metadata import entities
from api.service.metadata.cards import Entry
from api.service.visit import Visit
from api.web.explore.addresses import linking_to
from api.web.frame import links
from api.web.frame.rendering import page, redirect
from api.web.metadata import cards, forms
from domain import access, terms
from domain.errors import Invalid
from domain.subjects import Sort
from vocab.default_views import is_term_list

_COLUMNS, _ROWS = 5, 25


def _columns(entries: list[Entry]) -> list[Entry]:
    """The first few that have something to show. A description is long, so it comes last."""
    filled = [each for each in entries if any(each.values) and not each.is_label()]
    return sorted(filled, key=lambda each: each.property.predicate == terms.COMMENT)[:_COLUMNS]


@get("/entities")
async def show_entities(call: Request, visit: Visit) -> ASGIApp:
    model = await to_thread(entities.model_with, visit, call.query.get("type"))
    classes = entities.classes(model)
    if not classes:
        return await to_thread(page, call, visit, "metadata/no-classes.html")
    lists = {kind: name for kind, name in classes.items() if is_term_list(model, kind)}
    main = {kind: name for kind, name in classes.items() if kind not in lists}
    kind, query = call.query.get("type") or next(iter(main or lists)), call.query.get("q", "").strip()
    deleted = switch(call.query, "deleted")
    size = min(_ROWS, visit.repository.limits.page_size)
    wanted = paging(visit, whole_number(call.query.get("page", "1"), "page"), size)
    found = await entities.listing(visit, model, kind, query, wanted, deleted=deleted)
    return await to_thread(
        page,
        call,
        visit,
        "metadata/entities.html",
        groups={"Entities": main, "Lists of terms": dict(sorted(lists.items(), key=lambda each: each[1]))},
        kind=kind,
        name=classes[kind],
        description=model.description(kind),
        query=query,
        deleted=deleted,
        found=found,
        columns=_columns(found.card.entries),
        show=forms.Display(visit.iris, found.card.names),
        paging=wanted,
        address=lambda n: links.to("/entities", type=kind, q=query, deleted=deleted and "true", page=n),
        may_edit=visit.user.is_admin
        or (access.may_edit_shared(visit.user) and kind not in model.admin_only_classes),
    )


@get("/metadata", sync_to_thread=True)
def show_entity(call: Request, visit: Visit) -> ASGIApp:
    if not (iri := call.query.get("iri", "").strip()):
        raise Invalid("Name the entity by its IRI, in the parameter `iri`.")
    reader, card = cards.read(visit, [iri])
    (subject,) = card.subjects
    if subject.sort is Sort.NODE:
        return redirect(visit, forms.address(visit.iris, subject.iri))
    if subject.sort is Sort.WORKSPACE:
        return redirect(visit, links.workspace(subject.iri))
    layout, on_history = views.layout(visit), call.query.get("tab") == "history"
    groups = [] if on_history else entities.referrers(visit, reader, subject)
    listed = [kind for kind in subject.types if kind in entities.classes(reader.model)]
    is_shared = subject.sort is Sort.ENTITY and reader.model.machine_only_classes.isdisjoint(subject.types)
    return page(
        call,
        visit,
        "metadata/entity.html",
        **cards.shown(visit, card),
        kind=next(iter(listed), None),
        on_history=on_history,
        referrers=[
            (
                each,
                list(map(forms.Display(visit.iris, each.names), each.names)),
                linking_to(layout, subject.iri, set(subject.types), each.predicate, each.types),
            )
            for each in groups
        ],
        may_delete=is_shared and reader.may_change(subject) and not card.directories,
    )


ROUTES = [show_entities, show_entity]
