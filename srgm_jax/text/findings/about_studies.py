"""Whether a sampler can be trusted, whether its posterior confirms a fit, and whether the papers' claims hold."""

from collections.abc import Sequence
from typing import Any

from ..words import number

UNCHECKED_DRAWS = "These are taken as they are; check the sampler that made them."
ALL_AGREE = (
    "Both optimisers find the same maximum, it lies inside every 95% credible interval, the sampler "
    "is healthy, and a wider prior hardly moves the posterior."
)
READ_WITH_CARE = "The cross-check failed, so read these with its reasons in mind."
LEGEND = (
    "An estimate is judged against the maximum-likelihood estimate (MLE), and any other number against what "
    "the paper's own estimates give. It holds within 0.1%, is near within 5%, and otherwise differs."
)
EVIDENCE_FOLLOWS_PRIOR = (
    "Evidence depends on the priors: one that is ten times as wide, where the data settle its parameter, costs a model "
    "2.3. Trust a difference only if it is larger than that."
)
NO_CHANCES = "No probabilities are given, since a model has no evidence; leave it out."


def no_evidence(is_improper: bool) -> str:
    if is_improper:
        return "there is no evidence under an improper prior"
    return "the evidence is unknown, since importance sampling could not cover this posterior; compare by az.loo"


def some_unhealthy(model: str, healthy: Any) -> str:
    return (
        f"{len(healthy) - sum(healthy):,} of {len(healthy):,} {model} posteriors are not healthy; "
        "see .healthy, and for the reasons .diagnostics and .refused"
    )


def divergences(count: int) -> str:
    return f"{count} steps diverged (raise target_accept, or tighten the priors)"


def chains_disagree(r_hat: float) -> str:
    return f"the chains disagree, with R-hat {r_hat:.3f} (raise warmup and draws)"


def few_effective_draws(count: float) -> str:
    return f"there are only {count:.0f} effective draws (raise draws)"


def health(problems: Sequence[str]) -> str:
    return f"Do not rely on this: {'; '.join(problems)}." if problems else "The sampler is healthy."


def cross_check_in_brief(agree: bool) -> str:
    return f"The Bayesian cross-check {'confirms' if agree else 'does not confirm'} the estimates."


def unhealthy(problems: Sequence[str]) -> str:
    return f"The sampler is not healthy: {'; '.join(problems)}."


def outside_interval(quantities: Sequence[str]) -> str:
    return f"The MLE of {', '.join(quantities)} lies outside the 95% credible interval."


def driven_by_prior(shifts: dict[str, float]) -> str:
    return (
        f"The prior drives {', '.join(shifts)}: a wider one moves the posterior by up to "
        f"{number(max(shifts.values()), 2)} standard deviations. Keep testing, or use a prior that you can defend."
    )


def prior_alone(confounded: Sequence[str]) -> str:
    return f"The data do not tell {', '.join(confounded)} apart, so the posterior of each rests on the priors."


def posterior_alone(fit_message: str) -> str:
    return f"There is {fit_message}. Only the posterior gives an answer."


def optimisers_disagree(*fits: Any) -> str:
    ends = (f"{fit.method} ends {fit.status} at {number(fit.log_likelihood, 9)}" for fit in fits)
    return f"The optimisers disagree on the log-likelihood: {', '.join(ends)}."


def supposition(index: int, prices: dict[str, float]) -> str:
    return f"Supposition {index}: {', '.join(f'{name} {price:g}' for name, price in prices.items())}."


def laplace_factor(holds: bool, least: float, most: float) -> str:
    return _judged(holds, "the Laplace factor stays within 0 and 2", f"It runs from {least:.2f} to {most:.2f}")


def doubling(holds: bool, price: str, before: float, after: float) -> str:
    effect = "delays the release" if price == "field_fix" else "leaves the release time unchanged"
    moves = f"Under the printed Goel-Okumoto curve it moves from {number(before)} to {number(after)}"
    return _judged(holds, f"doubling {price} {effect}", moves)


def park_table_4(holds: bool, difference: float) -> str:
    return _judged(holds, "Table 4 follows from the printed estimates", f"The largest difference is {difference:.4f}")


def park_table_7(holds: bool, as_stated: float, as_mixed: float) -> str:
    found = f"It is off by up to {as_stated:.0f}, and within {as_mixed:.2f} if m(10 t) stands for m(t)"
    return _judged(holds, "Table 7 is E(t) at the printed estimates", found)


def _judged(holds: bool, claim: str, found: str) -> str:
    return f"{'Holds' if holds else 'Does not hold'}: {claim}. {found}."
