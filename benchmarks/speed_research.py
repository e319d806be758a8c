"""The cases of speed.py for a researcher's studies."""

import math
import warnings

import jax
import jax.numpy as jnp
import numpy as np
import peers
from pysrat.data.nhpp import NHPPData
from scipy.optimize import minimize, minimize_scalar
from timing import faster, first_and_warm, in_turns, timed, with_peak_memory

import srgm_jax as sg

THETA, B, TESTS, PEER_SAMPLE = 115, 2, 10_000, 300


def study():
    """Simulate, fit and release, as one program and as a loop. In batches, its arrays stay in the cache."""
    truth, cost = sg.models.goel_okumoto(theta=THETA, b=B), sg.Cost(20, 50, 1.5, 10, 200)
    keys, random = jax.random.split(jax.random.key(0), TESTS), np.random.default_rng(0)

    def ours(key):
        return sg.optimal_release(sg.fit("goel_okumoto", truth.simulate(1.0, key)), cost).time

    def simulated():
        share = -math.expm1(-B)
        return np.sort(-np.log1p(-share * random.random(random.poisson(THETA * share))) / B)

    def released(times):
        data = NHPPData.from_intervals(intervals=np.diff(times, prepend=0), te=1 - times[-1])
        theta, b = peers.pysrat_models.ExponentialNHPP().fit(data).params_

        def total(t):
            found = theta * (1 - math.exp(-b * t))
            return 20 + 50 * t + 1.5 * found + 10 * (theta * (1 - math.exp(-b * (t + 200))) - found)

        return minimize_scalar(total, bounds=(0, 200), method="bounded").x

    programs = {
        "10,000 tests simulated, fitted and released, by `lax.map` in batches of 500": jax.jit(
            lambda keys: jax.lax.map(ours, keys, batch_size=500)
        ),
        "the same, as one `vmap`": jax.jit(jax.vmap(ours)),
    }
    others = [released(truth.simulate(1.0, key).times) for key in keys[:20]]
    for work, program in programs.items():
        first, (mine, times), (theirs, _) = in_turns(
            lambda program=program: np.asarray(program(keys)),
            lambda: [released(simulated()) for _ in range(PEER_SAMPLE)],
            21,
        )
        # pysrat stops a little short of the maximum.
        assert np.allclose(times[:20], others, rtol=0.02)
        yield faster(work, "pysrat and SciPy", first, mine, theirs * TESTS / PEER_SAMPLE, 100)


def gap_backtest():
    from surpyval.recurrent import JelinskiMoranda, compare_predictions

    data = sg.Failures.from_times(sg.read(peers.MUSA / "sys1.csv").times)
    first, ours, scores = first_and_warm(lambda: sg.backtest(data, ["jelinski_moranda"], start=20), 21)
    with warnings.catch_warnings(action="ignore"):
        theirs, other = timed(lambda: compare_predictions(np.array(data.times), [JelinskiMoranda], 20), 3)
    # SurPyval's N is a whole number, and ours is real.
    assert np.median(np.abs(scores.log_density["jelinski_moranda"] - np.ravel(list(other.log_density.values())))) < 0.05
    yield faster("a Jelinski-Moranda backtest, sys1", "SurPyval", first, ours, theirs, None)


def policies():
    """Release and patch, at random prices. SciPy gets the cost in plain floats, and starts from one point."""
    random = np.random.default_rng(0)
    ranges = {"theta": (30, 3000), "b": (0.02, 0.5), "testing": (0.3, 100), "late": (0.3, 100), "patch": (1.2, 8)}
    drawn = {name: np.exp(random.uniform(*np.log(ends), 1000)) for name, ends in (ranges | {"field": (9, 100)}).items()}
    theta, b, testing, late, patch, field = drawn.values()

    def ours():
        cost = sg.costs.patching(testing=testing, late=late, test_fix=1, patch=patch, field_fix=field)
        return sg.optimal_policy(sg.models.goel_okumoto(theta=theta, b=b), cost, {"t": (0, 100), "stop": (0, 200)}).cost

    def slsqp(theta, b, testing, late, patch, field):
        def total(x):
            before, by_stop = theta * -math.expm1(-b * x[0]), theta * -math.expm1(-b * x[1])
            return testing * x[1] + late * x[0] + before + patch * (by_stop - before) + field * (theta - by_stop)

        order = {"type": "ineq", "fun": lambda x: x[1] - x[0]}
        best = minimize(total, [30, 100], method="SLSQP", bounds=[(0, 100), (0, 200)], constraints=order).x
        # It may end just outside its constraint, where the cost is less.
        return total([min(best), best[1]])

    cases = np.column_stack(list(drawn.values())).tolist()
    first, (mine, costs), (theirs, others) = in_turns(ours, lambda: [slsqp(*case) for case in cases], 9)
    assert np.all(costs <= np.array(others) * (1 + 1e-10))
    yield faster("1,000 policies of two decisions", "SciPy's SLSQP", first, mine, theirs, 50)


def posteriors():
    """The peer is NumPyro's NUTS under one jit, with the same priors, warm-up and draws."""
    import numpyro
    import numpyro.distributions as dist
    from numpyro.infer import MCMC, NUTS

    from srgm_jax.bayes.diagnostics import diagnose

    def model(times, counts):
        mean = numpyro.sample("mean", dist.LogNormal(np.log(100), 4))
        b = numpyro.sample("b", dist.LogNormal(0, 2))
        theta = numpyro.deterministic("theta", mean / -jnp.expm1(-b))
        numpyro.factor("failures", jnp.sum(counts * (jnp.log(theta * b) - b * times)) - mean)

    @jax.jit
    def chain(key, times, counts):
        mcmc = MCMC(NUTS(model), num_warmup=750, num_samples=1000, progress_bar=False)
        mcmc.run(key, times, counts)
        return mcmc.get_samples()

    def plain(row):
        chains = [chain(key, stack.times[row], stack.counts[row]) for key in jax.random.split(jax.random.key(row), 4)]
        return {name: np.array([each[name] for each in chains]) for name in ("theta", "b")}

    stack = sg.models.goel_okumoto(theta=THETA, b=B).simulate(1.0, seed=1, size=1000)
    first, (ours, each), (theirs, others) = in_turns(
        lambda: sg.posterior("goel_okumoto", stack), lambda: list(map(plain, range(30))), 3
    )
    assert each.healthy.all()
    assert all(
        abs(np.median(a) - np.median(b["b"])) < 0.2 * a.std() for a, b in zip(each.draws["b"], others, strict=False)
    )
    effective = np.mean([min(diagnose(draws, np.zeros(0)).ess.values()) for draws in others])
    as_many = theirs / len(others) * each.to_frame().ess.sum() / effective
    row = faster("1,000 goel_okumoto posteriors, at equal effective draws", "plain NumPyro", first, ours, as_many, 50)
    yield with_peak_memory(row)


CASES = {case.__name__: case for case in (study, gap_backtest, policies, posteriors)}
