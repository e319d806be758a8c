"""What a formula does not say of itself: which parameter is its factor, and how each follows a change of unit.

If the family of curves is the same in any unit u of time, each parameter p moves with u so that the curve F stays:

    t dF/dt + the sum of (dF/dp) dp/d log u = 0.

A rate has dp/d log u = -p, the b of b t^c has -c b, and the a of a^t has -a log a. So that slope is taken to be a form
of p, times a power that is linear in the other parameters. The equation is then linear in the powers, and least squares
at a few points gives them. The same equation, with the level of the curve in place of the time, gives each
parameter's power of the count of failures.
"""

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...runtime.arrays import Array, Value
from ..parameters import Base, Between, Chance, Faults, Parameter, Real
from ..space import Params, Scaling, Space, Units

# (t, values, level) -> F. A level of 2 is what F would be for twice the failures, which for a curve is 2 F.
Invariant = Callable[[Value, Params, Value], Value]
TIMES = np.geomspace(0.15, 6, 24)[:, None]
# Derivatives are five-point differences over the first. A misfit under the second, as a share, is their error.
_STEP, _EXACT = 1e-3, 1e-6
# Powers are whole numbers or simple fractions.
_DENOMINATOR = 60
# Where no powers fit, the best of these are taken. They place a search's starts and the default priors.
_USUAL_POWERS = (0, -1, 1, -2, 2)


class _Term(NamedTuple):
    """In dp/d log u: the `form` of the parameter `name`, times `other` to the `exponent` unless that is None."""

    name: str
    form: str
    other: str | None = None
    exponent: int = 1

    def at(self, values: Params) -> Value:
        value = values[self.name]
        form = {"factor": value, "shift": 1.0, "base": value * np.log(abs(value))}[self.form]
        return form * (values[self.other] ** self.exponent if self.other else 1.0)


def factor_of(invariant: Invariant, ranges: Mapping[str, Parameter], probes: Params) -> str | None:
    """The first positive parameter that the curve is proportional to."""
    tripled = invariant(TIMES, probes, 3.0)
    for name, kind in ranges.items():
        is_positive = (kind.support.low, kind.support.high) == (0, math.inf) and not isinstance(kind, Faults)
        if is_positive and np.allclose(invariant(TIMES, {**probes, name: 3 * probes[name]}, 1.0), tripled, 1e-9, 0):
            return name
    return None


def with_units(space: Space, invariant: Invariant, probes: Params) -> Space:
    """With each parameter's power of time. `probes` are some shapes, as arrays, at which F is an ordinary curve."""
    equation = _Equation(invariant, probes, has_factor=space.factor is not None)
    of_level = None if space.factor else equation.solve(_terms(space, ()), equation.by_level)
    counts = {term.name: power for term, power in (of_level or {}).items() if term.form == "factor"}
    # The user's own powers are kept if they hold. With none at all, they hold for a curve such as t^b.
    for keeps_declared, exponents in itertools.product((True, False), ((), (1,), (1, -1))):
        declared = _declared(space) if keeps_declared else {}
        terms = [term for term in _terms(space, exponents) if term.name not in {known.name for known in declared}]
        target = equation.by_time - sum(power * equation.column(term) for term, power in declared.items())
        if (found := equation.solve(terms, target)) is not None:
            scaled = _scaled(space, declared | found, counts)
            if unit_dependence(scaled, invariant, probes) < _EXACT:
                return scaled
    nearest = _nearest(space, invariant, probes, counts)
    return replace(nearest, unit_bound=equation.moved_by_the_unit(space))


class _Equation:
    """Its columns have a row for each time at each probe."""

    def __init__(self, invariant: Invariant, probes: Params, has_factor: bool) -> None:
        def slope(moved: Callable[[float], Array]) -> Array:
            return (8 * (moved(_STEP) - moved(-_STEP)) - (moved(2 * _STEP) - moved(-2 * _STEP))) / (12 * _STEP)

        def by(name: str) -> Array:
            size = abs(probes[name])
            return slope(lambda h: invariant(TIMES, {**probes, name: probes[name] + h * size}, 1.0)) / size

        self._probes = probes
        self._size = np.linalg.norm(invariant(TIMES, probes, 1.0), axis=0)
        self.by_level = slope(lambda h: invariant(TIMES, probes, math.exp(h))) / self._size
        self._free_level = self.by_level / np.linalg.norm(self.by_level, axis=0) if has_factor else 0.0
        self.by_time = self._row_form(-slope(lambda h: invariant(TIMES * math.exp(h), probes, 1.0)))
        self._slopes = {name: self._row_form(by(name)) for name in probes}

    def _row_form(self, change: Array) -> Array:
        """As a share of F, and without the part that a factor could make up for."""
        change = change / self._size
        return change - self._free_level * np.sum(self._free_level * change, axis=0)

    def column(self, term: _Term) -> Value:
        return self._slopes[term.name] * term.at(self._probes)

    def solve(self, terms: list[_Term], target: Array) -> dict[_Term, float] | None:
        """The powers of as few of the `terms` as will do, the earlier for choice; None if all together do not."""
        columns = {term: self.column(term) for term in terms}
        if (powers := _powers(columns, target)) is None:
            return None
        for term in reversed(terms):
            fewer = {kept: column for kept, column in columns.items() if kept != term}
            if (still := _powers(fewer, target)) is not None:
                columns, powers = fewer, still
        powers = np.round(powers * _DENOMINATOR) / _DENOMINATOR
        return dict(zip(columns, powers.tolist(), strict=True))

    def moved_by_the_unit(self, space: Space) -> tuple[str, ...]:
        """The parameters that could make up for a change of unit in any way at all; none if they cannot."""

        def suffice(names: list[str]) -> bool:
            each = [{name: self._slopes[name][:, at] for name in names} for at in range(self.by_time.shape[1])]
            return all(_powers(columns, self.by_time[:, at]) is not None for at, columns in enumerate(each))

        names = [name for name, kind in space.shape.items() if not isinstance(kind, Faults)]
        if not suffice(names):
            return ()
        return tuple(name for name in names if not suffice([other for other in names if other != name])) or (*names,)


