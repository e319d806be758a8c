"""How a fit ended, and what a ranking, a comparison or a backtest has to add."""

import math
from collections.abc import Collection, Mapping, Sequence

from ..words import Message, Option, figures_for, number, option

_POSTERIOR = Option("posterior", True, "sg.posterior", "--bayes")
_JAXOPT = option("method", "jaxopt")._replace(flag="--bayes")
_NO_GROWTH = "so this model finds no growth and cannot count the faults left; keep testing"

TOO_FEW = "there are fewer than two failures; keep testing"
INVALID = "the data hold a negative, infinite or NaN value, or a failure after the end; correct it"
OF_MODULES = {
    "converged": "converged to a finite maximum",
    "no_finite_mle": "no finite maximum: some module's total or curve runs off; add a penalty, or use a simpler curve",
    "failed": "the search stalled short of a maximum; add a penalty, or use a simpler curve",
}
OF_JOINT_FITS = {
    "converged": "converged to a finite maximum",
    "no_finite_mle": "no single finite maximum: a parameter runs off, or the data leave it open; share or fix more",
    "failed": "the search stalled short of a maximum; share or fix more, or use simpler curves",
}
OF_CORRECTIONS = {
    "converged": "converged to a finite maximum",
    "no_finite_mle": (
        "no single finite maximum: the curve has none (see sg.fit), no fault was fixed, or none was ever seen open"
    ),
    "failed": "the search stalled short of a maximum; use a simpler curve",
}
ONE_PACE_OF_FIXES = (
    "This gives every open fault the same chance of a fix. In real lists old bugs linger, "
    "so forecast those by sg.backlog."
)
# What a curve may tend to where there is no finite maximum.
CONSTANT_RATE = f"a constant rate (homogeneous), {_NO_GROWTH}"
FALLING_RATE = "an exponentially falling rate; use goel_okumoto"
RISING_RATE = f"an exponentially rising rate, {_NO_GROWTH}"
LOGARITHMIC = "logarithmic growth with no end to the faults; use musa_okumoto"

IGNORES_INPUTS = "These models ignore the record's effort and covariates; see on_effort in sg.models."
FLATTERS_CHANGE_POINTS = "AIC counts a change point as one parameter, which flatters it; see sg.change_point_test."
NOT_AT_THE_MAXIMUM = "*"
# For a row with this status.
MARKS = {"no_finite_mle": "†", "not_identified": "‡"}


def values_of(values: Mapping[str, float], digits: int = 6) -> str:
    return ", ".join(f"{name}={float(value):.{figures_for(value, digits)}g}" for name, value in values.items())


def converged(by_squares: bool, at_range_end: dict[str, float], of_gaps: bool, at_a_corner: bool) -> str:
    optimum = _optimum(by_squares) + (", where that has a kink or a cliff" if at_a_corner else "")
    if not at_range_end:
        return f"converged to {optimum}"
    ends = ", ".join(f"{name} = {value:g}" for name, value in at_range_end.items())
    meaning = "this model takes every fault to be found" if of_gaps else "a simpler curve fits as well"
    return f"converged to {optimum}, at the end of the allowed range in {ends}, so {meaning}"


def not_identified(by_squares: bool, confounded: Sequence[str]) -> str:
    loose = f"{_listed(confounded)} only in combination" if len(confounded) > 1 else f"{confounded[0]} not at all"
    return (
        f"reached {_optimum(by_squares)}, which determines the curve but {loose}; "
        "the values given are one of many with that curve, and fixing one removes the choice"
    )


def not_estimated(fixed: Sequence[str]) -> str:
    return f"Fixed, and so not counted as estimated: {', '.join(fixed)}."


def stalled(method: str, charted: bool) -> str:
    other = option("method", "auto") if method == "jaxopt" else _JAXOPT
    start = "" if charted else "a start for some parameters, "
    return Message(f"the search stalled short of a maximum; try {start}", other, ", or a simpler model")


def out_of_digits(by_squares: bool, params: Mapping[str, float]) -> str:
    return (
        f"{_keeps_improving(by_squares)} up to {values_of(params)}, beyond which the formula has no digits left; "
        "if a parameter there is all but 1, use a larger unit of time"
    )


def beyond_floats(factor: str | None, log10_theta: float, finite: bool) -> str:
    remedy = "the data do not bound the number of faults" if finite else "rescale time"
    return f"no usable maximum: {factor} would be about 1e{log10_theta:+.0f}, beyond floating point; {remedy}"


def gaps_become_alike(by_squares: bool) -> str:
    return f"{_keeps_improving(by_squares)} as all gaps become alike, so this model finds no growth; keep testing"


def tends_to(limit: str, by_squares: bool) -> str:
    return f"{_keeps_improving(by_squares)} as the curve tends to {limit}"


