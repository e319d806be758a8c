"""Our speed as a ratio to a peer's in the same run, with the answers checked.

    python benchmarks/speed.py [part of a case's name ...]

Each case runs in a new process with no disk cache, so that its first call includes compiling.
"""

import functools
import json
import os
import subprocess
import sys
import tempfile
from importlib.metadata import version

import numpy as np
import peers
import speed_composed
import speed_research
from timing import faster, first_and_warm, in_turns, slower, timed, with_peak_memory

import srgm_jax as sg

# Peers that loop are timed on this many items, and scaled up.
PEER_SAMPLE = 300
COSTS = ["--testing-cost=0.05", "--test-fix-cost=100", "--field-fix-cost=1000", "--lifetime=500000"]
TRUTHS = {
    "goel_okumoto": {"theta": 115, "b": 2},
    "weibull": {"theta": 110, "shape": 1.3, "scale": 0.5},
    "lognormal": {"theta": 115, "mu": -1.1, "sigma": 1},
}


def stack_of(model, size):
    return sg.models.get(model)(**TRUTHS[model]).simulate(1.0, seed=1, size=size)


def batch(model, target, rounds):
    stack = stack_of(model, 10_000)
    prepared = [peers.for_pysrat(stack[row]) for row in range(PEER_SAMPLE)]
    first, (ours, logliks), (theirs, fits) = in_turns(
        lambda: sg.fit_many(model, stack).log_likelihood,
        lambda: [peers.pysrat_fit(model, data)[0] for data in prepared],
        rounds,
    )
    assert np.isfinite(logliks).all() and np.all(logliks[:PEER_SAMPLE] >= np.array(fits) - 1e-6)
    yield faster(f"10,000 {model} fits", "pysrat", first, ours, theirs * 10_000 / PEER_SAMPLE, target)


def single():
    def fit(data):
        return sg.fit("goel_okumoto", data).log_likelihood

    data = sg.read(peers.MUSA / "sys1.csv")
    work, prepared = functools.partial(fit, data), peers.for_pysrat(data)
    first, (ours, loglik), (theirs, (other, _)) = in_turns(
        work, lambda: peers.pysrat_fit("goel_okumoto", prepared), rounds=51, calls=50
    )
    assert loglik - 0.01 < other <= loglik + 1e-6
    yield faster("one goel_okumoto fit, sys1", "pysrat", first, ours, theirs, 1)
    _, (ours, _), (theirs, other) = in_turns(work, lambda: peers.surpyval_fit("goel_okumoto", data), rounds=7, calls=9)
    assert abs(other - loglik) < 1e-4
    yield faster("one goel_okumoto fit, sys1", "SurPyval", first, ours, theirs, 50)

    # pysrat's time depends on how many EM steps the data need, and sys1 needs few.
    sets = list(stack_of("goel_okumoto", PEER_SAMPLE))
    prepared = list(map(peers.for_pysrat, sets))
    _, (ours, logliks), (theirs, others) = in_turns(
        lambda: list(map(fit, sets)), lambda: [peers.pysrat_fit("goel_okumoto", data)[0] for data in prepared], 15
    )
    assert np.all(np.array(logliks) >= np.array(others) - 1e-6)
    yield faster("one goel_okumoto fit, about 100 failures", "pysrat", first, ours / len(sets), theirs / len(sets), 1)


def musa():
    files = list(peers.musa_files().values())
    first, ours, logliks = first_and_warm(lambda: [sg.fit_many(m, files).log_likelihood for m in peers.PYSRAT], 3)
    prepared = list(map(peers.for_pysrat, files))
    theirs, others = timed(lambda: [[peers.pysrat_fit(m, data)[0] for data in prepared] for m in peers.PYSRAT])
    assert np.all(np.array(logliks) >= np.array(others) - 1e-4)
    yield faster("11 models on Musa's 32 files", "pysrat", first, ours, theirs, 50)
    yield faster("the same, first call", "pysrat", first, first, theirs, 2)


