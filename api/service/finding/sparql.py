"""SPARQL, over all that the caller may read and nothing else."""

import asyncio
from collections.abc import AsyncGenerator
from contextlib import suppress

from msgspec import Struct

from api.service.visit import Visit
from domain import access
from domain.errors import Forbidden
from projections.graph import audiences
from projections.graph.queries import Superseded
from projections.graph.wire import Query


class Result(Struct, frozen=True):
    media_type: str
    start: bytes
    #: None if the start is all of it.
    rest: AsyncGenerator[bytes, None] | None


def require_role(visit: Visit) -> None:
    if not access.may_query(visit.user):
        raise Forbidden("Access denied: SPARQL needs the role canQueryMetadata.")


async def query(visit: Visit, text: str, table_type: str | None, graph_type: str | None) -> Result:
    """Most failures come before the result's first block, and so are raised here."""
    graph = visit.repository.graph
    while True:
        checkpoint = await graph.checkpoint(visit.user.id, visit.catalog.at)
        # The checkpoint can be newer than the request, and must not be read with older rights.
        if checkpoint.position > visit.catalog.at:
            await asyncio.to_thread(visit.refresh)
            require_role(visit)
        collections = [] if visit.user.is_admin else await asyncio.to_thread(visit.catalog.collections)
        keys = audiences.keys_of(visit.user, collections, show_deleted=visit.show_deleted)
        visit.position = checkpoint.position
        answer = graph.run(Query(text, keys, table_type, graph_type, checkpoint.path), visit.user.id)
        with suppress(Superseded):
            media_type, first = (await anext(answer)).decode(), await anext(answer)
            second = await anext(answer, None)
            return Result(media_type, first + (second or b""), None if second is None else answer)
