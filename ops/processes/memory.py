"""Giving back the memory that long work has freed."""

import ctypes
import gc
import threading
import time

#: Seconds between looks.
_LOOK = 3
#: A process is at rest if it used less CPU time than this between two looks, in seconds.
_RESTING = 0.15
#: CPU seconds of work after which it is worth doing.
_WORKED = 1

#: glibc keeps freed memory for reuse. Other C libraries have no such function, and keep less.
_trim = getattr(ctypes.CDLL(None), "malloc_trim", None)


def give_back_at_rest() -> None:
    def watch() -> None:
        given = seen = time.process_time()
        while True:
            time.sleep(_LOOK)
            before, seen = seen, time.process_time()
            if seen - before < _RESTING and seen - given > _WORKED:
                gc.collect()
                if _trim:
                    _trim(0)
                given = seen = time.process_time()

    threading.Thread(target=watch, name="memory", daemon=True).start()
