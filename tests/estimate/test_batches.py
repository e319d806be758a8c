"""Many fits at once: the same answers on any number of devices or processes."""

import json
import shutil
import subprocess
import sys

import jax
import numpy as np
import pytest
from support import ROOT, WEEKLY, example

import srgm_jax as sg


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


def on_devices(*arguments, prefix=()):
    command = [*prefix, sys.executable, str(ROOT / "tests/estimate/sharded_job.py"), *arguments]
    done = subprocess.run(command, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stderr[-3000:]
    return [json.loads(line) for line in done.stdout.splitlines() if line.startswith("{")]


@pytest.fixture(scope="module")
def on_one_device():
    return on_devices("devices", "1")[0]


def assert_same(result, expected, devices):
    assert (result["devices"], expected["devices"]) == (devices, 1)
    for key in ("theta", "weibull", "release", "forecast", "posterior", "policy", "backtest", "ranking"):
        np.testing.assert_allclose(result[key], expected[key], rtol=1e-7)


def test_two_devices_give_the_single_device_results(on_one_device):
    assert_same(on_devices("devices", "2")[0], on_one_device, 2)


@pytest.mark.slow
def test_two_processes_give_the_single_device_results(on_one_device):
    # The transport picks its interface by host name, so it gets a network with nothing but loopback.
    isolated = ["unshare", "--map-root-user", "--net", "--uts"]
    if not shutil.which("unshare") or subprocess.run([*isolated, "true"], capture_output=True).returncode:
        pytest.skip("this machine cannot make a network namespace")
    results = on_devices("processes", "2", prefix=isolated)
    assert len(results) == 2
    for result in results:
        assert_same(result, on_one_device, 2)
