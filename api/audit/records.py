"""What a request comes down to in the audit log. The names are Fairspace's, so that its tools work."""

import re
from collections.abc import Iterator
from urllib.parse import quote

from api.http import past
from api.http.requests import Request, path_in
from api.monitoring.watch import request_id
from api.service.visit import Visit
from domain import events as e
from domain.errors import Invalid
from domain.iris import WEBDAV
from domain.things import Id, Path, Role
from projections.catalog.reader import Catalog
from projections.catalog.subjects import Subjects
from projections.history.whereabouts import Whereabouts

Record = dict[str, str | None]

_ON_FILES = {
    "GET": "FS_READ",
    "PUT": "FS_WRITE",
    "MKCOL": "FS_MKDIR",
    "PROPPATCH": "FS_PROPPATCH",
    "COPY": "FS_COPY",
    "MOVE": "FS_MOVE",
    "POST": "FS_ACTION",
    "DELETE": "FS_DELETE",
}
#: A storage that is called with one account for all cannot tell who read a file.
_OTHER_STORE = re.compile(r"/api/(?:(extra-storage)|(storages/[^/]+)/webdav)(?=/|$)")
_ACTION_FIELDS = ("action", "mode", "status", "access", "principal", "owner", "version", "quota")
#: When these succeed, their events tell what they did.
_REFUSED = {
    ("PUT", "/api/metadata"): "METADATA_UPDATED",
    ("PATCH", "/api/metadata"): "METADATA_UPDATED",
    ("POST", "/api/metadata/table"): "METADATA_UPDATED",
    ("POST", "/api/metadata/undelete"): "METADATA_UPDATED",
    ("DELETE", "/api/metadata"): "METADATA_DELETED",
    ("PUT", "/api/workspaces"): "WS_CREATE",
    ("DELETE", "/api/workspaces"): "WS_DELETE",
    ("PATCH", "/api/workspaces/users"): "WS_SET_USER_ROLE",
    ("PATCH", "/api/users"): "USER_UPDATE",
    ("POST", "/api/uploads"): "FS_WRITE",
}
#: Credentials live outside the log, so no event tells of these.
_ON_CREDENTIALS = {
    ("POST", "/api/tokens"): "TOKEN_CREATE",
    ("DELETE", "/api/tokens"): "TOKEN_REVOKE",
    ("POST", "/api/users/current/password"): "PASSWORD_CHANGE",
}


def is_quick(request: Request, visit: Visit) -> bool:
    """Whether `records_of` needs no look at the database."""
    return not visit.commits or (request.method in ("PUT", "MKCOL") and past.mount_of(request) is not None)


def records_of(request: Request, visit: Visit, status: int | None) -> list[dict[str, str]]:
    """The status is None if the client left before there was one."""
    success = status is not None and (status < 300 or status == 304)
    found = [] if is_quick(request, visit) else list(_of_commits(request, visit))
    if own := _of_request(request, success):
        outcome = {"success": str(success).lower(), "http_status": None if success else str(status or 499)}
        found.append(own | outcome)
    profile = visit.user.profile
    who = {"user_id": profile.subject, "user_name": profile.username, "user_email": profile.email}
    position = str(visit.position) if visit.commits else None
    common = {**who, "success": "true", "position": position, "request_id": request_id.get()}
    return [{name: value for name, value in (common | record).items() if value} for record in found]


def _text(value: str | None) -> str | None:
    return value and value[:4096].encode(errors="replace").decode()


def _encoded(path: str) -> str:
    return quote(path or "/", safe="/%!$&'()*+,;=:@", errors="surrogateescape")


def _path(path: Path) -> str:
    return _encoded("/" + "/".join(name.replace("%", "%25") for name in path))


def _query(request: Request) -> dict[str, str]:
    try:
        return request.query
    except Invalid:
        return {}


