"""The two promises: programs written against a release keep working, and what it stored still opens."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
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
        assert now == (pytest.approx(then, rel=1e-6, abs=1e-9) if isinstance(then, float) else then), place


def test_a_released_program_prints_the_same():
    assert_kept(json.loads(python(HERE / "program_1.py")), json.loads((HERE / "program_1.json").read_text()))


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
