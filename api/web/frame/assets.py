"""Static files. Their address holds a digest of them all, so a browser keeps them until one changes."""

import gzip
import hashlib
import re
from functools import cache
from importlib import resources
from pathlib import Path
from typing import cast
from zipfile import ZipFile

from litestar import get
from litestar.types import ASGIApp

from api.http.replies import Reply
from api.http.requests import Request
from domain.errors import NotFound

WEB = Path(__file__).parent.parent
STATIC = "/static/"

_TYPES = {"css": "text/css; charset=utf-8", "js": "text/javascript; charset=utf-8", "svg": "image/svg+xml"}
_QUOTED = re.compile(r"""["']([a-z0-9-]+)["']""")


def _sprite() -> bytes:
    """Each Lucide icon whose name is quoted somewhere in the application's source."""
    sources = (file for kind in ("html", "js", "py") for file in WEB.rglob(f"*.{kind}"))
    words = {word for file in sources for word in _QUOTED.findall(file.read_text("utf-8"))}
    symbols = []
    with resources.files("lucide").joinpath("lucide.zip").open("rb") as packed, ZipFile(packed) as icons:
        for name in sorted(words & {each.removesuffix(".svg") for each in icons.namelist()}):
            drawing = icons.read(f"{name}.svg").decode().partition("<svg")[2].partition(">")[2]
            symbols.append(
                f'<symbol id="{name}" viewBox="0 0 24 24">{drawing.replace("</svg>", "</symbol>")}'
            )
    notice = Path(__file__).with_name("lucide-licence.txt").read_text("utf-8")
    return f'<svg xmlns="http://www.w3.org/2000/svg"><!--\n{notice}-->{"".join(symbols)}</svg>'.encode()


@cache
def _files() -> dict[str, bytes]:
    folder, styles = WEB / "static", WEB / "styles"
    files = {
        file.relative_to(folder).as_posix(): file.read_bytes()
        for kind in _TYPES
        for file in sorted(folder.rglob(f"*.{kind}"))
    }
    # An area's rules come last, so that they win over the shared ones.
    sheets = sorted(styles.rglob("*.css"), key=lambda file: (file.parent != styles, file))
    return files | {"app.css": b"\n".join(file.read_bytes() for file in sheets), "icons.svg": _sprite()}


@cache
def base() -> str:
    digest = hashlib.sha256(b"\0".join(name.encode() + content for name, content in _files().items()))
    return f"{STATIC}{digest.hexdigest()[:12]}/"


@cache
def _packed(name: str) -> bytes:
    return gzip.compress(_files()[name])


@get("/static/{path:path}", sync_to_thread=True)
def read_static(call: Request) -> ASGIApp:
    """A page from before an upgrade still gets an answer, but not one to keep."""
    name = call.raw_path.removeprefix(STATIC).partition("/")[2]
    if name not in _files():
        raise NotFound("There is no such file.")
    headers = {"content-type": _TYPES[name.rpartition(".")[2]], "vary": "Accept-Encoding"}
    current = call.raw_path.startswith(base())
    headers["cache-control"] = "public, max-age=31536000, immutable" if current else "no-store"
    if "gzip" in call.headers.get("accept-encoding", ""):
        return cast(ASGIApp, Reply(200, headers | {"content-encoding": "gzip"}, _packed(name)))
    return cast(ASGIApp, Reply(200, headers, _files()[name]))


ROUTES = [read_static]
