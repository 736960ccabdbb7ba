"""The document as one page, which has no script and loads nothing."""

import json
import re
from base64 import b64encode
from collections.abc import Iterator
from hashlib import sha256
from html import escape

from api.openapi.document import METHODS, OTHER_METHODS, Json

_STYLE = """
:root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif }
body { max-width: 62rem; margin: 0 auto; padding: 1rem }
nav a { margin-right: 1rem; white-space: nowrap }
section > details { border-top: 1px solid #8886; padding: .4rem 0 }
section > details > div { margin: 0 0 1rem 1.2rem }
summary { cursor: pointer; overflow-wrap: anywhere }
summary b { display: inline-block; min-width: 6.5rem; font-size: .85rem }
summary code { margin-right: 1rem }
h3 { font-size: 1rem; margin-bottom: .3rem }
pre { background: #8882; padding: .6rem; white-space: pre-wrap; overflow-wrap: anywhere }
table { border-collapse: collapse }
td, th { text-align: left; vertical-align: top; padding: .2rem 1rem .2rem 0 }
td:last-child { overflow-wrap: anywhere }
"""
_DIGEST = b64encode(sha256(_STYLE.encode()).digest()).decode()
HEADERS = {
    "content-type": "text/html; charset=utf-8",
    "content-security-policy": f"default-src 'none'; style-src 'sha256-{_DIGEST}'; frame-ancestors 'none'",
}


def page(document: Json) -> str:
    info, components = document["info"], document["components"]
    sections = {
        tag["name"]: [_prose(tag["description"]), *_operations(document, tag["name"])]
        for tag in document["tags"]
    }
    sections["Refusals"] = [*_reply("4xx, 5xx", components["responses"]["Refusal"])]
    sections["Schemas"] = [
        _folded(escape(name), _block(each)) for name, each in components["schemas"].items()
    ]
    url = escape(document["servers"][0]["url"])
    anchors = {title: re.sub(r"\W+", "-", title.lower()) for title in sections}
    return "\n".join(
        [
            '<!doctype html><html lang="en"><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>API · Fairkeep</title><style>{_STYLE}</style><main><h1>The Fairkeep API</h1>",
            _prose(info["description"]),
            f'<p>For programs: <a href="{url}/api/openapi.json">OpenAPI</a>',
            f"of version {escape(info['version'])}.</p><nav>",
            *(f'<a href="#{anchor}">{escape(title)}</a>' for title, anchor in anchors.items()),
            "</nav>",
            *(
                f'<section id="{anchors[title]}"><h2>{escape(title)}</h2>{"".join(parts)}</section>'
                for title, parts in sections.items()
            ),
            "</main></html>",
        ]
    )


def _operations(document: Json, tag: str) -> Iterator[str]:
    for path, item in document["paths"].items():
        usual = {method.upper(): item[method] for method in item if method in METHODS}
        for method, operation in (usual | item.get(OTHER_METHODS, {})).items():
            if tag in operation["tags"]:
                head = f"<b>{method}</b> <code>{escape(path)}</code> {escape(operation['summary'])}"
                yield _folded(head, "".join(_details(operation)))


def _details(operation: Json) -> Iterator[str]:
    yield _prose(operation["description"] + (" Needs no login." if "security" in operation else ""))
    yield _table(operation["parameters"])
    if body := operation.get("requestBody"):
        yield "<h3>Body</h3>"
        yield from _examples(body["content"])
    for status, reply in operation["responses"].items():
        if status != "default":
            yield from _reply(status, reply)


def _reply(status: str, reply: Json) -> Iterator[str]:
    yield f"<h3>{status}</h3>{_prose(reply['description'])}"
    yield _table([{"name": name, "in": "header", **each} for name, each in reply.get("headers", {}).items()])
    yield from _examples(reply["content"])


def _examples(content: Json) -> Iterator[str]:
    for media, each in content.items():
        name = each["schema"].get("$ref", "").rpartition("/")[2]
        schema = f', with the <a href="#schemas">schema</a> {escape(name)}' if name else ""
        yield f"<p><code>{escape(media)}</code>{schema}</p>{_block(each['example'])}"


def _table(parameters: list[Json]) -> str:
    rows = "".join(
        f"<tr><td><code>{escape(each['name'])}</code><td>{each['in']}{', required' * each['required']}"
        f"<td>{_inline(each['description'])}"
        f"<td>{escape(' | '.join(map(_text, each['schema'].get('enum', [each['example']]))))}"
        for each in parameters
    )
    return rows and f"<table><tr><th>Name<th>In<th>Meaning<th>Example or choices{rows}</table>"


def _folded(summary: str, content: str) -> str:
    return f"<details><summary>{summary}</summary><div>{content}</div></details>"


def _text(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, indent=2, ensure_ascii=False)


def _block(example: object) -> str:
    return f"<pre>{escape(_text(example))}</pre>"


def _inline(text: str) -> str:
    return re.sub("`(.*?)`", r"<code>\1</code>", escape(text))


def _prose(text: str) -> str:
    return text and f"<p>{_inline(text)}</p>"
