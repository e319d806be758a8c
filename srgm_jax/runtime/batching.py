"""Running one function on many rows: in chunks of a fixed size, on every core, device and host."""

import functools
import math
import threading
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from .arrays import pad_with_last
from .devices import as_a_batch, batch_devices, is_accelerated, rows_per_device
from .kernels import Optimisation, kernel
from .threads import in_threads, numpy_rules, require_float64, under_transformation, with_progress

Rows = Callable[[], Any]
_WIDE_CHUNK = 4096
_per_thread = threading.local()


def map_rows(
    function: Callable[..., Any],
    static: tuple[Any, ...],
    rows: Any,
    shared: tuple[Any, ...],
    chunk: int,
    label: str = "Working",
    wide: bool = False,
    progress: bool | None = None,
) -> Any:
    """`function(*static, row, *shared)` for each row along the first axis of the pytree `rows`.

    chunk: how many rows suit one core. An accelerator takes more.
    wide: whether each row is itself thousands of numbers, so that even a small chunk repays vectorising.
    """
    size = len(jax.tree.leaves(rows)[0])
    optimisation = Optimisation.WIDE if wide or chunk >= _WIDE_CHUNK else Optimisation.USUAL

    def part(start: int) -> Any:
        return jax.tree.map(lambda leaf: leaf[start : start + step], rows)

    with as_a_batch(size / chunk):
        step = rows_per_device(chunk, size) * len(batch_devices())
        chunks = [(functools.partial(part, start), step) for start in range(0, size, step)]
        results = map_chunks(function, static, chunks, shared, label, progress, optimisation)
    return jax.tree.map(lambda *parts: np.concatenate(parts), *results)


def map_chunks(
    function: Callable[..., Any],
    static: tuple[Any, ...],
    chunks: Sequence[tuple[Rows, int]],
    shared: tuple[Any, ...] = (),
    label: str = "Working",
    progress: bool | None = None,
    optimisation: Optimisation = Optimisation.USUAL,
) -> list[Any]:
    """Run chunks, each given as a maker of its rows and the number of rows to pad them to.

    Rows are made only when their turn comes, which bounds the memory. With several hosts, each must
    make the same call, and each gets every result.
    """
    require_float64()
    sharded = len(batch_devices()) > 1
    evaluate = _on_all_devices if sharded else _on_one_device[optimisation]

    def run(chunk: tuple[Rows, int]) -> Any:
        make, full = chunk
        rows = make()
        size = len(jax.tree.leaves(rows)[0])
        if size < full:
            rows = jax.tree.map(lambda leaf: pad_with_last(leaf, full, axis=0), rows)
        result = evaluate(function, static, rows, shared)
        return jax.tree.map(lambda leaf: np.asarray(leaf)[:size], result)

    def results() -> Iterable[Any]:
        # Hosts must issue their work in one order, and threads must not all compile the same code.
        alone = len(chunks) if sharded else 1
        # A worker thread is outside the caller's jit and mesh, so plain rows give plain results.
        enclosed = under_transformation() or not jax.sharding.get_abstract_mesh().empty
        yield from in_threads(run, chunks[:alone], threads=1) if enclosed else map(run, chunks[:alone])
        if len(chunks) > alone:
            # An accelerator works on one chunk while the next is made, and has no memory to spare for more.
            yield from in_threads(run, chunks[alone:], threads=2 if is_accelerated() else None)

    return list(with_progress(results(), len(chunks), label, progress))


def scratch(shape: tuple[int, ...]) -> np.ndarray:
    """Memory for one chunk's rows, good until this thread makes the next.

    Fresh pages would cost more than the fits do, and XLA takes aligned memory without a copy.
    """
    size = math.prod(shape)
    if len(getattr(_per_thread, "memory", ())) < size:
        spare = np.empty(size + 8)
        _per_thread.memory = spare[-spare.ctypes.data % 64 // 8 :]
    return _per_thread.memory[:size].reshape(shape)


def _over_rows(function: Callable[..., Any], static: tuple[Any, ...], rows: Any, shared: tuple[Any, ...]) -> Any:
    return jax.vmap(lambda row: function(*static, row, *shared))(rows)


_on_one_device = {level: kernel(static=2, optimisation=level)(_over_rows) for level in Optimisation}


def _on_all_devices(function: Callable[..., Any], static: tuple[Any, ...], rows: Any, shared: Any) -> Any:
    mesh = Mesh(np.array(batch_devices()), ("rows",))

    def placed(tree: Any, spec: PartitionSpec) -> Any:
        def place(leaf: Any) -> jax.Array:
            whole = np.asarray(leaf)
            return jax.make_array_from_callback(whole.shape, NamedSharding(mesh, spec), lambda part: whole[part])

        return jax.tree.map(place, tree)

    with numpy_rules():
        return _sharded(function, static, mesh)(placed(rows, PartitionSpec("rows")), placed(shared, PartitionSpec()))


@functools.lru_cache(maxsize=256)
def _sharded(function: Callable[..., Any], static: tuple[Any, ...], mesh: Mesh) -> Callable[..., Any]:
    # shard_map lets each device leave its loops when its own rows are done.
    split, whole = PartitionSpec("rows"), PartitionSpec()
    work = functools.partial(_over_rows, function, static)
    on_each = jax.shard_map(work, mesh=mesh, in_specs=(split, whole), out_specs=split, check_vma=False)
    return jax.jit(on_each, out_shardings=NamedSharding(mesh, whole))
