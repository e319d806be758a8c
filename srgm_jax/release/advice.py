"""Turning an optimal time into advice that the data can bear."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..assess.growth import Growth, growth_evidence
from ..assess.ranking import Ranking
from ..bayes.posterior import Posterior
from ..display import number
from ..estimate.fitted import fitted_curve
from ..estimate.fitting import fit_or_fail
from ..estimate.result import Fit
from .search import Binding

if TYPE_CHECKING:
    from .plan import ReleasePlan

NO_DATE = "No release date can be justified from these data."


class Advice(NamedTuple):
    """`time` is when to release, seen from the end of observation."""

    decision: str
    time: float
    text: str


def advise(plan: ReleasePlan) -> Advice:
    evidence = plan._evidence
    data = getattr(evidence, "data", None)
    if data is not None and not (growth := supports_a_date(evidence, not isinstance(evidence, Posterior))).shown:
        return Advice("no_growth", np.nan, f"{NO_DATE} {growth.reason}")
    onward = plan._from(data.end) if data is not None and plan.time < data.end else plan
    if np.isnan(onward.time):
        if plan._problem.floor is None:
            return Advice("unreachable", np.nan, "No release time has a finite cost; give a finite lifetime.")
        return Advice("unreachable", np.nan, "No release time meets the reliability floor; lower it.")
    time, cost = number(onward.time), number(onward.cost)
    why = {
        Binding.FLOOR: " The reliability floor sets this time.",
        Binding.EARLIEST: " That is the earliest time allowed." if plan._problem.earliest > 0 else "",
    }.get(onward._binding, "")
    if data is None:
        return Advice("release_at", onward.time, f"Release at time {time}, at an expected cost of {cost}.{why}")
    if onward.time > data.end:
        wait = number(onward.time - data.end)
        text = f"Keep testing: release at time {time}, {wait} after the end of observation"
        return Advice("keep_testing", onward.time, f"{text}, at an expected cost of {cost}.{why}")
    was = f"The best time was {number(plan.time)}" if plan.time > 0 else "At these costs testing never paid"
    text = f"Release now. {was}, and observation ran to {number(data.end)}; more testing costs more than it saves."
    return Advice("release_now", float(data.end), text)


def supports_a_date(evidence: Fit | Posterior | Ranking, needs_maximum: bool = True) -> Growth:
    """The data must show growth, and so must the fit that is to date the release, if it is a fit."""
    if isinstance(evidence, Ranking):
        fit = evidence.ranked[0] if evidence.ranked else None
    else:
        fit = evidence if isinstance(evidence, Fit) else fit_or_fail(evidence.model, evidence.data)
    growth = growth_evidence(evidence.data, fit)
    if not growth.shown or not needs_maximum:
        return growth
    if fit is None or not fit.converged:
        return Growth(False, "No model tried has a finite maximum; try the whole catalogue.")
    before, now = fitted_curve(fit.model, fit._packed, np.array([0.99, 1]) * fit.data.end).log_intensity
    if not now < before:
        return Growth(False, f"The failure rate under {fit.model.name} is not falling; try other models.")
    return growth
