"""Asking, and each user's own conversations.

A conversation keeps its questions and how they were read, but no result. Its answers are worked out
whenever it is shown, so they never hold what its owner may no longer see.
"""

import logging
from asyncio import to_thread
from collections.abc import Awaitable, Callable
from datetime import datetime
from decimal import Decimal

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from api.service.ask import answers, knowledge, prompt
from api.service.ask.answers import Answer
from api.service.ask.options import Provider
from api.service.ask.outline import Outline
from api.service.ask.reader import questions
from api.service.ask.reader.lexicon import Lexicon
from api.service.ask.reading import Found, Reading
from api.service.repository import Write
from api.service.visit import Visit
from domain.errors import Invalid, NotFound, Unavailable
from domain.things import Id, new_id
from eventstore.outside import conversations as stored
from eventstore.writer import clock
from projections.catalog.reader import is_id
from projections.views.queries import TooSlow
from projections.views.values import exact_json

logger = logging.getLogger(__name__)

#: Sends a request to the provider, and gives the body of its reply. Raises `Unavailable`.
Complete = Callable[[Provider, dict[str, object]], Awaitable[bytes]]

#: Questions in one conversation, each of which is answered anew with every further one.
_TURNS = 30


class Turn(Struct, frozen=True, omit_defaults=True):
    question: str
    reading: Reading
    #: None for the built-in reader.
    provider: str | None = None


class Conversation(Struct, frozen=True):
    id: Id
    started: datetime
    turns: list[tuple[Turn, Answer]]


class Topic(Struct, frozen=True):
    id: Id
    started: datetime
    question: str


_decode = msgspec.json.Decoder(Turn, float_hook=Decimal).decode


def require_feature(visit: Visit) -> None:
    if not visit.repository.asking.is_on:
        raise NotFound("Asking questions is switched off here.")


def _no_such() -> NotFound:
    return NotFound("You have no such conversation.")


def topics(visit: Visit) -> list[Topic]:
    """The newest first."""
    require_feature(visit)
    found = stored.firsts(visit.repository.database, visit.user.id)
    return [Topic(id, started, _decode(first).question) for id, started, first in found]


def delete(visit: Visit, id: str) -> None:
    require_feature(visit)
    visit.require_writable()
    if not (is_id(id) and stored.delete(visit.repository.database, visit.user.id, id)):
        raise _no_such()


async def _lexicon(visit: Visit) -> Lexicon:
    require_feature(visit)
    return await knowledge.lexicon(visit)


async def start(visit: Visit) -> Id:
    await _lexicon(visit)
    return (await to_thread(_store, visit, None, None))[0]


def _store(visit: Visit, id: Id | None, turn: Turn | None) -> tuple[Id, datetime]:
    """Under the log's lock, so that a user who is being erased leaves nothing behind."""
    own = id or new_id()

    def work(write: Write) -> tuple[Id, datetime]:
        owner = visit.user_in(write.catalog).id
        if id is None:
            stored.start(write.sql, owner, own, write.now)
        started = stored.add(write.sql, owner, own, exact_json(turn).decode()) if turn else write.now
        if started is None:
            raise _no_such()
        return own, started

    return visit.write(work)


async def _load(visit: Visit, id: str) -> tuple[datetime, list[Turn]]:
    found = await to_thread(stored.get, visit.repository.database, visit.user.id, id) if is_id(id) else None
    if found is None:
        raise _no_such()
    return found[0], [_decode(each) for each in found[1]]


async def _again(visit: Visit, outline: Outline, turn: Turn) -> tuple[Turn, Answer]:
    try:
        return turn, await answers.run(visit, outline, turn.reading)
    except TooSlow:
        return turn, Answer("Answering this again took too long.", turn.reading)
    except Invalid:
        return turn, Answer("The model has changed, and this question no longer fits it.")


async def show(visit: Visit, id: str) -> Conversation:
    outline = (await _lexicon(visit)).outline
    started, turns = await _load(visit, id)
    return Conversation(id, started, [await _again(visit, outline, each) for each in turns])


async def ask(visit: Visit, id: str | None, question: str, complete: Complete) -> Conversation | None:
    """In a new conversation, if there is no id. None if there is no question."""
    lexicon, asking = await _lexicon(visit), visit.repository.asking
    if len(question := question.strip()) > asking.most_characters:
        raise Invalid(
            f"A question has at most {asking.most_characters:,} characters (max-question-characters)."
        )
    earlier = [] if id is None else (await show(visit, id)).turns
    if not question:
        return None
    if len(earlier) >= _TURNS:
        raise Invalid(f"A conversation holds at most {_TURNS} questions. Start a new one.")

    # A question that could not be read does not cut the thread.
    previous = next((answer for _, answer in earlier[::-1] if not _was_unread(answer)), None)
    found = await to_thread(knowledge.named, visit, questions.possible_names(question))
    answer, reader, notes = None, None, list[str]()
    if provider := asking.provider:
        try:
            answer = await _by_provider(visit, provider, complete, question, previous, lexicon.outline, found)
            reader = provider.name
        except _Failed as failure:
            notes.append(f"{provider.name} {failure}, so the built-in reader answered.")
    if answer is None:
        reading = await _built_in(visit, question, previous.reading if previous else None, lexicon, found)
        answer = await answers.run(visit, lexicon.outline, replace(reading, notes=(*reading.notes, *notes)))
    turn = Turn(question, answer.reading, reader)
    return Conversation(*await to_thread(_store, visit, id, turn), [*earlier, (turn, answer)])


def _was_unread(answer: Answer) -> bool:
    return answer.reading.view is None and bool(answer.reading.warnings)


async def _built_in(
    visit: Visit, question: str, previous: Reading | None, lexicon: Lexicon, found: list[Found]
) -> Reading:
    today, outline = clock().date(), lexicon.outline
    attempt = await to_thread(questions.read, question, previous, lexicon, found, today)
    view = outline.views.get(attempt.reading.view or "")
    if more := await knowledge.occurring(visit, outline, view, attempt.unknown):
        attempt = await to_thread(questions.read, question, previous, lexicon, found + more, today)
    return attempt.reading


class _Failed(Exception):
    """What the provider did, as the asker is told it."""


async def _by_provider(
    visit: Visit,
    provider: Provider,
    complete: Complete,
    question: str,
    previous: Answer | None,
    outline: Outline,
    found: list[Found],
) -> Answer:
    before, labels = (previous.reading, previous.labels) if previous else (Reading(), {})
    request = await to_thread(
        prompt.request, provider.model, question, before, labels, outline, clock().date()
    )
    try:
        reply = await complete(provider, request)
    except Unavailable as failure:
        logger.warning("%s %s.", provider.name, failure)
        raise _Failed(failure) from None
    named = [
        Found(labels[iri], each.field, iri)
        for each in before.filters
        for iri in each.values or ()
        if iri in labels
    ]
    try:
        return await answers.run(visit, outline, prompt.reading_in(reply, question, outline, found + named))
    except Invalid:
        # The cause can quote the question, so it is not logged.
        raise _Failed("gave no query that can be run") from None
