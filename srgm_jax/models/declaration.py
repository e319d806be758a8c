"""What every kind of model answers. The searches, the sampler and the plans ask nothing else of one."""

from __future__ import annotations

import functools
import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from ..effort import without_inputs
from ..failures import Failures, padded, standard_size
from ..runtime.arrays import Array, Scalar, Value, Vector, padded_size
from .likelihood import Sample, from_parts
from .parameters import Parameter
from .space import Params, Shape, Space, Units

Form = Callable[..., Any]
# Records up to these lengths are padded to them, and so share one compilation: when fitted alone, and in a batch.
_LEAST_ALONE, _LEAST_IN_BATCH = 1024, 256


class Start(NamedTuple):
    """A wait for failure `number` that begins at `time`, when the failure before it is `age` old."""

    number: Value
    time: Value
    age: Value


class Terrain(NamedTuple):
    """What is known of a model's likelihood, by which a search can save work or knows that it must not.

    charted: whether its ridges are known, and its forms exact along them. That of a formula as typed is not.
    single_peak: whether the likelihood and the intensity each have one peak.
    regression: whether it is a regression on covariates, which has few.
    kinks: whether it may have kinks or cliffs.
    starts: free coordinates for a search to choose its starts from, in place of an even scatter.
    """

    charted: bool = True
    single_peak: bool = False
    regression: bool = False
    kinks: bool = False
    starts: Any = None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Declaration(ABC):
    """A kind of model is a subclass. Most begin from `CurveModel`, and supply only the forms of their curve."""

    name: str
    space: Space
    formula: str = ""
    aliases: tuple[str, ...] = ()
    prior: Form | None = None
    terrain: Terrain = field(default_factory=Terrain)
    # Not an argument, so that `dataclasses.replace` cannot pass an altered curve off as the catalogue's.
    catalogue_name: str | None = field(default=None, init=False)

    # Whether its failures are a Poisson process, with one curve whatever they have been.
    poisson: ClassVar[bool]
    # Whether it has yet to be `given` a record's effort or covariates.
    needs_inputs: ClassVar[bool] = False
    # Whether it is a curve that is made from no other, and whether others can be made from it.
    is_plain: ClassVar[bool] = False
    is_curve_in_time: ClassVar[bool] = True
    # Whether its likelihood jumps as a parameter moves.
    jumps: ClassVar[bool] = False
    # What its `formula` is of.
    declares: ClassVar[str] = "G(t)"
    # The standard deviation of the default prior on the log of a parameter that has no unit.
    prior_spread: ClassVar[float] = 1.0

    @property
    def parameter_names(self) -> tuple[str, ...]:
        """The names of all its parameters: theta and then the shape's, or a paper's own in their order."""
        return self.space.names

    @property
    def parameters(self) -> Mapping[str, Parameter]:
        """The range of each shape parameter."""
        return self.space.shape

    @property
    @abstractmethod
    def finite(self) -> bool:
        """Whether its failures come to an end."""

    def in_canonical_form(self, shape: Shape) -> Shape:
        """The one to report, of the shapes that give the same curve as `shape`."""
        return shape

    def holding(self, names: tuple[str, ...]) -> Self:
        """The model that a search sees when the parameters of these `names` are given. Its forms still take them."""
        return _holding(self, names) if names else self

    @property
    def rough(self) -> Self:
        """A twin for work that needs few digits, if there is one that is quicker to compile."""
        return self

    def current(self) -> Self:
        """The model as a user's function stands now, if that reads outside values which have changed."""
        return self

    @property
    def recipe(self) -> tuple[Any, ...]:
        """For one that a maker made: that function's name and its arguments."""
        return ()

    # Its processes.

    @abstractmethod
    def process_with(self, params: Params, data: Any = None) -> Any:
        """The Process with `params` that are not checked, and whatever it needs to know of the `data`."""

    @abstractmethod
    def fitted(self, log_theta: Array, shape: Shape, data: Any) -> Any:
        """The same as a FittedCurve, which holds the limit of a fit too."""

    @property
    def is_slow(self) -> bool:
        """Whether each process needs a table of its own, which takes milliseconds and megabytes to make."""
        return False

    @abstractmethod
    def ahead(self, process: Any) -> Any:
        """One of its processes as a cost sees it, ready to be asked many times inside a search."""

    # Its data.

    def has_inputs(self, data: Failures) -> bool:
        """Whether the record has the effort or the covariates that it needs."""
        return True

    def require_inputs(self, data: Failures) -> None:  # noqa: B027
        """Refuse a record of the wrong kind. Its values may be traced."""

    @abstractmethod
    def require_fittable(self, data: Failures) -> None:
        """Refuse a record on which it has no usable likelihood."""

    def needed_of(self, data: Failures) -> Failures:
        """The record without the effort and the covariates that it ignores."""
        return without_inputs(data)

    def on_own_clock(self, data: Failures) -> tuple[Any, Failures]:
        """The plainest model and record that have the same likelihood."""
        return self, data

    def given(self, data: Any, future_effort: Any = None) -> Self:
        """The model under the effort or the covariates of `data`, if it needs any, and then under those to come."""
        return self

    @property
    def unbound(self) -> Self:
        """The model before it was `given` a record."""
        return self

    @property
    def assumption(self) -> str:
        """In words, the effort or the covariates that it takes to lie ahead."""
        return ""

    def prior_units(self, data: Failures) -> Units:
        """Those in which its default priors are stated."""
        return Units(float(self.on_own_clock(data)[1].end), max(data.n, 1))

    def search_size(self, size: int, alone: bool) -> int:
        """To which a record of this `size` is padded."""
        return padded_size(size, _LEAST_ALONE if alone else _LEAST_IN_BATCH)

    def padded_for_search(self, data: Failures, by_likelihood: bool) -> Failures:
        """One record with the same objective, at one of the few sizes that get compiled."""
        data = self.needed_of(data)
        if data.grouped and by_likelihood:
            # A run of empty intervals has the likelihood of one long one.
            times, counts = np.asarray(data.times), np.asarray(data.counts)
            kept = (counts != 0) | np.append(counts[1:] != 0, True)
            data = Failures(times[kept], counts[kept], data.end, grouped=True)
        return padded(data, self.search_size(len(data.times), alone=True))

    def padded_for_study(self, data: Failures) -> Failures:
        """For a sampler or an interval, which cannot skip the padding. Slow forms get less of it."""
        is_quick = self.terrain.charted and not self.recipe
        return standard_size(data) if is_quick else padded(data, padded_size(len(data.times), least=32))

    # Its likelihood.

    @property
    def reads_each_time(self) -> bool:
        """Whether its likelihood does, for want of sufficient statistics."""
        return True

    def require_smooth(self, why: str) -> None:  # noqa: B027
        """Refuse a model that `jumps`, saying `why` and what to give in its place."""

    @abstractmethod
    def summarise(self, data: Failures) -> Sample:
        """What its likelihood needs of a record."""

    @abstractmethod
    def conditional(self, sample: Sample, shape: Shape) -> tuple[Scalar, Scalar]:
        """c(shape), the log-likelihood per failure of where they fell, given their number; and log G(T)."""

    def idle(self, sample: Sample) -> Vector | None:
        """Which of its coordinates play no part for this sample, if any may not."""
        return None

    @abstractmethod
    def outline(self, sample: Sample, shape: Shape) -> Array:
        """The logs of G at points in the record and well past it, by which two shapes are seen to give one curve."""

    def log_likelihood(self, sample: Sample, log_theta: Scalar, shape: Shape) -> Scalar:
        c, log_G_T = self.conditional(sample, shape)
        return from_parts(sample, log_theta + log_G_T, c)

    # Its next failure.

    @abstractmethod
    def log_hazard(self, params: Params, start: Start, wait: Value) -> Array: ...

    @abstractmethod
    def cumulative_hazard(self, params: Params, start: Start, wait: Value) -> Array:
        """Minus the log of the chance that the wait is longer."""

    @abstractmethod
    def wait_until(self, params: Params, start: Start, level: Value) -> Array:
        """The wait at which the cumulative hazard reaches `level`; infinite if it never does."""

    @abstractmethod
    def log_prediction(self, log_theta: Array, shape: Shape, start: Start, then: Array) -> tuple[Array, Array]:
        """The logs of the hazard that builds up from the `start` until `then`, and of the hazard then."""

    @abstractmethod
    def arrivals(self, params: Params, spacings: Array, end: Array) -> Array:
        """The failures' times, from the `spacings` of a Poisson process of rate 1. Those after `end` may be any."""


# Compiled code is found by a model's identity, so the same names must always give the same model.
@functools.cache
def _holding(model: Any, names: tuple[str, ...]) -> Any:
    terrain = model.terrain._replace(single_peak=False)
    if terrain.starts is not None:
        terrain = terrain._replace(starts=terrain.starts[:, [name not in names for name in model.parameters]])
    return replace(model, space=model.space.holding(names), terrain=terrain)


def first_line(function: Form) -> str:
    return (inspect.getdoc(function) or "").partition("\n")[0]
