"""A process as NumPyro distributions: of a record, and of the next gap. Only these need NumPyro to be loaded."""

import functools
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpyro.distributions as dist

from ...failures import Failures
from ...runtime.arrays import Array, Value, namespace
from ..declaration import Declaration, Start
from ..space import Params
from . import of_curve

_all_log_means = of_curve.compiled(of_curve.all_log_means)
_log_hazard, _cumulative = of_curve.compiled(of_curve.log_hazard), of_curve.compiled(of_curve.cumulative_hazard)
_wait_until = of_curve.compiled(of_curve.wait_until)
# No observed gap is longer than its record, so a simulated one is cut off just past that.
_JUST_PAST = 1 + 1e-9
# With less cumulative hazard than this in all, the next failure may never come.
_SURE_TO_COME = 70.0


class Counts(dist.Poisson):
    """The failures in each interval of a record, whose own are `observed`."""

    pytree_data_fields = ("log_means", "observed")

    def __init__(self, log_means: Array, observed: Array) -> None:
        self.log_means, self.observed = log_means, observed
        # The padding of a stack has a mean of 0, which NumPyro's check would refuse.
        super().__init__(jnp.exp(log_means), validate_args=False)

    def log_prob(self, value: Array) -> Array:
        counts = jnp.asarray(value, dtype=float)
        return jnp.where(counts < 0, -jnp.inf, of_curve.log_poisson(counts, self.log_means))


class Gap(dist.Distribution):
    """The wait for a failure from some start.

    It is infinite if the faults run out first. The `log_prob` of that is the log of its chance, and no density.
    """

    arg_constraints: ClassVar[dict[str, Any]] = {}
    support = dist.constraints.nonnegative
    pytree_data_fields: tuple[str, ...] = ("params", "start")
    pytree_aux_fields = ("model",)

    def __init__(self, model: Declaration, params: Params, start: Start) -> None:
        self.model, self.params, self.start = model, dict(params), start
        shape = jnp.broadcast_shapes(*map(jnp.shape, jax.tree.leaves((params, start))))
        super().__init__(batch_shape=shape, validate_args=False)

    def log_prob(self, value: Array) -> Array:
        never = jnp.asarray(value) == jnp.inf
        log_hazard = jnp.where(never, 0.0, self._log_hazard(jnp.where(never, 1.0, value)))
        return jnp.where(value < 0, -jnp.inf, log_hazard - self._cumulative(value))

    def cdf(self, value: Array) -> Array:
        return -jnp.expm1(-self._cumulative(value))

    def icdf(self, q: Array) -> Array:
        return _wait_until(self.model, self.params, self.start, -jnp.log1p(-jnp.asarray(q, dtype=float)))

    def sample(self, key: Any, sample_shape: tuple[int, ...] = ()) -> Value:
        return self.icdf(jax.random.uniform(key, sample_shape + self.batch_shape))

    @property
    def mean(self) -> Array:
        return _mean(self.model, self.params, self.start)

    def _log_hazard(self, value: Array) -> Array:
        return _log_hazard(self.model, self.params, self.start, jnp.asarray(value, dtype=float))

    def _cumulative(self, value: Array) -> Array:
        wait = jnp.asarray(value, dtype=float)
        return _cumulative(self.model, self.params, self.start, jnp.where(wait < 0, 0.0, wait))


class Gaps(Gap):
    """Each gap of a record, given the failures before it. The record's own are `observed`.

    A wait longer than the whole record is censored there. The last gap's `log_prob` also has the log chance of the
    failure-free tail, so that the terms add up to the log-likelihood. The padding of a stack is always 0.
    """

    pytree_data_fields = ("used", "log_tail", "end", "observed")

    def __init__(self, model: Declaration, params: Params, data: Failures) -> None:
        params = of_curve.by_point(params)
        start, _, self.used, self.log_tail = of_curve.waits_in(model, params, data)
        self.end = jnp.asarray(data.end)[..., None]
        self.observed = namespace(data).diff(data.times, axis=-1, prepend=0.0) * (data.counts > 0)
        super().__init__(model, params, start)

    def log_prob(self, value: Array) -> Array:
        wait = jnp.where(self.used, value, self.end)
        censored = wait >= _JUST_PAST * self.end
        terms = jnp.where(censored, -self._cumulative(wait), super().log_prob(wait))
        return jnp.where(self.used, terms, 0.0) + self.log_tail

    def cdf(self, value: Array) -> Array:
        return jnp.where(self.used & (value < _JUST_PAST * self.end), super().cdf(value), value >= 0)

    def icdf(self, q: Array) -> Array:
        return jnp.where(self.used, jnp.minimum(super().icdf(q), _JUST_PAST * self.end), 0.0)

    @property
    def mean(self) -> Array:
        raise NotImplementedError("the gaps of a record are censored; for a mean, use process.next_gap(after)")


def of_record(model: Declaration, params: Params, data: Failures) -> Counts | Gaps:
    if not data.grouped:
        return Gaps(model, params, data)
    return Counts(_all_log_means(model, dict(params), data), data.counts.astype(int))


@of_curve.compiled
def _mean(model: Declaration, params: Params, start: Start) -> Array:
    leaves, structure = jax.tree.flatten((params, start))

    def of_one(*values: Array) -> Array:
        one, begun = jax.tree.unflatten(structure, values)
        cumulative = functools.partial(of_curve.cumulative_hazard, model, one, begun)
        mean = of_curve.expected_wait(
            cumulative, lambda u: jnp.exp(of_curve.log_hazard(model, one, begun, u)), jnp.inf, 1.0
        )
        return jnp.where(cumulative(jnp.asarray(jnp.inf)) > _SURE_TO_COME, mean, jnp.inf)

    return jnp.vectorize(of_one)(*leaves)
