"""The process that forks the workers and the projector, and replaces those that die.

They share the code that it has loaded, which saves each a second and most of its memory. The supervisor
cannot do the forking itself, because it has threads and connections.
"""

import gc
import os
import select
import signal
import socket
from contextlib import suppress
from functools import partial

import msgspec

from api.monitoring import metrics
from ops.data_folder import DataFolder
from ops.processes.child import GRACE, Child, stop
from ops.processes.memory import give_back_at_rest
from ops.settings import Settings
from projections.lifeline import exit_with_parent

NAME = "nursery"


def worker_slots(settings: Settings) -> list[str]:
    """A slot names a worker in logs and metrics, and passes to the one that replaces it."""
    return [f"worker-{number + 1}" for number in range(settings.workers)]


class Nursery:
    """The supervisor's end. To be made before anything is opened, since the fork inherits it all."""

    def __init__(self) -> None:
        self._line, theirs = socket.socketpair()
        with theirs:
            self._child = Child(NAME, partial(_main, self._line, theirs))

    @property
    def status(self) -> int | None:
        return self._child.status

    def start(self, settings: Settings, listener: socket.socket) -> None:
        with suppress(ConnectionError):
            socket.send_fds(self._line, [b" "], [listener.fileno()])
            self._line.sendall(msgspec.json.encode(settings) + b"\n")

    def close(self) -> None:
        """Returns once the running requests have finished."""
        stop([self._child], GRACE + 10)
        self._line.close()


def _main(supervisors_end: socket.socket, line: socket.socket) -> None:
    # Ctrl-C is for the supervisor, which stops its children in order.
    os.setsid()
    supervisors_end.close()
    os.dup2(line.fileno(), 0)
    for name in [name for name in os.environ if name.startswith("FAIRKEEP_")]:
        del os.environ[name]
    # Loaded only here, and while the supervisor sets the database up.
    from ops.processes import projector, worker

    # A collection would write to every object, and so copy the pages that the forks share.
    gc.freeze()
    _, descriptors, _, _ = socket.recv_fds(line, 1, 1)
    with line.makefile("rb") as orders:
        if not (order := orders.readline()).endswith(b"\n"):
            return
    settings, listener = msgspec.json.decode(order, type=Settings), socket.socket(fileno=descriptors[0])
    listener.set_inheritable(False)

    def project() -> None:
        exit_with_parent()
        listener.close()
        give_back_at_rest()
        projector.main(settings)

    def work(slot: str) -> None:
        exit_with_parent()
        give_back_at_rest()
        worker.main(settings, listener, slot)

    metrics.count_in(DataFolder(settings.data).metrics, NAME)
    restarts = metrics.restart_counter(())
    # Left pending, since a handler could run in the middle of a fork, or in the child.
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
    projecting = Child("projector", project)
    working: list[Child] = []
    try:
        working.extend(Child("worker", partial(work, slot)) for slot in worker_slots(settings))
        # There is nothing more to read until the supervisor has gone.
        while not select.select([line], [], [], 0.1)[0] and signal.SIGTERM not in signal.sigpending():
            for child in (projecting, *working):
                if child.revive():
                    restarts.labels(child.name).inc()
    finally:
        listener.close()
        stop(working, GRACE + 5)
        stop([projecting], 5)
