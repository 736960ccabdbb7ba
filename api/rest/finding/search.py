from litestar import post
from msgspec import Struct

from api.http.requests import Request
from api.rest import documents
from api.service.finding import search
from api.service.finding.paging import paging
from api.service.visit import Visit


class FileSearch(Struct, rename={"parent": "parentIRI"}):
    query: str
    parent: str | None = None


class Lookup(Struct, rename="camel"):
    query: str
    resource_type: str


class RankedSearch(Struct):
    query: str
    page: int | None = None
    size: int | None = None


@post("/api/search/files", status_code=200)
async def find_files(call: Request, visit: Visit) -> dict[str, object]:
    asked = await documents.received(call, visit, FileSearch)
    return {"results": await search.files(visit, asked.query, asked.parent), "query": asked.query}


@post("/api/search/lookup", status_code=200)
async def look_up(call: Request, visit: Visit) -> dict[str, object]:
    asked = await documents.received(call, visit, Lookup)
    return {"results": await search.lookup(visit, asked.query, asked.resource_type), "query": asked.query}


@post("/api/search", status_code=200)
async def find(call: Request, visit: Visit) -> dict[str, object]:
    asked = await documents.received(call, visit, RankedSearch)
    page = paging(visit, asked.page, asked.size)
    results, total = await search.ranked(visit, asked.query, page)
    return {"results": results, "query": asked.query, "total": total, "page": page.number, "size": page.size}


ROUTES = [find_files, look_up, find]
