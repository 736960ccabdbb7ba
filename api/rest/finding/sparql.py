"""The query operation of the SPARQL 1.1 protocol."""

from typing import cast

from litestar import get, route
from litestar.types import ASGIApp

from api.http import media
from api.http.replies import Reply, while_connected
from api.http.requests import Request, form_fields
from api.rest import documents
from api.service.finding import sparql
from api.service.visit import Visit
from domain.errors import Invalid, UnsupportedFormat

_JSON, _XML = "application/sparql-results+json", "application/sparql-results+xml"
_TSV, _JSON_LD, _RDF_XML = "text/tab-separated-values", "application/ld+json", "application/rdf+xml"

_TABLES = {name: name for name in (_JSON, _XML, "text/csv", _TSV, "text/plain")}
_TABLES |= {"application/json": _JSON, "application/xml": _XML}
_GRAPHS = {
    name: name for name in ("text/turtle", _JSON_LD, "application/n-triples", _RDF_XML, "application/n-quads")
}
_GRAPHS |= {"application/json": _JSON_LD, "application/xml": _RDF_XML, "text/plain": "application/n-triples"}

#: What the parameter `output` or `format` may say in place of a media type.
_SHORT = {
    "json": "application/json",
    "xml": "application/xml",
    "csv": "text/csv",
    "tsv": _TSV,
    "text": "text/plain",
    "turtle": "text/turtle",
    "ttl": "text/turtle",
    "n3": "text/turtle",
    "nt": "application/n-triples",
    "json-ld": _JSON_LD,
    "rdf+xml": _RDF_XML,
}

_EVERYTHING = "CONSTRUCT WHERE { ?s ?p ?o }"


async def _fields(call: Request, visit: Visit) -> dict[str, str]:
    if call.method != "POST":
        return call.query
    if call.media_type == "application/x-www-form-urlencoded":
        return call.query | form_fields(await documents.read(call, visit))
    if call.media_type != "application/sparql-query":
        raise UnsupportedFormat("Send the query as application/sparql-query, or in a form's field `query`.")
    try:
        return call.query | {"query": (await documents.read(call, visit)).decode("utf-8-sig")}
    except UnicodeDecodeError:
        raise Invalid("The query is not UTF-8.") from None


async def _answer(call: Request, visit: Visit, default: str | None) -> ASGIApp:
    sparql.require_role(visit)
    fields = await _fields(call, visit)
    text = fields.get("query", default if call.method == "GET" else None)
    if not text:
        raise Invalid("There is no query. Send one in the parameter `query`; updates are not offered.")
    # Some clients list several values, not all of which mean anything to us.
    chosen = [
        _SHORT.get(fields[name].lower(), fields[name]) for name in ("output", "format") if name in fields
    ]
    accepts = (*chosen, call.headers.get("accept"))
    table, graph = (
        next(filter(None, (media.best(each, offers) for each in accepts)), None)
        for offers in (_TABLES, _GRAPHS)
    )
    result = await while_connected(call.receive, sparql.query(visit, text, table, graph))
    charset = "; charset=utf-8" if result.media_type.startswith("text/") else ""
    return cast(ASGIApp, Reply(200, {"content-type": result.media_type + charset}, result.start, result.rest))


@route(["/api/rdf/query", "/api/rdf/sparql"], http_method=["GET", "POST"], status_code=200)
async def run_query(call: Request, visit: Visit) -> ASGIApp:
    return await _answer(call, visit, None)


@route("/api/rdf", http_method=["GET", "POST"], status_code=200)
async def query_or_download(call: Request, visit: Visit) -> ASGIApp:
    return await _answer(call, visit, _EVERYTHING)


@get(["/api/rdf/data", "/api/rdf/get"])
async def download(call: Request, visit: Visit) -> ASGIApp:
    return await _answer(call, visit, _EVERYTHING)


ROUTES = [run_query, query_or_download, download]
