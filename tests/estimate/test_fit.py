import jax
import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize
from support import MAXIMA_MODELS, NAMES, exact_log_likelihood, example, missed_maxima, musa, swept

import srgm_jax as sg


@pytest.mark.parametrize("method", ["auto", "jaxopt"])
@pytest.mark.parametrize("name", swept(MAXIMA_MODELS))
def test_musa_maxima(name, method):
    assert missed_maxima(name, method) == []


@pytest.mark.parametrize("name", swept(NAMES))
def test_no_independent_search_beats_a_fit_to_simulated_data(name):
    model, random = sg.models.get(name), np.random.default_rng(7)
    for size, end, counted in [
        (5, 1, False),
        (8, 6, True),
        (40, 0.4, False),
        (40, 12, False),
        (300, 2, True),
        (5000, 3, False),
    ]:
        truth = example(name, theta=size / float(example(name, theta=1).mean(end)))
        data = truth.simulate(np.linspace(0, end, 16)[1:] if counted else end, seed=size + 1)
        fit = sg.fit(model, data)
        assert fit.status != "failed" and np.isfinite(list(fit.params.values())).all() == fit.converged
        assert fit.log_likelihood >= truth.log_likelihood(data) - 1e-6

        def loss(x, data=data):
            values = {
                n: v if n == "mu" else np.exp(v)
                for n, v in zip(model.parameter_names, np.clip(x, -12, 12), strict=True)
            }
            return np.nan_to_num(-float(model(**values).log_likelihood(data)), nan=1e300, posinf=1e300)

        starts = random.normal(size=(3, len(fit.params))) + np.eye(len(fit.params))[0] * np.log(size)
        assert -min(optimize.minimize(loss, x, method="Nelder-Mead").fun for x in starts) < fit.log_likelihood + 1e-4


@pytest.mark.parametrize("name", swept(name for name in NAMES if "lindley" not in name))
def test_any_unit_of_time(name):
    data = musa("sys17")
    plain = sg.fit(name, data)
    for factor in (1e-9 / data.end, 1e9 / data.end):
        scaled = sg.fit(name, data.rescale(factor))
        assert scaled.status == plain.status
        assert scaled.log_likelihood + data.n * np.log(factor) == pytest.approx(plain.log_likelihood, abs=1e-6)
        if plain.converged:
            assert scaled.process.mean(2 * data.end * factor) == pytest.approx(
                float(plain.process.mean(2 * data.end)), rel=1e-8
            )


@pytest.mark.parametrize("name", ["lindley", "modified_lindley"])
@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_models_without_a_scale_in_extreme_units(prasad, name, factor):
    # On tiny numbers both are Goel-Okumoto, and on huge ones Erlang.
    twin = sg.fit("goel_okumoto" if factor < 1 else "erlang", prasad.rescale(factor))
    assert sg.fit(name, prasad.rescale(factor)).params == pytest.approx(twin.params, rel=1e-6)


@given(st.lists(st.integers(0, 50), min_size=2, max_size=30).filter(any), st.integers(0, 100))
def test_goel_okumoto_has_a_maximum_exactly_when_the_mean_time_is_under_half(gaps, tail):
    data = sg.Failures.from_gaps(gaps, end=sum(gaps) + tail)
    fit, share = sg.fit("goel_okumoto", data), data.times.mean() / data.end
    assert fit.status == ("converged" if share < 0.5 - 1e-12 else "no_finite_mle")
    if fit.converged:
        x = optimize.brentq(lambda x: 1 / x - np.exp(-x) / -np.expm1(-x) - share, 1e-5, 1e5, xtol=1e-14)
        assert fit.params == pytest.approx({"theta": data.n / -np.expm1(-x), "b": x / data.end}, rel=1e-8)


@pytest.mark.parametrize(
    ("name", "data", "limit"),
    [
        ("goel_okumoto", "sys1g", "a constant rate"),
        ("weibull", "sys3g", "power law"),
        ("pareto", "sys1", "musa_okumoto"),
        ("truncated_logistic", "sys1", "goel_okumoto"),
        ("truncated_gumbel_min", "sys5g", "exponentially rising"),
    ],
)
def test_the_limit_is_named(name, data, limit):
    assert limit in sg.fit(name, musa(data)).message


