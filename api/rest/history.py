import asyncio
import time
from collections.abc import AsyncGenerator
from typing import cast

import msgspec
from litestar import get
from litestar.types import ASGIApp

from api.http.replies import Reply
from api.http.requests import Request, whole_number
from api.service.history import past
from api.service.history.feed import Feed
from api.service.history.holders import Holder, holders
from api.service.history.telling import Told
from api.service.visit import Visit
from domain.errors import Invalid

#: Seconds between looks at the log, and between signs of life that keep a proxy from hanging up.
_POLL, _HEARTBEAT = 0.25, 15


def _after(call: Request) -> int:
    return whole_number(call.query.get("after") or "0", "parameter `after`")


@get("/api/history", sync_to_thread=True)
def list_events(call: Request, visit: Visit) -> dict[str, object]:
    most = visit.repository.limits.page_size
    limit = whole_number(call.query.get("limit") or str(min(100, most)), "limit")
    if not 1 <= limit <= most:
        raise Invalid(f"The limit must be from 1 to {most:,} (max-page-size).")
    events, next = Feed(visit, call.query).page(_after(call), limit)
    return {"events": events, "next": next}


@get("/api/history/stream", sync_to_thread=True)
def stream_events(call: Request, visit: Visit) -> ASGIApp:
    last = call.headers.get("last-event-id")
    after = whole_number(last, "Last-Event-ID") if last else _after(call)
    headers = {"content-type": "text/event-stream", "x-accel-buffering": "no"}
    return cast(ASGIApp, Reply(200, headers, b": open\n\n", _follow(visit, Feed(visit, call.query), after)))


async def _follow(visit: Visit, feed: Feed, after: int) -> AsyncGenerator[bytes, None]:
    """Rights are read anew for each page, so a reader who loses access gets no more."""
    closing, spoke = visit.repository.closing, time.monotonic()

    def next_page() -> tuple[list[Told], int | None, bool]:
        over = feed.is_over
        if not visit.still_admitted():
            return [], None, True
        visit.refresh()
        return (*feed.page(after, 500), over) if visit.position > after else ([], None, over)

    while not closing.is_set():
        events, more, over = await asyncio.to_thread(next_page)
        after = more or max(after, visit.position)
        if events or time.monotonic() > spoke + _HEARTBEAT:
            spoke = time.monotonic()
            messages = (
                b"id: %d\ndata: %s\n\n" % (each.position, msgspec.json.encode(each)) for each in events
            )
            yield b"".join(messages) or b":\n\n"
        if more is None:
            if over:
                return
            await asyncio.sleep(_POLL)


def _holder_json(visit: Visit, holder: Holder) -> dict[str, object]:
    return {
        "user": visit.iris.user(holder.user),
        "username": holder.user.profile.username,
        "access": holder.level.label,
        "through": [
            {"grant": ground, "workspace": id and visit.iris.workspace(id), "access": level.label}
            for ground, id, level in holder.grounds
        ],
    }


@get("/api/history/access", sync_to_thread=True)
def list_access(call: Request, visit: Visit) -> dict[str, object]:
    if not call.query.get("subject"):
        raise Invalid("Name the collection by its IRI, in the parameter `subject`.")
    if "as-of" in call.headers:
        visit.position = past.position_of(visit, call.headers["as-of"], "As-Of")
    place, found = holders(visit, call.query["subject"], visit.position)
    return {
        "subject": visit.iris.node(place.path),
        "position": visit.position,
        "status": place.collection.status,
        "accessMode": place.collection.mode,
        "ownedBy": visit.iris.workspace(place.collection.owner),
        "users": [_holder_json(visit, holder) for holder in found],
    }


ROUTES = [list_events, stream_events, list_access]