def single_burst(grouped: bool) -> str:
    where = "in one interval" if grouped else "at one time"
    return f"a single burst, since every failure is {where}; record time more finely"


def power_law(shape: float) -> str:
    return f"a power law with shape {number(shape, 3)} and no end to the faults; use power_law"


def on_a_ridge(by_squares: bool, running: Mapping[str, float], may_be_fixed: bool) -> str:
    """`running` has the end towards which each parameter runs."""
    courses = {math.inf: "grows without bound", -math.inf: "falls without bound"}
    ways = [f"{name} {courses.get(end, f'tends to {end:g}')}" for name, end in running.items()]
    if ways:
        how = f"{_keeps_improving(by_squares)} as {_listed(ways)}"
    else:
        how = f"{_no_optimum(by_squares)} is flat along a ridge of parameters"
    return Message(f"{how}; {'fix a parameter, ' if may_be_fixed else ''}use a simpler model, or ", _POSTERIOR)


def approaches(value: float, by_squares: bool) -> str:
    return f"The {'sum of squares' if by_squares else 'log-likelihood'} approaches {number(value, 7)}."


def regression(intercept: float, coefficients: dict[str, float], objective: float) -> list[str]:
    terms = [f" {'+' if beta > 0 else '-'} {number(abs(beta))} {name}" for name, beta in coefficients.items() if beta]
    return [f"log theta = {number(intercept)}{''.join(terms)}.", f"The objective is {number(objective, 7)}."]


def not_ranked(models: Sequence[str], reason: str) -> str:
    return Message(f"Not ranked: {', '.join(models)} (", reason, ").")


def confounded_in(model: str, confounded: Sequence[str]) -> str:
    return f"{model} has more parameters than its curve has freedom ({', '.join(confounded)}), and AIC counts them all."


def not_scored(reason: str) -> str:
    return f"Not scored: {reason}."


def fell_back(model: str, count: int) -> str:
    return f"{model}: {count} predictions fell back on a constant rate."


def gave_no_chance(model: str, count: int) -> str:
    return f"{model}: {count} of its predictions gave what came no chance, as when it took every fault to be found."


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _optimum(by_squares: bool) -> str:
    return "a least sum of squares" if by_squares else "a finite maximum of the likelihood"


def _no_optimum(by_squares: bool) -> str:
    return "no finite minimum: the sum of squares" if by_squares else "no finite maximum: the likelihood"


def _keeps_improving(by_squares: bool) -> str:
    return f"{_no_optimum(by_squares)} keeps {'falling' if by_squares else 'rising'}"


def as_printed(model: str) -> str:
    return f"{model} (as printed)"


def titles(by_squares: bool, points: int, held_out: int) -> tuple[str, str, str]:
    return (
        f"Estimates by {'least squares' if by_squares else 'maximum likelihood'}",
        f"Criteria on all {points:,} points",
        f"Criteria on the last {held_out:,} alone",
    )


def notes(
    statuses: Collection[str],
    marks_aic: bool,
    confounded: Mapping[str, Sequence[str]],
    held_out: int,
    refitted_to_a_limit: Sequence[str],
) -> list[str]:
    found = [f"{NOT_AT_THE_MAXIMUM} At the least-squares estimates, which do not maximise the likelihood."] * marks_aic
    if "no_finite_mle" in statuses:
        found.append(f"{MARKS['no_finite_mle']} No finite optimum: the figures are those of the curve's limit.")
    if confounded:
        listed = "; ".join(f"{model}: {', '.join(names)}" for model, names in confounded.items())
        found.append(f"{MARKS['not_identified']} Other values give the same curve ({listed}). All are counted.")
    found.append(f"For the held-out figures, each model was refitted without the last {held_out:,} points.")
    if refitted_to_a_limit:
        found[-1] += f" These then had no finite optimum, and forecast by a limit: {', '.join(refitted_to_a_limit)}."
    if "as_printed" in statuses:
        found.append("Printed values were not refitted, so they may have been chosen with those points in view.")
    return found


def reason(model: str, message: str) -> str:
    return Message(f"{model}: ", message, ".")


def none_alone(records: Sequence[str]) -> str:
    return f", or leave out records that have none alone: {', '.join(records)}" if records else ""


def sharing(log_likelihood: float, aic: float, p_value: float) -> list[str]:
    said = [f"The log-likelihood is {number(log_likelihood, 7)}, and the AIC {number(aic, 7)}."]
    if not math.isnan(p_value):
        verdict = "The records do not seem to share this" if p_value < 0.05 else "The data do not speak against sharing"
        said.append(f"{verdict} (p = {number(p_value, 2)}, against separate fits).")
    return said
