from asyncio import to_thread

from litestar import Response, delete, get, patch, post, put

from api.http import media
from api.http.requests import Request, switch
from api.service import published
from api.service.metadata import reading, writing
from api.service.visit import Visit
from domain.decisions.metadata import Operation
from domain.errors import Invalid, NotAcceptable, UnsupportedFormat
from vocab import rdf
from vocab.rdf import Syntax

_SYNTAXES = {
    **{syntax.value: syntax for syntax in (Syntax.TURTLE, Syntax.JSON_LD, Syntax.N_TRIPLES)},
    # A misspelling that people copy from examples.
    "application/json+ld": Syntax.JSON_LD,
}
_CHOICES = ", ".join(syntax.value for syntax in Syntax)


def _accepted(call: Request) -> Syntax:
    accept = call.headers.get("accept", "")
    # Among types named with equal quality, Fairspace's clients expect JSON-LD.
    first = {Syntax.JSON_LD.value: Syntax.JSON_LD} if Syntax.JSON_LD.value in accept else {}
    if syntax := media.best(accept, first | _SYNTAXES):
        return syntax
    raise NotAcceptable(f"The Accept header must allow one of {_CHOICES}.")


async def _write(call: Request, visit: Visit, operation: Operation) -> None:
    syntax = Syntax.TURTLE if call.media_type in ("", "*/*", "text/*") else _SYNTAXES.get(call.media_type)
    if syntax is None:
        raise UnsupportedFormat(f"The Content-Type must be one of {_CHOICES}.")
    limits, dry_run = visit.repository.limits, switch(call.query, "dryRun")
    graph = await to_thread(
        rdf.parse_body,
        await call.read(limits.rdf_bytes, "max-rdf-bytes"),
        syntax,
        nesting=limits.nesting,
        limit=limits.rdf_bytes,
    )
    await to_thread(writing.write, visit, operation, graph, dry_run=dry_run)


@get("/api/metadata", sync_to_thread=True)
def read_metadata(call: Request, visit: Visit) -> Response[bytes]:
    syntax, query = _accepted(call), call.query
    with_values = (
        "withValueProperties" in query or query.get("includeObjectProperties", "false").lower() != "false"
    )
    graph = reading.read(
        visit, query.get("subject"), query.get("predicate"), query.get("object"), with_values=with_values
    )
    return Response(rdf.serialize(graph, syntax), media_type=syntax.value)


@put("/api/metadata", status_code=204)
async def add_metadata(call: Request, visit: Visit) -> None:
    await _write(call, visit, Operation.ADD)


@patch("/api/metadata", status_code=204)
async def replace_metadata(call: Request, visit: Visit) -> None:
    await _write(call, visit, Operation.REPLACE)


@delete("/api/metadata")
async def delete_metadata(call: Request, visit: Visit) -> None:
    if "subject" in call.query:
        await to_thread(
            writing.set_deleted, visit, call.query["subject"], True, dry_run=switch(call.query, "dryRun")
        )
    else:
        await _write(call, visit, Operation.REMOVE)


@post("/api/metadata/undelete", status_code=204, sync_to_thread=True)
def undelete_entity(call: Request, visit: Visit) -> None:
    if "subject" not in call.query:
        raise Invalid("Name the entity by its IRI, in the parameter `subject`.")
    writing.set_deleted(visit, call.query["subject"], False, dry_run=switch(call.query, "dryRun"))


@get("/api/vocabulary", sync_to_thread=True)
def read_vocabulary(call: Request, visit: Visit) -> Response[bytes]:
    syntax = _accepted(call)
    return Response(visit.repository.rulebook(visit.catalog).model.document(syntax), media_type=syntax.value)


@get("/api/catalog", sync_to_thread=True)
def read_catalog(call: Request, visit: Visit) -> Response[bytes]:
    syntax = _accepted(call)
    return Response(rdf.serialize(published.catalogue(visit), syntax), media_type=syntax.value)


ROUTES = [
    read_catalog,
    read_metadata,
    add_metadata,
    replace_metadata,
    delete_metadata,
    undelete_entity,
    read_vocabulary,
]
