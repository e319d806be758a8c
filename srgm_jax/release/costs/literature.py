"""Costs from the literature, as `sg.costs`. Each is a declaration, as a user's own would be."""

from collections.abc import Callable
from typing import Any, Concatenate

import jax
import jax.numpy as jnp
import numpy as np

from ...errors import DataError
from ...runtime.arrays import Array, checked, non_negative
from .declaration import DeclaredCost, Prices, declare

__all__ = ["discounted", "mission_risk", "patching", "warranty", "weekly_effort"]

# Gauss-Legendre nodes on (0, 1), cubed: a curve may do all its rising early in a long span.
_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(64)
_SHARES = ((_ROOTS + 1) / 2) ** 3
_SHARE_WEIGHTS = 1.5 * ((_ROOTS + 1) / 2) ** 2 * _WEIGHTS
# What is discounted by this many e-folds is worth nothing in float64.
_WORTHLESS = 40.0
# Under so many e-folds, two terms of the series are right to 12 digits.
_SLIGHT_DISCOUNT = 1e-6


class _Priced(DeclaredCost):
    """No parameter is negative, and only a lifetime or a due date may be infinite."""

    @staticmethod
    def _checked(name: str, value: Any) -> Array:
        if name in ("lifetime", "due"):
            return checked(value, name, "0 or more", lambda v: v >= 0)
        return non_negative(value, name)


def _shipped(function: Callable[Concatenate[Any, Any, Prices], Any]) -> Callable[Prices, DeclaredCost]:
    return declare(function, _Priced)


def _of_policies(**constraints: Callable[..., Any]) -> Callable[[Callable[..., Any]], Callable[..., DeclaredCost]]:
    return lambda function: declare(function, _Priced, constraints=constraints)


@_shipped
def warranty(
    process: Any, t: Array, *, testing: Any, test_fix: Any, claim: Any, period: Any, fixed: Any = 0.0
) -> dict[str, Array]:
    """E(t) = fixed + testing t + test_fix m(t) + claim period m'(t): a warranty in which the software is not improved.

    fixed, testing, test_fix: as for `sg.Cost`.
    claim: the cost of each failure under warranty. They go on at the rate of the day of release.
    period: how long the warranty lasts.

    >>> float(sg.costs.warranty(testing=5, test_fix=1, claim=10, period=3)(sg.models.homogeneous(theta=2), 10).round())
    130.0
    """
    claims = period * process.intensity(t)
    return {"fixed": fixed, "testing": testing * t, "test_fix": test_fix * process.mean(t), "claim": claim * claims}


@_shipped
def mission_risk(
    process: Any, t: Array, *, testing: Any, test_fix: Any, loss: Any, mission: Any, fixed: Any = 0.0
) -> dict[str, Array]:
    """E(t) = fixed + testing t + test_fix m(t) + loss (1 - R(mission | t)): one loss, if a mission sees any failure.

    fixed, testing, test_fix: as for `sg.Cost`.
    loss: what a failed mission costs.
    mission: its length, from the release on.

    >>> cost = sg.costs.mission_risk(testing=1, test_fix=0, loss=1000, mission=1)
    >>> print(f"{cost(sg.models.homogeneous(theta=1), 10):.1f}")
    642.1
    """
    chance = -jnp.expm1(-process.expected_failures(mission, t))
    return {"fixed": fixed, "testing": testing * t, "test_fix": test_fix * process.mean(t), "loss": loss * chance}


@_shipped
def discounted(
    process: Any,
    t: Array,
    *,
    testing: Any,
    test_fix: Any,
    field_fix: Any,
    lifetime: Any,
    rate: Any,
    due: Any = np.inf,
    penalty: Any = 0.0,
    fixed: Any = 0.0,
) -> dict[str, Array]:
    """The papers' cost at its value at time 0, with a penalty for each unit of time that the release is late.

    fixed, testing, test_fix, field_fix, lifetime: as for `sg.Cost`.
    rate: what is paid at time s counts for exp(-rate s).
    due, penalty: from the time `due` until the release, `penalty` is paid for each unit of time.

    >>> cost = sg.costs.discounted(testing=1, test_fix=0, field_fix=0, lifetime=0, rate=0, due=8, penalty=5)
    >>> float(cost(sg.models.homogeneous(theta=1), 10))
    20.0
    """
    late_from = jnp.where(t > due, due, t)
    found = _present_value(process.mean, t, rate)
    escaped = _present_value(lambda wait: process.mean(t + wait) - process.mean(t), lifetime, rate)
    return {
        "fixed": fixed,
        "testing": testing * _annuity(t, rate),
        "test_fix": test_fix * found,
        "field_fix": field_fix * jnp.exp(-rate * t) * escaped,
        "penalty": penalty * jnp.exp(-rate * late_from) * _annuity(t - late_from, rate),
    }


