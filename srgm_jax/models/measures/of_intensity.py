"""What a cost may ask of any process, given its intensity and the failures that it expects in a span."""

from typing import Any

import jax.numpy as jnp

from ...runtime.tracers import Array


class PoissonMeasures:
    """For a class that has `intensity` and `expected_failures`. Its failures are taken to be Poisson."""

    intensity: Any
    expected_failures: Any

    def mtbf(self, t: Any) -> Array:
        return 1 / self.intensity(t)

    def remaining(self, after: Any) -> Array:
        return self.expected_failures(jnp.inf, after)

    def reliability(self, mission: Any, after: Any) -> Array:
        return jnp.exp(-self.expected_failures(mission, after))
