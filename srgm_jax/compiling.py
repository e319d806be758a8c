"""jit with a cache of finished executables, so that a later process neither traces nor compiles."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
import pickle
import platform
import tempfile
import threading
import zlib
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

import jax
import numpy as np
from jax.extend.core import get_opaque_trace_state

from .arrays import require_float64

Item = TypeVar("Item")
Result = TypeVar("Result")
_folder: Path | None = None
_hurried = False
_MOST_CACHED_BYTES = 500_000_000
# The most numbers that a brief kernel takes and still runs for only milliseconds: one data set of the least size.
_MOST_FOR_BRIEF = 2_500
# This module may be first imported under a jit; a new thread is outside every transformation.
with ThreadPoolExecutor(1) as _outside:
    _TOP_LEVEL = _outside.submit(get_opaque_trace_state).result()


def enable_cache(folder: str | os.PathLike[str] | None = None) -> Path:
    """Keep compiled code on disk for later processes, and return the folder.

    The default is $SRGM_CACHE_DIR, or else the user's cache folder. The files are programs that get
    run, so choose a folder that only you can write. A missing, read-only or damaged one only costs time.
    """
    import platformdirs

    global _folder
    _folder = Path(folder or os.environ.get("SRGM_CACHE_DIR") or platformdirs.user_cache_dir("srgm_jax"))
    return _folder


def prepare_for_one_job() -> None:
    """Turn on the disk cache, and prefer code that compiles quickly to code that runs quickly: see `is_hurried`."""
    global _hurried
    _hurried = True
    enable_cache()


def is_hurried(numbers: int) -> bool:
    """Whether a brief kernel that takes this many numbers runs too little to repay optimising it."""
    return _hurried and numbers <= _MOST_FOR_BRIEF


class Kernel:
    """A jitted function whose first `static` arguments select the code."""

    def __init__(self, function: Callable[..., Any], static: int, wide: bool, brief: bool) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        self._static, self._brief = static, brief
        jit = functools.partial(jax.jit, function, static_argnums=range(static))
        self._nested = jit()
        # JAX takes compiler options only on an outermost jit.
        self._outermost = functools.cache(lambda hurry: jit(compiler_options=_compiler_options(wide, hurry)))
        self._executables: dict[Any, Any] = {}
        self._locks: dict[Any, threading.Lock] = {}

    def __call__(self, *args: Any) -> Any:
        require_float64()
        if under_transformation():
            return self._nested(*args)
        if _folder is None:
            return self._outermost(False)(*args)
        static, dynamic = args[: self._static], args[self._static :]
        leaves, structure = jax.tree.flatten(dynamic)
        hurry = self._brief and is_hurried(sum(map(np.size, leaves)))
        key = (static, structure, tuple(map(jax.typeof, leaves)), hurry)
        if key not in self._executables:
            with self._locks.setdefault(key, threading.Lock()):
                if key not in self._executables:
                    self._executables[key] = self._load_or_compile(_folder, key, args, hurry)
        return self._executables[key](*dynamic)

    def _load_or_compile(self, folder: Path, key: Any, args: tuple[Any, ...], hurry: bool) -> Any:
        from jax.experimental import serialize_executable

        jitted = self._outermost(hurry)
        identity, lowered = f"{_environment()} {self._name} {key}", None
        if " at 0x" in identity:
            # Users' functions have no name that pins down their code, so their lowered text stands in.
            lowered = jitted.lower(*args)
            identity = f"{_environment()} {hurry} {lowered.out_tree} {lowered.as_text()}"
        path = folder / f"{hashlib.sha256(identity.encode()).hexdigest()[:32]}.srgm"
        # Whatever is wrong with a stored file, compiling afresh is the remedy; zlib checks its integrity.
        with contextlib.suppress(Exception):
            code, outputs = pickle.loads(zlib.decompress(path.read_bytes()))
            inputs = jax.tree.structure((args[self._static :], {}))
            return serialize_executable.deserialize_and_load(
                code, inputs, outputs, execution_devices=jax.local_devices()[:1]
            )
        executable = (lowered or jitted.lower(*args)).compile()
        with contextlib.suppress(Exception):
            code, _, outputs = serialize_executable.serialize(executable)
            _store(path, zlib.compress(pickle.dumps((code, outputs)), 1))
        return executable


def kernel(static: int = 0, wide: bool = False, brief: bool = False) -> Callable[[Callable[..., Any]], Kernel]:
    """A `wide` kernel, scalar code over thousands of rows, repays XLA's slower, vectorising code generator.

    A `brief` one takes far longer to compile than one analysis spends in running it.
    """
    return lambda function: Kernel(function, static, wide, brief)


def in_threads(work: Callable[[Item], Result], items: Iterable[Item], threads: int | None = None) -> Iterable[Result]:
    """Map on every core, in order. XLA releases the interpreter while it compiles or runs."""
    require_float64()
    with ThreadPoolExecutor(threads or _cores()) as pool:
        try:
            yield from pool.map(work, items)
        finally:
            pool.shutdown(cancel_futures=True)


@functools.cache
def _compiler_options(wide: bool, hurry: bool) -> dict[str, Any]:
    if jax.default_backend() != "cpu":
        return {}
    options: dict[str, Any] = {
        # For these small programs, XLA's slowest optimisations double the wait and gain nothing.
        "xla_backend_optimization_level": 0 if hurry else 1,
        # Splitting one costs a fifth more in all, and models already compile one to a core.
        "xla_cpu_parallel_codegen_split_count": 1,
        # This one runs operations in turn; sharing them among threads costs more than they do.
        "xla_cpu_scheduler_type": "CPU_SCHEDULER_TYPE_MEMORY_OPTIMIZED",
        # So does handing short sums to a library.
        "xla_cpu_experimental_ynn_fusion_type": "",
    }
    if hurry:
        # Summing in stages is more code to compile, and short sums do not need its precision.
        options["xla_disable_hlo_passes"] = "tree_reduction_rewriter"
    if wide:
        # Chunks already run one to a core.
        options |= {"xla_cpu_prefer_vector_width": 512, "xla_disable_hlo_passes": "cpu-parallel-task-assigner"}
    elif jax.__version_info__[:2] == (0, 10):
        options["xla_cpu_use_fusion_emitters"] = False
    return _known_options(options)


def _known_options(options: dict[str, Any]) -> dict[str, Any]:
    """XLA's options come and go between releases, and losing one should only cost time."""

    def do_nothing() -> None:
        pass

    trial = jax.jit(do_nothing).lower()

    def accepts(some: dict[str, Any]) -> bool:
        try:
            trial.compile(some)
        except jax.errors.JaxRuntimeError:
            return False
        return True

    return options if accepts(options) else {name: value for name, value in options.items() if accepts({name: value})}


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def under_transformation() -> bool:
    return get_opaque_trace_state() != _TOP_LEVEL


@functools.cache
def _environment() -> str:
    """Everything besides the arguments that decides what an executable does and where it can run."""
    sources = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        sources.update(path.read_bytes())
    device = jax.local_devices()[0]
    processor = (platform.machine(), np.show_config(mode="dicts").get("SIMD Extensions"))
    flags = os.environ.get("XLA_FLAGS")
    return f"{sources.hexdigest()} {jax.__version__} {device} {device.device_kind} {processor} {flags}"


def _store(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
    with tempfile.NamedTemporaryFile(dir=path.parent, suffix=".srgm", delete=False) as draft:
        draft.write(content)
    os.replace(draft.name, path)
    held = 0
    for stored in sorted(path.parent.glob("*.srgm"), key=os.path.getmtime, reverse=True):
        held += stored.stat().st_size
        if held > _MOST_CACHED_BYTES:
            stored.unlink()
