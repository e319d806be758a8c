"""Whether reliability grows, and the tests of a change and of a demonstration."""

import math
import re

from ..clock import Clock
from ..numbers import number, p_value

GROWING = "Reliability is growing"
NOT_GROWING = "Failures are not yet thinning out"
NO_DATE = "No release date can be justified from these data"
ONE_FAILURE = "A single failure cannot show a trend."
NO_MAXIMUM = "No model tried has a finite maximum; try the whole catalogue."
KEEP_TESTING = "Keep testing, and run this again once failures thin out."


def trend(verdict: str, factor: float, chance: float) -> str:
    if math.isnan(factor):
        return "A single interval cannot show a trend."
    finding = {
        "growth": f"{GROWING}: failures are getting rarer",
        "decay": "Over the whole test, failures became more frequent",
        "none": "There is no evidence of reliability growth over the whole test",
    }[verdict]
    return f"{finding} (Laplace factor {factor:.2f}, {p_value(chance)})."


def growth_grounds(reason: str) -> str:
    """A finding of growth without its opening words, to follow a headline that has them."""
    evidence = reason.removeprefix(f"{GROWING}: ")
    return evidence[0].upper() + evidence[1:]


def without_figures(reason: str) -> str:
    return re.sub(r" \(Laplace factor [^)]*\)", "", reason)


def growth_after_peak(peak: float, factor_after: float, factor: float, clock: Clock) -> str:
    when = clock.date(peak) or f"time {number(peak, 3)}"
    return (
        f"{GROWING}: failures peaked near {when} and have been getting rarer since "
        f"(Laplace factor {factor_after:.2f} after the peak, {factor:.2f} over the whole test)."
    )


def change_point(statistic: float, chance: float, replicates: int) -> str:
    finding = "The change is more than chance" if chance <= 0.05 else "The change may well be chance"
    return f"{finding} (likelihood ratio {number(statistic, 3)}, {p_value(chance)} from {replicates:,} simulations)."


def demonstration(kind: str, time: float, end: float, objective: float, ratio: float, risk: float, clock: Clock) -> str:
    if kind == "continue":
        return f"Continue: it takes {clock.length(time - end)} more without a failure to accept."
    bound = f"below {number(ratio * objective, 3)}" if kind == "accept" else f"above {number(objective, 3)}"
    shown = f"by {clock.moment(time)} the failure rate was shown to be {bound} {clock.per()}"
    return f"{kind.capitalize()}: {shown}, at a risk of {risk * 100:g}%, if it was steady."


def not_falling(model: str) -> str:
    return f"The failure rate under {model} is not falling; try other models."
