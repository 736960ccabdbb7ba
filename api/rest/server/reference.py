"""The API's description of itself."""

from functools import cache
from typing import cast

import msgspec
from litestar import get
from litestar.datastructures import State
from litestar.types import ASGIApp

from api.http.replies import Reply
from api.openapi import page
from api.openapi.document import document

_document = cache(document)


@get("/api/openapi.json", sync_to_thread=True)
def read_document(state: State) -> ASGIApp:
    body = msgspec.json.encode(_document(state.repository.iris.public_url))
    return cast(ASGIApp, Reply(200, {"content-type": "application/json"}, body))


@get("/api/docs", sync_to_thread=True)
def read_page(state: State) -> ASGIApp:
    text = page.page(_document(state.repository.iris.public_url))
    return cast(ASGIApp, Reply(200, page.HEADERS, text.encode()))


ROUTES = [read_document, read_page]
