"""The process that runs queries, one at a time.

Oxigraph cannot cancel a query or bound its memory, and a very deep one overflows its stack. A process
can be killed, limited, and lost.
"""

import io
import os
import resource
import sys
from typing import BinaryIO

import msgspec
import pyoxigraph as ox

from domain.errors import Invalid
from projections.graph import audiences, checkpoints, dialect
from projections.graph.wire import FRAME, Frame, Query
from projections.lifeline import exit_with_parent

_BUFFER = 256 * 1024

_output = io.BufferedWriter(io.FileIO(1, "w", closefd=False), _BUFFER)


def send(kind: Frame, payload: bytes = b"") -> None:
    _output.write(FRAME.pack(kind, len(payload)) + payload)
    if kind not in (Frame.MEDIA_TYPE, Frame.DATA) or len(payload) >= _BUFFER:
        _output.flush()


class _Frames(io.RawIOBase):
    """The media type goes with the first block, so that an early failure can still be an error reply."""

    def __init__(self, media_type: str, renames: dict[str, str]) -> None:
        self._media_type = media_type
        self._renames = renames
        self._held = bytearray()

    def writable(self) -> bool:
        return True

    def write(self, data: bytes) -> int:  # type: ignore[override]
        self._held += data
        # A name could be cut in two by a frame's end, so results with renamed columns go in one.
        if len(self._held) >= _BUFFER and not self._renames:
            self.drain()
        return len(data)

    def drain(self) -> None:
        data = bytes(self._held)
        for name, shown in self._renames.items():
            data = data.replace(name.encode(), shown.encode())
        if self._media_type:
            send(Frame.MEDIA_TYPE, self._media_type.encode())
            self._media_type = ""
        send(Frame.DATA, data)
        self._held.clear()


class Runner:
    def __init__(self, checkpoint: str) -> None:
        self.checkpoint = checkpoint
        self.hold = checkpoints.hold(checkpoint)
        self._store = ox.Store.read_only(checkpoint)
        self._graphs = [each for each in self._store.named_graphs() if audiences.is_audience(each.value)]

    def answer(self, query: Query) -> None:
        text, renames = dialect.prepare(query.text)
        graphs = [
            each
            for each in self._graphs
            if query.keys is None or audiences.is_open_to(each.value, query.keys)
        ]
        try:
            # These arguments override the query's FROM and FROM NAMED. The union is the faster of the two.
            if graphs and len(graphs) == len(self._graphs):
                result = self._store.query(text, use_default_graph_as_union=True, named_graphs=[])
            else:
                result = self._store.query(text, default_graph=[ox.DefaultGraph(), *graphs], named_graphs=[])
        except SyntaxError as error:
            raise dialect.refusal(query.text, error) from None

        media_type = query.graph_type if isinstance(result, ox.QueryTriples) else query.table_type
        if media_type is None:
            return send(Frame.NOT_ACCEPTABLE)
        frames = _Frames(media_type, renames)
        output: BinaryIO = frames  # type: ignore[assignment]
        if isinstance(result, ox.QueryTriples):
            result.serialize(output, ox.RdfFormat.from_media_type(media_type))
        else:
            plain = "text/tab-separated-values" if media_type == "text/plain" else media_type
            result.serialize(output, ox.QueryResultsFormat.from_media_type(plain))
        frames.drain()
        return send(Frame.END)


def main() -> None:
    exit_with_parent()
    memory = int(sys.argv[1])
    resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    runner = None
    for line in sys.stdin.buffer:
        query = msgspec.json.decode(line, type=Query)
        try:
            if runner and runner.checkpoint != query.checkpoint:
                os.close(runner.hold)
                runner = None
            runner = runner or Runner(query.checkpoint)
            runner.answer(query)
        except FileNotFoundError:
            send(Frame.GONE)
        except Invalid as error:
            send(Frame.INVALID, str(error).encode())
        except (OSError, RuntimeError) as error:
            damaged = runner is None or str(error).startswith(("Corruption:", "IO error:"))
            send(Frame.DAMAGED if damaged else Frame.INVALID, str(error).encode())


if __name__ == "__main__":
    main()
