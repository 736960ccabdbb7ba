"""The page for questions. Its script asks through the API."""

from litestar import get
from litestar.types import ASGIApp

from api.http.requests import Request
from api.service.ask import conversations, examples, knowledge
from api.service.visit import Visit
from api.web.frame.rendering import page
from domain import access


@get("/ask")
async def show_ask(call: Request, visit: Visit) -> ASGIApp:
    conversations.require_feature(visit)
    lexicon = await knowledge.lexicon(visit) if access.may_view_shared(visit.user) else None
    return page(
        call,
        visit,
        "ask/page.html",
        asking=visit.repository.asking,
        may_ask=bool(lexicon and lexicon.outline.views),
        examples=examples.examples(lexicon.outline) if lexicon else [],
    )


ROUTES = [show_ask]
