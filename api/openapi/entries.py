"""The short form in which the files in `routes/` describe the API."""

from pathlib import Path
from typing import Any

import msgspec
from msgspec import UNSET, Struct

#: By name: a description and an example, or a list of all choices. A name that ends in `!` is required.
Parameters = dict[str, tuple[str, Any]]


class Payload(Struct, kw_only=True, forbid_unknown_fields=True):
    #: An example, from which the schema is taken. A member's name ends in `~` if it may be null or absent,
    #: and in `*` if it may hold anything.
    json: Any = UNSET
    #: Or else the schema is that of this struct in `api.rest`, such as `finding.views.PageRequest`,
    struct: str = ""
    #: or this.
    schema: dict[str, Any] | None = None
    #: Examples of other media types: a text, or the fields of a form.
    body: dict[str, Any] = {}
    headers: Parameters = {}


class Answer(Payload, kw_only=True):
    means: str


class Entry(Payload, kw_only=True):
    summary: str
    description: str = ""
    public: bool = False
    query: Parameters = {}
    optional_body: bool = False
    #: Errors need none, unless they mean something special.
    replies: dict[int, Answer]


class Topic(Struct, forbid_unknown_fields=True):
    title: str
    description: str
    #: By methods and paths, such as `GET POST /api/one /api/other`.
    routes: dict[str, Entry]
    #: Those in braces in the paths.
    parameters: Parameters = {}


def topics(public_url: str) -> list[Topic]:
    """With `$URL` filled in."""
    files = sorted(Path(__file__).with_name("routes").glob("*.yaml"))
    texts = (file.read_text("utf-8") for file in files)
    written = msgspec.json.encode([msgspec.yaml.decode(text, type=Topic) for text in texts])
    filled = written.replace(b"$URL", msgspec.json.encode(public_url)[1:-1])
    return msgspec.json.decode(filled, type=list[Topic])
