"""Work on every core. XLA releases the interpreter while it compiles or runs."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from .settings import require_float64, with_callers_settings

Item = TypeVar("Item")
Result = TypeVar("Result")


def in_threads(work: Callable[[Item], Result], items: Iterable[Item], threads: int | None = None) -> Iterator[Result]:
    """Map in order, under the caller's JAX settings but outside any jit or mesh that the caller is in."""
    require_float64()
    with ThreadPoolExecutor(threads or _cores()) as pool:
        try:
            yield from pool.map(with_callers_settings(work), items)
        finally:
            pool.shutdown(cancel_futures=True)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
