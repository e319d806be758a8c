"""Little compiling: code is reused across data, models and processes, and the answers stay the same."""

import contextlib
import os
import subprocess
import sys

import jax
import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import MAXIMA_MODELS, NAMES, WEEKLY, exact_curve, exact_log_likelihood, example, missed_maxima

import srgm_jax as sg
from srgm_jax import compiling


@contextlib.contextmanager
def counting_compilations():
    events = []

    def listen(event, duration, **_):
        if event.endswith("backend_compile_duration"):
            events.append(event)

    jax.monitoring.register_event_duration_secs_listener(listen)
    try:
        yield events
    finally:
        jax.monitoring.unregister_event_duration_listener(listen)


def test_new_data_costs_and_seeds_compile_nothing():
    def work(seed):
        process, cost = example("goel_okumoto", 60 + 9 * seed), sg.Cost(seed, 5.0 + seed, 1, 10, 100)
        data, counts = process.simulate(5, seed), sg.Failures.from_counts(WEEKLY[seed:])
        fit = sg.fit("goel_okumoto", data)
        sg.fit_many("goel_okumoto", process.simulate(5, seed, size=100 + seed))
        sg.optimal_release(sg.compare(counts, ["goel_okumoto", "erlang"]), cost)
        sg.optimal_release(sg.posterior("goel_okumoto", data, seed=seed), cost)
        sg.backtest(data, ["goel_okumoto"], start=5)
        for method in ("profile", "wald", "bootstrap"):
            sg.interval(fit, lambda p: p.remaining(5.0), method=method, seed=seed)
        assert sg.optimal_release(fit, cost).advice

    work(1)
    with counting_compilations() as events:
        work(2)
        assert events == []
        jax.jit(lambda x: x + 1)(1.0)
    assert len(events) == 1


def python(code, **environment):
    done = subprocess.run([sys.executable, "-c", code], env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


CACHED = """
import jax, jax.numpy as jnp, srgm_jax as sg
sg.enable_cache()
mine = sg.model(b=sg.Positive(-1))(lambda t, b: 1 - jnp.exp(-(b * t) ** {power}))
events = []
jax.monitoring.register_event_duration_secs_listener(lambda event, _, fun_name="": events.append((event, fun_name)))
data = sg.datasets.load("prasad2011")
print(*(round(sg.fit(model, data).params["theta"], 5) for model in ("goel_okumoto", mine)))
print(sum(event.endswith("backend_compile_duration") and "do_nothing" not in name for event, name in events))
"""


def test_the_disk_cache_saves_compiling_and_can_only_cost_time(tmp_path):
    def run(power=1, folder=tmp_path / "cache"):
        return python(CACHED.format(power=power), SRGM_CACHE_DIR=str(folder), JAX_ENABLE_COMPILATION_CACHE="0")

    assert run() == ["33.40859", "33.40859", "2"]
    assert run() == ["33.40859", "33.40859", "0"]
    assert run(power=2) == ["33.40859", "30.1768", "1"]
    for stored in (tmp_path / "cache").iterdir():
        stored.write_bytes(stored.read_bytes()[:-40] + bytes(40))
    assert run() == ["33.40859", "33.40859", "2"]
    (tmp_path / "file").touch()
    assert run(folder=tmp_path / "file" / "cannot exist") == ["33.40859", "33.40859", "2"]


def test_a_compiler_option_that_xla_has_dropped_is_left_out():
    kept = {"xla_backend_optimization_level": 1}
    assert compiling._known_options(kept | {"xla_no_such_option": True}) == kept


@pytest.mark.parametrize("name", MAXIMA_MODELS)
def test_the_commands_shared_code_finds_the_reference_maxima(name):
    compiling.prepare_for_one_job()
    assert missed_maxima(name) == []


@settings(max_examples=8)
@given(seed=st.integers(0, 1000), truth=st.sampled_from(["goel_okumoto", "weibull"]), grouped=st.booleans())
def test_shared_code_scores_each_model_by_its_own_curve(seed, truth, grouped):
    compiling.prepare_for_one_job()
    data = example(truth, 30).simulate(np.arange(1, 9) / 2 if grouped else 4, seed)
    ranking = sg.compare(data)
    assert set(ranking.fits) == set(NAMES) and len(ranking.ranked) > 5
    for fit in ranking.ranked:
        name, shape = fit.model.name, {key: float(value) for key, value in fit.params.items()}
        theta = shape.pop("theta")
        with mp.workdps(60):
            log_likelihood = float(exact_log_likelihood(name, data, theta, **shape))
            means = [float(theta * exact_curve(name, **shape)(t)) for t in data.times]
        squares = np.sum((np.cumsum(data.counts) - means) ** 2)
        assert fit.log_likelihood == pytest.approx(log_likelihood, abs=1e-8)
        assert ranking.scores[name]["mse"] == pytest.approx(squares / (len(means) - len(fit.params)), rel=1e-8)


SEARCHED_ALIKE = """
import srgm_jax as sg, srgm_jax.compiling
srgm_jax.compiling.prepare_for_one_job()
data = sg.datasets.load("prasad2011")
print(*(round(sg.fit(name, data).params["theta"], 4) for name in ("goel_okumoto", "rayleigh")))
"""


def test_the_command_compiles_one_search_for_models_that_are_searched_alike(tmp_path):
    assert python(SEARCHED_ALIKE, SRGM_CACHE_DIR=str(tmp_path)) == ["33.4086", "30.1768"]
    assert len(list(tmp_path.iterdir())) == 1


def test_unranked_models_keep_the_order_that_they_were_listed_in():
    rising = sg.Failures.from_counts([1, 2, 4, 8, 16, 32])
    for names in (["goel_okumoto", "pareto", "musa_okumoto"], ["musa_okumoto", "goel_okumoto", "pareto"]):
        assert list(sg.compare(rising, names).unranked) == names
