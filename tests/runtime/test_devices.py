"""Where work would run beside an accelerator, for which the CPU stands in."""

import jax
import numpy as np
import pytest

import srgm_jax as sg
from srgm_jax.runtime import batching, devices, kernels


@pytest.fixture
def accelerator(monkeypatch):
    """Work is taken to be on it unless it was sent to the CPU as a small job. Gives the rows of each call there."""
    sizes, run = [], batching.map_chunks

    def is_accelerated():
        return jax.default_device.value != "cpu"

    def watched(function, static, chunks, *others):
        sizes.extend(size for _, size in chunks if is_accelerated())
        return run(function, static, chunks, *others)

    monkeypatch.setattr(devices, "_cpu_beside_an_accelerator", lambda: "cpu")
    monkeypatch.setattr(kernels, "has_only_cpus", lambda: False)
    monkeypatch.setattr(batching, "map_chunks", watched)
    for module in (devices, batching, kernels):
        monkeypatch.setattr(module, "is_accelerated", is_accelerated)
    return sizes


def doubled(row):
    return 2 * row


@pytest.mark.parametrize(("rows", "chunks"), [(20, []), (100, [256]), (600, [256] * 3)])
def test_only_a_large_batch_goes_there_and_in_large_chunks(accelerator, rows, chunks):
    assert np.array_equal(batching.map_rows(doubled, (), np.arange(rows), (), chunk=4), 2 * np.arange(rows))
    assert accelerator == chunks


def test_a_small_job_stays_on_the_cpu_unless_the_user_has_placed_it(accelerator):
    with devices.as_a_small_job(np.ones(2)):
        assert jax.default_device.value == "cpu"
    with devices.as_a_small_job(jax.device_put(1.0, jax.devices()[0])):
        assert jax.default_device.value is None
    with jax.default_device(jax.devices()[0]), devices.as_a_small_job():
        assert jax.default_device.value == jax.devices()[0]


def test_fits_in_large_chunks_are_the_same(request):
    stack = sg.models.goel_okumoto(theta=40, b=1).simulate(2, seed=0, size=5000)
    expected = sg.fit_many("goel_okumoto", stack).log_likelihood
    request.getfixturevalue("accelerator")
    np.testing.assert_allclose(sg.fit_many("goel_okumoto", stack).log_likelihood, expected, rtol=1e-10)
