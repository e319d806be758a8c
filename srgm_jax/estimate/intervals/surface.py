"""The likelihood around a fit, in the coordinates (log(m(T) / n), free shape), where it factorises."""

import jax
import numpy as np
from jax import lax

from ...failures import Failures
from ...models import curves, likelihood
from ...models.process import Model, Process
from ...runtime.kernels import kernel
from ...runtime.tracers import Array
from ..fitted_curve import LARGEST_LOG_THETA
from ..result import Fit, curve_of
from ..search.change_points import peaks_by_candidate
from ..search.profile import bounds, least_free, least_log_G_T, loglik_at


class Surface:
    """The profile log-likelihood of a converged fit's model and data, evaluated from the host."""

    def __init__(self, fit: Fit) -> None:
        self.model = fit.model
        self.n = fit.data.n
        self._record = fit.data
        self._data = jax.device_put(likelihood.sized_for(fit.model, fit.data))
        located = _locate(fit.model, self._data, curve_of(fit).shape)
        # The estimate in free coordinates, and each coordinate's unit.
        self.centre, self._unit = jax.tree.map(np.asarray, located)

    def peaks_within(self, drop: float) -> Array:
        """A point in each separate part of the region where the log-likelihood is within `drop` of its top."""
        return self.centre[None]

    def logliks(self, free: Array) -> tuple[Array, Array]:
        """The profile log-likelihood up to a constant, and log G(T), for each row of `free`."""
        loglik, log_G_T = _logliks(self.model, self._data, free)
        return self.n * np.asarray(loglik), np.asarray(log_G_T)

    def information(self) -> Array:
        """The observed information for the shape coordinates; that for the first coordinate is n."""
        return self.n * np.asarray(_curvature(self.model, self._data, self.centre))

    def reach(self, free: Array, log_G_T: Array) -> Array:
        """0 at ordinary parameters, and 1 where they are about to be beyond computing."""
        furthest = np.max(np.abs(free) / bounds(self.model), axis=-1, initial=0)
        furthest = np.maximum(furthest, np.max(free / least_free(self.model), axis=-1, initial=0))
        shrunk = log_G_T / max(least_log_G_T(self.model), -LARGEST_LOG_THETA)
        return np.maximum(furthest, np.maximum(shrunk, log_G_T / LARGEST_LOG_THETA))

    def processes(self, log_ratio: Array, free: Array, log_G_T: Array) -> Process:
        shape = self.model.in_canonical_form(curves.shape_at(self.model, free, self._unit))
        values = {"theta": self.n * np.exp(log_ratio - log_G_T), **shape}
        of_one_shape = np.broadcast_arrays(*values.values())
        params = dict(zip(values, of_one_shape, strict=True))
        return self.model.process_with(params, self._record)


class BrokenSurface(Surface):
    """That of a model whose change point was searched. Any point stands for the candidate nearest to its tau."""

    def __init__(self, fit: Fit) -> None:
        super().__init__(fit)
        taus, free, logliks = map(np.asarray, _by_candidate(fit.model, self._data))
        allowed = logliks > -np.inf
        self._taus, self._shortfalls = taus[allowed], self.n * (logliks.max() - logliks[allowed])
        self._peaks = np.column_stack([free[allowed], np.log(self._taus / self._unit["tau"])])

    def peaks_within(self, drop: float) -> Array:
        return self._peaks[self._shortfalls <= drop]

    def taus_within(self, drop: float) -> tuple[float, float]:
        """Between failures the likelihood is smooth, so on times an end lies part of the way to the next candidate."""

        def end(inside: int, outside: int) -> float:
            if self._data.grouped or not 0 <= outside < len(self._taus):
                return float(self._taus[inside])
            return float(np.interp(drop, self._shortfalls[[inside, outside]], self._taus[[inside, outside]]))

        first, last = np.flatnonzero(self._shortfalls <= drop)[[0, -1]]
        return end(first, first - 1), end(last, last + 1)

    def logliks(self, free: Array) -> tuple[Array, Array]:
        return super().logliks(self._on_a_candidate(free))

    def processes(self, log_ratio: Array, free: Array, log_G_T: Array) -> Process:
        return super().processes(log_ratio, self._on_a_candidate(free), log_G_T)

    def _on_a_candidate(self, free: Array) -> Array:
        places = self._peaks[:, -1]
        nearest = places[np.searchsorted((places[1:] + places[:-1]) / 2, free[..., -1:])]
        return np.concatenate([free[..., :-1], nearest], axis=-1)


@kernel(static=1)
def _by_candidate(model: Model, data: Failures) -> tuple[Array, Array, Array]:
    assert model.given_tau is not None
    taus, peaks = peaks_by_candidate(model.given_tau, data, likelihood.summarise(model, data))
    return taus, peaks.free, peaks.loglik


@kernel(static=1)
def _locate(model: Model, data: Failures, shape: curves.Shape) -> tuple[Array, Array]:
    sample = likelihood.summarise(model, data)
    unit = likelihood.units(model, sample, sample.mean_time)
    return curves.free_coordinates(model, shape, unit), unit


@kernel(static=1)
def _logliks(model: Model, data: Failures, free: Array) -> tuple[Array, Array]:
    sample = likelihood.summarise(model, data)
    return lax.map(lambda point: loglik_at(model, sample, point), free)


@kernel(static=1)
def _curvature(model: Model, data: Failures, free: Array) -> Array:
    sample = likelihood.summarise(model, data)
    score = jax.jacfwd(lambda point: loglik_at(model, sample, point)[0])
    return -jax.jacfwd(score)(free)