@pytest.mark.parametrize("name", swept(NAMES))
def test_degenerate_data_never_give_a_false_maximum(name):
    shapes = len(sg.models.get(name).parameters)
    for data in (
        sg.Failures.from_counts([9]),
        sg.Failures.from_counts([9, 0, 0, 0]),
        sg.Failures.from_counts([0, 0, 9]),
    ):
        assert sg.fit(name, data).status == ("no_finite_mle" if shapes else "converged")
    if shapes == 2 and name != "pareto":
        assert sg.fit(name, sg.Failures.from_times([2, 2, 2], end=5)).status == "no_finite_mle"
        assert sg.fit(name, sg.Failures.from_counts([5, 3])).status == "no_finite_mle"


def test_the_reported_maximum_is_the_likelihood_at_the_estimates():
    for name in ("gamma", "frechet", "truncated_normal"):
        fit = sg.fit(name, musa("sys17g"))
        with mp.workdps(50):
            assert fit.log_likelihood == pytest.approx(
                float(exact_log_likelihood(name, musa("sys17g"), **fit.params)), abs=1e-9
            )


@pytest.mark.parametrize("name", ["goel_okumoto", "weibull"])
def test_jit_and_vmap_carry_the_status(name, prasad, hayakawa):
    stack = sg.Failures.stack([prasad, hayakawa, prasad.until(5)])
    fits, flagged = jax.jit(jax.vmap(lambda data: (fit := sg.fit(name, data), fit.status == "no_finite_mle")))(stack)
    singles = [sg.fit(name, data) for data in stack]
    assert list(fits.status) == [fit.status for fit in singles]
    assert list(flagged) == [False, True, False]
    np.testing.assert_allclose(fits.params["theta"], [fit.params["theta"] for fit in singles], rtol=1e-8)


@jax.jit
def fit_and_loglik_under_jit(times, end):
    data = sg.Failures.from_times(times, end)
    return sg.fit("goel_okumoto", data), example("goel_okumoto").log_likelihood(data)


@pytest.mark.parametrize(
    ("times", "end"), [([-1.0, 1, 2], 20.0), ([1, 2, 21.0], 20.0), ([1, np.nan, 3], 20.0), ([1.0, 2, 3], np.inf)]
)
def test_bad_times_under_jit_fail_rather_than_mislead(times, end):
    fit, loglik = fit_and_loglik_under_jit(np.array(times), end)
    assert fit.status == "failed" and "negative" in fit.message and np.isnan([fit.log_likelihood, loglik]).all()


@pytest.mark.parametrize("size", [2, 7, 8, 9, 1023, 1024, 1025, 4097])
def test_padding_leaves_out_no_failure_and_adds_none(size):
    times = np.sort(np.random.default_rng(size).lognormal(0.3, 0.8, size))
    # Observed for this long, the lognormal's maximum is that of an uncensored sample.
    fit = sg.fit("lognormal", sg.Failures.from_times(times, end=1e12))
    assert fit.params == pytest.approx({"theta": size, "mu": np.log(times).mean(), "sigma": np.log(times).std()})


@given(st.lists(st.sampled_from([0, 0, 0, 1, 4]), max_size=40))
def test_runs_of_empty_intervals_keep_their_likelihood(tail):
    data = sg.Failures.from_counts([0, 0, 90, 40, 0, 20, *tail, 0])
    fit = sg.fit("erlang", data)
    with mp.workdps(50):
        assert fit.log_likelihood == pytest.approx(float(exact_log_likelihood("erlang", data, **fit.params)), abs=1e-9)


def test_a_burst_of_many_tied_failures_has_no_maximum():
    fit = sg.fit("lognormal", sg.Failures.from_times(np.full(100_000, 0.1), end=5))
    assert fit.status == "no_finite_mle" and "single burst" in fit.message


def test_the_numerics_have_no_host_callbacks(prasad, cost):
    program = jax.jit(lambda data: sg.optimal_release(sg.fit("gamma", data), cost).time).lower(prasad).as_text()
    assert "stablehlo.while" in program and "callback" not in program
