"""The public makers of models from models. Each result is an ordinary Model."""

from collections.abc import Iterable

from ...errors import ModelError
from ...runtime.checks import positive, whole_number
from ..process import Model
from ..registry import resolve
from . import change_point, covariates, effort_clock, phases


def on_effort(model: Model | str) -> Model:
    """The curve on the clock of effort: m(t) = theta G(W(t)), where W is the effort spent by time t.

    model: a Model, or any of its names. Its rates are then per unit of effort.

    >>> data = sg.Failures.from_counts([12, 9, 1, 5], effort=[40, 40, 5, 40])
    >>> sg.fit(sg.models.on_effort("goel_okumoto"), data).status
    'converged'
    """
    return effort_clock.on_effort(resolve(model))


def with_covariates(model: Model | str, names: Iterable[str] | str, link: str = "cloglog") -> Model:
    """Where the curve finds a remaining fault in an interval with chance h, this has link^-1(link(h) + beta . x).

    model: a finite Model, or any of its names.
    names: the covariates x. Each adds a parameter beta_NAME.
    link: "cloglog", for proportional hazards; "logit"; or "probit".

    >>> sg.models.with_covariates("goel_okumoto", ["E", "F"]).parameter_names
    ('theta', 'b', 'beta_E', 'beta_F')
    """
    listed = (names,) if isinstance(names, str) else tuple(map(str, names))
    return covariates.with_covariates(resolve(model), listed, link)


def with_change_point(model: Model | str, at: float | None = None) -> Model:
    """G(t) up to tau, and G(tau + ratio (t - tau)) after it: from then on, testing is `ratio` times as effective.

    model: a Model, or any of its names.
    at: the time of the change, if it is known. Otherwise tau is a parameter, and a fit tries every candidate.

    >>> sg.models.with_change_point("goel_okumoto").parameter_names
    ('theta', 'b', 'ratio', 'tau')
    """
    return change_point.with_change_point(
        resolve(model), None if at is None else float(positive(at, "the change point"))
    )


def phase_type(count: int) -> Model:
    """A fault starts in one of `count` phases, and is found once it has passed that one and all the later ones.

    Phase j is left at rate_j, and a fit's rates never fall. Of the faults that start in phase j or later, share_j
    start in j.

    >>> sg.models.phase_type(3).parameter_names
    ('theta', 'rate_1', 'rate_2', 'rate_3', 'share_1', 'share_2')
    """
    if whole_number(count, "the number of phases", least=1) > phases.MOST_PHASES:
        raise ModelError(f"a phase-type curve has at most {phases.MOST_PHASES} phases here, not {count}")
    return phases.phase_type(int(count))