def _powers(columns: Mapping[Any, Array], target: Array) -> Array | None:
    """Their weights that add up to the `target`, if any do."""
    matrix = np.reshape([column.ravel() for column in columns.values()], (len(columns), target.size)).T
    weights = np.linalg.lstsq(matrix, target.ravel(), rcond=_EXACT**1.5)[0]
    return weights if np.abs(matrix @ weights - target.ravel()).max() < _EXACT else None


def _forms(kind: Parameter) -> list[str]:
    low, high = kind.support[:2]
    if isinstance(kind, Real):
        return ["factor", "shift"]
    if isinstance(kind, Faults):
        return []
    if (low, high) == (0, math.inf):
        return ["factor", "base"]
    return ["base"] * ((low, high) in ((0, 1), (1, math.inf))) + ["factor"] * (low == 0)


def _terms(space: Space, exponents: tuple[int, ...]) -> list[_Term]:
    """The plainest first. A parameter with an upper end is the last choice to carry a unit."""
    names = sorted(space.shape, key=lambda name: space.shape[name].support.high < math.inf)
    alone = [_Term(name, form) for name in names for form in _forms(space.shape[name])]
    others = [name for name in names if _forms(space.shape[name])]
    coupled = [
        term._replace(other=o, exponent=e) for e in exponents for term in alone for o in others if o != term.name
    ]
    return alone + coupled


def _declared(space: Space) -> dict[_Term, float]:
    found = {}
    for name, kind in space.shape.items():
        if isinstance(kind, Real) and kind.log_time:
            found[_Term(name, "shift")] = 1.0
        elif kind.time_power is not None:
            found[_Term(name, "factor")] = kind.time_power
    return found


def _scaled(space: Space, powers: Mapping[_Term, float], counts: Mapping[str, float]) -> Space:
    shape, scalings = {}, {}
    for name, kind in space.shape.items():
        terms = {term: power for term, power in powers.items() if term.name == name and power}
        form = next((term.form for term in terms), "factor")
        power = sum(power for term, power in terms.items() if term.other is None)
        couplings = tuple((weight, term.other, term.exponent) for term, weight in terms.items() if term.other)
        count_power = counts.get(name, 0.0) if kind.support.high == math.inf else 0.0
        if couplings or count_power or form == "base" or (form == "shift" and power != 1):
            scalings[name], power = Scaling(power, couplings, count_power), 1
        shape[name] = _in_form(kind, form, int(power) if power == int(power) else power)
    return replace(space, shape=shape, scalings=scalings)


def _in_form(kind: Parameter, form: str, power: float) -> Parameter:
    if form == "base":
        return Base(kind)
    if form == "shift":
        return Real(log_time=True)
    if isinstance(kind, Faults):
        return kind
    if isinstance(kind, Chance) and power:
        return Between(0, 1, power, ends=(False, False))
    return Real(power) if isinstance(kind, Real) else replace(kind, time_power=power)  # type: ignore[type-var]


def unit_dependence(space: Space, invariant: Invariant, probes: Params) -> float:
    """How much the curve changes with the unit of time once its parameters follow; 0 at best."""

    def curve(unit: float) -> Value:
        moved = {name: _moved(space, name, probes, unit) for name in space.shape}
        return invariant(TIMES * unit, moved, 1.0) if not space.factor else _levelled(invariant, moved, unit)

    with np.errstate(all="ignore"):
        usual = curve(1.0)
        changes = [np.abs(curve(unit) - usual) / np.abs(usual).max(axis=0) for unit in (0.05, 20)]
        # A NaN counts as worse than any real change.
        return float(np.nan_to_num(changes, nan=9, posinf=9).mean())


def _levelled(invariant: Invariant, values: Params, unit: float) -> Array:
    found = invariant(TIMES * unit, values, 1.0)
    return found / np.abs(found).max(axis=0)


def _moved(space: Space, name: str, probes: Params, unit: float) -> Array:
    """The value that has the same meaning in that `unit`, whether or not it is within the parameter's range."""
    kind, value = space.shape[name], probes[name]
    if isinstance(kind, Faults):
        return value
    own = space.unit_of(name, Units(unit), probes)
    if isinstance(kind, Real) and kind.log_time:
        return value + np.log(own)
    return value**own if isinstance(kind, Base) else value * own ** (kind.time_power or 0)


def _nearest(space: Space, invariant: Invariant, probes: Params, counts: Mapping[str, float]) -> Space:
    """For a family that depends on the unit: one parameter at a time takes the power with which it depends least."""
    powers = _declared(space)
    open_ended = [name for name, kind in space.shape.items() if kind.support.high == math.inf and _forms(kind)]
    undeclared = [name for name in open_ended if name not in {term.name for term in powers}]
    for name in [name for name in undeclared if "factor" in _forms(space.shape[name])] * 2:
        options = [powers | {_Term(name, "factor"): power} for power in _USUAL_POWERS]
        # Rounded, so that of powers which do equally well the first and simplest wins.
        powers = min(
            options, key=lambda chosen: round(unit_dependence(_scaled(space, chosen, {}), invariant, probes), 9)
        )
    return _scaled(space, powers, counts)
