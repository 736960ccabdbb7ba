"""What happened to a thing, or to everything, as a fragment that any page can show."""

import re
from collections.abc import Callable, Mapping
from itertools import groupby

from litestar import get
from litestar.types import ASGIApp
from msgspec import Struct

from api.http.requests import Request, whole_number
from api.service.history.telling import Told
from api.service.history.timeline import Timeline, timeline
from api.service.visit import Visit
from api.web.frame import links, wording
from api.web.frame.rendering import page
from domain import access, names
from domain.things import Access, Path

_PAGE = 60
#: By topic, or by its first word.
_ICONS = {
    "file": "file-up",
    "directory": "folder-plus",
    "node.moved": "folder-input",
    "node.deleted": "trash-2",
    "node.purged": "flame",
    "node.undeleted": "undo-2",
    "metadata": "tags",
    "entity": "shapes",
    "collection": "library",
    "collection.grant_set": "key-round",
    "workspace": "users",
    "user": "user",
    "model": "network",
}


class Line(Struct, frozen=True):
    event: Told
    icon: str
    #: The sentence: what comes before its subject, the subject, and the rest.
    words: tuple[str, str, str]
    href: str | None
    #: The position at which its commit ends.
    moment: int


def _line(visit: Visit, story: Timeline, event: Told, shown: Callable[[Path], str], exact: bool) -> Line:
    sentence, place = event.summary, story.places.get(event.id)
    if path := visit.iris.path(event.subject or ""):
        quoted, subject, href = names.show(path), shown(path), links.node(place.path) if place else None
    else:
        subject = story.names.get(event.subject or "", "")
        quoted, href = f'"{subject}"', links.entity(event.subject or "")
    start, found, end = sentence.rpartition(quoted)
    if not (found and subject):
        start, subject, end = sentence, "", ""
    elif not exact:
        start, end = _plainer(event, start, end, visit.iris.path(event.data.get("from") or ""), path, shown)
    icon = _ICONS.get(event.topic) or _ICONS.get(event.topic.partition(".")[0], "circle-dot")
    return Line(event, icon, (start, subject, end), href, story.ends[event.position])


def _plainer(
    event: Told, start: str, end: str, origin: Path | None, path: Path | None, shown: Callable[[Path], str]
) -> tuple[str, str]:
    """The log words things for auditors. These are the commonest, as a colleague would say them."""
    if event.topic == "file.written":
        number, source = event.data["number"], event.data.get("source")
        written = f" wrote version {number} of "
        if source and source == event.subject and event.data.get("sourceVersion"):
            return start.replace(written, " reverted "), f" to version {event.data['sourceVersion']}."
        verb = " added " if number == 1 else f" added version {number} of "
        return start.replace(written, verb), f" ({wording.size(event.data['size'])})."
    if origin and path:
        moved = f"renamed {origin[-1]}" if origin[:-1] == path[:-1] else f"moved {shown(origin)}"
        return start.replace(f"moved {names.show(origin)}", moved), end
    if event.topic in ("collection.mode_set", "collection.status_set"):
        return start, re.sub("(?<=[a-z])(?=[A-Z])", " ", end).lower()
    return start, end


def _runs(lines: list[Line]) -> list[list[Line]]:
    """The same thing, done by the same person in the same hour."""
    alike = groupby(lines, lambda line: (line.event.actor, line.event.topic, line.event.time[:13]))
    return [list(run) for _, run in alike]


def _short(iri: str) -> str:
    return re.split("[#/]", iri.rstrip("#/"))[-1]


def told(
    visit: Visit, asked: Mapping[str, str], limit: int, shown: Callable[[Path], str], *, exact: bool = False
) -> dict[str, object]:
    """What the templates of `history/` need. `shown` words a path; `exact` keeps the log's sentences."""
    before = whole_number(asked["before"], "parameter `before`") if asked.get("before") else None
    story = timeline(visit, asked, before, limit)
    lines = [_line(visit, story, event, shown, exact) for event in story.events]
    return {
        "lines": lines,
        # A file's first version tells of its creation too.
        "runs": _runs([line for line in lines if line.event.topic != "file.created"]),
        "older": story.older,
        "paths": story.paths,
        "name_of": lambda iri: story.names.get(iri) or (visit.iris.path(iri) or [_short(iri)])[-1],
    }


@get("/history", sync_to_thread=True)
def show_history(call: Request, visit: Visit) -> ASGIApp:
    path = visit.iris.path(call.query.get("subject", "")) or ()

    def shown(other: Path) -> str:
        return ("/".join(other[len(path) :]) or other[-1]) if other[: len(path)] == path else "/".join(other)

    context = told(visit, call.query, _PAGE, shown)
    top = visit.catalog.nearest(path[:1]) if path else None
    restorable = bool(top and access.level(visit.user, top.collection) >= Access.WRITE)
    return page(call, visit, "history/page.html", path=path, restorable=restorable, **context)


ROUTES = [show_history]
