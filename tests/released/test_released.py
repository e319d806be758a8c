"""The two promises: programs written against a release keep working, and what it stored still opens."""

import json
import lzma
import pickle
from pathlib import Path

import numpy as np
import objects_3
import pytest
from objects_2 import figures, plain
from support import ROOT, python

import srgm_jax as sg
from srgm_jax.cli import main

HERE = Path(__file__).parent


def assert_kept(now, then, place=""):
    """Later releases may add keys, and nothing else."""
    if isinstance(then, dict):
        for key in then:
            assert_kept(now[key], then[key], f"{place}/{key}")
    elif isinstance(then, list):
        for index, pair in enumerate(zip(now, then, strict=True)):
            assert_kept(*pair, f"{place}/{index}")
    else:
        assert now == (pytest.approx(then, rel=1e-6, abs=1e-9, nan_ok=True) if isinstance(then, float) else then), place


@pytest.mark.parametrize("name", ["program_1", "program_2", "program_3"])
def test_a_released_program_prints_the_same(name):
    now, then = json.loads(python(HERE / f"{name}.py")), json.loads((HERE / f"{name}.json").read_text())
    if name == "program_2":
        # This flag is read off the forecast's range, which a better forecast may move. The next test holds its meaning.
        assert type(now["command"].pop("firm")) is type(then["command"].pop("firm"))
        # As CHANGELOG.md says, a dated record that is old and was given no end no longer passes.
        assert then["library"]["report"][:2] == ["release_now", True]
        then["library"]["report"][:2] = ["keep_testing", False]
    assert_kept(now, then)


def test_firm_means_that_the_whole_range_decides_alike(capsys):
    record = ["analyze", str(ROOT / "data/prasad2011.csv"), "--time-scale=0.01", "--models=goel_okumoto", "--json"]
    seen = set()
    for testing in (0.2, 5, 20, 500):
        main([*record, f"--testing-cost={testing}", "--test-fix-cost=1.5", "--field-fix-cost=10", "--lifetime=200"])
        result = json.loads(capsys.readouterr().out)
        (low, high), end = result["forecast"]["release"]["range"], result["data"]["end"]
        assert result["firm"] is {"keep_testing": low > end, "release_now": high <= end}[result["decision"]]
        seen.add(result["firm"])
    assert seen == {True, False}


def test_released_pickles_open_whole(cost):
    stored, printed = pickle.loads((HERE / "format_1.pickle").read_bytes())
    assert {name: repr(item) for name, item in stored.items()} == printed
    assert stored["fit"].model is sg.models.goel_okumoto and stored["process"].model is sg.models.get("erlang3")
    assert sg.optimal_release(stored["fit"], cost).time == pytest.approx(9.271951585724096)
    assert stored["batch"][1].params == pytest.approx(sg.fit("goel_okumoto", stored["stack"][0].until(5)).params)
    assert stored["dated"].source.calendar.date_of(0).isoformat() == "2024-03-01"
    posterior = stored["posterior"]
    assert posterior.priors["theta"].mean == 40 and sg.optimal_release(posterior, cost).decision == "keep_testing"
    again = pickle.loads(pickle.dumps(stored))
    assert np.array_equal(again["posterior"].draws["b"], posterior.draws["b"])


def opened(name, state, folder):
    """Those that had been "used" also go through today's file and today's pickle."""
    stored = pickle.loads(pickle.loads(lzma.decompress((HERE / f"{name}.pickle.xz").read_bytes()))[state])
    if state == "fresh":
        return stored
    sg.save(stored, folder / "again.srgm")
    return pickle.loads(pickle.dumps(sg.load(folder / "again.srgm")))


@pytest.mark.parametrize("state", ["fresh", "used"])
def test_pickles_of_format_2_open_with_their_figures(state, tmp_path):
    stored = opened("format_2", state, tmp_path)
    then = json.loads((HERE / "format_2.json").read_text())
    # A stored report keeps its figures, and is decided by today's rule: a release that is held is no release_now.
    held = then["report on groups"][-1]["groups"]["ui"]
    assert held["decision"] == "release_now"
    held["decision"] = held["forecast"]["decision"] = "keep_testing"
    if state == "fresh":
        # A report that had never been read had not yet made these forecasts, so its pickle holds none of their numbers.
        for name in ("report", "report without growth", "report on groups"):
            document = then[name][-1]
            document["forecast"]["track_record"] = {"came": document["forecast"]["track_record"]["came"]}
            for key in ("clear_time", "low", "high"):
                (document["backlog"] or {}).pop(key, None)
            (document["grouping"] or {}).pop("test_next", None)
            for group in (document["groups"] or {}).values():
                del group["forecast"], group["decision"], group["firm"]
    assert_kept(plain({name: figures(item) for name, item in stored.items()}), then)


def test_a_report_of_format_2_still_prints_and_makes_its_page():
    stored = pickle.loads(pickle.loads(lzma.decompress((HERE / "format_2.pickle.xz").read_bytes()))["fresh"])
    report = stored["report on groups"]
    headline = report.to_dict()["advice"][0]
    assert " ".join(repr(report).split()).startswith(headline) and headline.removesuffix(".") in report.to_html()


@pytest.mark.parametrize("state", ["fresh", "used"])
def test_pickles_and_priors_of_format_3_open_with_their_figures(state, tmp_path):
    stored = opened("format_3", state, tmp_path)
    stored |= {name: sg.ForecastPrior.load(HERE / f"{name}.json") for name in ("format_3_prior", "format_3_prior_own")}
    now = plain({name: objects_3.figures(item) for name, item in stored.items()})
    then = json.loads((HERE / "format_3.json").read_text())
    # It was ready, and that now has one code whatever the goals are.
    _, _, ready, document = then["report with odds"]
    assert ready and document["decision"] == "no_costs"
    then["report with odds"][0] = document["decision"] = document["forecast"]["decision"] = "release_now"
    document["forecast"]["verdict"]["action"] = "release"
    assert_kept(now, then)
    assert stored["own fit"].model is stored["format_3_prior_own"].model is objects_3.stretched
