import itertools

import numpy as np
import pytest
from matplotlib.figure import Figure

import srgm_jax as sg


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture(scope="module")
def fit(prasad):
    return sg.fit("goel_okumoto", prasad)


def line(ax, label):
    return next(line for line in ax.lines if line.get_label().startswith(label)).get_xydata().T


def test_curves_show_the_model(fit, prasad):
    theta, b = fit.params.values()
    expected = {
        lambda ax: sg.plots.cumulative(prasad, fit, ax=ax): lambda t: theta * -np.expm1(-b * t),
        lambda ax: sg.plots.intensity(fit, ax=ax): lambda t: theta * b * np.exp(-b * t),
        lambda ax: sg.plots.residuals(fit, ax=ax): lambda t: np.arange(1, 31) + theta * np.expm1(-b * t),
        lambda ax: sg.plots.reliability(fit, 3, ax=ax): lambda t: np.exp((theta - 30) * np.expm1(-b * t)),
    }
    for draw, formula in expected.items():
        ax = Figure().subplots()
        assert draw(ax) is ax and "hours" in ax.get_xlabel() and ax.get_ylabel()
        t, values = line(ax, "goel_okumoto")
        np.testing.assert_allclose(values, formula(t), rtol=1e-9, atol=1e-9)


def test_long_times_on_a_narrow_axis_stay_apart():
    figure = Figure(figsize=(5, 3.4), layout="constrained")
    ax = sg.plots.cumulative(sg.Failures.from_times([1000, 9000, 50_000, 330_000]), ax=figure.subplots())
    figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in ax.get_xticklabels()]
    assert len(boxes) > 3 and all(right.x0 - left.x1 > 5 for left, right in itertools.pairwise(boxes))


def test_the_band_is_the_profile_interval(ax, fit, prasad):
    sg.plots.cumulative(prasad, fit, until=10, ax=ax)
    corners = ax.collections[0].get_paths()[0].vertices
    assert sorted(set(corners[corners[:, 0] == 10, 1])) == pytest.approx(
        sg.interval(fit, lambda p: p.mean(10.0)), rel=1e-6
    )


def test_shares_of_the_mse_add_up(ax, fit):
    assert line(sg.plots.residuals(fit, squared=True, ax=ax), "goel")[1].sum() == pytest.approx(5.843033197124039)


def test_cost_marks_each_optimum(ax, fit, cost):
    sg.plots.cost(fit, [cost, sg.Cost(20, 10, 1.5, 10, 200)], ax=ax)
    marks = [line.get_xdata()[0] for line in ax.lines if line.get_marker() == "o"]
    assert marks == pytest.approx([9.271951585724096, 7.02874994372166])


def test_trend_backtest_and_posterior(prasad):
    first, second, third, fourth = Figure().subplots(4)
    assert sg.plots.trend(prasad, ax=first).lines[0].get_ydata().min() == pytest.approx(-3.9787634089379726)
    scores = sg.backtest(prasad, ["goel_okumoto"])
    assert list(line(sg.plots.u_plot(scores, ax=second), "goel")[0, 1:-1]) == sorted(scores.u["goel_okumoto"])
    assert list(line(sg.plots.y_plot(scores, ax=third), "goel")[0, 1:-1]) == list(scores.y["goel_okumoto"])
    post = sg.posterior("goel_okumoto", prasad)
    assert line(sg.plots.posterior(post, ax=fourth), "MLE")[0, 0] == pytest.approx(33.40859053161408)


def test_a_unit_stays_text(ax, prasad):
    sg.plots.trend(prasad, ax=ax, unit=r"$\nonsense$").figure.draw_without_rendering()
    assert r"$\nonsense$" in ax.get_xlabel()


def test_a_label_may_start_with_an_underscore(ax, fit):
    legend = sg.plots.intensity({"_old": fit}, ax=ax).get_legend()
    assert "_old" in [text.get_text() for text in legend.get_texts()]


def test_the_fan_and_the_track_record_show_the_forecast(ax, prasad):
    fc = sg.forecast(prasad.until(5))
    t, median = line(sg.plots.forecast(prasad, fc, ax=ax), "median forecast")
    assert (t[0], t[-1], median[-1]) == pytest.approx((5, prasad.end, fc.data.n + fc.quantiles(prasad.end - 5, 0.5)))
    assert ax.collections[0].get_paths()[0].vertices[:, 1].max() == fc.data.n + fc.interval(prasad.end - 5)[1]
    came = line(sg.plots.track_record(sg.forecast(prasad), ax=Figure().subplots()), "what came")[1]
    assert came.tolist() == np.histogram(prasad.times, np.linspace(0.3, 1, 8) * prasad.end)[0].tolist()


@pytest.mark.parametrize(
    ("plot", "maker"),
    [
        ("backlog", "backlog"),
        ("demonstration", "demonstrate"),
        ("posterior", "posterior"),
        ("track_record", "forecast"),
        ("u_plot", "backtest"),
        ("y_plot", "backtest"),
    ],
)
def test_a_plot_given_the_record_names_the_result_that_it_needs(prasad, plot, maker):
    with pytest.raises(sg.DataError, match=f"result of sg.{maker}, not Failures"):
        getattr(sg.plots, plot)(prasad)
