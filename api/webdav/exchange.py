"""One WebDAV request, parsed."""

from urllib.parse import urlsplit
from xml.etree.ElementTree import Element

from api.http import past
from api.http.requests import Request, path_in, whole_number
from api.service.visit import Visit
from api.webdav import markup
from domain.errors import Forbidden, Invalid, UnsupportedFormat
from domain.iris import WEBDAV, decode_path
from domain.things import Path


class Exchange:
    def __init__(self, request: Request, visit: Visit, store: str = WEBDAV) -> None:
        self.request = request
        self.headers = request.headers
        self.visit = visit
        self._store = store
        self.mount = past.mount_of(request) or store
        self.path = decode_path(request.raw_path.removeprefix(self.mount))

    @property
    def version(self) -> int | None:
        text = self.request.query.get("version") or self.headers.get("version")
        return whole_number(text, "version") if text else None

    def iri_in(self, header: str) -> str | None:
        """Metatree's web client sends its headers even when they are blank."""
        sent = self.headers.get(header, "").strip()
        if not sent.isprintable():
            raise Invalid(f"The header {header} must be an IRI, in UTF-8.")
        return sent or None

    def depth(self, *allowed: str) -> str:
        depth = self.headers.get("depth", "infinity").lower()
        if depth not in allowed:
            raise Invalid(f"The Depth of a {self.request.method} must be {' or '.join(allowed)}.")
        return depth

    @property
    def overwrite(self) -> bool:
        """Against RFC 4918, absent means no: Fairspace's web client renames so, and counts on 412."""
        overwrite = self.headers.get("overwrite", "F").upper()
        if overwrite not in ("T", "F"):
            raise Invalid("The Overwrite header must be T or F.")
        return overwrite == "T"

    @property
    def destination(self) -> Path:
        if not self.headers.get("destination"):
            raise Invalid("The Destination header is missing.")
        path = self.path_at(self.headers["destination"])
        if path is None:
            raise Forbidden(f"The Destination must be below {self._store}/.")
        return path

    def path_at(self, url: str) -> Path | None:
        """Of a URL in a header, whatever its host. None if it is outside the tree."""
        path = path_in(url)
        for prefix in (urlsplit(self.visit.iris.public_url).path + self._store, self._store):
            if f"{path}/".startswith(f"{prefix}/"):
                return decode_path(path.removeprefix(prefix))
        return None

    async def require_no_body(self) -> None:
        if self.request.has_body:
            async for _ in self.request.blocks(1):
                raise UnsupportedFormat(f"{self.request.method} takes no body.")

    async def document(self) -> bytes:
        return await self.request.read(self.visit.repository.limits.document_bytes, "max-document-bytes")

    async def xml(self) -> Element | None:
        body = await self.document()
        return markup.parse(body, self.visit.repository.limits.nesting) if body.strip() else None
