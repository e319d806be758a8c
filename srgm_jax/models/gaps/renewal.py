"""The failures to expect under a model of gaps, from the end of a record on.

The count has no closed form in general, but its Laplace transform has. If gap j has the transform f_j(s), the rate
of failures has the transform  sum over k of f_1(s) ... f_k(s).  Stehfest's formula inverts that from real values of s
alone. It is done once, at a fixed ladder of waits, and a cubic joins them.
"""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ...runtime.arrays import Array, Value
from ..declaration import Declaration, Start
from ..measures.of_curve import PoissonMeasures
from ..space import Params


def _stehfest_weights(count: int) -> Array:
    def weight(k: int, half: int) -> float:
        terms = range((k + 1) // 2, min(k, half) + 1)
        total = sum(j ** (half + 1) * math.comb(half, j) * math.comb(2 * j, j) * math.comb(j, k - j) for j in terms)
        return (-1) ** (k + half) * total / math.factorial(half)

    return np.array([weight(k, count // 2) for k in range(1, count + 1)])


# With more terms, float64 would lose more to cancellation than they gain.
_WEIGHTS = _stehfest_weights(14)
# Waits, and all else below, are in units of the median of the next gap.
_WAITS = np.outer(2.0 ** np.arange(-6, 22), [1, math.sqrt(2)]).ravel()
_MULTIPLES = np.arange(1, len(_WEIGHTS) + 1)
# Many of the k log(2) / t are the same.
_S, _PLACES = np.unique(_MULTIPLES / _WAITS[:, None], return_inverse=True)
_S = _S * math.log(2)

# 1 - f(s) is the integral of s exp(-s x) P(gap > x). In log x, the trapezium rule gives it to rounding.
# The nodes run from where s x is 1e-7 for the largest s, to where it is 45 for the least and exp(-s x) has vanished.
_STEP = 0.27
_X = np.exp(np.arange(math.log(1e-7 / _S[-1]), math.log(45 / _S[0]), _STEP))
_KERNEL = _STEP * np.outer(_X, _S) * np.exp(-np.outer(_X, _S))
_KERNEL[0] /= -math.expm1(-_STEP)  # The first node stands for all those below it too.

# The first gaps ahead are taken singly. Later ones go in blocks that widen, each like its middle gap.
_WIDTHS = np.append(np.ones(32), 2 * np.round(1.065 ** np.arange(180)) + 1)
_MIDDLES = np.cumsum(_WIDTHS) - (_WIDTHS - 1) / 2
_WIDTHS[-1] = 1e30  # The last block stands for all the gaps after it.

# This wait stands for an infinite one, whose product with a hazard of 0 would be NaN.
_ENDLESS = 1e100
# A block's series divides by 1 - f and takes the log of f, so neither may be 0. Nor may a count that is a divisor.
_INSIDE_0_AND_1, _LEAST_TOTAL = (1e-200, 1 - 1e-15), 1e-100


class History(NamedTuple):
    """All that a model of gaps remembers: the failures `seen`, the time of the `last`, and the `end` of observation."""

    seen: Array
    last: Array
    end: Value

    def start(self) -> Start:
        return Start(self.seen + 1, self.end, self.end - self.last)


class RenewalTable(NamedTuple):
    """At a wait of 0 and at each of the ladder's: the failures expected by then, and their rate per `unit`."""

    unit: Array
    totals: Array
    rates: Array


def tabulate(model: Declaration, params: Params, history: History) -> RenewalTable:
    """For one process."""
    now = history.start()
    median = lax.stop_gradient(model.wait_until(params, now, math.log(2)))
    unit = jnp.where(median < _ENDLESS, median, jnp.maximum(history.end, 1.0))
    ages = now.age * (_MIDDLES == 1)
    starts = Start((history.seen + _MIDDLES)[:, None], 0.0, ages[:, None])
    survival = jnp.exp(-model.cumulative_hazard(params, starts, unit * _X))

    def add_block(sums: tuple[Array, Array], block: tuple[Array, Array]) -> tuple[tuple[Value, Value], None]:
        """`before` is the product of f over all earlier gaps. The block's own gaps add a geometric series to it."""
        (transform, before), (width, short) = sums, block
        fall = -jnp.expm1(width * jnp.log1p(-short))  # 1 - f^width
        return (transform + before * (1 - short) * fall / short, before * (1 - fall)), None

    # 1 - f, by block and by s.
    short = jnp.clip(survival @ _KERNEL, *_INSIDE_0_AND_1)
    (transform, _), _ = lax.scan(add_block, (jnp.zeros(len(_S)), jnp.ones(len(_S))), (_WIDTHS, short))

    terms = _WEIGHTS * transform[_PLACES.reshape(len(_WAITS), -1)]
    totals = jnp.sum(terms / _MULTIPLES, axis=-1)
    rates = jnp.sum(terms, axis=-1) * math.log(2) / _WAITS
    first_rate = unit * jnp.exp(model.log_hazard(params, now, unit * _X[0]))
    return RenewalTable(unit, jnp.append(0.0, totals), jnp.append(first_rate, jnp.maximum(rates, 0)))


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class Ahead(PoissonMeasures):
    """One process from the end of its history on. It has no past: an earlier time is taken as that end."""

    model: Any = field(metadata={"static": True})
    params: Params
    history: History
    table: RenewalTable | None

    def within(self, wait: Value) -> Array:
        """The failures expected in the first `wait` after the end."""
        endless = wait == jnp.inf
        wait = jnp.where(wait < 0, 0.0, jnp.minimum(wait, _ENDLESS))
        if self.table is not None:
            total = _interpolated(self.table, wait, self.model.finite)
        else:
            total = self.model.expected(self.history.seen, wait, **self.params)
        return total if self.model.finite else jnp.where(endless, jnp.inf, total)

    def mean(self, t: Any) -> Array:
        return self.history.seen + self.within(jnp.asarray(t) - self.history.end)

    def intensity(self, t: Any) -> Array:
        wait = jnp.asarray(t) - self.history.end
        return jnp.maximum(jax.jvp(self.within, (wait,), (jnp.ones_like(wait),))[1], 0)

    def expected_failures(self, mission: Any, after: Any) -> Array:
        wait = jnp.asarray(after) - self.history.end
        return jnp.maximum(self.within(wait + jnp.asarray(mission)) - self.within(wait), 0)


def _interpolated(table: RenewalTable, wait: Array, finite: bool) -> Array:
    """Hermite's cubic in log(1 + wait / the first wait). Past the ladder, an unbounded count follows a power law."""
    ladder = np.append(0, _WAITS)
    knots = np.log1p(ladder / _WAITS[0])
    totals, slopes = jnp.asarray(table.totals), table.rates * (ladder + _WAITS[0])
    u = jnp.log1p(wait / table.unit / _WAITS[0])
    beyond = jnp.maximum(u - knots[-1], 0)
    step = jnp.sum(u[..., None] >= knots[1:-1], axis=-1)
    width = jnp.asarray(np.diff(knots))[step]
    x = (u - beyond - jnp.asarray(knots)[step]) / width
    rise = totals[step + 1] - totals[step]
    bend = (1 - x) * (width * slopes[step] - rise) - x * (width * slopes[step + 1] - rise)
    total = totals[step] + x * rise + x * (1 - x) * bend
    if finite:
        return total
    last_total = jnp.maximum(totals[-1], _LEAST_TOTAL)
    return total * jnp.exp(beyond * slopes[-1] / last_total)
