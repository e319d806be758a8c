"""Where work runs. A batch goes to every device; a small job stays on the CPU, even beside an accelerator.

An accelerator launches each step of a loop from the host, so one record's search would only be slower there. A device
that the user has chosen, by `jax.default_device` or by placing an array, is always kept to.
"""

import contextlib
import functools
from typing import Any

import jax

# A batch that one core would take in fewer chunks than this is a small job.
_FEW_CHUNKS = 8
# An accelerator's chunk is at most so many times a core's, which keeps its working memory to a few gigabytes.
_MOST_GROWTH = 64


@functools.cache
def has_only_cpus() -> bool:
    return jax.default_backend() == "cpu"


def _cpu_beside_an_accelerator() -> Any:
    if has_only_cpus():
        return None
    try:
        return jax.local_devices(backend="cpu")[0]
    except RuntimeError:  # JAX_PLATFORMS leaves it out.
        return None


def as_a_small_job(*inputs: Any) -> contextlib.AbstractContextManager[Any]:
    if (cpu := _cpu_beside_an_accelerator()) is None or jax.default_device.value is not None:
        return contextlib.nullcontext()
    is_placed = any(isinstance(leaf, jax.Array) and leaf.committed for leaf in jax.tree.leaves(inputs))
    return contextlib.nullcontext() if is_placed else jax.default_device(cpu)


def as_a_batch(chunks: float) -> contextlib.AbstractContextManager[Any]:
    """For work that one core would take in so many `chunks`."""
    if chunks < _FEW_CHUNKS:
        return as_a_small_job()
    # To name the only device keeps its kernels from being taken for small jobs.
    is_alone = _cpu_beside_an_accelerator() is not None and len(batch_devices()) == 1
    return jax.default_device(batch_devices()[0]) if is_alone else contextlib.nullcontext()


def rows_per_device(on_a_core: int, rows: int) -> int:
    """In one chunk of a batch of so many `rows`, given how many suit a core's cache. A chunk is padded to that size."""
    chunk, devices = on_a_core, batch_devices()
    while is_accelerated() and chunk < on_a_core * _MOST_GROWTH and chunk * len(devices) < rows:
        chunk *= 4
    return chunk


def is_accelerated() -> bool:
    return default_platform() != "cpu"


def batch_devices() -> list[Any]:
    """Where a batch runs: on the device that the user has chosen, or else on all of them."""
    chosen = jax.default_device.value
    return jax.devices(chosen) if chosen is None or isinstance(chosen, str) else [chosen]


def default_platform() -> str:
    chosen = jax.default_device.value
    platform = chosen.platform if isinstance(chosen, jax.Device) else chosen or jax.default_backend()
    return jax.export.default_export_platform() if platform == "gpu" else platform
