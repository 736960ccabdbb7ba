"""Long work in a process of its own, where it takes no turns at the interpreter from the live followers."""

import gc
import os
import threading
from collections.abc import Callable
from contextlib import closing
from functools import partial
from multiprocessing import get_context, parent_process
from multiprocessing.connection import Connection
from typing import TypeVar, cast

from domain.errors import Unavailable
from domain.progress import Progress
from eventstore.database import Database
from projections.work import Work

T = TypeVar("T")

#: With fewer things than this, starting a process costs more than it saves.
WORTHWHILE = 3_000


def apart(
    fill: Callable[[Work, Database, Progress], T], work: Work, database: Database, progress: Progress
) -> T:
    """`fill` and its result must be picklable."""
    if work.total < WORTHWHILE:
        return fill(work, database, progress)
    context = get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_run, args=(partial(fill, work), database.url, sender), daemon=True)
    with receiver:
        with sender:
            child.start()
        try:
            while True:
                match receiver.recv():
                    case "progress", done, total:
                        progress(done, total)
                    case "result", result:
                        return cast(T, result)
                    case "failure", outage, message:
                        raise (Unavailable if outage else RuntimeError)(message)
        except EOFError:
            raise RuntimeError("The process that was building it has ended, perhaps out of memory.") from None
        finally:
            child.kill()
            child.join()


def _run(work: Callable[[Database, Progress], object], url: str, sender: Connection) -> None:
    def watch() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    os.nice(10)
    # Millions of objects and no cycles, and the process ends with the work.
    gc.set_threshold(200_000, 50, 1_000)
    try:
        with closing(Database(url, connections=3)) as database:
            result = work(database, lambda done, total: sender.send(("progress", done, total)))
        sender.send(("result", result))
    except Exception as error:
        sender.send(("failure", isinstance(error, Unavailable), str(error) or repr(error)))
