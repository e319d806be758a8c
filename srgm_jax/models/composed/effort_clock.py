"""A curve on the clock of effort: m(t) = theta G(W(t)), where W is the effort spent by time t."""

import functools

import jax.numpy as jnp

from ...runtime.tracers import Array
from .. import curves
from ..declaration import Form, Inputs, Schedule
from ..process import Model
from .wrapping import derived_from, row_at


@functools.cache
def on_effort(base: Model) -> Model:
    """Its own forms are those of `base`, which the likelihood reads on the record's clock of effort."""
    inputs = Inputs((), functools.partial(_forms_in_time, base))
    formula = f"{base.formula}, with the effort so far in place of t"
    return derived_from(base, ("on_effort", base), [], {}, inputs=inputs, formula=formula)


def _forms_in_time(base: Model, schedule: Schedule) -> dict[str, Form]:
    def spent_and_pace(t: Array) -> tuple[Array, Array]:
        starts, paces = jnp.append(0.0, schedule.ends[:-1]), jnp.asarray(schedule.values[:, 0])
        before = jnp.append(0.0, jnp.cumsum(paces[:-1] * jnp.diff(starts)))
        row = row_at(schedule, jnp.asarray(t))
        return before[row] + paces[row] * (t - starts[row]), paces[row]

    def log_density(t: Array, **shape: Array) -> Array:
        spent, pace = spent_and_pace(t)
        testing = pace > 0
        logs = curves.log_density(base, jnp.where(testing, spent, 1.0), shape) + jnp.log(jnp.where(testing, pace, 1.0))
        return jnp.where(testing, logs, -jnp.inf)

    return {
        "curve": lambda t, **shape: curves.growth(base, spent_and_pace(t)[0], shape),
        "log_curve": lambda t, **shape: curves.log_tails(base, spent_and_pace(t)[0], shape)[0],
        "log_survival": lambda t, **shape: curves.log_tails(base, spent_and_pace(t)[0], shape)[1],
        "log_density": log_density,
    }
