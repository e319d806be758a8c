"""What is declared of a model: one curve G, with m(t) = theta * G(t)."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .parameters import Parameter

Form = Callable[..., Any]


class Schedule(NamedTuple):
    """Effort per unit of time, or covariates, in the intervals that close at `ends`. The last row goes on for good."""

    ends: Any
    values: Any


class Inputs(NamedTuple):
    """What a model needs beside the failures: the `covariates` of these names or, with none, the effort.

    forms: a Schedule -> the curve and its log forms in time.
    masses: for covariates, (ends, values, shape) -> the logs of each interval's share of the faults, and of their sum.
    log_rises: for the probit link, whose edge is out of a search's reach: as `masses`, the log of the base's rise of
        hazard in each interval, and beta . x there.
    is_regression: whether the base's hazard is steady, and so only an intercept. The likelihood then has few peaks.
    """

    covariates: tuple[str, ...]
    forms: Callable[[Schedule], dict[str, Form]]
    masses: Form | None = None
    log_rises: Form | None = None
    is_regression: bool = False


class Binding(NamedTuple):
    """For a model that has been given its inputs: the `model` that needed them, and the plan ahead in words."""

    model: Any
    schedule: Schedule
    assumption: str


class GapForms(NamedTuple):
    """Of a model in which gap i has the hazard theta g(i, x) at a time x into it.

    hazard, cumulative: g, and its integral from 0 to x, as functions of (i, x, **shape).
    steady: whether g leaves x out, so that each gap is exponential.
    expected: if it has a closed form, (seen, wait, theta, **shape) -> the failures expected in the wait after `seen`.
    """

    hazard: Form
    cumulative: Form
    steady: bool
    expected: Form | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Declaration:
    """The curve and its optional forms, as `sg.model` describes them. All the numerics work from this alone."""

    curve: Form
    name: str
    parameters: Mapping[str, Parameter]
    finite: bool = True
    log_curve: Form | None = None
    log_survival: Form | None = None
    log_density: Form | None = None
    statistics: Form | None = None
    single_peak: bool = False
    prior: Form | None = None
    aliases: tuple[str, ...] = ()
    formula: str = ""
    # The last time for which the curve is defined exactly.
    longest: float = math.inf
    # Where many parameters give one curve: the shape -> the one to report.
    canonical: Form | None = None
    # Free coordinates for a search to choose its starts from, in place of an even scatter.
    starts: Any = None
    # (G, **shape) -> t, where that has a closed form. It hastens simulation.
    inverse: Form | None = None
    # For a model of the gaps between failures. Its `curve` is then the first gap's cumulative hazard.
    gaps: GapForms | None = None
    # The rest are for models made from a `base`. The `recipe` is the name of their maker, and its arguments.
    base: Any = None
    recipe: tuple[Any, ...] = ()
    inputs: Inputs | None = None
    binding: Binding | None = None
    # Where the change point is to be found: this model without the parameter tau, which its forms still take.
    given_tau: Declaration | None = None
    # Not an argument, so that `dataclasses.replace` cannot pass an altered curve off as the catalogue's.
    catalogue_name: str | None = field(default=None, init=False)

    @property
    def parameter_names(self) -> tuple[str, ...]:
        """The name of theta, and then those of the shape parameters."""
        return ("theta", *self.parameters)

    # The rest are for the package's own use.

    def in_canonical_form(self, shape: dict[str, Any]) -> dict[str, Any]:
        """The one to report, of the shapes that give the same curve as `shape`."""
        return shape if self.canonical is None else self.canonical(shape)

    @property
    def has_change_point(self) -> bool:
        return self.recipe[:1] == ("with_change_point",)

    @property
    def covariates(self) -> tuple[str, ...]:
        return self.inputs.covariates if self.inputs else ()

    @property
    def needs_effort(self) -> bool:
        return self.inputs is not None and not self.inputs.covariates


def first_line(function: Form) -> str:
    return (inspect.getdoc(function) or "").partition("\n")[0]
