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

#: Left alone, glibc comes to keep up to 64 MB at the end of each thread's heap, out of `malloc_trim`'s reach.
_KEPT = 4 << 20
#: It would also make eight heaps for each core, and under load each grows to its own peak.
_HEAPS = 2
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


def give_back_at_rest() -> None:
    """glibc keeps freed memory for reuse. Other C libraries lack these functions, and keep less."""
    library = ctypes.CDLL(None)
    if not hasattr(library, "malloc_trim"):
        return
    library.mallopt(_M_TRIM_THRESHOLD, _KEPT)
    library.mallopt(_M_MMAP_THRESHOLD, _KEPT)
    library.mallopt(_M_ARENA_MAX, _HEAPS)

    def watch() -> None:
        given = seen = time.process_time()
        while True:
            time.sleep(_LOOK)
            before, seen = seen, time.process_time()
            if seen - before < _RESTING and seen - given > _WORKED:
                gc.collect()
                library.malloc_trim(0)
                given = seen = time.process_time()

    threading.Thread(target=watch, name="memory", daemon=True).start()
