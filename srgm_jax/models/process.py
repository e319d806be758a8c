"""A model, and the process that it becomes once its parameters have values."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, overload

import jax
import numpy as np

from ..effort import checked_inputs
from ..errors import DataError, ModelError
from ..failures import Failures, Stack, require_single, standard_size
from ..runtime.array_types import Floats, JaxFloats
from ..runtime.checks import checked, interval_ends
from ..runtime.tracers import Array, namespace
from .binding import bound, has_inputs, unbound
from .declaration import Declaration
from .measures import of_curve, residuals, waits
from .parameters import Positive
from .simulation import records

if TYPE_CHECKING:
    from numpyro.distributions import Distribution

    from .measures.distributions import Counts, Gaps


class Model(Declaration):
    """A declared curve. Call it with a keyword for each of its `parameter_names` to get a `Process`.

    name, aliases: what `sg.models.get` finds it by.
    formula: G(t), as text.
    finite: whether G rises to 1, so that theta is the expected number of faults.

    >>> sg.models.goel_okumoto(theta=33.4, b=0.309)
    goel_okumoto(theta=33.4, b=0.309)
    """

    def __call__(self, **values: Any) -> Process:
        return self.process_with(_checked_parameters(self, values))

    def process_with(self, params: Mapping[str, Array], data: Any = None) -> Process:
        """With `params` that are not checked, and whatever it needs to know of the `data`. Internal."""
        return Process(bound(self, data), params)

    def __repr__(self) -> str:
        return f"<Model {self.name}({', '.join(self.parameter_names)})>"

    # Models never change, and compiled code is found by their identity.
    def __copy__(self) -> Model:
        return self

    def __deepcopy__(self, _: Any) -> Model:
        return self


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
    params: Mapping[str, Array]

    def given(self, data: Failures, future_effort: Any = None) -> Process:
        """For a model on effort or covariates: this process under those of `data`, as a fit's process already is.

        future_effort: the effort in each coming interval, as a number or a list whose last value goes on; for
            covariates, a mapping of these by name. By default the mean over the last quarter of the record.

        >>> data = sg.Failures.from_counts([5, 3], effort=[10, 4])
        >>> float(sg.models.on_effort("homogeneous")(theta=1).given(data, future_effort=6).mean(3))
        20.0
        """
        require_single(data, least=0)
        return Process(bound(self.model, data, future_effort), self.params)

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

        return Gap(self._curve, self.params, waits.Start(np.float64(1), _time(after, "after"), np.float64(0)))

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
            return of_curve.compiled(of_curve.log_likelihood)(model, dict(self.params), standard_size(data))
        terms = of_curve.compiled(waits.pointwise)(model, dict(self.params), standard_size(data))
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
        return unbound(self.model) if has_inputs(unbound(self.model), data) else self.model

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

    def criteria(self, data: Failures) -> dict[str, Array]:
        """How well m(t) follows the running total of `data`, by each of the measures that the literature compares.

        >>> print(f"{sg.models.homogeneous(theta=1).criteria(sg.Failures.from_times([1, 2, 5]))['sse']:.4g}")
        4
        """
        return residuals.criteria(data, self._means_at(data), len(self.params))

    def _means_at(self, data: Failures) -> Array:
        process = Process(bound(self.model, data), self.params) if self.model.inputs else self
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
            if unbound(self.model).inputs is None:
                raise DataError(f"{self.model.name} takes no effort or covariates; see sg.models.on_effort")
            ends = interval_ends(end)
            frame = Failures(ends, 0 * ends, ends[-1], True, **checked_inputs(0 * ends, effort, covariates))
            return self.given(frame).simulate(ends, seed, size=size)
        return records.simulate(self._curve, dict(self.params), end, seed, size, max_failures, self._mean_from_start)

    def _mean_from_start(self, t: Array) -> Array:
        """m(t) with nothing known of the failures."""
        return self._measure(of_curve.mean, t)

    def _measure(self, function: Callable[..., Array], *arguments: Any) -> Array:
        return of_curve.compiled(function)(self._curve, dict(self.params), *arguments)

    @property
    def _curve(self) -> Model:
        if self.model.inputs:
            raise DataError(
                f"{self.model.name} is a curve in time only under one record's effort or covariates; "
                "use process.given(data), or for a batch, fits[i].process"
            )
        return self.model

    def ahead(self) -> Any:
        """This process as a cost sees it, ready to be asked many times inside a search. Internal."""
        return self

    def __repr__(self) -> str:
        shown = (f"{n}={v:.6g}" if isinstance(v, float) else f"{n}={v}" for n, v in self.params.items())
        return f"{self.model.name}({', '.join(shown)})"

    def tree_flatten(self) -> tuple[list[Array], Model]:
        return [self.params[name] for name in self.model.parameter_names], self.model

    @classmethod
    def tree_unflatten(cls, model: Model, values: list[Array]) -> Process:
        return cls(model, dict(zip(model.parameter_names, values, strict=True)))


def _checked_parameters(model: Model, values: Mapping[str, Any]) -> dict[str, Array]:
    if set(values) != set(model.parameter_names):
        given = ", ".join(values) or "nothing"
        raise ModelError(f"{model.name} takes {', '.join(model.parameter_names)}, but was given {given}")
    ranges = {name: model.parameters.get(name, Positive()).support for name in model.parameter_names}
    return {name: checked(values[name], name, allowed.words, allowed.holds) for name, allowed in ranges.items()}


def _time(t: Any, what: str) -> Array:
    return checked(t, what, "a time from 0 up", lambda v: v >= 0)
