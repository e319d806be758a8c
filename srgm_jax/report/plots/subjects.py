"""Whatever a plot is given, as labelled things that can be drawn."""

from collections.abc import Callable, Mapping
from typing import Any

import jax
import numpy as np

from ...assess.ranking import Ranking
from ...bayes.draws import Draws
from ...errors import DataError
from ...estimate.intervals.confidence import affordable_interval
from ...estimate.quantities import Broadcasting
from ...estimate.result import Fit
from ...failures import Failures
from ...models.process import Process
from ...runtime.arrays import Array, Value

Subject = Process | Fit | Draws
Function = Callable[[Process, Value], Value]
_MOST_RANKED, _MOST_DRAWS, _BAND_POINTS = 3, 1000, 12


def require_kind(given: Any, kind: type, maker: str) -> None:
    """For a plot of one kind of result, which the function `maker` gives."""
    if not isinstance(given, kind):
        raise DataError(f"this plot takes the result of {maker}, not {type(given).__name__}")


def labelled(models: Any) -> dict[str, Subject]:
    """One subject, a list or dict of them, or a Ranking's best three."""
    if isinstance(models, Ranking):
        models = models.ranked[:_MOST_RANKED]
    if not isinstance(models, Mapping):
        if not isinstance(models, list | tuple):
            models = [] if models is None else [models]
        listed, models = models, {}
        for subject in listed:
            name = getattr(getattr(subject, "model", None), "name", "")
            if isinstance(subject, Draws):
                name += " posterior"
            models[f"{name} {len(models) + 1}" if name in models else name] = subject
    if odd := [subject for subject in models.values() if not isinstance(subject, Subject)]:
        raise DataError(f"cannot draw a {type(odd[0]).__name__}; give a Process, Fit, Posterior or Ranking")
    return dict(models)


def data_of(subjects: Mapping[str, Any], data: Failures | None = None) -> Failures | None:
    return data or next((s.data for s in subjects.values() if getattr(s, "data", None) is not None), None)


def curve(subject: Subject, function: Function, t: Array) -> Value:
    """The function over `t`; for a posterior, its median."""
    if isinstance(subject, Draws):
        return np.median(_draws(subject, function, t), axis=0)
    return np.asarray(function(subject.process if isinstance(subject, Fit) else subject, t))


def band(subject: Subject, function: Function, t: Array) -> tuple[Array, Array] | None:
    """Pointwise 95% limits. For a fit they are found at a few times, and their ratio to the curve is joined."""
    # The past of a model of gaps is drawn through the count at the end, so a band there would mean nothing.
    if isinstance(subject, Process) or not subject.model.poisson:
        return None
    if isinstance(subject, Draws):
        return tuple(np.quantile(_draws(subject, function, t), [0.025, 0.975], axis=0))
    from scipy.interpolate import PchipInterpolator

    def limits(at: float) -> Value:
        found = affordable_interval(subject, Broadcasting(lambda p: function(p, at)))
        return np.array(found) / found.estimate if found.estimate > 1e-6 else np.full(2, np.nan)

    knots = t[-1] * np.linspace(0.1, 1, _BAND_POINTS) ** 1.5
    ratios = np.array([limits(knot) for knot in knots])
    if (usable := np.isfinite(ratios).all(axis=1)).sum() < 2:
        return None
    joined = PchipInterpolator(knots[usable], ratios[usable], extrapolate=False)(np.maximum(t, knots[usable][0]))
    return tuple(joined.T * curve(subject, function, t))


def _draws(posterior: Draws, function: Function, t: Array) -> Array:
    step = max(posterior.size // _MOST_DRAWS, 1)
    thinned = jax.tree.map(lambda values: values.ravel()[::step, None], posterior.process)
    return np.asarray(function(thinned, t))
