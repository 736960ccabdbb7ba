"""From the entries to OpenAPI 3.1."""

import re
from importlib.metadata import version
from itertools import product
from typing import Any

import msgspec
from msgspec import UNSET

from api.http import errors
from api.openapi import schemas
from api.openapi.entries import Entry, Parameters, Payload, Topic, topics
from api.openapi.schemas import Schema
from domain.errors import NotFound

Json = dict[str, Any]

#: OpenAPI 3.1 has no place for WebDAV's own methods.
OTHER_METHODS = "x-additionalOperations"
METHODS = ("get", "put", "post", "delete", "options", "head", "patch")

_ABOUT = (
    "Files, metadata and their history. A path works with and without its trailing slash. "
    "Sign in with a username and password, or with a token as Bearer or as the password. "
    "A reply's header `Fairkeep-Position` says how far into the log it reaches. "
    "A refusal changes nothing and names its cause: as text for WebDAV and SPARQL, and otherwise as JSON. "
    "The people and data in the examples are made up."
)
_OPAQUE = ("*/*", "text/event-stream")
_SECURITY = {"basic": {"type": "http", "scheme": "basic"}, "bearer": {"type": "http", "scheme": "bearer"}}


def document(public_url: str) -> Json:
    known = topics(public_url)
    paths: dict[str, Json] = {}
    structs: dict[str, Schema] = {}
    for topic in known:
        for key, entry in topic.routes.items():
            methods, routes = re.findall(r"(?<!\S)[A-Z]+", key), re.findall(r"/\S+", key)
            for path, method in product(routes, methods):
                item, operation = paths.setdefault(path, {}), _operation(topic, entry, method, path, structs)
                if method.lower() in METHODS:
                    item[method.lower()] = operation
                else:
                    item.setdefault(OTHER_METHODS, {})[method] = operation
    return {
        "openapi": "3.1.0",
        "info": {"title": "Fairkeep", "version": version("fairkeep"), "description": _ABOUT},
        "servers": [{"url": public_url}],
        "security": [{name: []} for name in _SECURITY],
        "tags": [{"name": topic.title, "description": topic.description} for topic in known],
        "paths": paths,
        "components": {
            "schemas": structs,
            "securitySchemes": _SECURITY,
            "responses": {"Refusal": _refusal()},
        },
    }


def _operation(topic: Topic, entry: Entry, method: str, path: str, structs: dict[str, Schema]) -> Json:
    in_path = {f"{name}!": topic.parameters[name] for name in re.findall("{(.*?)}", path)}
    places = {"path": in_path, "query": entry.query, "header": entry.headers}
    responses: Json = {
        str(status): {
            "description": answer.means,
            "headers": _described(answer.headers),
            "content": {} if method == "HEAD" else _content(answer, structs),
        }
        for status, answer in entry.replies.items()
    }
    operation = {
        "operationId": method.lower() + "".join(map(str.title, re.findall("[a-z]+", path)[1:])),
        "tags": [topic.title],
        "summary": entry.summary,
        "description": entry.description,
        "parameters": [
            {"name": name, "in": place, **details}
            for place, parameters in places.items()
            for name, details in _described(parameters).items()
        ],
        "responses": responses | {"default": {"$ref": "#/components/responses/Refusal"}},
    }
    if content := _content(entry, structs):
        operation["requestBody"] = {"required": not entry.optional_body, "content": content}
    return operation | ({"security": []} if entry.public else {})


def _described(parameters: Parameters) -> dict[str, Json]:
    found = {}
    for name, (description, given) in parameters.items():
        example, choices = (given[0], {"enum": given}) if isinstance(given, list) else (given, {})
        found[name.rstrip("!")] = {
            "description": description,
            "required": name.endswith("!"),
            "schema": schemas.of_example(example) | choices,
            "example": example,
        }
    return found


def _content(payload: Payload, structs: dict[str, Schema]) -> Json:
    examples = ({} if payload.json is UNSET else {"application/json": payload.json}) | payload.body
    content = {
        media: {
            "schema": {} if media in _OPAQUE else schemas.of_example(example),
            "example": schemas.unmarked(example),
        }
        for media, example in examples.items()
    }
    if schema := schemas.of_struct(payload.struct, structs) if payload.struct else payload.schema:
        content["application/json"]["schema"] = schema
    return content


def _refusal() -> Json:
    error = NotFound('There is nothing at "/Trial/notes.md".')
    example = msgspec.json.decode(errors.as_json(error).body)
    violation = {"message": "", "subject~": "", "predicate~": "", "value~": ""}
    shape = {name: value for name, value in example.items() if name != "details"} | {"details~": [violation]}
    return {
        "description": "A refusal. `details` lists the violations if validation failed.",
        "content": {
            "application/json": {"schema": schemas.of_example(shape), "example": example},
            "text/plain": {"schema": {"type": "string"}, "example": str(error)},
        },
    }
