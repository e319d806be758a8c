import numpy as np
import pytest
from support import INPUTS, ROOT, smooth_wave

import srgm_jax as sg
from srgm_jax.analysis import curve_study
from srgm_jax.cli import main

PRASAD = ROOT / "data/prasad2011.csv"
COSTS = ["--testing-cost=800", "--test-fix-cost=150", "--field-fix-cost=4000", "--lifetime=365"]
FEW = "--models=goel_okumoto,weibull"


def test_a_silence_between_rounds_may_be_a_pause(srgm):
    costs = [*COSTS, "--testing-cost=8000"]
    result = srgm("analyze", INPUTS / "pause_between_rounds.csv", "--end=2025-04-17", *costs, FEW, "--json")
    assert {"bursty", "pause"} <= result["forecast"]["warnings"].keys() and result["firm"] is False
    assert "pause" in result["advice"][0] and "bursts" in result["checks"]["caveat"]
    assert not any("at most" in sentence for sentence in result["advice"])


def test_one_sitting_is_too_short_for_a_date(srgm):
    result = srgm("analyze", INPUTS / "one_sitting.csv", *COSTS, FEW, "--json")
    assert result["decision"] == "no_growth" and "too short" in result["growth"]["reason"]
    assert result["release"] is result["forecast"]["release"] is None


@pytest.mark.parametrize(("testing", "decision"), [(5600, "keep_testing"), (56000, "release_now")])
def test_a_release_on_cost_alone_says_how_often_failures_still_come(srgm, testing, decision):
    costs = [f"--testing-cost={testing}", "--test-fix-cost=1500", "--field-fix-cost=4000", "--lifetime=52"]
    result = srgm("analyze", INPUTS / "slow_decline.csv", *costs, FEW, "--json")
    rate = np.loadtxt(INPUTS / "slow_decline.csv", delimiter=",", skiprows=1, usecols=1)[-6:].mean()
    assert result["decision"] == decision
    assert (f"still come at about {rate:.0f} per week" in result["advice"][0]) == (decision == "release_now")


def test_the_default_output_is_one_screen_and_leads_with_the_forecast(srgm, capsys):
    main(["analyze", str(PRASAD), *COSTS, FEW])
    text = capsys.readouterr().out
    assert text.count("\n") <= 24 and "AIC" not in text and text.index("95% range") < text.index("curve")
    assert "AIC" in srgm("analyze", PRASAD, FEW, "--tables")
    trusted = srgm("analyze", PRASAD, FEW, "--trust-curves")
    assert trusted.index("best-supported curve") < trusted.index("By the forecast") and "AIC" in trusted


def test_curves_are_fitted_only_if_they_are_named_and_after_the_headline(capsys, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(curve_study, "rank", interrupt)
    assert main(["analyze", str(PRASAD), *COSTS]) == 0 and "95% range" in capsys.readouterr().out
    assert main(["analyze", str(PRASAD), FEW, *COSTS]) == 130 and "95% range" in capsys.readouterr().out


def test_targets_work_without_costs(srgm):
    options = ["--target-mtbf=100", "--min-reliability=0.5", "--mission=5"]
    result = srgm("analyze", PRASAD, FEW, *options, "--json")
    (mtbf, reliability), soonest = result["forecast"]["targets"].values(), result["verdict"]["not_before"]
    assert (mtbf["status"], reliability["status"], result["decision"]) == ("ahead", "met", "no_costs")
    assert (
        result["advice"][0]
        == f"An MTBF of 100 hours is not yet shown to be met; plan for it not before {soonest:,.4g} hours."
    )
    assert "An MTBF of 100,000 hours is not in sight" in srgm("analyze", PRASAD, FEW, "--target-mtbf=1e5")


def test_a_target_holds_a_release_back(srgm):
    result = srgm("analyze", PRASAD, FEW, *COSTS, "--target-mtbf=100", "--json")
    assert result["forecast"]["release"]["time"] == pytest.approx(result["forecast"]["targets"]["mtbf"]["time"])
    assert result["decision"] == "keep_testing" and "An MTBF of 100 hours is not yet" in " ".join(result["advice"])
    assert srgm("analyze", PRASAD, FEW, *COSTS, "--target-mtbf=1e5", "--json")["decision"] == "unreachable"


def test_a_curve_that_does_not_fit_is_marked_beside_its_figures(srgm, tmp_path):
    counts = [90, 85, 88, 92, 86, 80, 30, 12, 10, 8, 9, 6]
    (tmp_path / "cliff.csv").write_text("failures per week\n" + "\n".join(map(str, counts)))
    text = srgm("analyze", tmp_path / "cliff.csv", "--kind=counts", "--models=goel_okumoto", "--tables")
    assert text.count("Do not rely on the curves' figures") == 2 and "does not fit" in text


def test_a_mistyped_month_does_not_meet_a_target(srgm, capsys):
    flags = ["analyze", str(INPUTS / "mistyped_month.csv"), FEW, "--target-mtbf=1"]
    assert main([*flags, "--require=release_now"]) == 3
    text = " ".join(capsys.readouterr().out.split())
    assert "met already" not in text and "long before the rest" in text
    whole, trimmed = srgm(*flags, "--json"), srgm(*flags, "--start=2025-10-06", "--json")
    assert not trimmed["ready"] and whole["advice"][0].partition("(")[0] == trimmed["advice"][0].partition("(")[0]


def test_bulk_entries_get_no_single_date(srgm):
    costs = ["--testing-cost=5600", "--test-fix-cost=150", "--field-fix-cost=4000", "--lifetime=52"]
    result = srgm("analyze", INPUTS / "bulk_entry.csv", *costs, FEW, "--json")
    assert "124 of 158" in (said := result["forecast"]["warnings"]["bulk"]) and "two rows" in said
    assert result["verdict"]["date"] is None and not result["firm"] and "until" not in result["advice"][0]


def test_a_loose_date_is_not_the_headline(srgm):
    result = srgm("analyze", INPUTS / "far_date.csv", "--end=17", "--target-mtbf=0.033", FEW, "--json")
    assert result["verdict"]["action"] == "not_before" and "not before" in result["advice"][0]
    assert result["verdict"]["date"] is None and "no limit" not in " ".join(result["advice"])
    assert not result["ready"]


def test_a_near_target_gets_its_date_and_sets_the_release():
    data = smooth_wave()
    target = sg.forecast(data).time_to(mtbf=0.05)
    assert target.message.startswith(f"An MTBF of 0.05 time units is expected by time {target.time:.4g}.")
    said = sg.analyze(data, sg.Cost(0, 1e4, 1, 10, np.inf), models=["rayleigh"], target_mtbf=0.05).to_dict()["advice"]
    assert said[0] == f"Keep testing until time {target.time:.4g}."
    assert "The target MTBF sets this time" in " ".join(said)
