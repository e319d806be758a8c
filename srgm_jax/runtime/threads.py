"""Long work on every core, with a progress bar, and the user's JAX settings, which must follow it there."""

import contextlib
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import jax
import numpy as np
from jax.extend.core import get_opaque_trace_state, jaxpr_as_fun

from ..errors import SrgmError

# Those that a `with` block sets for one thread only. A mesh is left out: batches lay out their own.
_PER_THREAD: tuple[Any, ...] = (
    jax.enable_x64, jax.default_device, jax.default_matmul_precision, jax.default_prng_impl,
    jax.threefry_partitionable, jax.debug_nans, jax.debug_infs, jax.log_compiles,
)  # fmt: skip

# This module may be first imported under a jit; a new thread is outside every transformation.
with ThreadPoolExecutor(1) as _outside:
    _TOP_LEVEL = _outside.submit(get_opaque_trace_state).result()
Result = TypeVar("Result")
Item = TypeVar("Item")
_SECONDS_BEFORE_PROGRESS = 2.0


def under_transformation() -> bool:
    return get_opaque_trace_state() != _TOP_LEVEL


def require_float64() -> None:
    if not jax.enable_x64.value:
        raise SrgmError(
            "JAX's float64 is turned off, and float32 cannot resolve these likelihoods; "
            "call jax.config.update('jax_enable_x64', True) or unset JAX_ENABLE_X64"
        )


def with_callers_settings(work: Callable[..., Any]) -> Callable[..., Any]:
    """`work`, to be run in another thread under the settings that this thread has now."""
    values = [setting.value for setting in _PER_THREAD]

    def run(*arguments: Any) -> Any:
        with contextlib.ExitStack() as stack:
            for setting, value in zip(_PER_THREAD, values, strict=True):
                # Even an unchanged value, once set for a thread, could look like a new setting to jit.
                if setting.value != value:
                    stack.enter_context(setting(value))
            return work(*arguments)

    return run


@contextlib.contextmanager
def numpy_rules() -> Iterator[None]:
    """The package's formulas broadcast and mix types as NumPy does, however strict the user's own code is."""
    with jax.numpy_rank_promotion("allow"), jax.numpy_dtype_promotion("standard"):
        yield


def traced_without_a_mesh(function: Callable[..., Result], *inputs: Any) -> Result:
    """`function(*inputs)`, for one that reads no other traced value. Lineax 0.1 cannot be traced inside shard_map."""
    if jax.sharding.get_abstract_mesh().empty:
        return function(*inputs)
    shapes = jax.tree.map(lambda leaf: jax.ShapeDtypeStruct(np.shape(leaf), jax.typeof(leaf).dtype), inputs)
    trace = jax.make_jaxpr(numpy_rules()(function), return_shape=True)
    ((program, results),) = in_threads(lambda given: trace(*given), [shapes], threads=1)
    return jax.tree.unflatten(jax.tree.structure(results), jaxpr_as_fun(program)(*jax.tree.leaves(inputs)))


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


def with_progress(items: Iterable[Item], total: int, label: str, show: bool | None = None) -> Iterator[Item]:
    """Yield `items` under a progress bar on standard error.

    Unless `show` decides, the bar appears only where someone is watching and the work proves long.
    """
    watched = sys.stderr.isatty() or "ipykernel" in sys.modules
    started, remaining, done = time.monotonic(), iter(items), 0
    while not (show or (show is None and watched and time.monotonic() - started > _SECONDS_BEFORE_PROGRESS)):
        try:
            yield next(remaining)
        except StopIteration:
            return
        done += 1

    from rich.console import Console
    from rich.progress import Progress

    # Rich's own Jupyter mode needs ipywidgets; plain redrawn lines work everywhere.
    console = Console(stderr=True, force_jupyter=False, force_terminal=watched or None)
    with Progress(console=console, transient=watched, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=total, completed=done)
        for item in remaining:
            bar.advance(task)
            yield item
