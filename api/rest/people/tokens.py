from asyncio import to_thread

import msgspec
from litestar import delete, get, post
from litestar.params import FromPath
from msgspec import Struct

from api.http.requests import Request
from api.rest import documents
from api.service.people import tokens
from api.service.visit import Visit
from eventstore.outside.credentials import Token


class NewToken(Struct, rename="camel", forbid_unknown_fields=True):
    """A misspelt `readOnly` must not give a token that can write."""

    name: str
    expires_in_days: int | None = None
    read_only: bool = False


@post("/api/tokens", status_code=201)
async def create_token(call: Request, visit: Visit) -> dict[str, object]:
    wanted = await documents.received(call, visit, NewToken)
    token, secret = await to_thread(
        tokens.create, visit, wanted.name, wanted.expires_in_days, wanted.read_only
    )
    return {**msgspec.to_builtins(token), "token": secret}


@get("/api/tokens", sync_to_thread=True)
def list_tokens(visit: Visit) -> list[Token]:
    return tokens.own(visit)


@delete("/api/tokens/{id:str}", sync_to_thread=True)
def revoke_token(visit: Visit, id: FromPath[str]) -> None:
    tokens.revoke(visit, id)


ROUTES = [create_token, list_tokens, revoke_token]
