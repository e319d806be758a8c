"""The package neither disturbs the user's JAX nor ignores it."""

import jax
import numpy as np
import pytest
from support import example, python

import srgm_jax as sg

CHILD = """
import subprocess, sys, srgm_jax, jax
print(jax.numpy.ones(1).dtype, flush=True)
subprocess.run([sys.executable, "-c", "import jax; print(jax.numpy.ones(1).dtype)"])
"""


def test_float64_does_not_leak_to_child_processes():
    assert python("-c", CHILD).split() == ["float64", "float32"]


SCOPED = """
import jax, srgm_jax as sg
data = sg.datasets.load("prasad2011")
with jax.enable_x64(True):
    print(round(sg.compare(data, ["goel_okumoto", "homogeneous"]).best.params["theta"], 4))
    print(round(sg.fit_many("goel_okumoto", [data] * 3).params["theta"][2], 4))
    print(sg.posterior("goel_okumoto", data).diagnostics.problems == [])
print(jax.numpy.ones(1).dtype)
"""


def test_float64_for_one_block_reaches_the_worker_threads():
    assert python("-c", SCOPED, JAX_ENABLE_X64=0).split() == ["33.4086", "33.4086", "True", "float32"]


def test_another_random_generator_gives_the_same_posterior(prasad):
    usual = sg.posterior("goel_okumoto", prasad).draws["b"]
    with jax.default_prng_impl("rbg"):
        np.testing.assert_array_equal(sg.posterior("goel_okumoto", prasad).draws["b"], usual)


def test_simulating_inside_a_mesh():
    usual = example("goel_okumoto").simulate(3).times
    with jax.set_mesh(jax.make_mesh((1,), ("mine",))):
        assert example("goel_okumoto").simulate(3).times == pytest.approx(usual)


ON_A_DEVICE = """
import jax, srgm_jax as sg
jax.config.update("jax_num_cpu_devices", 2)
sg.enable_cache()
for device in jax.devices()[::{order}]:
    with jax.default_device(device):
        print(sg.models.goel_okumoto(theta=1, b=1).mean(1.0).devices() == {{device}})
"""


def test_cached_code_runs_on_the_default_device(tmp_path):
    for order in (1, -1):
        assert python("-c", ON_A_DEVICE.format(order=order), SRGM_CACHE_DIR=tmp_path).split() == ["True", "True"]
