"""A curve that is given by its differential equation."""

import functools
from dataclasses import dataclass, replace
from typing import Any, Self

import jax
import numpy as np

from ...errors import ModelError
from ...formulas import wide
from ...formulas.equation import ERROR, KNOTS, MEAN, Equation
from ...formulas.expression import TIME, Node
from ...formulas.reading import as_function
from ...formulas.wide import Wide
from ...runtime.arrays import Array, Scalar, Value
from ..declaration import Terrain
from ..likelihood import Sample
from ..parameters import Real
from ..space import Params, Shape
from .curve import MeanCurve
from .declaring import Ranges, each_of, formula_of, inferred_from, probes_of, sound_probes, without_dead_ends
from .symmetries import TIMES

# A rise counts in a likelihood if it is right to this share, and so if it is a millionth of the mean.
_TOLERANCE = 1e-3
# A fall of this share is more than the solution's error.
_FALL = 10 * ERROR


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EquationCurve(MeanCurve):
    """Its values are right to about eight digits of the mean, so a rise that is less than that counts as none."""

    source: Equation
    tolerance: float = _TOLERANCE

    declares = "dm/dt"
    subtracts_tails = True

    @property
    def is_slow(self) -> bool:
        return True

    @functools.cached_property
    def finite(self) -> bool:
        with jax.core.eval_context():
            return not any(self.source.remaining(1.0, self.with_factor(shape))[1] for shape in each_of(self.probes))

    def conditional(self, sample: Sample, shape: Shape) -> tuple[Scalar, Scalar]:
        return super().conditional(sample, self._solved(shape, sample.end))

    def running_shares(self, sample: Sample, shape: Shape) -> tuple[Array, Scalar]:
        return super().running_shares(sample, self._solved(shape, sample.end))

    def readied(self, params: Params) -> tuple[Self, Params]:
        if KNOTS in params:
            return self, params
        _, shape = self.space.split(params)
        return self._taking_knots, {**params, KNOTS: self._solved(shape)[KNOTS]}

    @functools.cached_property
    def _taking_knots(self) -> Self:
        return replace(self, space=self.space.extended({KNOTS: Real()}))

    def _solved(self, shape: Shape, until: Value = np.inf) -> Shape:
        return dict(self.source.solved(self.with_factor(shape), until))

    def _is_sound(self, rise: Wide, slack: Array) -> Array:
        is_sound = super()._is_sound(rise, slack)
        # However many failures there are, their ninth digit matters to no one.
        return is_sound | ((slack > 0) & (rise.error < 3 * ERROR) & (rise.digits >= 0))


def equation_curve(program: Any, ranges: Ranges, **described: Any) -> EquationCurve:
    """For `sg.ode_model`."""
    rate = formula_of(program, (TIME, MEAN), ranges)
    if any(map(_is_a_moving_jump, rate.root.walk())):
        raise ModelError(
            f"the rate of {described['name']} jumps at a time that depends on its parameters, which autodiff cannot "
            "follow; write that time as a number, or use sg.models.with_change_point"
        )
    equation = Equation(rate)

    def means(t: Array, values: Params, level: Value = 1.0) -> Array:
        """A column for each probe. They are solved in turn, so that all share one compilation."""
        probes = each_of(dict(zip(values, np.broadcast_arrays(*values.values()), strict=True)))
        return level * np.hstack([_mean(equation, t, probe) for probe in probes])

    probes = sound_probes(described["name"], probes_of(ranges), functools.partial(_flaw, equation))
    ranges = without_dead_ends(ranges, probes, lambda values: means(TIMES, values)[-1] > 0)
    inferred = inferred_from(means, ranges, probes)

    def as_typed(t: Array, **shape: Array) -> Array:
        return as_function(program, list(ranges))(t, t / (3 + 3 * t), **shape, **inferred["held"])

    return EquationCurve(source=equation, terrain=Terrain(charted=False), as_typed=as_typed, **inferred, **described)


def _mean(equation: Equation, t: Array, values: Params) -> Array:
    found = jax.tree.map(np.asarray, equation.value(t, values))
    return np.where(found.is_within(_TOLERANCE), found.value, np.nan)


def _flaw(equation: Equation, values: Params) -> str | None:
    first_rates = equation.rate.value(TIMES * np.array([1e-3, 1]), {**values, MEAN: np.float64(0)})
    if not np.all((first_rates.digits > 0) & first_rates.is_within(np.inf)):
        return "while m is 0, its rate must be a positive number from the start, or no failure would ever come"
    means = _mean(equation, TIMES, values).ravel()
    if np.isnan(means).any():
        return f"its equation has no sound solution by t = {TIMES[np.isnan(means)][0, 0]:.3g}"
    if (falls := np.diff(means) < -_FALL * means[1:]).any():
        return f"it must never decrease, but does near t = {TIMES[1:][falls][0, 0]:.3g}"
    return None


def _is_a_moving_jump(part: Node) -> bool:
    """A maximum, a minimum or an absolute value chooses between the sides of its own condition, and is only a kink."""
    if part.operation is not wide.select:
        return False
    condition, *branches = part.operands
    sides = {*condition.operands, *(-side for side in condition.operands)}
    moves = MEAN in condition.inputs or {TIME} < condition.inputs
    return moves and not set(branches) <= sides
