"""`jax.jit` as the package uses it: in float64, with its compiler options and its stored traces."""

import functools
from collections.abc import Callable
from enum import Enum
from typing import Any

import jax

from . import traces
from .devices import as_a_small_job, has_only_cpus, is_accelerated
from .threads import numpy_rules, require_float64, under_transformation


class Optimisation(Enum):
    # For code that takes far longer to compile than an analysis spends in running it.
    LEAST = "least"
    USUAL = "usual"
    # For scalar code over thousands of rows, which repays the slower, vectorising code generator.
    WIDE = "wide"
    # For one large program that is compiled alone, and so may use several cores for that.
    LARGE = "large"


@functools.cache
def compiler_options(optimisation: Optimisation) -> dict[str, Any]:
    """For a CPU."""
    options: dict[str, Any] = {
        # For these small programs, XLA's slowest optimisations double the wait and gain nothing.
        "xla_backend_optimization_level": 0 if optimisation == Optimisation.LEAST else 1,
        # Splitting one costs a fifth more in all, and models already compile one to a core.
        "xla_cpu_parallel_codegen_split_count": 4 if optimisation == Optimisation.LARGE else 1,
        # This one runs operations in turn; sharing them among threads costs more than they do.
        "xla_cpu_scheduler_type": "CPU_SCHEDULER_TYPE_MEMORY_OPTIMIZED",
        # So does handing short sums to a library.
        "xla_cpu_experimental_ynn_fusion_type": "",
    }
    if optimisation == Optimisation.LEAST:
        # Summing in stages is more code to compile, and short sums do not need its precision.
        options["xla_disable_hlo_passes"] = "tree_reduction_rewriter"
    if optimisation == Optimisation.WIDE:
        # Chunks already run one to a core.
        options |= {"xla_cpu_prefer_vector_width": 512, "xla_disable_hlo_passes": "cpu-parallel-task-assigner"}
    elif jax.__version_info__[:2] == (0, 10):
        options["xla_cpu_use_fusion_emitters"] = False
    return known_options(options)


def known_options(options: dict[str, Any]) -> dict[str, Any]:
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


class Kernel:
    """A jitted function whose first `static` arguments select the code."""

    def __init__(self, function: Callable[..., Any], static: int, optimisation: Optimisation) -> None:
        self._function, self._static, self._optimisation = function, static, optimisation

    def __call__(self, *args: Any) -> Any:
        require_float64()
        if under_transformation():
            return self._nested(*args)
        # Choosing a device would show in the time of a small fit.
        if has_only_cpus():
            return self._on_a_cpu(*args)
        with as_a_small_job(args[self._static :]):
            return (self._on_an_accelerator if is_accelerated() else self._on_a_cpu)(*args)

    @functools.cached_property
    def _nested(self) -> Callable[..., Any]:
        """Plain, since JAX takes compiler options only on an outermost jit, and a stored trace has no derivative."""
        return self._jit(self._function)

    @functools.cached_property
    def _on_a_cpu(self) -> Callable[..., Any]:
        return self._outermost(compiler_options(self._optimisation))

    @functools.cached_property
    def _on_an_accelerator(self) -> Callable[..., Any]:
        return self._outermost({})

    def _outermost(self, options: dict[str, Any]) -> Callable[..., Any]:
        def from_stored_trace(*args: Any) -> Any:
            return traces.call(self._function, args[: self._static], args[self._static :])

        return self._jit(from_stored_trace, compiler_options=options)

    def _jit(self, work: Callable[..., Any], **options: Any) -> Callable[..., Any]:
        def traced(*args: Any) -> Any:
            with numpy_rules():
                return work(*args)

        traced.__name__ = self._function.__name__
        return jax.jit(traced, static_argnums=range(self._static), **options)


def kernel(static: int = 0, optimisation: Optimisation = Optimisation.USUAL) -> Callable[[Callable[..., Any]], Kernel]:
    return lambda function: Kernel(function, static, optimisation)
