"""No child process outlives its parent, even one that was killed."""

import os
import select
import threading


def exit_with_parent() -> None:
    """Standard input is a pipe or socket whose other end the parent, or the supervisor, alone holds."""

    def watch() -> None:
        poll = select.poll()
        poll.register(0, select.POLLHUP)
        poll.poll()
        os._exit(1)

    threading.Thread(target=watch, name="lifeline", daemon=True).start()
