"""Questions and conversations, in the shapes that FNS-Fairspace's client knows, with more beside them."""

from asyncio import to_thread

from litestar import Response, get, post
from litestar.params import FromPath
from msgspec import Struct

from api.http.completions import complete
from api.http.requests import Request
from api.rest import documents
from api.service.ask import conversations
from api.service.ask.answers import Answer
from api.service.ask.conversations import Conversation, Turn
from api.service.visit import Visit
from api.web.explore.addresses import view_page
from api.web.frame import links
from projections.views.values import exact_json


class Question(Struct):
    querytext: str


class FollowUp(Question, rename="camel"):
    conversation_id: str


def _json(document: object) -> Response[bytes]:
    return Response(exact_json(document), media_type="application/json")


def _reply(visit: Visit, turn: Turn, answer: Answer) -> dict[str, object]:
    reading, interpretation, page = answer.reading, None, None
    if answer.selection and reading.view:
        filters = answer.selection.filters or []
        given = [each.as_given() for each in filters]
        interpretation = {"view": reading.view, "filters": given, "count": answer.count}
        page = view_page(reading.view, filters)
    elif reading.search:
        page = links.to("/text-search/", q=reading.search)
    sources = (
        {
            "title": each.title,
            "iri": each.iri,
            "extractive_answers": [{"content": each.text}],
        }
        for each in answer.sources
    )
    return {
        "reply": {"summary": {"summaryText": answer.text}},
        "searchResults": [{"document": {"derivedStructData": each}} for each in sources],
        "interpretation": interpretation,
        "search": {"query": reading.search, "count": answer.count} if reading.search else None,
        "result": answer.result,
        "groups": [{"label": label, "count": count} for label, count in answer.groups],
        "readAs": answer.read_as,
        "warnings": reading.warnings,
        "notes": reading.notes,
        "provider": turn.provider,
        "explore": page and visit.iris.public_url + page,
    }


def _bare(visit: Visit, conversation: Conversation) -> dict[str, object]:
    pairs = (
        ({"userInput": {"input": turn.question}}, _reply(visit, turn, answer))
        for turn, answer in conversation.turns
    )
    return {
        "conversationId": conversation.id,
        "startTime": conversation.started.strftime("%Y-%m-%dT%H:%M:%S.%fZ"),
        "messages": [message for pair in pairs for message in pair],
    }


def _latest(visit: Visit, conversation: Conversation | None) -> Response[bytes]:
    if conversation is None or not conversation.turns:
        return _json({})
    return _json({**_reply(visit, *conversation.turns[-1]), "conversation": _bare(visit, conversation)})


@post("/api/aisearch", status_code=200)
async def ask(call: Request, visit: Visit) -> Response[bytes]:
    conversations.require_feature(visit)
    asked = await documents.received(call, visit, Question)
    return _latest(visit, await conversations.ask(visit, None, asked.querytext, complete))


@post("/api/aisearch/chat", status_code=200)
async def go_on(call: Request, visit: Visit) -> Response[bytes]:
    conversations.require_feature(visit)
    asked = await documents.received(call, visit, FollowUp)
    return _latest(visit, await conversations.ask(visit, asked.conversation_id, asked.querytext, complete))


@get("/api/aisearch/newchat")
async def start(visit: Visit) -> dict[str, str]:
    return {"conversationId": await conversations.start(visit)}


@get("/api/aisearch/allconversations", sync_to_thread=True)
def list_conversations(visit: Visit) -> list[dict[str, str]]:
    return [
        {"id": each.id, "topic": each.question, "start": each.started.strftime("%Y-%m-%d %H:%M:%S")}
        for each in conversations.topics(visit)
    ]


@get("/api/aisearch/conversation/{id:str}")
async def read_latest(visit: Visit, id: FromPath[str]) -> Response[bytes]:
    return _latest(visit, await conversations.show(visit, id))


@get("/api/aisearch/history/{id:str}")
async def read_history(visit: Visit, id: FromPath[str]) -> Response[bytes]:
    return _json(_bare(visit, await conversations.show(visit, id)))


@post("/api/aisearch/deletechat/{id:str}", status_code=200)
async def delete(visit: Visit, id: FromPath[str]) -> dict[str, str]:
    await to_thread(conversations.delete, visit, id)
    return {}


ROUTES = [ask, go_on, start, list_conversations, read_latest, read_history, delete]
