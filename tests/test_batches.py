"""Many fits at once: the same answers, little compiling, and any number of devices or processes."""

import contextlib
import json
import os
import shutil
import subprocess
import sys

import jax
import numpy as np
import pytest
from support import ROOT, WEEKLY, example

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


@pytest.mark.parametrize("name", ["goel_okumoto", "musa_okumoto", "loglogistic"])
def test_a_mixed_list_gives_what_single_fits_give(name, hayakawa):
    process = example("goel_okumoto")
    huge, hopeless = example("goel_okumoto", 30_000).simulate(3), sg.Failures.from_times([1.0])
    sets = [*process.simulate(2, size=60), huge, hayakawa, *process.simulate(np.arange(1, 9) / 3, size=50), hopeless]
    fits = sg.fit_many(name, sets)
    singles = [sg.fit(name, data) for data in sets[:-1]]
    assert list(fits.status) == [*(fit.status for fit in singles), "failed"]
    np.testing.assert_allclose(fits.params["theta"][:-1], [fit.params["theta"] for fit in singles], rtol=1e-6)
    np.testing.assert_allclose(fits.log_likelihood[:-1], [fit.log_likelihood for fit in singles], atol=1e-6)
    assert "fewer than two" in fits[-1].message and fits[61].message == singles[61].message
    assert fits.to_frame().shape[0] == len(fits) == len(sets)
    stacked = sg.fit_many(name, sg.Failures.stack(sets[:62]))
    np.testing.assert_allclose(stacked.log_likelihood, fits.log_likelihood[:62], atol=1e-6)


def test_a_short_mixed_list_keeps_its_order(prasad):
    large = example("goel_okumoto", 900).simulate(3)
    sets = [large, sg.Failures.from_counts(WEEKLY), prasad, sg.Failures.from_counts(WEEKLY[2:]), large.until(1)]
    singles = [sg.fit("goel_okumoto", data).log_likelihood for data in sets]
    assert list(sg.fit_many("goel_okumoto", sets).log_likelihood) == pytest.approx(singles)


def test_a_batch_of_fits_feeds_a_batch_of_releases(prasad, hayakawa, cost, capsys):
    fits = sg.fit_many("goel_okumoto", [prasad, hayakawa], progress=True)
    assert "Fitting goel_okumoto" in capsys.readouterr().err
    assert list(sg.optimal_release(fits, cost).time) == pytest.approx([9.271951585724096, np.nan], nan_ok=True)
    assert fits.mse[0] == pytest.approx(5.843033197124039)


def test_a_batch_of_plain_data_inside_jit():
    stack = example("goel_okumoto").simulate(4, size=60)
    doubled = jax.jit(lambda factor: factor * sg.fit_many("goel_okumoto", stack).params["theta"])(2.0)
    assert np.array_equal(doubled, 2 * sg.fit_many("goel_okumoto", stack).params["theta"])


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


def on_devices(*arguments, prefix=()):
    command = [*prefix, sys.executable, str(ROOT / "tests/sharded_job.py"), *arguments]
    done = subprocess.run(command, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stderr[-3000:]
    return [json.loads(line) for line in done.stdout.splitlines() if line.startswith("{")]


@pytest.fixture(scope="module")
def on_one_device():
    return on_devices("devices", "1")[0]


def assert_same(result, expected, devices):
    assert (result["devices"], expected["devices"]) == (devices, 1)
    for key in ("theta", "weibull", "release", "backtest", "ranking"):
        np.testing.assert_allclose(result[key], expected[key], rtol=1e-7)


def test_two_devices_give_the_single_device_results(on_one_device):
    assert_same(on_devices("devices", "2")[0], on_one_device, 2)


def test_two_processes_give_the_single_device_results(on_one_device):
    # The transport picks its interface by host name, so it gets a network with nothing but loopback.
    isolated = ["unshare", "--map-root-user", "--net", "--uts"]
    if not shutil.which("unshare") or subprocess.run([*isolated, "true"], capture_output=True).returncode:
        pytest.skip("this machine cannot make a network namespace")
    results = on_devices("processes", "2", prefix=isolated)
    assert len(results) == 2
    for result in results:
        assert_same(result, on_one_device, 2)
