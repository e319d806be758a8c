"""The batches on whatever devices JAX has, beside one CPU device: whether they agree, and how the times compare.

    python benchmarks/devices.py [share of the full sizes, such as 0.1]

The last rows are small jobs, which should stay on the CPU and so take as long on both sides. Without an accelerator,
JAX_NUM_CPU_DEVICES=2 exercises the sharding. The exit status is 1 if any answer differs.
"""

import sys

import jax
import numpy as np
from timing import in_turns

import srgm_jax as sg

CURVE, COST = sg.models.goel_okumoto, sg.Cost(20, 50, 1.5, 10, 200)
# Devices round differently, and a search stops within about the first. Draws are compared by their Monte Carlo error.
SAME, SAME_DRAWN = 1e-6, 0.05


def jobs(share):
    """Each one's name, its work, and how far its answers may differ."""

    def stack_of(size, end=1.0):
        return CURVE(theta=115, b=2).simulate(end, seed=1, size=max(round(size * share), 2))

    many, some, weekly = stack_of(100_000), stack_of(1000), stack_of(2000, np.arange(1, 53) / 52)
    fits, one = sg.fit_many(CURVE, stack_of(10_000)), some[0]
    patching = sg.costs.patching(testing=20, late=100, test_fix=1, patch=4, field_fix=30, lifetime=200)

    def policies():
        return sg.optimal_policy(fits, patching, {"t": (0, 100), "stop": (0, 200)}).cost

    def posteriors():
        each = sg.posterior(CURVE, some)
        return np.append(np.median(each.draws["b"], axis=(1, 2)), np.exp(each.log_evidence - fits_of_some))

    fits_of_some = sg.fit_many(CURVE, some).log_likelihood
    return [
        (f"{len(many.end):,} goel_okumoto fits", lambda: sg.fit_many(CURVE, many).log_likelihood, SAME),
        (f"{len(some.end):,} weibull fits", lambda: sg.fit_many("weibull", some).log_likelihood, SAME),
        (f"{len(some.end):,} posteriors", posteriors, SAME_DRAWN),
        (f"{len(weekly.end):,} forecasts", lambda: sg.forecast(weekly).expected_failures(0.25), SAME),
        (f"{len(fits):,} release plans", lambda: sg.optimal_release(fits, COST).time, SAME),
        (f"{len(fits):,} policies", policies, SAME),
        ("one fit", lambda: sg.fit(CURVE, one).log_likelihood, SAME),
        ("one forecast and its plan", lambda: sg.optimal_release(sg.forecast(one), COST).time, SAME),
        ("one posterior", lambda: np.median(sg.posterior(CURVE, one).draws["b"]), SAME_DRAWN),
    ]


def main(share):
    def on_the_cpu(work):
        with jax.default_device(jax.local_devices(backend="cpu")[0]):
            return np.asarray(work())

    print(f"JAX {jax.__version__} on {jax.device_count()} × {jax.devices()[0].device_kind}\n")
    print("| work | first call | there | one CPU device | ratio | largest difference | agree |\n" + "|---" * 7 + "|")
    all_agree = True
    for name, work, tolerance in jobs(share):
        on_the_cpu(work)
        first, (there, answers), (here, expected) = in_turns(
            lambda work=work: np.asarray(work()), lambda work=work: on_the_cpu(work), 3
        )
        agree = np.allclose(answers, expected, rtol=tolerance, atol=0, equal_nan=True)
        difference = np.nanmax(np.abs(answers - expected) / np.maximum(np.abs(expected), 1e-300))
        times = " | ".join(f"{seconds:.3g} s" for seconds in (first, there, here))
        verdict = "yes" if agree else "**no**"
        print(f"| {name} | {times} | {here / there:.2f}× | {difference:.0e} | {verdict} |", flush=True)
        all_agree &= agree
    return 0 if all_agree else 1


if __name__ == "__main__":
    sys.exit(main(float(sys.argv[1]) if sys.argv[1:] else 1.0))
