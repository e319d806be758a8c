"""The two promises: programs written against a release keep working, and what it stored still opens."""

import json
import lzma
import pickle
from pathlib import Path

import numpy as np
import pytest
from objects_2 import figures, plain
from support import python

import srgm_jax as sg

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


@pytest.mark.parametrize("name", ["program_1", "program_2"])
def test_a_released_program_prints_the_same(name):
    assert_kept(json.loads(python(HERE / f"{name}.py")), json.loads((HERE / f"{name}.json").read_text()))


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


@pytest.mark.parametrize("state", ["fresh", "used"])
def test_pickles_of_format_2_open_with_their_figures(state):
    stored = pickle.loads(pickle.loads(lzma.decompress((HERE / "format_2.pickle.xz").read_bytes()))[state])
    then = json.loads((HERE / "format_2.json").read_text())
    if state == "fresh":
        # A report that had never been read had not yet made these forecasts, so its pickle holds none of their numbers.
        for name in ("report", "report without growth", "report on groups"):
            document = then[name][-1]
            document["forecast"]["track_record"] = {"came": document["forecast"]["track_record"]["came"]}
            (document["grouping"] or {}).pop("test_next", None)
            for group in (document["groups"] or {}).values():
                del group["forecast"], group["decision"], group["firm"]
    assert_kept(plain({name: figures(item) for name, item in stored.items()}), then)
