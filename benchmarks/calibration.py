"""Whether the intervals cover and the sampler is calibrated, on simulated Goel-Okumoto data.

python benchmarks/calibration.py [simulations]
"""

import sys
import warnings

import numpy as np
import numpyro.distributions as dist
from scipy import stats

import srgm_jax as sg
from srgm_jax.estimate.quantities import Broadcasting

# The curve fitted to prasad2011, which has found 90% of its faults by the end.
END, RATE = 7.4, 0.31
METHODS = ("profile", "wald", "bootstrap")


def coverage(failures, simulations):
    truth = sg.models.goel_okumoto(theta=failures / -np.expm1(-RATE * END), b=RATE)
    cost = sg.Cost(20, failures / 6, 1.5, 10, 200)

    # The optimum's closed form gives the same intervals as the search for it, far sooner.
    def release_time(process):
        theta, b = process.params["theta"], process.params["b"]
        saving = theta * b * (-cost.field_fix * np.expm1(-b * cost.lifetime) - cost.test_fix)
        return np.log(np.maximum(saving / cost.testing, 1)) / b

    assert np.isclose(release_time(truth), sg.optimal_release(truth, cost).time)
    quantities = {"theta": "theta", "release time": Broadcasting(release_time)}
    values = {"theta": truth.params["theta"], "release time": sg.optimal_release(truth, cost).time}
    hits = {(method, name): [] for method in (*METHODS, "posterior") for name in quantities}
    fits = sg.fit_many(truth.model, truth.simulate(END, seed=failures, size=simulations))
    for seed, fit in enumerate(fits):
        posterior = sg.posterior(truth.model, fit.data, seed=seed, target_accept=0.9, chains=2)
        for (method, name), found in hits.items():
            if method == "posterior":
                low, high = posterior.interval(quantities[name])
            elif fit.converged:
                low, high = sg.interval(fit, quantities[name], method=method, seed=seed, replicates=500)
            else:
                low = high = np.nan
            found.append(low <= values[name] <= high)
    for method in (*METHODS, "posterior"):
        shares = " | ".join(f"{np.mean(hits[method, name]):.1%}" for name in quantities)
        print(f"| {failures} | {method} | {shares} | {np.sum(~fits.converged)} |", flush=True)


def calibration(simulations):
    """With parameters drawn from the prior, the truth's rank among the posterior draws is uniform."""
    random = np.random.default_rng(0)
    # The default prior on m(T) spans millions of failures, so a narrower one stands in; b keeps its default.
    mean, b = random.lognormal([np.log(40), -np.log(END)], [0.7, 2.0], (simulations, 2)).T
    truths, priors = {"theta": mean / -np.expm1(-b * END), "b": b}, {"mean_at_end": dist.LogNormal(np.log(40), 0.7)}
    model, options = sg.models.goel_okumoto, {"target_accept": 0.9, "chains": 2, "draws": 990}
    records = [model(theta=truths["theta"][at], b=b[at]).simulate(END, at) for at in range(simulations)]
    samplers = {
        "NUTS": [sg.posterior(model, data, priors, seed, **options) for seed, data in enumerate(records)],
        "a stack": list(sg.posterior(model, records, priors, **options)),
    }
    for sampler, posteriors in samplers.items():
        for name, values in truths.items():
            draws = np.array([posterior.draws[name].ravel()[::20] for posterior in posteriors])
            tenths = np.bincount(np.sum(draws < values[:, None], axis=1) // 10, minlength=10)
            p_value = stats.chisquare(tenths).pvalue
            print(f"| {sampler} | {name} | {' '.join(map(str, tenths))} | {p_value:.2f} |", flush=True)


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 1000
    # Every run counts, also the short ones that the sampler would warn about.
    warnings.simplefilter("ignore", sg.SrgmWarning)
    print("| failures | method | covers θ | covers the release time | no finite MLE |\n" + "|---" * 5 + "|")
    for size in (30, 300):
        coverage(size, count)
    print("\n| sampler | parameter | ranks by tenth | χ² p-value |\n" + "|---" * 4 + "|")
    calibration(count)
