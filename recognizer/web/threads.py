"""Keeps recognition off the event loop."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from recognizer.web import limits

Outcome = TypeVar("Outcome")

THREADS = 2
"""One word is many small NumPy calls, so more threads only pass the GIL around, at half speed."""
_POOL = ThreadPoolExecutor(THREADS)
_WIDE_POOL = ThreadPoolExecutor(limits.STREAMS + limits.REQUESTS)


async def recognizing(work: Callable[[], Outcome], *, second_stage: bool) -> Outcome:
    """A second stage is slow, but frees the GIL. So such work gets a thread of its own."""
    pool = _WIDE_POOL if second_stage else _POOL
    return await asyncio.get_running_loop().run_in_executor(pool, work)
