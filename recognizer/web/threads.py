"""Keeps recognition off the event loop."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import ParamSpec, TypeVar

from recognizer.web import limits

Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome")

THREADS = 2
"""One word is many small NumPy calls, so more threads only pass the GIL around, at half speed."""
_POOL = ThreadPoolExecutor(THREADS)
_WIDE_POOL = ThreadPoolExecutor(limits.STREAMS + limits.REQUESTS)


async def in_turn(
    work: Callable[Arguments, Outcome], *args: Arguments.args, **kwargs: Arguments.kwargs
) -> Outcome:
    return await asyncio.get_running_loop().run_in_executor(_POOL, partial(work, *args, **kwargs))


async def judging(work: Callable[[], Outcome], *, second_stage: bool) -> Outcome:
    """A second stage is slow, but frees the GIL. So such work gets a thread of its own."""
    if not second_stage:
        return await in_turn(work)
    return await asyncio.get_running_loop().run_in_executor(_WIDE_POOL, work)
