"""What stands under a picture or a table, to say how to read it."""

_FAN = "The line ahead is the median, and the bands are the 50%, 80% and 95% ranges."

CHANCE_OF_BEING_READY = "The chance that the goals are met on each date. The dashed line is the confidence."
FAILURES_FOUND = f"A flattening line is growth. {_FAN}"
OPEN_BUGS = f"Any resolution closes a bug. {_FAN}"
UNDER_A_LIMIT = f"The dashed line is the goal's limit. {_FAN}"
FAILURE_RATE = f"The goal is met once the rate stays under the dashed line on average. {_FAN}"
FOUND_BEFORE_SHIPPING = "The new bugs since the chart's first week."
OPEN_BEFORE_SHIPPING = "The earlier releases shipped with the counts at the right edge."
KNOWN_BUGS = "The known bugs. Any resolution counts as a fix."
TRACK_RECORD = "The track record: each span as it would have been forecast at its start, and what came."
CUMULATIVE = "Failures so far, and the best-supported curves."
COST_BY_CURVES = "Expected total cost by release time, averaged over the curves."
RELIABILITY = "By the curves, the chance of running without a failure if released today."
RESIDUALS = "Where the curves miss. Long runs on one side mean a poor fit."
U_PLOT = "Past predictions. A line above the band was too optimistic."
POSTERIOR = "The posterior of the faults left, against the maximum-likelihood estimate (MLE)."

BACKTEST = (
    "Higher log-likelihood is better. Optimistic: failures came sooner than predicted. Drifting: the "
    "bias changed over time. At limit: predictions made by the limit of a fit with no finite maximum."
)
ELASTICITY = "An elasticity is the percentage change for a 1% rise in the input."
REGIMES = "These are each regime's typical values, with time in active spans of a record."


def cost_by_forecast(too_unsure: bool) -> str:
    least = "Its least is too unsure to plan on." if too_unsure else "The dot is the best time allowed."
    return f"Expected total cost by release time, under the forecast. {least}"


def trend(first_day: str | None) -> str:
    """`first_day` is given if strays were set aside."""
    caption = "The trend test as it stood over time. Only below the band is growth more than chance."
    return f"{caption} It starts after the strays, at {first_day}." if first_day else caption


def intensity(with_curves: bool) -> str:
    return "How often failures came, and the curves' rates." if with_curves else "How often failures came."


def effects(level: float, method: str) -> str:
    return (
        f"Each is for one more unit of the covariate, with its {level * 100:g}% {method} interval. It shows what went "
        "together and not what caused what, and does not allow for having chosen the covariates from these data."
    )
