"""Refusals, as pages."""

from api.http import errors
from api.http.replies import Reply
from api.http.requests import Request
from api.service.visit import Visit
from api.web.frame.rendering import framed, render

_HEADINGS = {
    400: ("That did not work", "circle-alert"),
    401: ("You are not signed in", "lock"),
    403: ("You have no access to this", "lock"),
    404: ("Nothing is here", "search-x"),
    429: ("Too many attempts", "hourglass"),
    503: ("Not available just now", "hourglass"),
}


def wants_page(call: Request) -> bool:
    return "text/html" in call.headers.get("accept", "") and not f"{call.raw_path}/".startswith("/api/")


def as_page(error: Exception, call: Request, visit: Visit | None, root: str) -> Reply:
    known = errors.as_http(error)
    if known.status < 400:
        return Reply(known.status, known.headers)
    # The domain's NotFound is about a thing. This one is about an address that no page has.
    if known is error and known.status == 404 and visit:
        return Reply(302, {"location": f"{root}/dashboard"})
    heading, picture = _HEADINGS.get(known.status, ("Something went wrong", "triangle-alert"))
    context = {"heading": heading, "picture": picture, "message": str(known), "status": known.status}
    if visit:
        reply = framed(call, visit, "failure.html", known.status, context)
    else:
        reply = render(call, root, "failure.html", known.status, context)
    return Reply(reply.status, known.headers | reply.headers, reply.body)
