"""Musa's chart, against his boundaries and against the risks that it promises."""

import numpy as np
import pytest
from matplotlib import pyplot

import srgm_jax as sg


def test_the_boundaries_are_walds():
    test = sg.demonstrate(sg.Failures.from_times([50.0], end=100), mtbf=100)
    assert test.decision == "continue" and test.time == pytest.approx(100 * np.log(18))
    assert test.reject_before(4) == pytest.approx(100 * np.log(16 / 9))
    assert sg.demonstrate(220, intensity=0.01).decision == "accept"
    assert sg.demonstrate(sg.Failures.from_counts([4, 0], [50, 900]), mtbf=100).decision == "reject"
    assert sg.plots.demonstration(test).lines[0].get_ydata()[-1] == 1
    pyplot.close("all")


@pytest.mark.parametrize(("rate", "wrong", "risk"), [(1, "reject", 0.05), (2.5, "accept", 0.2)])
def test_the_risks_hold(rate, wrong, risk):
    runs = np.random.default_rng(0).exponential(1 / rate, (2000, 150))
    terms = {"intensity": 1, "supplier_risk": 0.05, "consumer_risk": 0.2, "discrimination": 2.5}
    decisions = [sg.demonstrate(sg.Failures.from_gaps(gaps), **terms).decision for gaps in runs]
    assert "continue" not in decisions and risk / 2 < decisions.count(wrong) / 2000 < 1.1 * risk


@pytest.mark.parametrize("terms", [{}, {"mtbf": 1, "discrimination": 1}, {"mtbf": 1, "consumer_risk": 0.95}])
def test_senseless_terms_are_refused(terms):
    with pytest.raises(sg.DataError):
        sg.demonstrate(5, **terms)
