"""The user's JAX settings: what the package needs of them, and how they follow work into other threads."""

import contextlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax
from jax.extend.core import get_opaque_trace_state

from ..errors import SrgmError

# Those that a `with` block sets for one thread only. A mesh is left out: batches lay out their own.
_PER_THREAD: tuple[Any, ...] = (
    jax.enable_x64, jax.default_device, jax.default_matmul_precision, jax.default_prng_impl,
    jax.threefry_partitionable, jax.debug_nans, jax.debug_infs, jax.log_compiles,
)  # fmt: skip

# This module may be first imported under a jit; a new thread is outside every transformation.
with ThreadPoolExecutor(1) as _outside:
    _TOP_LEVEL = _outside.submit(get_opaque_trace_state).result()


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


def batch_devices() -> list[Any]:
    """Where a batch runs: on the device that the user has chosen, or else on all of them."""
    chosen = jax.default_device.value
    return jax.devices(chosen) if chosen is None or isinstance(chosen, str) else [chosen]


def default_platform() -> str:
    chosen = jax.default_device.value
    platform = chosen.platform if isinstance(chosen, jax.Device) else chosen or jax.default_backend()
    return jax.export.default_export_platform() if platform == "gpu" else platform
