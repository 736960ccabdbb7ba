"""What the scripts in `static/metadata/` fetch. A selection can be too long for an address, hence POST."""

from asyncio import to_thread

from litestar import get, post
from litestar.types import ASGIApp
from msgspec import Struct

from api.http.requests import Request
from api.rest import documents
from api.service.history import past
from api.service.metadata import entities
from api.service.metadata.cards import Card, Cards
from api.service.storing import directories
from api.service.visit import Visit
from api.web.frame import links
from api.web.frame.rendering import page
from api.web.metadata import forms
from domain import access
from domain.errors import Forbidden, Invalid
from domain.iris import mint


class Wanted(Struct, rename="camel"):
    iris: list[str] = []
    as_of: str | None = None
    #: In place of `iris`, the class of a new entity.
    type: str | None = None


async def _wanted(call: Request, visit: Visit) -> Wanted:
    wanted = await documents.received(call, visit, Wanted)
    if not (wanted.iris or wanted.type):
        raise Invalid("Name at least one thing, in `iris`.")
    return wanted


def read(visit: Visit, iris: list[str], as_of: str | None = None) -> tuple[Cards, Card]:
    if as_of:
        past.rewind(visit, as_of, "asOf")
    cards = Cards(visit)
    return cards, cards.of(cards.find(iris))


def shown(visit: Visit, card: Card) -> dict[str, object]:
    """What the macros of `metadata/parts.html` need."""
    stamps = forms.stamps(card) if len(card.subjects) == 1 else []
    return {"card": card, "show": forms.Display(visit.iris, card.names), "stamps": stamps}


@post("/metadata/card", status_code=200)
async def show_card(call: Request, visit: Visit) -> ASGIApp:
    wanted = await _wanted(call, visit)

    def work() -> ASGIApp:
        _, card = read(visit, wanted.iris, wanted.as_of)
        return page(call, visit, "metadata/card.html", **shown(visit, card))

    return await to_thread(work)


@get("/metadata/peek", sync_to_thread=True)
def show_peek(call: Request, visit: Visit) -> ASGIApp:
    _, card = read(visit, [call.query.get("iri", "")], call.query.get("asOf"))
    (subject,) = card.subjects
    path = visit.iris.path(subject.iri)
    is_folder = path and not any(kind.endswith("#File") for kind in subject.types)
    return page(
        call,
        visit,
        "metadata/peek.html",
        **shown(visit, card),
        path=path,
        level=access.level(visit.user, subject.collection) if subject.collection else None,
        href=links.node(path) if path and is_folder else forms.address(visit.iris, subject.iri),
    )


@post("/metadata/form", status_code=200)
async def read_form(call: Request, visit: Visit) -> dict[str, object]:
    wanted = await _wanted(call, visit)

    def work() -> dict[str, object]:
        if wanted.type:
            entities.model_with(visit, wanted.type)
            return forms.form(Cards(visit).blank(wanted.type)) | {"freshIri": mint(visit.iris.base)}
        _, card = read(visit, wanted.iris)
        if not card.writable:
            raise Forbidden("Access denied: you cannot change this metadata, or it is of something deleted.")
        return forms.form(card)

    return await to_thread(work)


@get("/metadata/suggestions")
async def suggest(call: Request, visit: Visit) -> list[dict[str, object]]:
    found = await entities.suggestions(visit, call.query.get("type", ""), call.query.get("q", "").strip())
    above = (
        await to_thread(directories.parents, visit, [each.id for each in found]) if visit.in_hierarchy else {}
    )
    return [
        {
            "iri": each.id,
            "label": each.label or each.id,
            "note": "/".join(path[:-1]) if path else above.get(each.id, each.comment),
        }
        for each in found
        for path in [visit.iris.path(each.id)]
    ]


ROUTES = [show_card, show_peek, read_form, suggest]
