"""PROPFIND, GET and HEAD."""

from functools import partial

from api.http import media
from api.http.replies import Reply, streamed
from api.http.times import http_date
from api.service.storing.extra_storage import ExtraStorage, version_of
from api.webdav import content, markup
from api.webdav.exchange import Exchange
from api.webdav.propfind import Question
from domain.iris import segment
from domain.terms import FS
from eventstore.outside.extras import Item, Saved


def tag_of(saved: Saved) -> str:
    return f'"{saved.content.sha256}"'


def _type_of(item: Item) -> str:
    return media.type_of(item.path[-1]) or "application/octet-stream"


def _properties(exchange: Exchange, item: Item, number: int | None) -> dict[str, str]:
    iris = exchange.visit.iris
    iri = "/".join((iris.public_url + exchange.mount, *map(segment, item.path)))
    dav = {"displayname": item.path[-1] if item.path else "", "getetag": f'"{iri}"'}
    own = {"iri": iri, "access": "Write"} if item.path else {}
    if item.created:
        dav["creationdate"] = item.created.isoformat()[:19] + "Z"
        dav["getlastmodified"] = http_date(item.created)
        own["createdBy"] = iris.user(exchange.visit.user)
    if item.versions:
        saved = version_of(item, number)
        dav["getetag"], dav["getlastmodified"] = tag_of(saved), http_date(saved.time)
        dav["getcontentlength"], dav["getcontenttype"] = str(saved.content.size), _type_of(item)
        own["version"] = str(number or len(item.versions))
    return {
        "{DAV:}resourcetype": "" if item.versions else "<d:collection/>",
        **{f"{{DAV:}}{name}": markup.escape(text) for name, text in dav.items()},
        **{f"{{{FS}}}{name}": markup.escape(text) for name, text in own.items()},
    }


def propfind(exchange: Exchange, storage: ExtraStorage, question: Question) -> Reply:
    depth, top = exchange.depth("0", "1", "infinity"), storage.find(exchange.path)
    below = [] if depth == "0" else storage.below(top, deep=depth == "infinity")
    responses = (
        f"<d:response><d:href>{markup.href(item.path, not item.versions, exchange.mount)}</d:href>"
        f"{question.answered(_properties(exchange, item, exchange.version if item is top else None))}"
        "</d:response>"
        for item in (top, *below)
    )
    return streamed(207, markup.HEADERS, markup.multistatus(responses))


def get(exchange: Exchange, storage: ExtraStorage) -> Reply:
    item = storage.find(exchange.path)
    if not item.versions:
        return Reply(200, {"content-type": "text/html"})
    storage.precondition(item)
    saved = version_of(item, exchange.version)
    opener = partial(storage.open, saved.content)
    file = content.File(saved.content.size, _type_of(item), saved.time, tag_of(saved), opener)
    return content.serve(exchange.request, file)
