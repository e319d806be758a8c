"""Joint fits, faults found and fixed, and curves of effort, against likelihoods written out for SciPy."""

import pickle

import numpy as np
import pytest
from bug_lists import LAST_DAY, bug_table
from scipy import stats
from scipy.integrate import quad
from scipy.optimize import curve_fit, minimize

import srgm_jax as sg

GO = sg.models.goel_okumoto
FIRST = GO(theta=150, b=0.3).simulate(10, seed=1)
SECOND = GO(theta=90, b=0.3).simulate([1, 2, 3], seed=2)
THIRD = GO(theta=120, b=0.3).simulate(6, seed=3)


def loglik(data, mean, intensity=None):
    if data.grouped:
        return stats.poisson.logpmf(data.counts, np.diff(mean(np.append(0, data.times)))).sum()
    return np.log(intensity(data.times)).sum() - mean(data.end)


def of_go(data, theta, b):
    return loglik(data, lambda t: theta * -np.expm1(-b * t), lambda t: theta * b * np.exp(-b * t))


def maximum(function, *start):
    """Over positive numbers."""
    options = {"xatol": 1e-9, "fatol": 1e-11, "maxiter": 20_000, "maxfev": 20_000}
    best = minimize(lambda x: -function(*np.exp(x)), np.log(start), method="Nelder-Mead", options=options)
    return -best.fun, np.exp(best.x)


def test_releases_that_share_a_rate():
    records = {"1.0": FIRST, "2.0": SECOND, "3.0": THIRD}
    joint = sg.fit_joint({name: (GO, data) for name, data in records.items()}, shared=["b"])

    def total(b, *thetas):
        return sum(of_go(data, theta, b) for data, theta in zip(records.values(), thetas, strict=True))

    top, (b, *thetas) = maximum(total, 0.2, 100, 100, 100)
    assert joint.log_likelihood == pytest.approx(top, abs=1e-7) and joint.aic == pytest.approx(8 - 2 * top)
    assert joint.params["2.0"] == pytest.approx({"theta": thetas[1], "b": b}, rel=1e-5)
    apart = sum(maximum(lambda *x, data=data: of_go(data, *x), 100, 0.2)[0] for data in records.values())
    assert joint.p_value == pytest.approx(stats.chi2.sf(2 * (apart - top), 2), abs=1e-5)
    for end in joint.interval("b"):
        profile, _ = maximum(lambda *thetas, end=end: total(end, *thetas), 100, 100, 100)
        assert top - profile == pytest.approx(1.959964**2 / 2, abs=1e-5)
    assert repr(pickle.loads(pickle.dumps(joint))) == repr(joint) and joint.processes["3.0"].params["b"] > 0


def test_different_models_share_their_total():
    joint = sg.fit_joint({"a": (GO, FIRST), "b": ("weibull", THIRD)}, "theta", fixed={"shape": 1.0})
    top, (theta, _, b) = maximum(lambda theta, a, b: of_go(FIRST, theta, a) + of_go(THIRD, theta, b), 140, 0.3, 0.3)
    assert joint.log_likelihood == pytest.approx(top, abs=1e-7)
    assert joint.params["b"] == pytest.approx({"theta": theta, "shape": 1, "scale": 1 / b}, rel=1e-5)


def test_records_without_growth_have_no_joint_maximum():
    rising = [sg.Failures.from_counts(counts) for counts in ([3, 5, 9], [1, 4, 4, 8])]
    joint = sg.fit_joint({"a": (GO, rising[0]), "b": (GO, rising[1])}, "b")
    assert joint.status == "no_finite_mle" and np.isnan(joint.params["a"]["b"])
    with pytest.raises(sg.NoFiniteMLE):
        _ = joint.processes


@pytest.mark.parametrize(
    ("records", "shared", "message"),
    [
        ({"a": (GO, FIRST)}, "b", "at least two records"),
        ({"a": (GO, FIRST), "b": ("weibull", THIRD)}, "b", "weibull has no 'b'"),
        ({"a": (GO, FIRST), "b": (GO, [1, 2])}, "b", "record b: expected Failures"),
        ({"a": (GO, FIRST), "b": (sg.models.with_change_point(GO), THIRD)}, "b", "change point"),
    ],
)
def test_what_cannot_be_joined_is_refused(records, shared, message):
    with pytest.raises(sg.SrgmError, match=message):
        sg.fit_joint(records, shared)


def found_and_fixed(seed, delay=2.0, end=12):
    found = GO(theta=120, b=0.25).simulate(end, seed=seed)
    fixed = found.times + np.random.default_rng(seed).exponential(delay, found.n)
    return found, np.sort(fixed[fixed <= end])


def weekly(times):
    return np.histogram(times, np.arange(13))[0]


def test_counts_of_fixes_have_the_likelihood_of_the_same_faults():
    found, fixed = found_and_fixed(0)
    counts, fixes = sg.Failures.from_counts(weekly(found.times)), weekly(fixed)
    fit = sg.fit_correction(GO, counts, fixes)

    def total(theta, b, delay):
        rate, before, value = 1 / delay, 0, of_go(counts, theta, b)
        stays = b * (np.exp(-b) - np.exp(-rate)) / (rate - b) / -np.expm1(-b)
        for new, closed in zip(counts.counts.astype(int), fixes, strict=True):
            of_new = stats.binom.pmf(np.arange(new + 1), new, 1 - stays)
            value += np.log(
                np.convolve(of_new, stats.binom.pmf(np.arange(before + 1), before, -np.expm1(-rate)))[closed]
            )
            before += new - closed
        return value

    top, (theta, b, delay) = maximum(total, 100, 0.2, 1.5)
    assert fit.log_likelihood == pytest.approx(top, abs=1e-7)
    assert fit.params == pytest.approx({"theta": theta, "b": b, "delay": delay}, rel=1e-5)
    # The curve of corrected faults has a closed form here.
    t, rate = np.array([0, 0.5, 12, 500]), 1 / delay
    corrected = theta * (1 - (rate * np.exp(-b * t) - b * np.exp(-rate * t)) / (rate - b))
    np.testing.assert_allclose(fit.fixed(t), corrected, rtol=1e-4, atol=1e-9)
    assert repr(pickle.loads(pickle.dumps(fit))) == repr(fit)


