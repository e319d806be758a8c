"""The likelihood around a fit, in the coordinates (log(m(T) / n), free shape), where it factorises."""

import jax
import numpy as np
from jax import lax

from ..arrays import Array
from ..compiling import kernel
from ..failures import Failures, standard_size
from ..models import curves, likelihood
from ..models.declaration import Model
from ..models.process import Process
from .profile import bounds, least_log_total, profile
from .result import Fit

_LARGEST_LOG_THETA = 600.0


class Surface:
    """The profile log-likelihood of a converged fit's model and data, evaluated from the host."""

    def __init__(self, fit: Fit) -> None:
        self.model, self.n, self._data = fit.model, fit.data.n, jax.device_put(standard_size(fit.data))
        self.centre, self._unit = map(np.asarray, _locate(fit.model, self._data, fit._solution.shape))

    def heights(self, free: Array) -> tuple[Array, Array]:
        """The profile log-likelihood up to a constant, and log G(T), for each row of `free`."""
        height, log_total = _heights(self.model, self._data, free)
        return self.n * np.asarray(height), np.asarray(log_total)

    def information(self) -> Array:
        """The observed information for the shape coordinates; that for the first coordinate is n."""
        return self.n * np.asarray(_curvature(self.model, self._data, self.centre))

    def reach(self, free: Array, log_total: Array) -> Array:
        """0 at ordinary parameters, and 1 where they are about to be beyond computing."""
        furthest = np.max(np.abs(free) / bounds(self.model), axis=-1, initial=0)
        shrunk = log_total / max(least_log_total(self.model), -_LARGEST_LOG_THETA)
        return np.maximum(furthest, np.maximum(shrunk, log_total / _LARGEST_LOG_THETA))

    def processes(self, log_ratio: Array, free: Array, log_total: Array) -> Process:
        values = {"theta": self.n * np.exp(log_ratio - log_total), **curves.shape_at(self.model, free, self._unit)}
        return Process(self.model, dict(zip(values, np.broadcast_arrays(*values.values()), strict=True)))


@kernel(static=1)
def _locate(model: Model, data: Failures, shape: curves.Shape) -> tuple[Array, Array]:
    unit = likelihood.summarise(model, data).mean_time
    return curves.free_coordinates(model, shape, unit), unit


@kernel(static=1)
def _heights(model: Model, data: Failures, free: Array) -> tuple[Array, Array]:
    sample = likelihood.summarise(model, data)
    return lax.map(lambda point: profile(model, sample, point), free)


@kernel(static=1)
def _curvature(model: Model, data: Failures, free: Array) -> Array:
    sample = likelihood.summarise(model, data)
    return -jax.jacfwd(jax.jacfwd(lambda point: profile(model, sample, point)[0]))(free)
