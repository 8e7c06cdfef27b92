"""Keeps recognition off the event loop."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome")

THREADS = 2
"""One word is many small NumPy calls, so more threads only pass the GIL around, at half speed."""
_POOL = ThreadPoolExecutor(THREADS)


async def in_turn(
    work: Callable[Arguments, Outcome], *args: Arguments.args, **kwargs: Arguments.kwargs
) -> Outcome:
    return await asyncio.get_running_loop().run_in_executor(_POOL, partial(work, *args, **kwargs))
