"""`jax.jit` as the package uses it: in float64, with its compiler options and its stored traces."""

import functools
from collections.abc import Callable
from typing import Any

import jax

from . import traces
from .compiler_options import Optimisation, compiler_options
from .settings import numpy_rules, require_float64, under_transformation


class Kernel:
    """A jitted function whose first `static` arguments select the code."""

    def __init__(self, function: Callable[..., Any], static: int, optimisation: Optimisation) -> None:
        self._function, self._static, self._optimisation = function, static, optimisation

    def __call__(self, *args: Any) -> Any:
        require_float64()
        return (self._nested if under_transformation() else self._outermost)(*args)

    @functools.cached_property
    def _nested(self) -> Callable[..., Any]:
        """Plain, since JAX takes compiler options only on an outermost jit, and a stored trace has no derivative."""
        return self._jit(self._function)

    @functools.cached_property
    def _outermost(self) -> Callable[..., Any]:
        def from_stored_trace(*args: Any) -> Any:
            return traces.call(self._function, args[: self._static], args[self._static :])

        return self._jit(from_stored_trace, compiler_options=compiler_options(self._optimisation))

    def _jit(self, work: Callable[..., Any], **options: Any) -> Callable[..., Any]:
        def traced(*args: Any) -> Any:
            with numpy_rules():
                return work(*args)

        traced.__name__ = self._function.__name__
        return jax.jit(traced, static_argnums=range(self._static), **options)


def kernel(static: int = 0, optimisation: Optimisation = Optimisation.USUAL) -> Callable[[Callable[..., Any]], Kernel]:
    return lambda function: Kernel(function, static, optimisation)
