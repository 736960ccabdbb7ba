"""From a template to a reply."""

import re
from functools import cache
from importlib.metadata import version
from typing import Any, cast
from urllib.parse import urlsplit

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from litestar.types import ASGIApp
from markupsafe import Markup

from api.http.replies import Reply
from api.http.requests import Request
from api.service.storing import directories
from api.service.visit import Visit
from api.web.frame import assets, links, menu, wording

_HEADERS = {
    "content-type": "text/html; charset=utf-8",
    # Or Back would show a page as it was, even after signing out.
    "cache-control": "no-store",
    # Not `frame-ancestors`: a PDF's preview inherits the policy, and WebKit then refuses to frame it.
    "x-frame-options": "DENY",
    "content-security-policy": (
        "default-src 'self'; img-src 'self' blob: data:; frame-src blob:; object-src 'none'; "
        "base-uri 'none'; require-trusted-types-for 'script'; trusted-types fragment"
    ),
}
_PREFERENCE = re.compile(r"\bfairkeep-(theme|menu)=([a-z]+)")


def _data(value: object) -> Markup:
    """What `pageData()` returns to the page's script."""
    return Markup('<script type="application/json" id="page-data">{}</script>').format(wording.json(value))


@cache
def _templates(root: str) -> Environment:
    environment = Environment(
        loader=FileSystemLoader(assets.WEB / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        auto_reload=False,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    static = root + assets.base()
    drawing = Markup('<svg class="icon {}" aria-hidden="true"><use href="{}icons.svg#{}"/></svg>')
    environment.filters |= wording.FILTERS
    environment.globals |= {
        "root": root,
        "static": static,
        "links": links,
        "version": version("fairkeep"),
        "icon": cache(lambda name, classes="": drawing.format(classes, static, name)),
        "script": lambda name: Markup('<script type="module" src="{}{}"></script>').format(static, name),
        "data": _data,
    }
    return environment


def root_of(public_url: str) -> str:
    """What a proxy puts before our paths."""
    return urlsplit(public_url).path


def render(call: Request, root: str, template: str, status: int, context: dict[str, Any]) -> Reply:
    preferences = dict(_PREFERENCE.findall(call.headers.get("cookie", "")))
    text = _templates(root).get_template(template).render(context, call=call, preferences=preferences)
    return Reply(status, _HEADERS, text.encode(errors="replace"))


def framed(call: Request, visit: Visit, template: str, status: int, context: dict[str, Any]) -> Reply:
    shared = {
        "user": visit.user,
        "iris": visit.iris,
        "menu": menu.sections(visit),
        "shelved": lambda: directories.caption(visit),
        "in_hierarchy": visit.in_hierarchy,
    }
    return render(call, root_of(visit.iris.public_url), template, status, shared | context)


def page(call: Request, visit: Visit, template: str, /, **context: Any) -> ASGIApp:
    """A whole page, or a fragment if the template extends nothing."""
    return cast(ASGIApp, framed(call, visit, template, 200, context))


def redirect(visit: Visit, address: str) -> ASGIApp:
    return cast(ASGIApp, Reply(302, {"location": root_of(visit.iris.public_url) + address}))
