"""How a user declared a model: to declare it again when a value that it reads changes, and to know it when stored."""

import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ..errors import ModelError
from ..formulas.reading import fingerprint

# Stored results hold the curve at these times and parameters, so neither may change.
_TIMES = np.geomspace(1e-6, 1e12, 145)
_FIRST_PARAMETERS = (0.003, 0.7, 1.6, 400.0)
# Relative and absolute tolerances, for the last digits that another processor or release of JAX may change.
_SAME_CURVE = 1e-9, 1e-13


class Origin:
    """Each use traces the functions again, which takes a millisecond, and each distinct trace is a model of its own.

    Otherwise JAX would go on with the values that they read when they were compiled.

    read: traces the user's functions.
    declare: from this Origin and those traces to the model.
    """

    def __init__(
        self,
        name: str,
        module: str | None,
        read: Callable[[], dict[str, Any]],
        declare: Callable[["Origin", dict[str, Any]], Any],
    ) -> None:
        self.name, self.module, self._read, self._declare = name, module, read, declare
        self._models: dict[tuple[bytes, ...], Any] = {}

    def current(self) -> Any:
        try:
            programs = self._read()
            key = tuple(map(fingerprint, programs.values()))
        except (TypeError, ValueError) as error:
            cause = str(error).partition("\n")[0]
            raise ModelError(f"{self.name} must be elementwise jax.numpy code, but raised: {cause}") from error
        if key not in self._models:
            with jax.core.eval_context():
                self._models[key] = self._declare(self, programs)
        return self._models[key]


@functools.cache
def curve_values(model: Any) -> np.ndarray:
    """Those by which a stored result knows that a user's model is still the same curve."""
    with jax.enable_x64(True), jax.core.eval_context():
        shapes = [{name: first * 1.3**at for at, name in enumerate(model.parameters)} for first in _FIRST_PARAMETERS]
        return np.array([model.as_typed(jnp.asarray(_TIMES), **shape) for shape in shapes])


def is_same_curve(now: Any, then: Any) -> bool:
    now, then = np.array(now, dtype=float), np.array(then, dtype=float)
    return now.shape == then.shape and np.allclose(now, then, *_SAME_CURVE, equal_nan=True)