def backtest():
    from surpyval.recurrent import compare_predictions

    data, names = (
        sg.Failures.from_times(sg.read(peers.MUSA / "sys1.csv").times),
        ["goel_okumoto", "erlang", "musa_okumoto"],
    )
    first, ours, scores = first_and_warm(lambda: sg.backtest(data, names, start=20).log_likelihood)
    theirs, other = timed(lambda: compare_predictions(np.array(data.times), list(map(peers.surpyval_model, names)), 20))
    assert np.allclose([scores[name] for name in names], other.summary()["log_likelihood"], rtol=0, atol=0.01)
    yield faster("backtest of 3 models, sys1", "SurPyval", first, ours, theirs, 100)


def posterior():
    import jax
    import jax.numpy as jnp
    import numpyro
    import numpyro.distributions as dist
    from numpyro.diagnostics import effective_sample_size
    from numpyro.infer import MCMC, NUTS

    def model(times, end):
        mean = numpyro.sample("mean", dist.LogNormal(np.log(100), 4))
        b = numpyro.sample("b", dist.LogNormal(-jnp.log(end), 2))
        theta = numpyro.deterministic("theta", mean / -jnp.expm1(-b * end))
        numpyro.factor("failures", jnp.sum(jnp.log(theta * b) - b * times) - mean)

    def plain(data):
        mcmc = MCMC(
            NUTS(model), num_warmup=750, num_samples=1000, num_chains=4, chain_method="sequential", progress_bar=False
        )
        mcmc.run(jax.random.key(0), data.times, data.end)
        return jax.tree.map(np.asarray, mcmc.get_samples(group_by_chain=True))

    def per_thousand(seconds, draws):
        return 1000 * seconds / min(effective_sample_size(np.log(draws[name])) for name in ("theta", "b"))

    warm_up, *later = stack_of("goel_okumoto", 4)
    first, _ = timed(lambda: sg.posterior("goel_okumoto", warm_up))
    ours = [timed(lambda data=data: sg.posterior("goel_okumoto", data).draws) for data in later]
    plain(warm_up)
    theirs = [timed(functools.partial(plain, data)) for data in later]
    assert all(
        abs(np.median(a["b"]) - np.median(b["b"])) < 0.2 * b["b"].std()
        for (_, a), (_, b) in zip(ours, theirs, strict=True)
    )
    rates = (float(np.median([per_thousand(*run) for run in runs])) for runs in (ours, theirs))
    yield faster("a later posterior, per 1,000 effective draws", "plain NumPyro", first, *rates, 10)


def releases():
    import math

    from scipy.optimize import minimize_scalar

    random = np.random.default_rng(0)
    theta, b, testing = (random.uniform(*ends, 100_000) for ends in ((25, 60), (0.2, 0.5), (2, 10)))

    def work():
        return sg.optimal_release(sg.models.goel_okumoto(theta=theta, b=b), sg.Cost(20, testing, 1.5, 10, 200)).time

    def scalar(theta, b, testing):
        def cost(t):
            found = theta * (1 - math.exp(-b * t))
            return 20 + testing * t + 1.5 * found + 10 * (theta * (1 - math.exp(-b * (t + 200))) - found)

        return minimize_scalar(cost, bounds=(0, 200), method="bounded").x

    cases = np.stack([theta, b, testing], axis=1)[: 10 * PEER_SAMPLE].tolist()
    first, (ours, times), (theirs, others) = in_turns(work, lambda: [scalar(*case) for case in cases], 15)
    assert np.allclose(times[: len(cases)], others, atol=1e-3)
    yield faster("100,000 release optimisations", "SciPy", first, ours, theirs * 100_000 / len(cases), 100)


def forecast():
    data = sg.read(peers.MUSA / "sys1.csv")
    sg.compare(data)
    first, (ours, (low, high)), (theirs, _) = in_turns(
        lambda: sg.forecast(data).interval(data.end / 10), lambda: sg.compare(data).weights, 21
    )
    assert low < high
    yield slower("a forecast and its range, sys1", "`sg.compare`", first, ours, theirs, 1)


