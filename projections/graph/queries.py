"""An HTTP worker's side of SPARQL: finding a checkpoint that is new enough, and a process to query it."""

import asyncio
import logging
import signal
import sys
from collections import Counter
from collections.abc import AsyncGenerator
from contextlib import ExitStack
from pathlib import Path
from weakref import WeakValueDictionary

import msgspec

from domain.errors import Invalid, NotAcceptable, Unavailable
from domain.things import Id
from eventstore.database import Database
from projections import board
from projections.graph import checkpoints
from projections.graph.checkpoints import Checkpoint
from projections.graph.wire import FRAME, Frame, Query
from projections.waiting import Behind, caught_up

logger = logging.getLogger(__name__)

#: Queries that one worker runs at a time.
_PROCESSES = 4
#: Of those, for one user.
_OWN = 3
#: While another query waits for its turn, one whose client takes nothing for this many seconds is ended.
_PATIENCE = 5
#: An idle process pins an old checkpoint on disk, so it ends after this many seconds.
_IDLE = 60


class Superseded(Unavailable):
    """The checkpoint gave way to a newer one before the query could start."""


class GraphQueries:
    def __init__(self, folder: Path, database: Database, machine: Id, seconds: int, memory: int) -> None:
        self._folder = folder
        self._database = database
        self._machine = machine
        self._seconds = seconds
        self._memory = memory
        self._turns = asyncio.Semaphore(_PROCESSES)
        self._own_turns: WeakValueDictionary[Id, asyncio.Semaphore] = WeakValueDictionary()
        #: Queries that wait for a turn of their user's, and under None those that wait for any process.
        self._waiting = Counter[Id | None]()
        self._idle: dict[asyncio.subprocess.Process, asyncio.TimerHandle] = {}

    async def checkpoint(self, user: Id, head: int) -> Checkpoint:
        async def attempt(needed: int) -> Checkpoint:
            found = checkpoints.latest(self._folder)
            if found is None or found.position < needed:
                raise Behind
            return found

        return await caught_up(self._database, "graph", user, head, attempt)

    async def run(self, query: Query, user: Id) -> AsyncGenerator[bytes, None]:
        """Yields the media type, then the result. Closing the generator kills the query."""
        loop, finished, ousted = asyncio.get_running_loop(), False, False
        stalled: asyncio.TimerHandle

        def put_away() -> None:
            if finished:
                self._idle[process] = loop.call_later(_IDLE, self._end, process)
            else:
                self._end(process)

        def give_way() -> None:
            nonlocal stalled, ousted
            if self._waiting[None] or self._waiting[user]:
                ousted = True
                turn.close()
            else:
                stalled = loop.call_later(1, give_way)

        with ExitStack() as turn:
            await self._take_turn(user, turn)
            process = await self._process()
            turn.callback(put_away)
            deadline = loop.time() + self._seconds
            # A client that stops reading leaves this generator suspended, and must not keep the turn.
            turn.callback(loop.call_at(deadline + 0.1, turn.close).cancel)
            assert process.stdin
            process.stdin.write(msgspec.json.encode(query) + b"\n")
            while not finished:
                kind, payload = await self._frame(process, deadline)
                if kind in (Frame.MEDIA_TYPE, Frame.DATA):
                    stalled = loop.call_later(_PATIENCE, give_way)
                    try:
                        yield payload
                    finally:
                        stalled.cancel()
                    if ousted:
                        raise Unavailable("The result was taken too slowly while other queries waited.")
                else:
                    finished = kind is not Frame.DAMAGED
                    await self._raise_for(kind, payload.decode())

    async def _take_turn(self, user: Id, turn: ExitStack) -> None:
        own = self._own_turns.setdefault(user, asyncio.Semaphore(_OWN))
        for whose, turns in ((user, own), (None, self._turns)):
            self._waiting[whose] += 1
            try:
                await turns.acquire()
            finally:
                self._waiting -= Counter([whose])
            turn.callback(turns.release)

    async def _process(self) -> asyncio.subprocess.Process:
        while self._idle:
            process, timer = self._idle.popitem()
            timer.cancel()
            if process.returncode is None:
                return process
        return await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", "projections.graph.runner", str(self._memory)),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            limit=1 << 20,
        )

    def _end(self, process: asyncio.subprocess.Process) -> None:
        self._idle.pop(process, None)
        if process.returncode is None:
            process.kill()

    async def _frame(self, process: asyncio.subprocess.Process, deadline: float) -> tuple[Frame, bytes]:
        assert process.stdout
        try:
            async with asyncio.timeout_at(deadline):
                if asyncio.get_running_loop().time() > deadline:
                    raise TimeoutError
                kind, length = FRAME.unpack(await process.stdout.readexactly(FRAME.size))
                return Frame(kind), await process.stdout.readexactly(length)
        except TimeoutError:
            raise Unavailable(f"The query ran for more than {self._seconds} s (max-query-seconds).") from None
        except asyncio.IncompleteReadError:
            if await process.wait() == -signal.SIGSEGV:
                raise Invalid("The query is too long or too deeply nested.") from None
            raise Unavailable(
                f"The query was stopped. It may need more than {self._memory:,} bytes (max-query-memory)."
            ) from None

    async def _raise_for(self, kind: Frame, message: str) -> None:
        if kind is Frame.INVALID:
            raise Invalid(message)
        if kind is Frame.NOT_ACCEPTABLE:
            raise NotAcceptable("The Accept header names no format for this kind of query.")
        if kind is Frame.DAMAGED:
            logger.error("The graph cannot be read, and will be rebuilt: %s", message)
            await asyncio.to_thread(board.order_repair, self._database, self._machine, "graph")
            raise Unavailable("The graph is being rebuilt. Try again soon.")
        if kind is Frame.GONE:
            raise Superseded("The graph changed under the query. Try again.")
