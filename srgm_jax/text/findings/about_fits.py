"""How a fit ended, and what a ranking or a backtest has to add."""

from collections.abc import Sequence

from ..messages import Message, Option, option
from ..numbers import number

_POSTERIOR = Option("posterior", True, "sg.posterior", "--bayes")
_JAXOPT = option("method", "jaxopt")._replace(flag="--bayes")
_NO_GROWTH = "so this model finds no growth and cannot count the faults left; keep testing"

TOO_FEW = "there are fewer than two failures; keep testing"
INVALID = "the data hold a negative, infinite or NaN value, or a failure after the end; correct it"
STALLED = Message("the search stalled short of a maximum; try ", _JAXOPT, ", or a simpler model")
OF_MODULES = {
    "converged": "converged to a finite maximum",
    "no_finite_mle": "no finite maximum: some module's total or curve runs off; add a penalty, or use a simpler curve",
    "failed": "the search stalled short of a maximum; add a penalty, or use a simpler curve",
}

# What a curve may tend to where there is no finite maximum.
CONSTANT_RATE = f"a constant rate (homogeneous), {_NO_GROWTH}"
FALLING_RATE = "an exponentially falling rate; use goel_okumoto"
RISING_RATE = f"an exponentially rising rate, {_NO_GROWTH}"
LOGARITHMIC = "logarithmic growth with no end to the faults; use musa_okumoto"

IGNORES_INPUTS = "These models ignore the record's effort and covariates; see on_effort in sg.models."
FLATTERS_CHANGE_POINTS = "AIC counts a change point as one parameter, which flatters it; see sg.change_point_test."


def converged(by_squares: bool, at_range_end: dict[str, float], of_gaps: bool) -> str:
    optimum = "a least sum of squares" if by_squares else "a finite maximum of the likelihood"
    if not at_range_end:
        return f"converged to {optimum}"
    ends = ", ".join(f"{name} = {value:g}" for name, value in at_range_end.items())
    meaning = "this model takes every fault to be found" if of_gaps else "a simpler curve fits as well"
    return f"converged to {optimum}, at the end of the allowed range in {ends}, so {meaning}"


def beyond_floats(log10_theta: float, finite: bool) -> str:
    remedy = "the data do not bound the number of faults" if finite else "rescale time"
    return f"no usable maximum: theta would be about 1e{log10_theta:+.0f}, beyond floating point; {remedy}"


def gaps_become_alike(by_squares: bool) -> str:
    return f"{_keeps_improving(by_squares)} as all gaps become alike, so this model finds no growth; keep testing"


def tends_to(limit: str, by_squares: bool) -> str:
    return f"{_keeps_improving(by_squares)} as the curve tends to {limit}"


def single_burst(grouped: bool) -> str:
    where = "in one interval" if grouped else "at one time"
    return f"a single burst, since every failure is {where}; record time more finely"


def power_law(shape: float) -> str:
    return f"a power law with shape {number(shape, 3)} and no end to the faults; use power_law"


def on_a_ridge(by_squares: bool, theta_grows: bool) -> str:
    if theta_grows:
        how = f"{_keeps_improving(by_squares)} as theta grows without bound"
    else:
        how = f"{_no_optimum(by_squares)} is flat along a ridge of parameters"
    return Message(f"{how}; use a simpler model, or ", _POSTERIOR)


def approaches(value: float, by_squares: bool) -> str:
    return f"The {'sum of squares' if by_squares else 'log-likelihood'} approaches {number(value, 7)}."


def regression(intercept: float, coefficients: dict[str, float], objective: float) -> list[str]:
    terms = [f" {'+' if beta > 0 else '-'} {number(abs(beta))} {name}" for name, beta in coefficients.items() if beta]
    return [f"log theta = {number(intercept)}{''.join(terms)}.", f"The objective is {number(objective, 7)}."]


def not_ranked(models: Sequence[str], reason: str) -> str:
    return Message(f"Not ranked: {', '.join(models)} (", reason, ").")


def not_scored(reason: str) -> str:
    return f"Not scored: {reason}."


def fell_back(model: str, count: int) -> str:
    return f"{model}: {count} predictions fell back on a constant rate."


def gave_no_chance(model: str, count: int) -> str:
    return f"{model}: {count} of its predictions gave what came no chance, as when it took every fault to be found."


def _no_optimum(by_squares: bool) -> str:
    return "no finite minimum: the sum of squares" if by_squares else "no finite maximum: the likelihood"


def _keeps_improving(by_squares: bool) -> str:
    return f"{_no_optimum(by_squares)} keeps {'falling' if by_squares else 'rising'}"
