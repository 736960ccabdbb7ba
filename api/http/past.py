"""The two ways to ask for the past: the header As-Of, and the mounts below /api/at/."""

import re
from asyncio import to_thread
from urllib.parse import unquote

from api.http.errors import HttpError
from api.http.requests import READING, Request
from api.service.history import past
from api.service.visit import Visit
from domain.errors import Invalid
from domain.iris import WEBDAV

_MOUNT = re.compile(r"/api/(?:at/([\w.:+,%-]{1,80})/)?webdav(?=/|$)", re.ASCII)
_REWOUND = ("/api/metadata", "/api/vocabulary")
#: It reads the header itself, as it needs the present too.
_OWN_WAY = "/api/history/access"


def mount_of(request: Request) -> str | None:
    """What comes before the path of a WebDAV request; None for any other."""
    found = _MOUNT.match(request.raw_path)
    return found[0] if found else None


def moment_of(request: Request) -> str | None:
    found = _MOUNT.match(request.raw_path)
    return unquote(found[1]) if found and found[1] else request.headers.get("as-of")


async def rewind(request: Request, visit: Visit) -> None:
    """A route that cannot answer for the past refuses, so that no one takes the present for it."""
    moment, mount, route = moment_of(request), mount_of(request), request.raw_path.rstrip("/")
    if moment is None or route == _OWN_WAY:
        return
    frozen = mount not in (None, WEBDAV)
    if frozen and request.method not in READING:
        raise HttpError(405, "The past is read-only.", {"allow": ", ".join(READING)})
    if frozen and "as-of" in request.headers:
        raise Invalid("The address names a moment already. Leave As-Of out.")
    if request.method not in READING or not (mount or route in _REWOUND):
        raise Invalid(f"As-Of is only for reading WebDAV, {', '.join(_REWOUND)} and {_OWN_WAY}.")
    await to_thread(past.rewind, visit, moment, "The moment in the address" if frozen else "As-Of")
