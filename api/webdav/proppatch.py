"""PROPPATCH: all of its instructions in one commit, or none."""

from asyncio import to_thread
from xml.etree.ElementTree import Element

from api.http.replies import Reply
from api.http.times import from_http_date
from api.webdav import markup
from api.webdav.exchange import Exchange
from api.webdav.properties import is_protected
from domain.decisions import properties
from domain.errors import Invalid

#: The property by which Windows sets a file's modification time.
_WINDOWS_TIME = "{urn:schemas-microsoft-com:}Win32LastModifiedTime"


def _instructions(update: Element | None) -> dict[str, Element | None]:
    """The last word on each property: its new value, or None to remove it."""
    found = {
        value.tag: value if step.tag == "{DAV:}set" else None
        for step in (update if update is not None and update.tag == "{DAV:}propertyupdate" else ())
        if step.tag in ("{DAV:}set", "{DAV:}remove")
        for value in step.findall("{DAV:}prop/*")
    }
    if not found:
        raise Invalid("The body must be a DAV: propertyupdate that sets or removes a property.")
    return found


async def proppatch(exchange: Exchange) -> Reply:
    visit, path, wanted = exchange.visit, exchange.path, _instructions(await exchange.xml())
    refused = [name for name in wanted if is_protected(name) or not path]

    def answer() -> Reply:
        if refused:
            place = visit.tree.writable(path) if path else None
            statuses = {403: refused, 424: [name for name in wanted if name not in refused]}
        else:
            values = {
                name: None if value is None else markup.verbatim(value) for name, value in wanted.items()
            }
            time = wanted.get(_WINDOWS_TIME)
            visit.change(
                properties.change, path, values, None if time is None else from_http_date(time.text or "")
            )
            place, statuses = visit.tree.find(path), {200: list(wanted)}
        href = markup.href(path, not (place and place.is_file))
        results = "".join(
            markup.propstat(code, map(markup.empty, names)) for code, names in statuses.items() if names
        )
        response = f"<d:response><d:href>{href}</d:href>{results}</d:response>"
        return Reply(207, markup.HEADERS, b"".join(markup.multistatus([response])))

    return await to_thread(answer)
