"""Every route and method, as nobody, as a user with no rights, and with an admin's read-only token."""

import re
from base64 import b64encode

import pytest

from api.rest.routes import rest_application
from api.webdav.methods import _HANDLERS
from tests.callers import bearer, nobody, personal_token
from tests.clients import EX, ok
from tests.servers import unique

#: What a user without rights gets, and what the read-only token gets. Nobody gets 401.
#: A third item can hold httpx's options for the request, and a `path` to fill the route's gaps. In its
#: texts, `{tree}`, `{file}`, `{collection}`, `{entity}` and `{workspace}` stand for things of the `Scene`.
ROUTES = {
    "POST /api/aisearch": (403, 403, {"json": {"querytext": "secret"}}),
    "GET /api/aisearch/allconversations": (200, 200),
    "POST /api/aisearch/chat": (403, 403, {"json": {"querytext": "secret", "conversationId": "1"}}),
    "GET /api/aisearch/conversation/{id:str}": (403, 404),
    "POST /api/aisearch/deletechat/{id:str}": (404, 403),
    "GET /api/aisearch/history/{id:str}": (403, 404),
    "GET /api/aisearch/newchat": (403, 403),
    "GET /api/config": (200, 200),
    "GET /api/features": (200, 200),
    "GET /api/history": (403, 200),
    "GET /api/history/access": (403, 200, {"params": {"subject": "{tree}/{collection}"}}),
    "GET /api/history/stream": (403, 200),
    "GET /api/icons/{name:str}": (200, 200, {"path": "/api/icons/jupyter"}),
    "GET /api/iconsvg/{name:str}": (200, 200, {"path": "/api/iconsvg/jupyter"}),
    "POST /api/maintenance/compact": (403, 403),
    "GET /api/maintenance/projections": (403, 200),
    "POST /api/maintenance/reindex": (403, 403),
    "GET /api/maintenance/status": (403, 200),
    "POST /api/maintenance/status": (403, 200),
    "GET /api/metadata": (403, 200, {"params": {"subject": "{entity}"}}),
    "PUT /api/metadata": (403, 403),
    "PATCH /api/metadata": (403, 403),
    "DELETE /api/metadata": (403, 403),
    "GET /api/metadata-sources": (200, 200),
    "GET /api/metadata/table": (403, 200, {"params": {"type": f"{EX}Subject"}}),
    "POST /api/metadata/table": (403, 403),
    "POST /api/metadata/undelete": (403, 403),
    "GET /api/metrics": (403, 200),
    "GET /api/rdf": (403, 200),
    "POST /api/rdf": (403, 200),
    "GET /api/rdf/data": (403, 200),
    "GET /api/rdf/get": (403, 200),
    "GET /api/rdf/query": (403, 200),
    "POST /api/rdf/query": (403, 200),
    "GET /api/rdf/sparql": (403, 200),
    "POST /api/rdf/sparql": (403, 200),
    "POST /api/search": (200, 200),
    "POST /api/search/files": (200, 200),
    "POST /api/search/lookup": (200, 200),
    "GET /api/services": (200, 200),
    "GET /api/status": (200, 200),
    "GET /api/storages": (200, 200),
    "GET /api/tokens": (200, 200),
    "POST /api/tokens": (201, 403, {"json": {"name": "walk"}}),
    "DELETE /api/tokens/{id:str}": (404, 403),
    "OPTIONS /api/uploads": (204, 204),
    "POST /api/uploads": (403, 403),
    "OPTIONS /api/uploads/{id:str}": (204, 204),
    "HEAD /api/uploads/{id:str}": (404, 404),
    "PATCH /api/uploads/{id:str}": (404, 403),
    "POST /api/uploads/{id:str}": (405, 403),
    "DELETE /api/uploads/{id:str}": (404, 403),
    "GET /api/users": (200, 200),
    "PATCH /api/users": (403, 403),
    "GET /api/users/current": (200, 200),
    "POST /api/users/current/logout": (204, 403),
    "POST /api/users/current/password": (403, 403),
    "GET /api/views": (200, 200),
    "POST /api/views": (200, 200),
    "POST /api/views/analysis-export": (400, 403, {"json": {}}),
    "POST /api/views/count": (200, 200),
    "POST /api/views/export": (200, 200, {"json": {"view": "Subject", "format": "csv"}}),
    "GET /api/views/facets": (403, 200),
    "POST /api/views/facets": (403, 200),
    "GET /api/vocabulary": (200, 200),
    "GET /api/catalog": (200, 200),
    "GET /api/workspaces": (200, 200),
    "PUT /api/workspaces": (403, 403),
    "DELETE /api/workspaces": (403, 403),
    "GET /api/workspaces/users": (403, 200),
    "PATCH /api/workspaces/users": (403, 403),
}
#: The same for WebDAV, on a file of the token's owner.
WEBDAV = {
    "OPTIONS": (200, 200),
    "PROPFIND": (403, 207),
    "GET": (403, 200),
    "HEAD": (403, 200),
    **dict.fromkeys(
        ("PROPPATCH", "PUT", "MKCOL", "DELETE", "COPY", "MOVE", "POST", "LOCK", "UNLOCK"), (403, 403)
    ),
}
#: Served beside the REST routes, for every method. Their own tests say which users get what.
ELSEWHERE = (
    "/api/extra-storage/analysis-export/a.csv",
    "/api/metadata-sources/any/metadata",
    "/api/storages/any/webdav/a.txt",
    "/api/unknown",
)
#: What all three get.
PUBLIC = {
    "GET /actuator/health": 200,
    "GET /actuator/health/liveness": 200,
    "GET /actuator/health/readiness": 200,
    "GET /api/docs": 200,
    "GET /api/health": 200,
    "GET /api/openapi.json": 200,
    "GET /authorize": 404,
    "GET /liveness": 200,
    "GET /readiness": 200,
    "GET /login": 200,
    "POST /login": 401,
    "GET /logout": 303,
    "POST /logout": 303,
}