def _of_request(request: Request, success: bool) -> Record | None:
    method, mount, query = request.method, past.mount_of(request), _query(request)
    if other := _OTHER_STORE.match(request.raw_path):
        store, path = _encoded(other[1] or other[2]), _encoded(request.raw_path[other.end() :])
        return {"event": _ON_FILES[method], "store": store, "path": path} if method in _ON_FILES else None
    for (verb, start), name in _ON_CREDENTIALS.items():
        if method == verb and request.raw_path.startswith(start):
            return {"event": name}
    if mount is None:
        event = None if success else _REFUSED.get((method, request.raw_path.rstrip("/")))
        if event == "METADATA_DELETED" and "subject" in query:
            event = "METADATA_MARKED_AS_DELETED"
        named = {"iri": _text(query.get("subject")), "workspace": _text(query.get("workspace"))}
        return {"event": event, **named} if event else None
    if method not in _ON_FILES or (method == "DELETE" and success):
        return None
    path = _encoded(request.raw_path.removeprefix(mount))
    record: Record = {"event": _ON_FILES[method], "store": "webdav", "path": path}
    if method == "GET":
        record["version"] = _text(query.get("version") or request.headers.get("version"))
        record |= {"as_of": _text(past.moment_of(request)), "format": _text(query.get("format"))}
        chosen = filter(None, query.get("only", "").split("/"))
        record["files"] = " ".join(path.rstrip("/") + _path((name,)) for name in chosen)
    elif method in ("COPY", "MOVE"):
        record["destination"] = _destination(request.headers.get("destination", ""))
    elif method == "POST":
        fields = query | request.form_fields
        record |= {name: _text(fields.get(name)) for name in _ACTION_FIELDS}
        record |= {"as_of": _text(fields.get("asOf")), "dry_run": _text(fields.get("dryRun"))}
        record["files"] = " ".join(path.rstrip("/") + _path(each) for each in request.form_files)
    return record


def _destination(url: str) -> str | None:
    try:
        path = path_in(url)
    except Invalid:
        return None
    return _encoded(path.partition(WEBDAV)[2] if WEBDAV in path else path) if url else None


def _of_commits(request: Request, visit: Visit) -> Iterator[Record]:
    for commit in visit.commits:
        yield from _of_tree(request, visit, commit)
        yield from _of_metadata(visit, commit)
        for event in commit.events:
            if record := _of_organisation(visit, commit, event):
                yield record


def _of_tree(request: Request, visit: Visit, commit: e.Commit) -> Iterator[Record]:
    names: dict[type, str] = {e.NodeDeleted: "FS_MARK_AS_DELETED", e.NodePurged: "FS_DELETE"}
    if request.raw_path.startswith("/api/uploads"):
        names[e.FileWritten] = "FS_WRITE"
    chosen = {event.id: names[type(event)] for event in commit.events if type(event) in names}
    whereabouts, before = Whereabouts(visit.catalog.sql), commit.position - len(commit.events)
    whereabouts.load(chosen)
    for id, name in chosen.items():
        trail = whereabouts.trail(id, commit.position if name == "FS_WRITE" else before)
        if not any(stay.id in chosen for stay in trail[:-1]):
            yield {"event": name, "store": "webdav", "path": _path(tuple(stay.name for stay in trail))}


def _of_metadata(visit: Visit, commit: e.Commit) -> Iterator[Record]:
    named: dict[Id, str] = {}
    for event in commit.events:
        match event:
            case e.EntityCreated(details=e.Introduction(iri, statements)) if statements:
                yield {"event": "METADATA_UPDATED", "iri": iri}
            case e.MetadataChanged(id, e.Difference(added)):
                named[id] = "METADATA_UPDATED" if added else "METADATA_DELETED"
            case e.EntityUndeleted(id):
                named[id] = "METADATA_UPDATED"
            case e.EntityDeleted(id):
                named[id] = "METADATA_MARKED_AS_DELETED"
    iris = Subjects(Catalog(visit.catalog.sql, commit.position), visit.iris).iris_of(named)
    yield from ({"event": name, "iri": iris.get(id)} for id, name in named.items())


def _of_organisation(visit: Visit, commit: e.Commit, event: e.Event) -> Record | None:
    match event:
        case e.WorkspaceCreated(id):
            return {"event": "WS_CREATE", "workspace": visit.iris.workspace(id)}
        case e.WorkspaceDeleted(id):
            return {"event": "WS_DELETE", "workspace": visit.iris.workspace(id)}
        case e.MemberSet(id, member, role) if not _founds_or_ends(commit):
            user = visit.catalog.user(member)
            about = {
                "workspace": visit.iris.workspace(id),
                "affected_user": visit.iris.user(user) if user else None,
            }
            return {"event": "WS_SET_USER_ROLE", **about, "role": role.value}
        case e.RolesSet(id, roles) if user := Catalog(visit.catalog.sql, commit.position - 1).user(id):
            return {
                "event": "USER_UPDATE",
                "affected_user": user.profile.username,
                "roles_added": " ".join(role for role in Role if role in roles and role not in user.roles),
                "roles_removed": " ".join(role for role in user.roles if role not in roles),
            }
    return None


def _founds_or_ends(commit: e.Commit) -> bool:
    return any(isinstance(event, e.WorkspaceCreated | e.WorkspaceDeleted) for event in commit.events)
