"""Each user's questions. A turn is a JSON document."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from datetime import datetime
from urllib.parse import unquote

import msgspec

from domain.things import Id
from eventstore.database import Sql, array

#: Conversations that a user keeps. Those without a question are counted apart, so they push no others out.
_KEPT = 500
_OWN = "owner = %(owner)s AND id = %(id)s"


def start(sql: Sql, owner: Id, id: Id, now: datetime) -> None:
    given = {"owner": owner, "id": id, "now": now}
    sql.execute(
        f"""DELETE FROM conversations WHERE id IN (SELECT id FROM (
                SELECT id, row_number() OVER (PARTITION BY turns = '{{}}' ORDER BY started DESC) AS place
                FROM conversations WHERE owner = %(owner)s) own WHERE place > {_KEPT})""",
        given,
    )
    sql.execute("INSERT INTO conversations VALUES (%(id)s, %(owner)s, %(now)s, '{}')", given)


def add(sql: Sql, owner: Id, id: Id, turn: str) -> datetime | None:
    """When the conversation started, if it is still there."""
    statement = f"UPDATE conversations SET turns = array_append(turns, %(turn)s) WHERE {_OWN}"
    sql.execute(statement, {"owner": owner, "id": id, "turn": turn})
    found = get(sql, owner, id)
    return found[0] if found else None


def get(sql: Sql, owner: Id, id: Id) -> tuple[datetime, list[str]] | None:
    rows = sql.rows(f"SELECT started, turns FROM conversations WHERE {_OWN}", {"owner": owner, "id": id})
    return next(iter(rows), None)


def firsts(sql: Sql, owner: Id) -> list[tuple[Id, datetime, str]]:
    query = """SELECT id, started, turns[1] FROM conversations WHERE owner = %(owner)s AND turns <> '{}'
               ORDER BY started DESC, id"""
    return sql.rows(query, {"owner": owner})


def delete(sql: Sql, owner: Id, id: Id) -> bool:
    return bool(sql.rows(f"DELETE FROM conversations WHERE {_OWN} RETURNING id", {"owner": owner, "id": id}))


def forget(sql: Sql, owners: Collection[Id], names: Collection[str]) -> None:
    """Those of these owners, and anyone's that hold one of the names, whatever its case and punctuation."""
    wanted = {tuple(_words(name)) for name in names} - {()}
    sizes = set(map(len, wanted))

    def holds_one(text: str) -> bool:
        words = _words(text)
        return any(tuple(words[at : at + size]) in wanted for size in sizes for at in range(len(words)))

    ids = [
        id
        for id, turns in sql.rows("SELECT id, turns FROM conversations")
        if any(holds_one(text) for turn in turns for text in _texts(msgspec.json.decode(turn)))
    ]
    sql.execute(
        "DELETE FROM conversations WHERE owner = ANY(%(owners)s::uuid[]) OR id = ANY(%(ids)s::uuid[])",
        {"owners": array(owners), "ids": array(ids)},
    )


def _words(text: str) -> list[str]:
    return re.findall(r"\d+|[^\W\d_]+", unicodedata.normalize("NFC", unquote(text)).casefold())


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    for each in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from _texts(each)