class Scene:
    """Things that the user without rights must not learn of, and a fitting request for each route."""

    def __init__(self, server):
        self.server, self.admin, self.secret = server, server.admin, unique("secret")
        self.workspace, self.collection = self.admin.create_workspace(self.secret), unique("walked")
        self.file, self.entity = f"{self.collection}/a.txt", f"https://example.org/{unique('subject')}"
        ok(self.admin.mkcol(self.collection, {"Owner": self.workspace}))
        ok(self.admin.write(self.file, self.secret.encode()))
        ok(self.admin.write(f"{self.collection}/{self.secret}.txt"))
        ok(self.admin.say(f'<{self.entity}> a ex:Subject ; rdfs:label "{self.secret}" .'))
        self.tree = f"{server.url}/api/webdav"
        self.token = personal_token(self.admin, readOnly=True)
        self.callers = nobody(server), server.user(), bearer(server, self.token["token"])

    def options(self, method, path):
        """One request serves most routes, as each ignores what it does not know."""
        file, user = self.admin.iri_of(self.file), self.callers[1]
        subject = {"subject": self.entity, "workspace": self.workspace, "type": "Subject"}
        if path.startswith("/api/rdf"):
            if path.endswith(("data", "get")):
                return {"params": "default"}
            query = {"query": f"DESCRIBE <{self.entity}>"}
            return {"params": query} if method == "GET" else {"data": query}
        if path.startswith("/api/uploads"):
            place = b64encode(f"{self.collection}/b.txt".encode()).decode()
            headers = {"Tus-Resumable": "1.0.0", "Upload-Length": "1", "Upload-Offset": "0"}
            kind = {"Content-Type": "application/offset+octet-stream"}
            return {"headers": headers | kind | {"Upload-Metadata": f"path {place}"}}
        if path.startswith("/api/history"):
            return {"params": {"subject": file, "until": self.server.position}}
        if path == "/api/metadata" and method in ("PUT", "PATCH"):
            turtle = f'<{self.entity}> <http://www.w3.org/2000/01/rdf-schema#label> "changed" .'
            return {"content": turtle, "headers": {"Content-Type": "text/turtle"}}
        if path == "/api/metadata/table":
            return {"params": subject, "content": "Label\nx\n", "headers": {"Content-Type": "text/csv"}}
        body = {"query": "secret", "view": "Subject", "resourceType": f"{EX}Subject", "code": "walk"}
        body |= {
            "id": user.me["id"],
            "isAdmin": True,
            "currentPassword": "a guess",
            "newPassword": "long enough",
        }
        body |= {"workspace": self.workspace, "user": user.iri, "role": "Manager"}
        return {"params": subject, **({} if method == "GET" else {"json": body})}

    def filled(self, value):
        if isinstance(value, dict):
            return {name: self.filled(each) for name, each in value.items()}
        if isinstance(value, str):
            return re.sub(
                "{(tree|file|collection|entity|workspace)}", lambda gap: getattr(self, gap[1]), value
            )
        return value

    def walk(self, method, path, **options):
        with self.server.unchanged():
            replies = [caller.request(method, path, **options) for caller in self.callers]
        assert [self.secret in reply.text for reply in replies[:2]] == [False, False]
        return tuple(reply.status_code for reply in replies)


