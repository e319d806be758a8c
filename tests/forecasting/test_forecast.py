import pickle

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats
from support import CURVES, MUSA, WEEKLY, example, musa

import srgm_jax as sg

LEVELS = [0.025, 0.1, 0.5, 0.9, 0.975]
counts = st.lists(st.integers(0, 12) | st.integers(0, 900), min_size=2, max_size=40).filter(lambda c: sum(c) > 2)
gaps = st.lists(st.floats(0.001, 50), min_size=3, max_size=60)
records = counts.map(sg.Failures.from_counts) | gaps.map(sg.Failures.from_gaps)


@given(records)
def test_counts_and_quantiles_never_fall_as_the_horizon_grows(data):
    fc, horizons = sg.forecast(data), data.end * np.array([0, 1e-6, 0.01, 0.1, 0.5, 1, 3, 50, np.inf])
    quantiles, means = fc.quantiles(horizons, LEVELS), fc.expected_failures(horizons)
    assert np.isfinite(quantiles).all() and np.isfinite(means).all() and not quantiles[0].any()
    assert (np.diff(quantiles, axis=0) >= 0).all() and (np.diff(quantiles, axis=1) >= 0).all()
    assert (np.diff(means) >= 0).all() and (np.diff(fc.reliability(horizons)) <= 0).all()


@given(records, st.sampled_from([1e-6, 1 / 7, 3600.0]))
def test_the_unit_of_time_does_not_matter(data, factor):
    one, other = sg.forecast(data), sg.forecast(data.rescale(factor))
    assert other.expected_failures(factor * data.end) == pytest.approx(one.expected_failures(data.end), rel=1e-6)
    assert other.warnings.keys() == one.warnings.keys()


@pytest.mark.parametrize("name", ["sys1", "sys3", "sys5", "ss3"])
def test_times_and_their_binned_counts_nearly_agree(name):
    data = musa(name)
    binned, ends = np.histogram(data.times, 48, (0, data.end))
    both = (data, sg.Failures.from_counts(binned, ends[1:]))
    exact, coarse = (sg.forecast(record).quantiles(data.end / 4, LEVELS) for record in both)
    assert coarse == pytest.approx(exact, rel=0.1, abs=1)


def test_a_smooth_record_gets_a_narrower_range_than_a_bursty_one():
    smooth = np.round(60 * 0.96 ** np.arange(36))
    bursty = np.round(smooth * np.tile([0.2, 0.2, 0.2, 1.8, 1.8, 1.8], 6))
    calm, rough = (sg.forecast(sg.Failures.from_counts(series)) for series in (smooth, bursty))
    assert "bursty" in rough.warnings and calm.warnings == {}
    (low, high), (wide_low, wide_high) = calm.interval(4), rough.interval(4)
    assert high / low < 0.7 * wide_high / wide_low


def test_a_seed_repeats_and_hardly_matters(prasad):
    means = [sg.forecast(prasad, seed).expected_failures(np.inf) for seed in (0, 0, 1, 2, jax.random.key(3))]
    assert means[0] == means[1] != means[2] and means == pytest.approx([means[0]] * 5, rel=0.04)
    assert pickle.loads(pickle.dumps(sg.forecast(prasad))).expected_failures(np.inf) == means[0]


@pytest.mark.parametrize("counts", [[500, *[0] * 8, 1], [200, 90, 30, *[0] * 11], [2**week for week in range(8)]])
def test_the_failures_of_a_whole_lifetime_are_stable_on_wild_records(counts):
    forecasts = [sg.forecast(sg.Failures.from_counts(counts), seed) for seed in range(4)]
    totals = [fc.expected_failures(lifetime) for fc in forecasts for lifetime in (1e4, np.inf)]
    assert totals == pytest.approx([totals[0]] * 8, rel=0.15)


@pytest.mark.parametrize("scale", [1, 400])
def test_the_answers_are_those_of_one_mixture_of_poisson_counts(scale):
    fc = sg.forecast(sg.Failures.from_counts(scale * np.array(WEEKLY)))
    means = fc.paths(3)
    for level, count in zip(LEVELS, fc.quantiles(3, LEVELS), strict=True):
        assert stats.poisson.cdf(count - 1, means).mean() < level <= stats.poisson.cdf(count, means).mean()
    assert fc.reliability(3) == pytest.approx(stats.poisson.pmf(0, means).mean())
    times = np.linspace(12, 42, 6001)
    assert fc.expected_failures(30) == pytest.approx(integrate.trapezoid(fc.intensity(times), times))


