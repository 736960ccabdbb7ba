"""Checking the hash chain, one record after another."""

from hashlib import sha256

import msgspec

from domain.errors import CannotRun
from domain.events import DetailsErased
from eventstore import records
from eventstore.log import Row
from eventstore.records import Header, Record


class Broken(CannotRun):
    def __init__(self, position: int, reason: str) -> None:
        super().__init__(f"The log is damaged at position {position}: {reason}.")


class Chain:
    """It starts after this position, which has this hash."""

    def __init__(self, position: int = 0, hash: str = records.GENESIS) -> None:
        self.position = position
        self.hash = hash
        self._whole = True
        #: The events without details that no erasure has accounted for yet.
        self._blank: set[int] = set()

    def add(self, stored: bytes) -> tuple[Header, Record]:
        position = self.position + 1
        try:
            header, record = records.split(stored)
        except (CannotRun, UnicodeDecodeError):
            raise Broken(position, "the event cannot be read, or is from a newer Fairkeep") from None
        if header.position != position:
            raise Broken(position, f"event {header.position} stands in its place")
        if records.link(self.hash, record.header, record.facts, record.details_hash) != record.hash:
            raise Broken(position, "the event does not match its hash")
        if msgspec.json.encode(record) != stored:
            raise Broken(position, "the event holds bytes that its hash does not cover")
        if sha256(record.details).hexdigest() != record.details_hash:
            if bytes(record.details) != records.NO_DETAILS:
                raise Broken(position, "the event's details do not match their hash")
            self._blank.add(position)
        if header.topic == DetailsErased.topic:
            erasure = records.event_of(header, record)
            assert isinstance(erasure, DetailsErased)
            self._blank -= set(erasure.positions)
        self.position, self.hash, self._whole = position, record.hash, header.last
        return header, record

    def add_row(self, row: Row) -> tuple[Header, Record]:
        header, record = self.add(row.state)
        told = (header.position, header.position, header.stream, header.topic)
        if (row.position, row.version, row.stream, row.topic) != told:
            raise Broken(header.position, "the event's columns do not match its header")
        return header, record

    def finish(self) -> None:
        if self._blank:
            raise Broken(min(self._blank), "the event's details are missing, and no erasure lists it")
        if not self._whole:
            raise Broken(self.position + 1, "the last commit breaks off here")
