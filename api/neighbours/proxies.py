"""Which requests go on to a neighbour, with what, and what comes back."""

import re
from base64 import b64encode
from functools import partial

from api.auth.read_only import only_reads
from api.http.errors import HttpError
from api.http.replies import SANDBOX, Reply
from api.http.requests import READING, Request
from api.http.upstream import Upstream
from api.neighbours import listings
from api.neighbours.addresses import Mount, path_of
from api.service.neighbours import Neighbours, Remote, Source, Storage
from api.service.visit import Visit
from domain.errors import Forbidden, NotFound

_ROUTE = re.compile(r"/api/(storages|metadata-sources)/([^/]+)(/.*)?")
_SOURCE_ROUTES = re.compile(r"/(views|vocabulary|metadata|search)(/.*)?")
_WRITING = ("PUT", "POST", "PATCH", "DELETE", "MKCOL", "COPY", "MOVE", "PROPPATCH", "LOCK", "UNLOCK")

# Only these pass, so no cookie, credential or method override does.
_SENT = re.compile(
    "accept|content-type|content-range|content-md5|depth|range|if|if-[a-z-]+|overwrite|lock-token|timeout"
    "|version|show-deleted|with-metadata-links|owner|x-oc-mtime|oc-checksum"
)
_RETURNED = re.compile(
    "content-(type|length|range|encoding|disposition)|accept-ranges|etag|last-modified|dav|allow"
    "|lock-token|retry-after"
)


def is_proxied(request: Request) -> bool:
    return bool(_ROUTE.fullmatch(request.raw_path))


class Proxies:
    def __init__(self, neighbours: Neighbours) -> None:
        self._known: dict[tuple[str, str], tuple[Remote, Upstream]] = {
            (kind, key): (remote, Upstream(f'The {word} "{remote.label or key}"', remote.timeout_seconds))
            for kind, word, remotes in (
                ("storages", "storage", neighbours.storages),
                ("metadata-sources", "metadata source", neighbours.sources),
            )
            for key, remote in remotes.items()
            if remote.url
        }

    async def answer(self, request: Request, visit: Visit) -> Reply:
        found = _ROUTE.fullmatch(request.raw_path)
        assert found
        kind, key, rest = found[1], found[2], found[3] or ""
        if (kind, key) not in self._known or not self._known[kind, key][0].admits(visit.user):
            raise NotFound(f"There is none of this name. /api/{kind}/ lists them.")
        remote, upstream = self._known[kind, key]
        mount = _mount(remote, f"/api/{kind}/{key}", rest)
        allowed = (*READING, *(_WRITING if remote.writable and not rest.startswith("/search") else ()))
        if request.method not in allowed and not only_reads(request):
            reason = f"takes no {request.method} here" if remote.writable else "is read-only"
            raise HttpError(405, f"{upstream.name} {reason}.", {"allow": ", ".join(allowed)})

        # Entity tags of Fairspace and Fairkeep hold the item's IRI.
        ours = visit.iris.public_url + mount.path
        theirs = (remote.root_directory_iri if isinstance(remote, Storage) else None) or ours
        theirs = theirs.rstrip("/")
        headers = {
            name: value.replace(f'"{ours}', f'"{theirs}') if name.startswith("if") else value
            for name, value in request.headers.items()
            if _SENT.fullmatch(name)
        }
        headers |= _destination(request, mount) | _credentials(remote, upstream, visit)
        headers["accept-encoding"] = "identity"
        url = mount.url if mount.path.endswith("/search/files") else mount.outward(request.raw_path)
        assert url is not None
        reply = await upstream.call(request, url, headers, _limit(request, visit, remote))
        if request.method == "PROPFIND" and 200 <= reply.status < 300:
            return _sandboxed(
                await listings.rewritten(
                    reply,
                    upstream.name,
                    href=partial(_href, upstream, mount),
                    etag=lambda text: text.replace(theirs, ours, 1),
                )
            )
        await _tidy(reply, upstream, mount)
        if request.method == "OPTIONS" and "dav" in reply.headers and not remote.writable:
            # Desktops mount a server without locks as read-only.
            reply.headers |= {"dav": "1", "allow": ", ".join(READING)}
        return _sandboxed(reply)


def _mount(remote: Remote, path: str, rest: str) -> Mount:
    if isinstance(remote, Storage):
        if f"{rest}/".startswith("/webdav/"):
            return Mount(f"{path}/webdav", remote.url.rstrip("/"))
        if remote.search_url and rest.rstrip("/") == "/search/files":
            return Mount(f"{path}/search/files", remote.search_url)
        raise NotFound("A storage has /webdav/, and /search/files if it can be searched.")
    if not _SOURCE_ROUTES.fullmatch(rest):
        raise NotFound("A metadata source has /views, /vocabulary, /metadata and /search.")
    return Mount(path, remote.url.rstrip("/"))


def _href(upstream: Upstream, mount: Mount, text: str) -> str:
    """Left as it is, one from outside could lead a client to act on our own files."""
    if path := mount.inward(text):
        return path
    raise HttpError(502, f"{upstream.name} lists an item outside the URL that is configured for it.")


def _destination(request: Request, mount: Mount) -> dict[str, str]:
    if "destination" not in request.headers:
        return {}
    if url := mount.outward(path_of(request.headers["destination"])):
        return {"destination": url}
    raise Forbidden(f"The Destination must be below {mount.path}/.")


def _credentials(remote: Remote, upstream: Upstream, visit: Visit) -> dict[str, str]:
    if remote.forward_token:
        if not visit.access_token:
            raise Forbidden(f"{upstream.name} is open only to those who sign in through their institution.")
        return {"authorization": f"Bearer {visit.access_token}"}
    if remote.username or remote.password:
        return {
            "authorization": "Basic " + b64encode(f"{remote.username}:{remote.password}".encode()).decode()
        }
    return {}


def _limit(request: Request, visit: Visit, remote: Remote) -> tuple[int, str] | None:
    limits = visit.repository.limits
    if request.method not in ("PUT", "POST", "PATCH", "DELETE") or only_reads(request):
        return limits.document_bytes, "max-document-bytes"
    if isinstance(remote, Source):
        return limits.rdf_bytes, "max-rdf-bytes"
    return (limits.file_bytes, "max-file-bytes") if limits.file_bytes else None


async def _tidy(reply: Reply, upstream: Upstream, mount: Mount) -> None:
    location = mount.inward(reply.headers.get("location", "elsewhere"))
    # A 401 would tell the client that its login here has ended.
    if reply.status in (401, 407):
        fault = "did not accept the credentials that it was sent"
    elif reply.status in (301, 302, 303, 307, 308) and not location:
        fault = "redirects to an address outside it"
    elif reply.status >= 500 and reply.status not in (501, 503, 507):
        fault = f"failed with status {reply.status}"
    else:
        reply.headers = {name: value for name, value in reply.headers.items() if _RETURNED.fullmatch(name)}
        reply.headers |= {"location": location} if location else {}
        return
    assert reply.rest
    await reply.rest.aclose()
    raise HttpError(502, f"{upstream.name} {fault}.")


def _sandboxed(reply: Reply) -> Reply:
    """A neighbour's page must not run as ours."""
    reply.headers |= SANDBOX
    return reply
