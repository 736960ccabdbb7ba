"""LOCK and UNLOCK."""

import re
from asyncio import to_thread
from collections.abc import Iterable
from datetime import datetime
from math import ceil
from xml.etree.ElementTree import Element

from api.http import media
from api.http.replies import Reply
from api.service.storing import locking
from api.webdav import markup
from api.webdav.exchange import Exchange
from domain.decisions.locks import Claim
from domain.errors import Invalid
from domain.state import Place
from domain.things import Kind, Lock

SUPPORTED = "".join(
    f"<d:lockentry><d:lockscope><d:{scope}/></d:lockscope><d:locktype><d:write/></d:locktype></d:lockentry>"
    for scope in ("exclusive", "shared")
)

_MAX_OWNER = 4096


def discovery(locks: Iterable[Lock], place: Place, now: datetime) -> str:
    """The locks are those that cover this place."""
    return "".join(
        f"<d:activelock><d:locktype><d:write/></d:locktype>"
        f"<d:lockscope><d:{'exclusive' if lock.exclusive else 'shared'}/></d:lockscope>"
        f"<d:depth>{'infinity' if lock.deep else '0'}</d:depth>{lock.owner}"
        f"<d:timeout>Second-{max(0, ceil((lock.expires - now).total_seconds()))}</d:timeout>"
        f"<d:locktoken><d:href>{lock.token}</d:href></d:locktoken>"
        f"<d:lockroot><d:href>{_root(lock, place)}</d:href></d:lockroot></d:activelock>"
        for lock in locks
    )


def _root(lock: Lock, place: Place) -> str:
    depth = min(len(lock.trail), len(place.trail))
    return markup.href(place.path[:depth], place.trail[depth - 1].kind is not Kind.FILE)


def _claim(exchange: Exchange, info: Element) -> Claim:
    exclusive, shared = (
        info.find(f"{{DAV:}}lockscope/{{DAV:}}{scope}") is not None for scope in ("exclusive", "shared")
    )
    if info.tag != "{DAV:}lockinfo" or exclusive == shared or info.find("{DAV:}locktype/{DAV:}write") is None:
        raise Invalid("The body must be a DAV: lockinfo that asks for an exclusive or a shared write lock.")
    element = info.find("{DAV:}owner")
    owner = "" if element is None else markup.verbatim(element)
    if len(owner) > _MAX_OWNER:
        raise Invalid(f"A lock's owner can have at most {_MAX_OWNER:,} characters.")
    return Claim(exclusive, exchange.depth("0", "infinity") != "0", owner)


async def lock(exchange: Exchange) -> Reply:
    visit, path, info = exchange.visit, exchange.path, await exchange.xml()
    asked = re.match(r"second-(\d{1,12})", exchange.headers.get("timeout", ""), re.IGNORECASE | re.ASCII)
    seconds = int(asked[1]) if asked else None

    def answer() -> Reply:
        if info is None:
            held, created = locking.refresh(visit, path, seconds), False
        else:
            held, created = locking.acquire(
                visit, path, _claim(exchange, info), seconds, media.type_of(path[-1])
            )
        tree = visit.tree
        found = f"<d:lockdiscovery>{discovery([held], tree.find(path), tree.now)}</d:lockdiscovery>"
        headers = markup.HEADERS | {"lock-token": f"<{held.token}>"}
        return Reply(201 if created else 200, headers, markup.document("prop", found))

    return await to_thread(answer)


async def unlock(exchange: Exchange) -> Reply:
    if not (token := exchange.headers.get("lock-token", "").strip("<>")):
        raise Invalid("The Lock-Token header is missing.")
    await to_thread(locking.release, exchange.visit, exchange.path, token)
    return Reply(204)
