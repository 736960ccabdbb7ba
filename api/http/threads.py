"""Threads for work on files' content. A store that hangs takes these, and leaves the others' alone."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from functools import partial
from typing import ParamSpec, TypeVar

T = TypeVar("T")
P = ParamSpec("P")

_pool = ThreadPoolExecutor(32, "content")


def to_content_thread(work: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> asyncio.Future[T]:
    """As `asyncio.to_thread`, but starts at once."""
    return asyncio.get_running_loop().run_in_executor(
        _pool, copy_context().run, partial(work, *args, **kwargs)
    )
