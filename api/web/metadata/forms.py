"""A card as its template shows it, and as the form in the browser needs it."""

import re
from datetime import datetime

from msgspec import Struct

from api.service.metadata.cards import Card, Entry, Name
from api.web.frame import links
from domain import terms
from domain.iris import Iris
from domain.statements import Blank, Items, Literal, Value, links_of, texts_of
from domain.subjects import Sort
from domain.terms import FS, XSD
from vocab.literals import INTEGER_TYPES, NUMBER_TYPES, meaning
from vocab.model import Property
from vocab.shapes import short_name

_INPUTS = {
    **dict.fromkeys(NUMBER_TYPES, "number"),
    **dict.fromkeys(INTEGER_TYPES, "integer"),
    **{XSD + name: name for name in ("boolean", "date", "time", "dateTime")},
    XSD + "dateTimeStamp": "dateTime",
    FS + "markdown": "markdown",
}
_WEB_PAGE = re.compile(r"https?://\S+", re.IGNORECASE)


class Shown(Struct, frozen=True):
    """One value, for the macro `value`."""

    kind: str
    text: str = ""
    href: str = ""
    iri: str = ""
    note: str = ""
    time: datetime | None = None
    parts: list[tuple[str, "Shown"]] = []


def address(iris: Iris, iri: str) -> str:
    """The page on which a thing is best seen. An item is selected in its folder."""
    if not (path := iris.path(iri)):
        return links.entity(iri)
    return links.node(path) if len(path) == 1 else links.node(path[:-1], selection="/" + "/".join(path))


class Display:
    def __init__(self, iris: Iris, names: dict[str, Name]) -> None:
        self._iris = iris
        self._names = names

    def __call__(self, value: Value, property: Property | None = None) -> Shown:
        if isinstance(value, str):
            return self._link(value)
        if isinstance(value, Blank):
            return Shown("parts", parts=[(short_name(name), self(each)) for name, each in value.statements])
        if isinstance(value, Items):
            return Shown("items", parts=[("", self(each)) for each in value.values])
        meant = meaning(value)
        if isinstance(meant, bool):
            return Shown("text", "Yes" if meant else "No")
        if isinstance(meant, datetime) and meant.tzinfo and 1000 < meant.year < 9999:
            return Shown("moment", time=meant)
        if value.datatype == FS + "markdown":
            return Shown("markdown", value.text)
        is_address = value.datatype == XSD + "anyURI" or (property and property.external_link)
        if is_address and _WEB_PAGE.fullmatch(value.text):
            return Shown("outside", value.text, value.text)
        return Shown("text", value.text, note=value.language)

    def _link(self, iri: str) -> Shown:
        name = self._names[iri]
        if name.sort is None:
            is_page = name.label == iri and _WEB_PAGE.fullmatch(iri)
            return Shown("outside", iri, iri) if is_page else Shown("text", name.label)
        href = links.workspace(iri) if name.sort is Sort.WORKSPACE else address(self._iris, iri)
        return Shown(
            "link", name.label, href, iri if name.sort is Sort.ENTITY else "", "deleted" * name.deleted
        )


def stamps(card: Card) -> list[tuple[str, datetime, str | None]]:
    """What happened to its one subject, when, and by whom."""
    said, found = card.subjects[0].system, list[tuple[str, datetime, str | None]]()
    for verb, when, who in (
        ("Created", terms.DATE_CREATED, terms.CREATED_BY),
        ("Changed", terms.DATE_MODIFIED, terms.MODIFIED_BY),
        ("Deleted", terms.DATE_DELETED, terms.DELETED_BY),
    ):
        for time in map(datetime.fromisoformat, texts_of(said, when)):
            if verb != "Changed" or time != found[0][1]:
                found.append(
                    (verb, time, next((card.names[each].label for each in links_of(said, who)), None))
                )
    return found


def form(card: Card) -> dict[str, object]:
    """Values are in JSON-LD, with a `label` on links."""
    many = len(card.subjects) > 1
    return {
        "subjects": [{"iri": each.iri, "label": card.names[each.iri].label} for each in card.subjects],
        "directories": len(card.directories),
        "fields": [
            _field(each, card.names) | {"canWait": card.is_filled_in_later}
            for each in card.entries
            if each.editable and _fits(each) and not (many and each.is_label())
        ],
    }


def _fits(entry: Entry) -> bool:
    """A form that cannot show a value must not replace it."""
    values = [value for each in entry.values for value in each]
    if entry.property.ordered:
        return all(isinstance(value, Items) and all(map(_is_line, value.values)) for value in values)
    return all(isinstance(value, str | Literal) for value in (*values, *(entry.property.choices or ())))


def _is_line(value: Value) -> bool:
    return isinstance(value, Literal) and value == Literal(value.text) and "\n" not in value.text


def _input(entry: Entry) -> str:
    property = entry.property
    if property.ordered:
        return "list"
    if property.choices is not None:
        return "choice"
    if property.target_class:
        return "lookup"
    if property.only_links:
        return "iri"
    if property.external_link or property.datatype == XSD + "anyURI":
        return "url"
    is_prose = property.datatype in (None, terms.STRING, terms.LANGUAGE_STRING)
    is_long = is_prose and not property.single_line and property.predicate != terms.LABEL
    return _INPUTS.get(property.datatype or "", "text" if is_long else "line")


def _field(entry: Entry, names: dict[str, Name]) -> dict[str, object]:
    def term(value: Value) -> dict[str, object]:
        if isinstance(value, str):
            return {"@id": value, "label": names[value].label}
        if isinstance(value, Items):
            return {"@list": [term(each) for each in value.values]}
        assert isinstance(value, Literal)
        kind = {"@language": value.language} if value.language else {"@type": value.datatype}
        return {"@value": value.text, **kind}

    property = entry.property
    return {
        "predicate": property.predicate,
        "name": property.name,
        "hint": property.description,
        "input": _input(entry),
        "datatype": property.datatype or terms.STRING,
        "type": property.target_class,
        "least": property.min_count,
        "most": 1 if property.ordered else property.max_count,
        "longest": property.max_length,
        "choices": [term(each) for each in property.choices or ()],
        "values": [[term(value) for value in each] for each in entry.values],
    }
