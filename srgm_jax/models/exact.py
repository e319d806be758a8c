"""A curve that comes with exact forms of its logs, and the decorator that declares the catalogue's so."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import jax.numpy as jnp
from jax import lax

from ..errors import DataError
from ..failures import Failures
from ..numerics.logs import at_most, log_rise
from ..runtime.arrays import Array, Scalar, Value
from . import likelihood
from .curve_model import CurveModel
from .curves import LOG_LARGEST
from .declaration import Form, Terrain, first_line
from .likelihood import Sample
from .parameters import Parameter
from .process import Model
from .space import Params, Shape, Space

_LOG_HALF = -math.log(2)
Tails = tuple[Array, Array]
Made = TypeVar("Made", bound=Model)


class TwoTailed(CurveModel):
    """A curve whose rises are differences in whichever of its `log_tails` keeps its digits."""

    def log_increment(self, start: Value, width: Array, shape: Shape, slack: Value = 0.0) -> Array:
        stop = start + width
        before = self.log_tails(start, shape, jnp.where(stop > 0, stop, 1.0), slack)
        return self.log_total(shape) + self._log_difference(before, self.log_tails(stop, shape, 1.0, slack))

    def log_steps(self, edges: Array, shape: Shape, slack: Value = 0.0) -> tuple[Array, Array]:
        below, above = self.log_tails(edges, shape, edges[-1], slack)
        before = (jnp.append(-jnp.inf, below[:-1]), jnp.append(0.0, above[:-1]))
        log_total = self.log_total(shape)
        return log_total + self._log_difference(before, (below, above)), log_total + below[-1]

    def log_remaining(self, t: Value, shape: Shape, slack: Value = 0.0) -> Array:
        _, above = self.log_tails(t, shape, 1.0, slack)
        return above + (self.log_total(shape) if self.finite else jnp.inf)

    def _log_difference(self, start: Tails, stop: Tails) -> Array:
        larger, smaller = stop[0], start[0]
        if self.finite:
            upper = start[0] > _LOG_HALF
            larger, smaller = jnp.where(upper, start[1], larger), jnp.where(upper, stop[1], smaller)
        empty = larger <= smaller
        gap = jnp.where(empty, 1.0, at_most(larger - smaller, LOG_LARGEST))
        return jnp.where(empty, -jnp.inf, larger + log_rise(gap))


class Forms(NamedTuple):
    """As `sg.model` describes them. An unbounded curve has no `log_survival`.

    inverse: (G, **shape) -> t, where that has a closed form. It hastens simulation.
    """

    curve: Form
    log_curve: Form
    log_density: Form
    log_survival: Form | None = None
    statistics: Form | None = None
    inverse: Form | None = None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ExactCurve(TwoTailed):
    """G starts at 0, and rises to 1 or without bound. `longest` is the last time for which it is defined exactly."""

    forms: Forms
    longest: float = math.inf

    @property
    def finite(self) -> bool:
        return self.forms.log_survival is not None

    @property
    def reads_each_time(self) -> bool:
        return self.forms.statistics is None

    def risen(self, t: Array, shape: Shape, slack: Value = 0.0) -> Array:
        inside = (t > 0) & (t < jnp.inf)
        at_infinity = 1.0 if self.finite else jnp.inf
        outside = jnp.where(t == 0, 0.0, jnp.where(t > 0, at_infinity, jnp.nan))
        return jnp.where(inside, self.forms.curve(jnp.where(inside, t, 1.0), **shape), outside)

    def log_curve(self, t: Array, shape: Shape, slack: Value = 0.0) -> Array:
        return self.forms.log_curve(t, **shape)

    def log_density(self, t: Array, shape: Shape, slack: Value = 0.0) -> Value:
        return self.forms.log_density(*(self.forms.statistics(t) if self.forms.statistics else (t,)), **shape)

    def log_total(self, shape: Shape, slack: Value = 0.0) -> Value:
        return 0.0

    def log_tails(self, t: Array, shape: Shape, ordinary: Value, slack: Array) -> Tails:
        """An unbounded curve gives log G, and a placeholder."""
        started = t > 0
        t = jnp.where(started, t, lax.stop_gradient(ordinary))
        below = self.forms.log_curve(t, **shape)
        above = self.forms.log_survival(t, **shape) if self.forms.log_survival else jnp.zeros_like(below)
        return jnp.where(started, below, -jnp.inf), jnp.where(started, above, 0.0)

    def time_of(self, params: Params, expected: Array) -> Array:
        if self.forms.inverse is None:
            return super().time_of(params, expected)
        theta, shape = self.space.split(params)
        return self.forms.inverse(expected / theta, **shape)

    def require_fittable(self, data: Failures) -> None:
        super().require_fittable(data)
        if data.end > self.longest:
            raise DataError(
                f"{self.name} counts up to {self.longest:g} periods of one unit each; rescale time to periods"
            )

    def summarise(self, data: Failures) -> Sample:
        return likelihood.summarise(data, self.forms.statistics)

    def conditional(self, sample: Sample, shape: Shape) -> tuple[Scalar, Scalar]:
        if sample.statistics is None:
            return super().conditional(sample, shape)
        log_G_T = self.log_curve(sample.end, shape)
        return self.forms.log_density(*sample.statistics, **shape) - log_G_T, log_G_T


def built_in(*aliases: str, **declaration: Any) -> Callable[[Form], ExactCurve]:
    """`sg.model` for the catalogue. The tests validate these curves, so that importing need not."""
    return built_in_by(_of_curve, *aliases, **declaration)


def built_in_by(make: Callable[..., Made], /, *aliases: str, **declaration: Any) -> Callable[[Form], Made]:
    """`make` takes the decorated function, its parameters and the rest of the declaration, and gives the model."""
    parameters = {name: value for name, value in declaration.items() if isinstance(value, Parameter)}
    options = {name: value for name, value in declaration.items() if name not in parameters}

    def declare(function: Form) -> Made:
        model = make(function, parameters, aliases=aliases, **options)
        object.__setattr__(model, "catalogue_name", model.name)
        return model

    return declare


def _of_curve(
    curve: Form,
    parameters: Mapping[str, Parameter],
    kind: type[ExactCurve] = ExactCurve,
    single_peak: bool = False,
    starts: Any = None,
    **described: Any,
) -> ExactCurve:
    forms = Forms(curve, **{name: described.pop(name) for name in Forms._fields if name in described})
    described = {"name": curve.__name__, "formula": first_line(curve), **described}
    return kind(
        forms=forms, space=Space(parameters), terrain=Terrain(single_peak=single_peak, starts=starts), **described
    )
