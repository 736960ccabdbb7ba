"""The stored form of an event, and the hash chain over it. docs/architecture.md is its specification."""

import os
from collections.abc import Iterable, Iterator
from datetime import datetime
from hashlib import sha256
from typing import Any

import msgspec
from msgspec import Raw, Struct

from domain.errors import CannotRun, TooLarge
from domain.events import BY_TOPIC, Commit, Event
from domain.things import Id, Stamp

FORMAT = 1
#: What the first event is chained to.
GENESIS = "0" * 64
#: The details of an event that has none, or has had them erased.
NO_DETAILS = b"{}"
#: Postgres stores up to 1 GiB, but sends it in hexadecimal, and so could never send one of over half that.
LARGEST_DETAILS = 256 << 20
#: Only imports set these facts, so other events leave them out.
_IMPORTED = ("original", "modified")


class Header(Struct, frozen=True, gc=False):
    format: int
    position: int
    stream: Id
    topic: str
    shape: int
    commit: Id
    actor: Id | None
    time: datetime
    last: bool


class Record(Struct, frozen=True, gc=False, rename="camel"):
    """The three parts stay raw, because the chain is over their bytes."""

    header: Raw
    facts: Raw
    details: Raw
    details_hash: str
    hash: str


class Body(Struct, frozen=True, gc=False):
    """The part of a record that is the same wherever it lands, and so can be made with no lock held."""

    event: Event
    facts: bytes
    details: bytes
    details_hash: str


_encode = msgspec.json.Encoder().encode
_decode = msgspec.json.Decoder().decode
_record = msgspec.json.Decoder(Record).decode
_header = msgspec.json.Decoder(Header).decode


def body(event: Event) -> Body:
    facts = msgspec.structs.asdict(event)
    del facts["id"]
    for name in _IMPORTED:
        if name in facts and facts[name] is None:
            del facts[name]
    details = NO_DETAILS
    if (fields := facts.pop("details", None)) is not None:
        # Salted, or the hash that outlives an erasure would confirm a guess.
        rest = _encode(fields)[1:]
        details = b'{"salt":"%s"%s%s' % (os.urandom(16).hex().encode(), b"" if rest == b"}" else b",", rest)
        if len(details) > LARGEST_DETAILS:
            raise TooLarge(f"One change to one thing can take at most {LARGEST_DETAILS:,} bytes to store.")
    return Body(event, _encode(facts), details, sha256(details).hexdigest())


def seal(body: Body, previous: str, position: int, commit: Id, stamp: Stamp, last: bool) -> tuple[bytes, str]:
    """The record and its hash."""
    event = body.event
    shape = len(event.upcasters) + 1
    header = _encode(
        Header(FORMAT, position, event.id, event.topic, shape, commit, stamp.actor, stamp.time, last)
    )
    hash = link(previous, header, body.facts, body.details_hash)
    return _encode(Record(Raw(header), Raw(body.facts), Raw(body.details), body.details_hash, hash)), hash


def link(previous: str, header: bytes | Raw, facts: bytes | Raw, details_hash: str) -> str:
    return sha256(b"\n".join((previous.encode(), header, facts, details_hash.encode()))).hexdigest()


def blanked(stored: bytes) -> bytes:
    return _encode(msgspec.structs.replace(_record(stored), details=Raw(NO_DETAILS)))


def split(stored: bytes) -> tuple[Header, Record]:
    try:
        record = _record(stored)
        header = _header(record.header)
    except msgspec.DecodeError as error:
        raise CannotRun(f"An event is damaged, or was written by a newer Fairkeep: {error}") from None
    kind = BY_TOPIC.get(header.topic)
    if header.format > FORMAT or kind is None or header.shape > len(kind.upcasters) + 1:
        raise CannotRun(
            f"Event {header.position} ({header.topic}) is from a newer Fairkeep. Upgrade this one."
        )
    return header, record


def event_of(header: Header, record: Record) -> Event:
    kind = BY_TOPIC[header.topic]
    fields: dict[str, Any] = _decode(record.facts)
    fields["details"] = _decode(record.details) or None
    for upcast in kind.upcasters[header.shape - 1 :]:
        fields = upcast(fields)
    fields["id"] = header.stream
    return msgspec.convert(fields, kind)


def commits(stored: Iterable[bytes]) -> Iterator[Commit]:
    """Whole commits only: records after the last mark are not yielded."""
    pending: list[Event] = []
    for each in stored:
        header, record = split(each)
        pending.append(event_of(header, record))
        if header.last:
            yield Commit(header.position, record.hash, Stamp(header.time, header.actor), pending)
            pending = []
