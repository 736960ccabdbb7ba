"""The document against the server. It is here because most routes need the neighbours of `hub`."""

import json
import re
from base64 import b64encode
from hashlib import sha256
from urllib.parse import quote

import pytest
import schemathesis
from hypothesis import Phase, given, settings
from schemathesis import GenerationMode
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_headers_conformance,
    response_schema_conformance,
)

from api.openapi.document import METHODS, OTHER_METHODS, document
from api.rest.routes import rest_application
from api.webdav.extra.methods import _ALLOW
from api.webdav.methods import _HANDLERS
from tests.callers import bearer, nobody, personal_token
from tests.clients import ok
from tests.fuzzing import examples
from tests.servers import unique

CHECKS = [
    content_type_conformance,
    response_headers_conformance,
    response_schema_conformance,
]
PATHS = document("")["paths"]
OPERATIONS = [(method.upper(), path) for path in PATHS for method in PATHS[path] if method in METHODS]
#: They keep the machine busy, and take no input.
HEAVY = ("/api/maintenance/reindex", "/api/maintenance/compact")

schemathesis.serializer.alias("application/offset+octet-stream", "application/octet-stream")


def test_every_route_is_in_the_document_and_nothing_else(hub):
    served = {
        (method, re.sub("{.*?}", "{}", route.path))
        for route in rest_application(hub.repository).routes
        for handler in route.route_handlers
        for method in handler.http_methods
        if handler.handler_name != "options_handler" and route.path.startswith("/api/")
    }
    served |= {(method, "/api/webdav/{}") for method in _HANDLERS}
    served |= {(method, "/api/extra-storage/{}") for method in _ALLOW["allow"].split(", ")}
    others = [(method, path) for path in PATHS for method in PATHS[path].get(OTHER_METHODS, ())]
    described = {
        (method, re.sub("{.*?}", "{}", path).rstrip("/"))
        for method, path in OPERATIONS + others
        if not re.match("/api/(at|storages|metadata-sources)/{", path)
    }
    assert described == served, "Give each route an entry in api/openapi/routes/."


def test_the_document_is_valid_and_its_page_loads_nothing(hub):
    described = ok(nobody(hub).get("/api/openapi.json")).json()
    schemathesis.openapi.from_dict(described).validate()
    assert described["servers"] == [{"url": hub.url}]
    ids = [PATHS[path][method.lower()]["operationId"] for method, path in OPERATIONS]
    assert len(ids) == len(set(ids))
    page = ok(nobody(hub).get("/api/docs"))
    assert all(f"<b>{method}</b> <code>{path}</code>" in page.text for method, path in OPERATIONS)
    assert set(re.findall(r"<(script|link|img|svg|iframe)", page.text)) == set()
    style = b64encode(sha256(re.search("<style>(.*)</style>", page.text, re.DOTALL)[1].encode()).digest())
    assert (
        f"default-src 'none'; style-src 'sha256-{style.decode()}'" in page.headers["content-security-policy"]
    )


@pytest.fixture(scope="session")
def caller(hub):
    """By token, as wrong guesses at its password would slow that down."""
    user = hub.user("isAdmin", "canQueryMetadata", "canAddSharedMetadata")
    return bearer(hub, personal_token(user)["token"])


@pytest.fixture(scope="session")
def schema(hub, caller):
    """With the things that its examples speak of, and real ids in place of the made-up ones."""
    workspace, collection = caller.create_workspace(unique("team")), "Cohort"
    ok(caller.set_member(workspace, caller, "Manager"))
    ok(caller.mkcol(collection))
    ok(caller.write(f"{collection}/notes.md"))
    ok(caller.say('<https://example.org/s1> a ex:Subject ; rdfs:label "S-001" .'))
    ok(caller.put("/api/extra-storage/analysis-export/notes.csv", content="a;b"))
    text = caller.get("/api/openapi.json").text
    for made_up, real in {
        "http://localhost/iri/77b1c0de-1f0c-4a52-8d3e-5b9a6c2e4f10": workspace,
        "5f0c8e2a-63d4-4b7f-a1c9-0d2e7b4f6a38": caller.me["id"],
        "2026-03-01T12:00:00Z": str(hub.position),
        "Trial": collection,
        "VHJpYWwvcnVuLmJhbQ==": b64encode(f"{collection}/run.bam".encode()).decode(),
        '"archive"': '"twin"',
    }.items():
        text = text.replace(made_up, real)
    return schemathesis.openapi.from_dict(json.loads(text))


def example_of(operation):
    """With the parameters that are required."""
    raw = operation.definition.raw
    chosen = [each for each in raw["parameters"] if each["required"] or each["name"] == "subject"]
    path, query, header = (
        {each["name"]: str(each["example"]) for each in chosen if each["in"] == place}
        for place in ("path", "query", "header")
    )
    options = {"params": query, "headers": header}
    for media, content in list(raw.get("requestBody", {}).get("content", {}).items())[:1]:
        kind = {"application/json": "json", "application/x-www-form-urlencoded": "data"}.get(media, "content")
        options |= {kind: content["example"], "headers": header | {"Content-Type": media}}
    return operation.path.format(**{name: quote(value) for name, value in path.items()}), options


def test_the_examples_work_and_the_replies_are_as_described(hub, schema, caller):
    refused = {}
    for method, path in sorted(OPERATIONS, key=lambda each: ("undelete" in each[1], each[0] == "DELETE")):
        if path not in (*HEAVY, "/api/history/stream"):
            operation = schema[path][method]
            url, options = example_of(operation)
            reply = (hub.admin if path == "/api/tokens/" else caller).request(method, url, **options)
            names = {name: name for name in re.findall("{(.*?)}", path)}
            operation.Case(path_parameters=names).validate_response(reply, checks=CHECKS)
            if str(reply.status_code) not in operation.definition.raw["responses"]:
                refused[f"{method} {path}"] = reply.status_code
    # These name what only a reply can give, or what is not there, or not in this state.
    assert refused == {
        **{f"{method} /api/uploads/{{id}}": 404 for method in ("HEAD", "PATCH", "DELETE", "POST")},
        **{f"{method} /api/storages/{{name}}/webdav/{{path}}": 404 for method in ("GET", "HEAD", "OPTIONS")},
        **{f"GET /api/aisearch/{route}/{{id}}": 404 for route in ("conversation", "history")},
        **{f"POST /api/aisearch/{route}": 404 for route in ("chat", "deletechat/{id}")},
        "DELETE /api/tokens/{id}": 404,
        "DELETE /api/workspaces/": 400,
        "POST /api/users/current/password": 403,
    }


def takes_input(method, path):
    operation = PATHS[path][method.lower()]
    return operation["parameters"] or "requestBody" in operation


@pytest.mark.parametrize(("method", "path"), [each for each in OPERATIONS if takes_input(*each)])
def test_fuzzed_requests_never_break_the_server(hub, institute, schema, caller, method, path):
    operation = schema[path][method]
    sender = bearer(hub, institute.token(institute.add())) if path == "/api/tokens/" else caller
    credentials = {"Authorization": sender.headers["authorization"]}

    @settings(max_examples=examples(8), phases=[Phase.generate])
    @given(operation.as_strategy() | operation.as_strategy(GenerationMode.NEGATIVE))
    def fuzz(case):
        if path.endswith("/stream"):
            case.query = {**(case.query or {}), "until": "1"}
        reply = case.call(hub.url, headers=credentials)
        assert reply.status_code != 500, case.as_curl_command()

    fuzz()
