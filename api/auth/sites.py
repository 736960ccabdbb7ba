"""What pages of other sites may do: CORS, the defence against forged requests, and security headers."""

from urllib.parse import urlsplit

from api.http.replies import Reply
from api.http.requests import READING, Request
from domain.errors import Forbidden

_SECURITY = {
    b"content-security-policy": b"default-src 'self'; base-uri 'none'; frame-ancestors 'none'",
    # Or a page on a sister host could run a user's file as a script, or show it, with their cookie.
    b"cross-origin-resource-policy": b"same-origin",
    b"x-frame-options": b"DENY",
    b"referrer-policy": b"same-origin",
    b"x-xss-protection": b"0",
    b"x-permitted-cross-domain-policies": b"none",
}
_EXPOSED = (
    b"Content-Disposition, Content-Range, ETag, Fairkeep-Position, Location, Lock-Token, Retry-After, "
    b"Tus-Extension, Tus-Max-Size, Tus-Resumable, Tus-Version, "
    b"Upload-Expires, Upload-Length, Upload-Metadata, Upload-Offset, X-Login-Path"
)
_FOREIGN = "Access denied: a page from another site cannot make this request (cors-origins)."


class Sites:
    def __init__(self, public_url: str, friends: frozenset[str]) -> None:
        parts = urlsplit(public_url.lower())
        usual_port = ":443" if parts.scheme == "https" else ":80"
        self._own = f"{parts.scheme}://{parts.netloc.removesuffix(usual_port)}"
        self._friends = friends
        self._security = dict(_SECURITY)
        if parts.scheme == "https":
            self._security[b"strict-transport-security"] = b"max-age=31536000"

    def is_foreign(self, request: Request) -> bool:
        origin, site = request.headers.get("origin"), request.headers.get("sec-fetch-site")
        if origin in self._friends:
            return False
        if site:
            return site not in ("same-origin", "none")
        scheme = self._own.partition(":")[0]
        return origin not in (None, self._own, f"{scheme}://{request.headers.get('host')}")

    def refuse_foreign_writes(self, request: Request) -> None:
        """A browser sends a cookie, or a password that it has been given, with other sites' forms too."""
        if request.method not in READING and self.is_foreign(request):
            raise Forbidden(_FOREIGN)

    def require_provenance(self, request: Request) -> None:
        """A write by cookie must say where it is from. No other site's page can leave out or fake these."""
        proofs = ("origin", "sec-fetch-site", "x-requested-with")
        if request.method not in READING and not any(name in request.headers for name in proofs):
            raise Forbidden("Access denied: with a login cookie, send Origin or X-Requested-With.")

    def preflight(self, request: Request) -> Reply | None:
        method = request.headers.get("access-control-request-method")
        if request.method != "OPTIONS" or not method or "origin" not in request.headers:
            return None
        if request.headers["origin"] not in self._friends:
            raise Forbidden(_FOREIGN)
        wanted = {"methods": method, "headers": request.headers.get("access-control-request-headers", "")}
        allowed = {
            f"access-control-allow-{what}": value
            for what, value in wanted.items()
            if value.isascii() and value.isprintable()
        }
        return Reply(204, {**allowed, "access-control-max-age": "600"})

    def headers(self, request: Request, present: list[tuple[bytes, bytes]]) -> list[tuple[bytes, bytes]]:
        """To add to a reply's. A route that sets one of the security headers itself keeps its own."""
        names = {name.lower() for name, _ in present}
        added = [header for header in self._security.items() if header[0] not in names]
        if self._friends:
            added.append((b"vary", b"Origin"))
        if (origin := request.headers.get("origin", "")) in self._friends:
            added += [
                (b"access-control-allow-origin", origin.encode()),
                (b"access-control-allow-credentials", b"true"),
                (b"access-control-expose-headers", _EXPOSED),
            ]
        return added
