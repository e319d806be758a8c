"""How far a curve's means lie from the cumulative count, at each failure or interval end."""

from ..failures import Failures
from ..runtime.tracers import Array, namespace


def mse(data: Failures, means: Array, parameters: int) -> Array:
    xp, used = namespace(data, means), _used(data)
    return _ratio(_squares(used, xp.cumsum(data.counts, axis=-1) - means), used.sum(axis=-1) - parameters)


def r_squared(data: Failures, means: Array) -> Array:
    xp, used = namespace(data, means), _used(data)
    observed = xp.cumsum(data.counts, axis=-1)
    centre = (observed * used).sum(axis=-1, keepdims=True) / used.sum(axis=-1, keepdims=True)
    return 1 - _ratio(_squares(used, observed - means), _squares(used, observed - centre))


def _used(data: Failures) -> Array:
    """Which entries are not padding."""
    return namespace(data).diff(data.times, axis=-1, prepend=0.0) > 0 if data.grouped else data.counts > 0


def _squares(used: Array, errors: Array) -> Array:
    return (used * errors**2).sum(axis=-1)


def _ratio(top: Array, bottom: Array) -> Array:
    xp = namespace(top, bottom)
    return xp.where(bottom > 0, top / xp.where(bottom > 0, bottom, 1), xp.nan)[()]
