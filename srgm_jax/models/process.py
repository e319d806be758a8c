"""A model, and the process that it becomes once its parameters have values."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self, overload

import jax
import numpy as np

from ..effort import checked_inputs
from ..errors import DataError, ModelError, NoValue
from ..failures import Failures, Stack, require_single, standard_size
from ..runtime.arrays import (
    Array,
    Floats,
    JaxFloats,
    Value,
    checked,
    interval_ends,
    is_traced,
    namespace,
    require_broadcast,
)
from ..storage import storable
from ..text.findings import about_fits
from . import simulation
from .declaration import Declaration, Form, Start
from .measures import of_curve, residuals
from .origin import Origin

if TYPE_CHECKING:
    from numpyro.distributions import Distribution

    from .measures.distributions import Counts, Gaps


@storable
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Model(Declaration):
    """A declared curve. Call it with a keyword for each of its `parameter_names` to get a `Process`.

    name, aliases: what `sg.models.get` finds it by.
    formula: G(t) as text, or m(t) for a model that has a paper's own parameters.
    finite: whether the failures come to an end. Theta, where there is one, is then the expected number of faults.

    >>> sg.models.goel_okumoto(theta=33.4, b=0.309)
    goel_okumoto(theta=33.4, b=0.309)
    """

    # How a user declared it, and their function of (t, **shape) in plain floats, by which a stored result knows it.
    origin: Origin | None = None
    as_typed: Form | None = None

    def __call__(self, **values: Any) -> Process:
        if set(values) != set(self.parameter_names):
            given = ", ".join(values) or "nothing"
            raise ModelError(f"{self.name} takes {', '.join(self.parameter_names)}, but was given {given}")
        return replace(self.process_with(self.space.checked(values)), follows=True)

    def current(self) -> Self:
        """Under the outside values that its function reads now. Internal."""
        return self if self.origin is None else self.origin.current()

    def __repr__(self) -> str:
        return f"<Model {self.name}({', '.join(self.parameter_names)})>"

    # Models never change, and compiled code is found by their identity.
    def __copy__(self) -> Model:
        return self

    def __deepcopy__(self, _: Any) -> Model:
        return self


@storable
@jax.tree_util.register_pytree_node_class
@dataclass(frozen=True, eq=False, repr=False)
class Process:
    """A non-homogeneous Poisson process with the mean m(t) = theta G(t). Parameters and times broadcast.

    model: the Model, which declares G.
    params: the values of its parameters, by name.

    >>> process = sg.models.goel_okumoto(theta=100, b=0.1)
    >>> process.model.name, float(process.params["b"])
    ('goel_okumoto', 0.1)
    """

    model: Model
    params: Mapping[str, Value]
    # One that the user made follows the outside values that its formula reads. A fit's keeps those that it had.
    follows: bool = field(default=False, kw_only=True)

    def given(self, data: Failures, future_effort: Any = None) -> Process:
        """For a model on effort or covariates: this process under those of `data`, as a fit's process already is.

        future_effort: the effort in each coming interval, as a number or a list whose last value goes on; for
            covariates, a mapping of these by name. By default the mean over the last quarter of the record.

        >>> data = sg.Failures.from_counts([5, 3], effort=[10, 4])
        >>> float(sg.models.on_effort("homogeneous")(theta=1).given(data, future_effort=6).mean(3))
        20.0
        """
        require_single(data, least=0)
        return replace(self, model=self.model.given(data, future_effort))

    def mean(self, t: Any) -> JaxFloats:
        """m(t) = theta G(t), the expected number of failures by time `t`.

        >>> print(f"{sg.models.goel_okumoto(theta=100, b=0.1).mean(10):.4g}")
        63.21
        """
        return self._measure(of_curve.mean, _time(t, "t"))

    def intensity(self, t: Any) -> JaxFloats:
        """m'(t), the expected failures per unit of time at `t`.

        >>> print(f"{sg.models.goel_okumoto(theta=100, b=0.1).intensity(10):.4g}")
        3.679
        """
        return self._measure(of_curve.intensity, _time(t, "t"))

    def mtbf(self, t: Any) -> JaxFloats:
        """1 / m'(t), the instantaneous mean time between failures at time `t`.

        >>> print(f"{sg.models.goel_okumoto(theta=100, b=0.1).mtbf(10):.4g}")
        0.2718
        """
        return 1 / self.intensity(t)

    def remaining(self, after: Any) -> JaxFloats:
        """theta - m(after), the faults expected to be left at time `after`; infinite for an unbounded model.

        >>> print(f"{sg.models.goel_okumoto(theta=100, b=0.1).remaining(10):.4g}")
        36.79
        """
        return self._measure(of_curve.remaining, _time(after, "after"))

    def expected_failures(self, mission: Any, after: Any) -> JaxFloats:
        """m(after + mission) - m(after), the failures expected in a span of length `mission` from time `after`.

        >>> print(f"{sg.models.goel_okumoto(theta=100, b=0.1).expected_failures(10, after=10):.4g}")
        23.25
        """
        return self._measure(of_curve.expected_failures, _time(mission, "mission"), _time(after, "after"))

    def reliability(self, mission: Any, after: Any) -> JaxFloats:
        """exp(m(after) - m(after + mission)), the chance of no failure in a span of `mission` from time `after`.

        >>> print(f"{sg.models.goel_okumoto(theta=100, b=0.1).reliability(1, after=50):.4g}")
        0.9379
        """
        return self._measure(of_curve.reliability, _time(mission, "mission"), _time(after, "after"))

    def time_to_failure(self, k: Any, after: Any) -> JaxFloats:
        """The expected wait from time `after` to the k-th next failure, given that it comes.

        A finite model may run out of faults first. The wait is infinite where the tail is too heavy.

        k: 1 for the next failure, 2 for the one after it, and so on.

        >>> print(f"{sg.models.homogeneous(theta=2).time_to_failure(3, after=0):.4g}")
        1.5
        """
        k = checked(k, "k", "a whole number from 1 up", lambda v: (v >= 1) & (v % 1 == 0))
        return self._measure(of_curve.time_to_failure, k, _time(after, "after"))

    def next_gap(self, after: Any) -> Distribution:
        """The NumPyro distribution of the wait from time `after` to the next failure, which may be infinite.

        >>> print(f"{sg.models.homogeneous(theta=2).next_gap(after=0).icdf(0.5):.4g}")
        0.3466
        """
        from .measures.distributions import Gap

        return Gap(self._curve, self.params, Start(np.float64(1), _time(after, "after"), np.float64(0)))

    def log_likelihood(self, data: Failures, *, pointwise: bool = False) -> JaxFloats:
        """The complete log-likelihood of `data`: one value, or one for each process or stacked data set.

        For times it is sum(log m'(t)) - m(end), and for counts the sum of their Poisson log-probabilities.

        pointwise: keep a last axis, with a term for each interval or each gap. The last gap's has the failure-free
            time after it too, and those of a stack's padding are 0.

        >>> print(f"{sg.models.homogeneous(theta=1).log_likelihood(sg.Failures.from_times([1, 3])):.4g}")
        -3
        """
        model = self._model_for(data, by_point=pointwise)
        if not pointwise:
            total = of_curve.compiled(of_curve.log_likelihood)(model, dict(self.params), standard_size(data))
            return self.vouched(total, data.end, "up to")
        terms = of_curve.compiled(of_curve.pointwise)(model, dict(self.params), standard_size(data))
        return terms[..., : data.times.shape[-1]]

    def distribution(self, data: Failures) -> Counts | Gaps:
        """The NumPyro distribution of the counts or the gaps of `data`, whose own are its attribute `observed`.

        Each point is one interval, or one gap given the failures before it. The `log_prob` of the observed points is
        the pointwise log-likelihood.

        >>> counts = sg.models.homogeneous(theta=2).distribution(sg.Failures.from_counts([1, 3]))
        >>> counts.observed.tolist(), counts.mean.round(9).tolist()
        ([1, 3], [2.0, 2.0])
        """
        from .measures.distributions import of_record

        return of_record(self._model_for(data, by_point=True), self.params, data)

    def _model_for(self, data: Failures, by_point: bool) -> Model:
        if not (isinstance(data, Failures) and data.stacked):
            require_single(data, least=0)
        if by_point and not data.times.shape[-1]:
            raise DataError("a record of times without a failure has no points; use log_likelihood(data) for the whole")
        # The data's own effort or covariates come before any that the process was given.
        model = self.current().model
        return model.unbound if model.unbound.has_inputs(data) else model

    def mse(self, data: Failures) -> Floats:
        """The papers' mean square error on `data`: sum((failures so far - m(t))²) / (points - parameters).

        >>> print(f"{sg.models.homogeneous(theta=1).mse(sg.Failures.from_times([1, 2, 5])):.4g}")
        2
        """
        return self.criteria(data)["mse"]

    def r_squared(self, data: Failures) -> Floats:
        """The papers' R² on `data`: 1 - sum((failures so far - m(t))²) / sum((failures so far - their mean)²).

        >>> print(f"{sg.models.homogeneous(theta=1).r_squared(sg.Failures.from_times([1, 2, 4])):.4g}")
        0.5
        """
        return self.criteria(data)["r_squared"]

    def criteria(self, data: Failures, parameters: int | None = None) -> dict[str, Value]:
        """How well m(t) follows the running total of `data`, by each of the measures that the literature compares.

        parameters: how many were estimated, if not all.

        >>> print(f"{sg.models.homogeneous(theta=1).criteria(sg.Failures.from_times([1, 2, 5]))['sse']:.4g}")
        4
        """
        return residuals.criteria(data, self.means_at(data), len(self.params) if parameters is None else parameters)

    def means_at(self, data: Failures) -> Array:
        """m(t) at each point of `data`. Internal."""
        process = self.current()
        if process.model.needs_inputs:
            process = Process(process.model.given(data), self.params)
        means = jax.tree.map(lambda value: value[..., None], process)._mean_from_start(standard_size(data).times)
        return namespace(means).asarray(means)[..., : data.times.shape[-1]]

    @overload
    def simulate(
        self,
        end: Any,
        seed: Any = 0,
        *,
        size: None = None,
        effort: Any = None,
        covariates: Any = None,
        max_failures: int | None = None,
    ) -> Failures: ...
    @overload
    def simulate(
        self,
        end: Any,
        seed: Any = 0,
        *,
        size: int,
        effort: Any = None,
        covariates: Any = None,
        max_failures: int | None = None,
    ) -> Stack: ...
    def simulate(
        self,
        end: Any,
        seed: Any = 0,
        *,
        size: int | None = None,
        effort: Any = None,
        covariates: Any = None,
        max_failures: int | None = None,
    ) -> Failures:
        """Random failures from this process.

        end: when observation stops, for exact times; or a list of the ends of intervals, for counts.
        seed: a whole number, a NumPy generator or a JAX key. With a key this runs under jit and vmap, and an array of
            keys gives a stack.
        size: make a stack of this many independent data sets.
        effort, covariates: for a model that needs them, their values in each interval.
        max_failures: the most exact times that a record from a key can hold. It is needed if the parameters are
            traced. Under jit or vmap, a record with more gets an `end` of NaN, and its fit fails.

        >>> sg.models.goel_okumoto(theta=100, b=0.1).simulate([1, 2, 3], size=5).counts.shape
        (5, 3)
        """
        if any(np.ndim(value) for value in self.params.values()):
            raise DataError("simulate takes one process; use size= for many records, or jax.vmap for many processes")
        if effort is not None or covariates is not None:
            if not self.model.unbound.needs_inputs:
                raise DataError(f"{self.model.name} takes no effort or covariates; see sg.models.on_effort")
            ends = interval_ends(end)
            frame = Failures(ends, 0 * ends, ends[-1], True, **checked_inputs(0 * ends, effort, covariates))
            return self.given(frame).simulate(ends, seed, size=size)
        return simulation.simulate(self._curve, dict(self.params), end, seed, size, max_failures, self._mean_from_start)

    def _mean_from_start(self, t: Array) -> Array:
        """m(t) with nothing known of the failures."""
        return self._measure(of_curve.mean, t)

    def _measure(self, function: Callable[..., Array], *arguments: Any) -> Value:
        self.require_matching(*arguments)
        return self.vouched(of_curve.compiled(function)(self._curve, dict(self.params), *arguments), arguments[-1])

    def require_matching(self, *arguments: Array) -> None:
        """Refuse `arguments` whose shapes do not broadcast with those of the parameters. Internal."""
        require_broadcast({**self.params, **{f"argument {at}": values for at, values in enumerate(arguments, 1)}})

    def vouched(self, values: Array, times: Value, when: str = "at") -> Value:
        """The `values`, unless a user's formula has none `when` the `times` say. Under jit, that is NaN. Internal."""
        if self.model.terrain.charted or is_traced(values):
            return values
        given, times, *params = np.broadcast_arrays(values, times, *self.params.values())
        for at in np.flatnonzero(np.isnan(given) & ~np.isnan(sum(params)))[:1]:
            shown = about_fits.values_of(
                {name: value.flat[at] for name, value in zip(self.params, params, strict=True)}
            )
            raise NoValue(
                f"{self.model.name} has no sound value {when} t = {times.flat[at]:.6g} with {shown}: its formula is "
                "undefined there, falls, or loses all its digits; rewrite it, or narrow the parameters' ranges"
            )
        return values

    @property
    def _curve(self) -> Any:
        if self.model.needs_inputs:
            raise DataError(
                f"{self.model.name} is a curve in time only under one record's effort or covariates; "
                "use process.given(data), or for a batch, fits[i].process"
            )
        return self.current().model

    def current(self) -> Self:
        """Under the outside values that its formula reads now, if it `follows` them. Internal."""
        model = self.model.current() if self.follows else self.model
        return self if model is self.model else replace(self, model=model)

    @property
    def batch_shape(self) -> tuple[int, ...]:
        """That of its parameters together. Internal."""
        return np.broadcast_shapes(*map(np.shape, self.params.values()))

    def __repr__(self) -> str:
        shown = (about_fits.values_of({n: v}) if isinstance(v, float) else f"{n}={v}" for n, v in self.params.items())
        return f"{self.model.name}({', '.join(shown)})"

    def tree_flatten(self) -> tuple[list[Array], Model]:
        return [self.params[name] for name in self.model.parameter_names], self.model

    @classmethod
    def tree_unflatten(cls, model: Model, values: list[Array]) -> Process:
        return cls(model, dict(zip(model.parameter_names, values, strict=True)))


def _time(t: Any, what: str) -> Value:
    return checked(t, what, "a time from 0 up", lambda v: v >= 0)