@pytest.fixture(scope="module")
def scene(server):
    return Scene(server)


def test_the_walk_knows_every_route(server):
    served = {
        f"{method} {route.path}"
        for route in rest_application(server.repository).routes
        for handler in route.route_handlers
        for method in handler.http_methods
        # The framework adds an OPTIONS to every path. It only lists the methods.
        if handler.handler_name != "options_handler"
    }
    advice = "Whoever adds a route or method must add it to a table in this file, with who may use it."
    assert served == {*ROUTES, *PUBLIC}, advice
    assert set(_HANDLERS) == set(WEBDAV), advice


@pytest.mark.parametrize("route", [*ROUTES, *PUBLIC])
def test_a_route_gives_each_caller_no_more_than_their_due(scene, route):
    method, path = route.split()
    row = (401, *ROUTES[route]) if route in ROUTES else (PUBLIC[route],) * 3
    options = scene.filled(row[3]) if row[3:] else scene.options(method, path)
    path = options.pop("path", re.sub("{.*?}", scene.token["id"], path))
    assert scene.walk(method, path, **options) == row[:3]


@pytest.mark.parametrize("method", WEBDAV)
def test_webdav_gives_each_caller_no_more_than_their_due(scene, method):
    headers = {"Destination": scene.admin.iri_of(f"{scene.collection}/b.txt"), "Lock-Token": "<urn:x>"}
    bodies = {
        "POST": {"data": {"action": "revert", "version": "1"}},
        "PROPPATCH": {
            "content": '<propertyupdate xmlns="DAV:"><set><prop><a/></prop></set></propertyupdate>'
        },
    }
    options = {"headers": headers, **bodies.get(method, {})}
    assert scene.walk(method, f"/api/webdav/{scene.file}", **options) == (401, *WEBDAV[method])
    past = scene.walk(method, f"/api/at/{scene.server.position}/webdav/{scene.file}", **options)
    assert past == ((401, 405, 403) if WEBDAV[method][1] == 403 else (401, *WEBDAV[method]))


@pytest.mark.parametrize("path", [*sorted({route.split()[1] for route in ROUTES}), *ELSEWHERE])
def test_no_other_method_is_open_to_nobody_or_writes_with_a_read_only_token(scene, path):
    no_one, _, reader = scene.callers
    for method in {"PROPFIND", "POST", "PUT", "TRACE"} - {
        route.split()[0] for route in ROUTES if route.endswith(path)
    }:
        assert no_one.request(method, path).status_code == 401
        if method != "PROPFIND":
            assert reader.request(method, path).status_code == 403