def test_the_delay_is_recovered_from_times_and_from_counts():
    by_times, by_counts = [], []
    for found, fixed in map(found_and_fixed, range(40)):
        by_times.append(sg.fit_correction(GO, found, fixed).params["delay"])
        by_counts.append(
            sg.fit_correction(GO, sg.Failures.from_counts(weekly(found.times)), weekly(fixed)).params["delay"]
        )
    assert np.mean(by_times) == pytest.approx(2, abs=0.1) and np.max(np.abs(np.subtract(by_times, by_counts))) < 0.2


def test_a_bug_list_brings_its_own_fixes():
    table = bug_table(days=100)
    data = sg.read(table, end=LAST_DAY)
    start, end = data.source.calendar.start, data.source.calendar.moment_of(data.end)
    days_open = (table.Resolved.fillna(end) - table.Created.clip(lower=start)).dt.total_seconds() / 86400
    assert sg.fit_correction(GO, data).params["delay"] == pytest.approx(days_open.sum() / table.Resolved.count())


@pytest.mark.parametrize(
    ("found", "fixed", "message"),
    [
        (sg.Failures.from_counts([5, 3, 1]), [2, 7, 9], "by interval 2, more faults are fixed"),
        (sg.Failures.from_counts([5, 3, 1]), [2, 3], "same 3 intervals"),
        (sg.Failures.from_counts([5, 3, 1]), None, "does not say when"),
        (sg.Failures.from_times([1, 2, 3], end=20), [1.5, 1.7], "by time 1.7"),
        (sg.Failures.from_times([1, 2, 3], end=20), [21], "after the end"),
    ],
)
def test_impossible_fixes_are_refused(found, fixed, message):
    with pytest.raises(sg.DataError, match=message):
        sg.fit_correction(GO, found, fixed)


@pytest.mark.parametrize("fixed", [[0] * 12, None])
def test_a_delay_that_is_never_seen_has_no_estimate(fixed):
    counts = weekly(found_and_fixed(0)[0].times)
    assert sg.fit_correction(GO, sg.Failures.from_counts(counts), fixed or counts).status == "no_finite_mle"


EFFORT_CURVES = {
    "weibull": (lambda t, total, shape, scale: total * -np.expm1(-((t / scale) ** shape)), (0.8, 2, 8)),
    "logistic": (lambda t, total, b, k: total / (1 + k * np.exp(-b * t)), (0.8, 0.4, 20)),
}


@pytest.mark.parametrize("name", ["weibull", pytest.param("logistic", marks=pytest.mark.slow)])
def test_a_curve_on_a_fitted_curve_of_effort(name):
    spent, start = EFFORT_CURVES[name]
    random, weeks = np.random.default_rng(0), np.arange(1.0, 16)
    effort = np.diff(spent(np.append(0, weeks), *start)) * random.uniform(0.8, 1.2, 15)
    data = GO(theta=200, b=3).simulate(np.cumsum(effort), seed=1)
    data = sg.Failures.from_counts(data.counts, effort=effort)

    curve = sg.fit_effort(name, data)
    peer, _ = curve_fit(spent, weeks, np.cumsum(effort), start, xtol=1e-14, ftol=1e-14)
    np.testing.assert_allclose(list(curve.params.values()), peer, rtol=1e-5)

    def mean(t, theta, b):
        return theta * -np.expm1(-b * (spent(t, *peer) - spent(0, *peer)))

    fit = sg.fit(sg.models.on_effort(GO, curve), data)
    top, (theta, b) = maximum(lambda *x: loglik(data, lambda t: mean(t, *x)), 150, 2)
    assert fit.log_likelihood == pytest.approx(top, abs=1e-4)
    assert fit.params == pytest.approx({"theta": theta, "b": b}, rel=1e-4)
    # The effort ends, and leaves faults that no failure will show.
    process, ever = fit.process, mean(np.inf, theta, b)
    assert process.remaining(15) == pytest.approx(theta - mean(15, theta, b), rel=1e-3)
    assert process.expected_failures(np.inf, 15) == pytest.approx(ever - mean(15, theta, b), rel=1e-3)
    assert process.mean(np.inf) == pytest.approx(ever, rel=1e-4)
    assert quad(lambda t: float(process.intensity(t)), 0, 5)[0] == pytest.approx(mean(5, theta, b), rel=1e-4)
    assert "whatever faults are left" in sg.optimal_release(fit, sg.Cost(0, 1, 1, 10, 100)).advice
    assert pickle.loads(pickle.dumps(fit)).process.mean(7) == process.mean(7)


def test_effort_that_has_not_begun_to_fall_has_no_finite_curve():
    with pytest.raises(sg.NoFiniteMLE, match="power_law"):
        sg.fit_effort("weibull", sg.Failures.from_counts([3, 2, 4, 1, 2], effort=[10, 20, 30, 40, 55]))
