"""Long work beside a screen, done in short steps on the screen's own thread.

On a second thread it would slow the screen far more: after each call to SQLite or the terminal,
the screen would have to wait for the interpreter.
"""

import asyncio
import time
from collections.abc import AsyncIterator, Iterable
from typing import TypeVar

T = TypeVar("T")

_STEP_S = 0.01
_REST_S = 0.005


async def in_steps(items: Iterable[T]) -> AsyncIterator[T]:
    """For work that the user waits for. The screen still draws and takes keys."""
    end = time.perf_counter() + 5 * _STEP_S
    for item in items:
        yield item
        if time.perf_counter() >= end:
            await asyncio.sleep(_REST_S)
            end = time.perf_counter() + 5 * _STEP_S


async def when_quiet(items: Iterable[T]) -> AsyncIterator[T]:
    """For work that nobody waits for. It goes on only while the screens have nothing to do."""
    await _until_quiet()
    end = time.perf_counter() + _STEP_S
    for item in items:
        yield item
        if time.perf_counter() >= end:
            await _until_quiet()
            end = time.perf_counter() + _STEP_S


async def _until_quiet() -> None:
    while True:
        used = time.thread_time()
        await asyncio.sleep(_REST_S)
        if time.thread_time() - used < _REST_S / 5:
            return
