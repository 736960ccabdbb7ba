"""Slowing down guesses at a password.

Failures are counted for a username at one address, so those from elsewhere cost its owner nothing. Even at
that address a password is not refused, only made to wait its turn.
"""

import asyncio
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from ipaddress import IPv6Address
from typing import TypeVar

from api.http.errors import HttpError

T = TypeVar("T")

_FREE_FAILURES = 5
_FIRST_PAUSE, _LONGEST_PAUSE = 0.25, 5
_MOST_WAITING = 3
_FORGOTTEN_AFTER = 900
_MOST_RECORDS = 100_000


class _Record:
    def __init__(self) -> None:
        self.failures = 0
        self.failed = 0.0
        self.waiting = 0
        self.turn = asyncio.Lock()

    @property
    def pause(self) -> float:
        over = self.failures - _FREE_FAILURES
        return 0 if over < 0 else min(_LONGEST_PAUSE, _FIRST_PAUSE * (1 << min(over, 16)))


class Throttle:
    def __init__(self) -> None:
        #: In the order of their last use.
        self._records: dict[int, _Record] = {}

    def is_calm(self, username: str, address: str) -> bool:
        """If not, even a remembered password must take its turn, or the memory would answer guesses."""
        record = self._records.get(_key(username, address))
        return record is None or record.failures + record.waiting < _FREE_FAILURES

    async def attempt(self, username: str, address: str, check: Callable[[], Awaitable[T]]) -> T:
        """`check` fails by returning something false."""
        self._forget_old()
        key = _key(username, address)
        record = self._records.pop(key) if key in self._records else _Record()
        self._records[key] = record
        record.waiting += 1
        try:
            _refuse_crowd(record)
            async with record.turn:
                _refuse_crowd(record)
                await asyncio.sleep(max(0, record.failed + record.pause - time.monotonic()))
                result = await check()
                record.failures, record.failed = 0 if result else record.failures + 1, time.monotonic()
                return result
        finally:
            record.waiting -= 1
            if not (record.waiting or record.failures):
                self._records.pop(key, None)

    def _forget_old(self) -> None:
        while self._records:
            key, record = next(iter(self._records.items()))
            recent = record.waiting or time.monotonic() < record.failed + _FORGOTTEN_AFTER
            if recent and len(self._records) < _MOST_RECORDS:
                return
            del self._records[key]


def _refuse_crowd(record: _Record) -> None:
    if record.pause and record.waiting > _MOST_WAITING:
        message = "Too many wrong passwords for this username came from your address. Wait a moment."
        raise HttpError(429, message, {"retry-after": str(_LONGEST_PAUSE)})


def _key(username: str, address: str) -> int:
    return hash((username.strip().casefold(), machine_of(address)))


def machine_of(address: str) -> str:
    """One machine commonly has a whole /64 of IPv6 addresses."""
    if ":" in address:
        with suppress(ValueError):
            parsed = IPv6Address(address)
            return str(parsed.ipv4_mapped or int(parsed) >> 64)
    return address