@_of_policies(order=lambda process, t, stop: stop - t)
def patching(
    process: Any,
    t: Array,
    stop: Array,
    *,
    testing: Any,
    late: Any,
    patch: Any,
    field_fix: Any,
    test_fix: Any = 0.0,
    lifetime: Any = np.inf,
    fixed: Any = 0.0,
) -> dict[str, Array]:
    """Release at t, and go on testing and patching until `stop`. Its constraint "order" keeps that from coming sooner.

    fixed, testing, test_fix: as for `sg.Cost`; testing is paid until it stops.
    late: for each unit of time until the release.
    patch: for each failure found between the release and the stop.
    field_fix, lifetime: for each failure in so long after the stop.

    >>> cost = sg.costs.patching(testing=1, late=2, patch=3, field_fix=10, lifetime=1)
    >>> float(cost(sg.models.homogeneous(theta=1), 4, 6).round())
    30.0
    """
    # As one call, the curve is compiled once.
    before, by_stop, in_all = jax.vmap(process.mean)(jnp.stack([t, stop, stop + lifetime]))
    return {
        "fixed": fixed,
        "testing": testing * stop,
        "late": late * t,
        "test_fix": test_fix * before,
        "patch": patch * (by_stop - before),
        "field_fix": field_fix * (in_all - by_stop),
    }


@_of_policies(budget=lambda process, effort, budget: budget - jnp.sum(effort))
def weekly_effort(
    process: Any,
    effort: Array,
    *,
    start: Any,
    budget: Any,
    testing: Any,
    test_fix: Any,
    field_fix: Any,
    crowding: Any = 0.0,
    ageing: Any = 0.0,
    lifetime: Any = np.inf,
) -> dict[str, Array]:
    """The effort in each week until a fixed release. A unit of it moves the process on by one unit of its own clock.

    start: where that clock stands today, which is the record's end.
    budget: the most effort in all, which is its constraint "budget".
    testing, crowding: a week's effort e costs testing e + crowding e².
    test_fix, ageing: a failure costs test_fix in the first week, and ageing more in each later one.
    field_fix, lifetime: as for `sg.Cost`.

    >>> cost = sg.costs.weekly_effort(start=0, budget=12, testing=1, crowding=0.1, test_fix=1, field_fix=20)
    >>> policy = sg.optimal_policy(sg.models.goel_okumoto(theta=100, b=0.1), cost, {"effort": ([0, 0, 0], 10)})
    >>> policy.decisions["effort"].round(6).tolist(), list(policy.binding)
    ([4.0, 4.0, 4.0], ['budget'])
    """
    if jnp.ndim(effort) != 1:
        raise DataError("effort is a vector; choose it by sg.optimal_policy, as with over={'effort': ([0] * 8, 40)}")
    clock = start + jnp.append(0.0, jnp.cumsum(effort))
    found = jnp.diff(process.mean(clock))
    return {
        "testing": testing * jnp.sum(effort) + crowding * jnp.sum(effort**2),
        "test_fix": jnp.sum((test_fix + ageing * np.arange(len(effort))) * found),
        "field_fix": field_fix * process.expected_failures(lifetime, clock[-1]),
    }


def _annuity(length: Array, rate: Array) -> Array:
    """The integral of exp(-rate s) from 0 to `length`, by its series where the rate is near 0."""
    folds = rate * length
    slight = folds < _SLIGHT_DISCOUNT
    return jnp.where(slight, length * (1 - folds / 2), -jnp.expm1(-folds) / jnp.where(slight, 1.0, rate))


def _present_value(count: Callable[[Array], Array], length: Array, rate: Array) -> Array:
    """The integral of exp(-rate s) d count(s) from 0 to `length`.

    By parts it is exp(-rate length) count(length) + rate times the integral of exp(-rate s) count(s), whose
    integrand is bounded even where the intensity is not.
    """
    endless = length == jnp.inf
    faded = (rate > 0) & (endless | (rate * length > _WORTHLESS))
    length = jnp.where(faded, _WORTHLESS / jnp.where(faded, rate, 1.0), length)
    # An endless span is left only at a rate of 0, where the integral has no part.
    span = jnp.where(endless & ~faded, 1.0, length)
    counts = count(jnp.append(span * _SHARES, length))
    integral = span * jnp.sum(_SHARE_WEIGHTS * jnp.exp(-rate * span * _SHARES) * counts[:-1])
    return jnp.exp(-rate * span) * counts[-1] + rate * integral
