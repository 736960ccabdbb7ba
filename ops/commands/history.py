"""`fairkeep history`."""

import os
import sys
from collections.abc import Iterable, Mapping

import msgspec

from api.service.history.feed import Feed
from api.service.history.telling import Told
from api.service.visit import Visit
from domain.errors import CannotRun
from domain.names import printable
from domain.things import ROOT, Profile, Role, User
from eventstore import log
from eventstore.database import Advisory
from ops.commands import session
from ops.postgres import opening
from ops.settings import Settings
from projections.catalog.reader import Catalog

_AUDITOR = User(ROOT, Profile("", "", ""), (Role.AUDIT,))


def history(
    settings: Settings, filters: Mapping[str, str], after: int, limit: int | None, format: str
) -> None:
    if format == "export":
        if filters or after or limit is not None:
            raise CannotRun(
                "An export is the whole log, since a part cannot be verified. Leave the filters out."
            )
        # An erasure meanwhile would leave blanks in it that nothing accounts for.
        with opening.database(settings) as database, database.holding(Advisory.ERASURE, shared=True):
            return _print(row.state for row in log.stored(database, 0, log.head(database).position))
    with session.opened(settings) as repository:
        feed = Feed(Visit(repository, _AUDITOR, Catalog(repository.database).at), filters)
        events = (told for batch, _ in feed.batches(after, 500) for told in batch)
        chosen = events if limit is None else (told for _, told in zip(range(limit), events, strict=False))
        if format == "table":
            _print([f"{'Position':>9}  {'Time':24}  {'Topic':23}  Summary".encode()])
        return _print(map(_row if format == "table" else msgspec.json.encode, chosen))


def _row(told: Told) -> bytes:
    return f"{told.position:9}  {told.time}  {told.topic:23}  {printable(told.summary)}".encode()


def _print(lines: Iterable[bytes]) -> None:
    try:
        sys.stdout.buffer.writelines(line + b"\n" for line in lines)
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