def outcomes(data):
    """At each cut, for the next tenth and for the rest: the forecast's 95% range, and what came."""
    for cut in (0.4, 0.6, 0.8):
        if (known := data.until(cut * data.end)).n >= 10:
            for stop in ((cut + 0.1) * data.end, data.end):
                yield *sg.forecast(known).interval(stop - known.end), data.until(stop).n - known.n


def test_the_ranges_hold_on_musas_records():
    """A guard against a change for the worse, and no measure of accuracy: the prior has seen these records."""
    names = [path.stem for path in sorted(MUSA.glob("*.csv")) if not path.stem.endswith("g")]
    low, high, came = np.transpose([row for name in names for row in outcomes(musa(name))])
    assert len(came) > 80 and np.mean((low <= came) & (came <= high)) > 0.9


@pytest.mark.slow
def test_the_ranges_hold_on_records_simulated_from_the_catalogue():
    models = [name for name in CURVES if name != "burr_hatke"]
    sets = [example(name, theta).simulate(3, seed) for name in models for seed, theta in enumerate((60.0, 600.0))]
    low, high, came = np.transpose([row for data in sets for row in outcomes(data)])
    assert np.mean((low <= came) & (came <= high)) > 0.9
    assert not any("bursty" in sg.forecast(data).warnings for data in sets)


def test_it_answers_without_growth_and_with_a_few_failures(hayakawa):
    low, high = sg.forecast(sg.Failures.from_counts([20] * 12)).interval(1)
    assert low < 20 < high < 50 and sg.forecast(hayakawa).expected_failures(1) > 0
    assert "holds 3 failures" in sg.forecast(sg.Failures.from_times([1, 2, 5])).warnings["short"]


def test_a_horizon_beyond_what_was_checked_is_warned_of(prasad):
    fc = sg.forecast(prasad)
    assert fc.warnings_at(fc.validated_horizon) == {} and "extrapolated" in fc.warnings_at(10 * prasad.end)


def test_the_track_record_uses_only_what_was_known():
    data = sg.Failures.from_counts([*WEEKLY, 3, 2, 2, 1, 1, 0, 90, 90])
    track = sg.forecast(data).track_record
    assert (track.starts.tolist(), track.came.tolist()) == ([6, 8, 10, 12, 14, 16, 18], [19, 10, 7, 5, 3, 1, 180])
    assert (track.low[-1], track.high[-1]) == sg.forecast(data.until(18)).interval(2)
    assert "6 of 7 spans; 1 had more" in track.message


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda fc: fc.interval(-1), "horizon"),
        (lambda fc: fc.interval(np.nan), "horizon"),
        (lambda fc: fc.quantiles(1, [0.5, 1]), "level"),
        (lambda fc: fc.reliability(1, after=2), "no past"),
        (lambda fc: sg.forecast([1, 2, 3]), "Failures"),
        (lambda fc: fc.time_to(), "one goal"),
        (lambda fc: fc.time_to(mtbf=1, intensity=1), "one goal"),
        (lambda fc: fc.time_to(reliability=0.9), "mission"),
        (lambda fc: fc.time_to(mtbf=0), "MTBF"),
    ],
)
def test_bad_questions_are_refused(prasad, ask, cause):
    with pytest.raises(sg.DataError, match=cause):
        ask(sg.forecast(prasad))


def test_a_target_is_met_where_the_forecast_crosses_it():
    fc = sg.forecast(sg.Failures.from_counts(WEEKLY))
    rate, clear = fc.time_to(mtbf=1), fc.time_to(reliability=0.6, mission=1)
    assert rate.status == "ahead" and rate.low < rate.time < rate.high and rate.wait == pytest.approx(rate.time - 12)
    assert fc.intensity(rate.time) == pytest.approx(1) and fc.time_to(intensity=1).time == rate.time
    assert fc.reliability(1, after=clear.time) == pytest.approx(0.6)
    assert [fc.time_to(mtbf=goal).status for goal in (0.01, 1e4)] == ["met", "not_in_sight"]


def test_without_growth_no_target_gets_a_date():
    target = sg.forecast(sg.Failures.from_counts([20] * 12)).time_to(intensity=10)
    assert (target.status, target.time) == ("not_in_sight", np.inf) and "no evidence" in target.reason