def stack_of_forecasts():
    """A year of weekly counts each, and the median and three ranges of the next quarter."""
    from statsforecast.models import AutoETS

    stack = sg.models.goel_okumoto(theta=600, b=0.04).simulate(np.arange(1, 53), seed=1, size=2000)
    levels, sample = [0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975], stack.counts[:PEER_SAMPLE]
    first, (ours, quantiles), (theirs, _) = in_turns(
        lambda: sg.forecast(stack).quantiles(13, levels),
        lambda: [AutoETS().forecast(counts, h=13, level=[50, 80, 95]) for counts in sample],
        5,
    )
    assert np.array_equal(quantiles[7], sg.forecast(stack[7]).quantiles(13, levels))
    yield faster("2,000 forecasts with 7 quantiles", "AutoETS", first, ours, theirs * 2000 / PEER_SAMPLE, 5)


def command():
    def run(*arguments, cache=""):
        environment = os.environ | {"SRGM_CACHE_DIR": cache}
        return timed(lambda: subprocess.check_output([sys.executable, *arguments], env=environment))

    analyze = functools.partial(run, "-m", "srgm_jax", "analyze", str(peers.MUSA / "sys1.csv"), *COSTS)
    rounds = []
    for _ in range(5):
        with tempfile.TemporaryDirectory() as cache:
            (cold, text), (warm, again) = analyze(cache=cache), analyze(cache=cache)
        assert text == again and text.startswith(b"Keep testing")
        rounds.append((cold, warm, np.median([run("-c", "import jax")[0] for _ in range(3)])))
    cold, warm, baseline = np.median(rounds, axis=0).tolist()
    # Later versions of JAX load in half the time, and compile no faster.
    limits = (2.5, 5) if version("jax").startswith("0.10.") else (3.5, 8)
    yield slower("`srgm analyze` on sys1 with costs, warm cache", "`import jax`", cold, warm, baseline, limits[0])
    yield slower("the same, empty cache", "`import jax`", cold, cold, baseline, limits[1])


def growth(work, sized):
    tenth, whole = sized(1), sized(10)
    first, (large, converged), (small, _) = in_turns(whole, tenth, 9)
    assert np.mean(converged) > 0.99
    yield with_peak_memory(slower(work, "a tenth of it", first, large, small, 12))


def many_failures():
    def sized(size):
        data = sg.models.weibull(**TRUTHS["weibull"] | {"theta": 110_000 * size}).simulate(1.0)
        return lambda: sg.fit("weibull", data).converged

    return growth("one weibull fit to 1,000,000 failures", sized)


def large_forecast():
    def sized(size):
        data = sg.models.weibull(**TRUTHS["weibull"] | {"theta": 110_000 * size}).simulate(1.0)
        return lambda: np.isfinite(sg.forecast(data).interval(0.1)).all()

    return growth("a forecast from 1,000,000 failures", sized)


def many_sets():
    def sized(size):
        stack = stack_of("goel_okumoto", 10_000 * size)
        return lambda: sg.fit_many("goel_okumoto", stack).converged

    return growth("100,000 goel_okumoto fits", sized)


CASES = {
    "batch_goel_okumoto": functools.partial(batch, "goel_okumoto", 100, rounds=41),
    "batch_weibull": functools.partial(batch, "weibull", 300, rounds=5),
    "batch_lognormal": functools.partial(batch, "lognormal", 50, rounds=21),
    **{case.__name__: case for case in (single, musa, backtest, posterior, releases, forecast, command)},
    **{case.__name__: case for case in (stack_of_forecasts, many_failures, large_forecast, many_sets)},
    **speed_composed.CASES,
    **speed_research.CASES,
}


def duration(seconds):
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{seconds * scale:.3g} {unit}"


def main(wanted):
    print("| work | against | first call | ours | theirs | ratio | target | met |\n" + "|---" * 8 + "|")
    for name in CASES:
        if not wanted or any(part in name for part in wanted):
            rows = subprocess.run([sys.executable, __file__, "--case", name], stdout=subprocess.PIPE, check=True).stdout
            for row in json.loads(rows.splitlines()[-1]):
                cells = [*row[:2], *map(duration, row[2:5]), *row[5:7], "yes" if row[7] else "**no**"]
                print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--case"]:
        print(json.dumps(list(CASES[sys.argv[2]]())))
    else:
        main(sys.argv[1:])
