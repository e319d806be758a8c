"""Priors: learning one, its file, and scoring it in hindsight."""

import json
import pickle

import jax
import numpy as np
import pytest
from scipy import stats
from support import WEEKLY, burr_hatke

import srgm_jax as sg

SHIPPED, DATA = sg.ForecastPrior.shipped(), sg.Failures.from_counts(WEEKLY)


def releases(seed, size):
    """Of a team whose failures follow one smooth curve, as no real team's in the shipped prior do."""
    return list(sg.models.rayleigh(theta=900, b=0.004).simulate(np.arange(1, 41), seed, size=size))


def distance(prior):
    return max(np.abs(ours - shipped).max() for ours, shipped in zip(prior.regimes, SHIPPED.regimes, strict=True))


@pytest.fixture(scope="module")
def learned():
    return sg.learn(releases(0, 6))


@pytest.mark.slow
def test_a_learned_prior_does_better_on_new_records_of_the_same_kind(learned):
    later = releases(1, 6)
    assert sg.hindsight(later, learned).skill < sg.hindsight(later).skill
    assert learned.records == 6 and "beat the shipped prior" in learned.message and "did not" not in learned.message


@pytest.mark.slow
def test_one_record_moves_the_prior_less_and_cannot_be_checked(learned, capsys):
    short = sg.Failures.from_counts([3, 2, 1])
    prior = sg.learn({"only": releases(0, 1)[0], "tiny": short}, progress=True)
    assert 0 < distance(prior) < distance(learned) and "Learning" in capsys.readouterr().err
    assert "none can be left out" in prior.message and "tiny" in prior.message
    assert distance(sg.learn(releases(0, 1))) == distance(prior)


@pytest.mark.parametrize("model", [burr_hatke, pytest.param("homogeneous", marks=pytest.mark.exhaustive)])
@pytest.mark.slow
def test_any_declared_curve_can_be_learned_and_stored(model, tmp_path):
    prior = sg.learn([DATA], model=model)
    prior.save(tmp_path / "prior.json")
    stored = (prior, sg.ForecastPrior.load(tmp_path / "prior.json"), pickle.loads(pickle.dumps(prior)))
    means = [sg.forecast(DATA, prior=each).expected_failures([2, np.inf]).tolist() for each in stored]
    assert prior.model is sg.models.get(getattr(model, "name", model)) and means[0] == means[1] == means[2]
    assert 1 < means[0][0] < 20 and np.isfinite(means[0][1])


@pytest.mark.slow
def test_the_prior_reaches_the_report_and_passes_through_jit(learned):
    own = sg.forecast(DATA, prior=learned).expected_failures(4)
    assert own != sg.forecast(DATA).expected_failures(4)
    assert sg.analyze(DATA, prior=learned).forecast.expected_failures(4) == own
    assert jax.jit(lambda data: sg.forecast(data, prior=learned).expected_failures(4))(DATA) == pytest.approx(own)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: text[:200], "cut short"),
        (lambda text: "", "cut short"),
        (lambda text: "[1, 2]", "other kind of JSON"),
        (lambda text: text.replace('"version": 1', '"version": 3'), "newer than this"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "lacks 'lists'"),
        (lambda text: text.replace('"version": 1', '"version": 2, "lists": {"flow": {"log_odds": 99}}'), "log_odds"),
        (lambda text: text.replace('"loglogistic"', '"mine"'), "'mine', which is unknown"),
        (lambda text: text.replace('"log drift"', '"drift"'), "lacks 'log drift'"),
        (lambda text: json.dumps(json.loads(text) | {"regimes": []}), "from 1 to 16 regimes"),
        (lambda text: json.dumps(json.loads(text) | {"checked_spans": float("nan")}), "checked_spans"),
        (lambda text: json.dumps(json.loads(text) | {"regimes": [3]}), "wrong kind"),
    ],
)
def test_a_damaged_or_newer_file_is_refused(tmp_path, spoil, cause):
    SHIPPED.save(path := tmp_path / "prior.json")
    path.write_text(spoil(path.read_text()))
    with pytest.raises(sg.DataError, match=f"prior.json .*{cause}"):
        sg.ForecastPrior.load(path)


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda: sg.learn(DATA), r"as in \[data\]"),
        (lambda: sg.learn([sg.Failures.from_counts([3, 2, 1])]), "long enough"),
        (lambda: sg.learn([DATA], sg.models.on_effort("weibull")), "plain curve"),
        (lambda: sg.hindsight("bugs.csv"), "sg.read"),
        (lambda: sg.forecast(DATA, prior="prior.json"), "ForecastPrior.load"),
        (lambda: sg.ForecastPrior.load("missing.json"), "cannot read"),
    ],
)
def test_bad_lessons_are_refused(ask, cause):
    with pytest.raises(sg.DataError, match=cause):
        ask()


def test_hindsight_is_the_pinball_loss_over_that_of_the_recent_rate():
    counts, levels = np.array([9, 12, 11, 8, 7, 7, 5, 6, 2, 30]), np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])
    losses, held = np.zeros(2), []
    for cut in (6, 7, 8):
        for stop in (cut + 1, 10):
            came, recent = counts[cut:stop].sum(), counts[cut - 2 : cut].sum()
            quantiles = sg.forecast(sg.Failures.from_counts(counts[:cut])).quantiles(stop - cut, levels)
            baseline = stats.nbinom.ppf(levels, recent + 0.5, 2 / (2 + stop - cut))
            errors = np.log1p(came) - np.log1p([quantiles, baseline])
            losses += np.maximum(levels * errors, (levels - 1) * errors).sum(axis=1)
            held.append(quantiles[0] <= came <= quantiles[-1])
    scored = sg.hindsight({"long": sg.Failures.from_counts(counts), "short": sg.Failures.from_counts([5, 4])})
    assert (scored.skill, scored.within_95) == pytest.approx((losses[0] / losses[1], np.mean(held)))
    assert scored.skipped == ("short",) and scored.to_frame().forecasts.sum() == 6
