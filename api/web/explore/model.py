"""The pages for the data model, and for querying by it."""

from collections import defaultdict
from functools import lru_cache

from litestar import get
from litestar.types import ASGIApp
from msgspec import Struct

from api.http.requests import Request
from api.service.finding import sparql
from api.service.metadata import entities
from api.service.metadata.cards import Cards
from api.service.visit import Visit
from api.web.explore import diagram
from api.web.explore.diagram import Arrow, Box, Diagram, shortened
from api.web.explore.examples import examples
from api.web.frame.rendering import page
from api.web.metadata.forms import Display
from domain import access, terms
from domain.statements import all_links
from domain.terms import FS, XSD
from domain.things import Kind
from vocab.default_views import is_term_list
from vocab.model import Model, Property
from vocab.shapes import short_name

_NODES = [FS + kind for kind in (Kind.FILE, Kind.DIRECTORY, Kind.COLLECTION)]
_PLAIN = {
    XSD + "string": "Text",
    XSD + "boolean": "Yes or no",
    XSD + "integer": "Whole number",
    XSD + "decimal": "Number",
    XSD + "date": "Date",
    XSD + "dateTime": "Date and time",
    FS + "markdown": "Markdown",
}


class Described(Struct, frozen=True):
    iri: str
    name: str
    anchor: str
    description: str
    parents: list[str]
    properties: list[Property]
    is_terms: bool
    #: Whether it has a list on the page of entities.
    is_listed: bool


@lru_cache(1)
def _described(model: Model) -> dict[str, Described]:
    own = [kind for kind in model.classes if kind not in terms.SYSTEM_CLASSES]
    return {
        kind: Described(
            kind,
            model.classes[kind],
            f"class-{number}",
            model.description(kind),
            model.graph.links(kind, terms.RDFS + "subClassOf"),
            [each for each in model.properties(kind) if each.predicate not in terms.SYSTEM_PREDICATES],
            is_term_list(model, kind),
            kind in entities.classes(model),
        )
        for number, kind in enumerate([*own, *_NODES], 1)
    }


@lru_cache(1)
def _diagram(model: Model) -> Diagram:
    """Lists of terms, and links to the class itself, are lines in its box."""
    classes = _described(model)
    files = Box("Files and folders", href=classes[_NODES[0]].anchor)
    boxes = {
        kind: files if kind in _NODES else Box(shortened(each.name), href=each.anchor)
        for kind, each in classes.items()
        if not each.is_terms
    }
    labels: dict[tuple[Box, Box], dict[str, None]] = defaultdict(dict)
    arrows = []
    for kind, box in boxes.items():
        for each in classes[kind].properties:
            target, name = boxes.get(each.target_class or "", box), shortened(each.name)
            if target is not box:
                labels[box, target][name] = None
            elif each.target_class and name not in box.lines:
                box.lines.append(name)
        above = (boxes.get(parent, box) for parent in classes[kind].parents)
        arrows += [Arrow(box, each, ["is a kind of"], dashed=True) for each in above if each is not box]
    arrows += [Arrow(*ends, list(names)) for ends, names in labels.items()]
    return diagram.lay_out(list(dict.fromkeys(boxes.values())), arrows)


def _holds(property: Property) -> str:
    if property.datatype:
        return _PLAIN.get(property.datatype, short_name(property.datatype))
    return "Web address" if property.external_link else "IRI" if property.only_links else "Anything"


def _how_many(property: Property) -> str:
    least, most = property.min_count, property.max_count
    if most is None:
        return f"At least {least}" if least else "Any number"
    return f"Exactly {most}" if least == most else f"{least} to {most}" if least else f"At most {most}"


@get("/model", sync_to_thread=True)
def show_model(call: Request, visit: Visit) -> ASGIApp:
    cards = Cards(visit)
    classes = _described(cards.model)
    choices = (("", v) for each in classes.values() for p in each.properties for v in p.choices or ())
    return page(
        call,
        visit,
        "explore/model.html",
        classes=classes,
        diagram=_diagram(cards.model),
        line=diagram.LINE,
        holds=_holds,
        how_many=_how_many,
        name_of=lambda kind: cards.model.classes.get(kind) or short_name(kind),
        show=Display(visit.iris, cards.names(all_links(choices))),
        may_browse=access.may_view_shared(visit.user),
    )


@get("/sparql", sync_to_thread=True)
def show_sparql(call: Request, visit: Visit) -> ASGIApp:
    sparql.require_role(visit)
    groups = examples(visit.repository.rulebook(visit.catalog).model)
    query = call.query.get("query") or groups["Overview"][0].query
    return page(call, visit, "explore/sparql.html", groups=groups, query=query)


ROUTES = [show_model, show_sparql]
