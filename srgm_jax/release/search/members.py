"""A cost is declared for one process. This applies it to each draw of a posterior, or each scenario of a forecast."""

from collections.abc import Callable
from functools import singledispatch
from typing import Any

import jax
import jax.numpy as jnp

from ...errors import ModelError
from ...forecasting.model.paths import Paths
from ...models.measures.of_intensity import PoissonMeasures
from ...runtime.tracers import Array


class Scenario(PoissonMeasures):
    """One of a forecast's scenarios, as a cost sees it. It has no past: an earlier time is taken as today."""

    def __init__(self, paths: Paths) -> None:
        self._paths = paths

    def mean(self, t: Any) -> Array:
        return self._paths.mean(_floats(t))[..., 0]

    def intensity(self, t: Any) -> Array:
        return self._paths.intensity(_floats(t))[..., 0]

    def expected_failures(self, mission: Any, after: Any) -> Array:
        return self._paths.expected_failures(_floats(mission), _floats(after))[..., 0]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        raise ModelError(
            f"this cost asks for process.{name}, which a forecast does not have; "
            "use mean, intensity, mtbf, remaining, expected_failures or reliability"
        )


@singledispatch
def for_each(processes: Any, function: Callable[[Any], Any]) -> Any:
    """The `function` of each process, along a first axis; or of the only one, without."""
    several = jnp.ndim(jax.tree.leaves(processes)[0]) > 0
    return jax.vmap(function)(processes) if several else function(processes)


@for_each.register
def for_each_scenario(paths: Paths, function: Callable[[Any], Any]) -> Any:
    def of_scenario(fields: dict[str, Array]) -> Any:
        alone: dict[str, Any] = {name: values[..., None] for name, values in fields.items()}
        return function(Scenario(paths._replace(**alone)))

    return jax.vmap(of_scenario, in_axes=-1)(paths.by_scenario())


def _floats(values: Any) -> Array:
    return jnp.asarray(values, dtype=float)
