"""Giving back the memory that long work has freed."""

import ctypes
import gc

#: glibc keeps freed memory for reuse. Other C libraries have no such function, and keep less.
_trim = getattr(ctypes.CDLL(None), "malloc_trim", None)


def give_back() -> None:
    gc.collect()
    if _trim:
        _trim(0)
