import gc
import os

import jax
import pytest
from hypothesis import settings
from jax.experimental.compilation_cache import compilation_cache

import srgm_jax as sg
from srgm_jax.runtime import cache

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--quick-compile", action="store_true", help="optimise the tests' own jitted code less")


def pytest_configure(config):
    """Most of a test's time goes in compiling code that runs once. The package's kernels keep their own level."""
    if config.getoption("--quick-compile") and "XLA_FLAGS" not in os.environ:
        flags = ["--xla_backend_optimization_level=0", "--xla_cpu_parallel_codegen_split_count=1"]
        if jax.__version_info__[:2] == (0, 10):
            flags.append("--xla_cpu_use_fusion_emitters=false")
        os.environ["XLA_FLAGS"] = " ".join(flags)


def pytest_sessionfinish():
    """Pytest's last collections of JAX's garbage take so long that a worker is interrupted, with a traceback."""
    gc.freeze()


@pytest.fixture(scope="session")
def folder_of_this_run(tmp_path_factory):
    """One for all the workers."""
    own = tmp_path_factory.getbasetemp()
    return own.parent if "PYTEST_XDIST_WORKER" in os.environ else own


@pytest.fixture(autouse=True)
def private_cache(monkeypatch, folder_of_this_run):
    """The command turns the disk cache on; keep that from the user's folder and from later tests."""
    monkeypatch.setenv("SRGM_CACHE_DIR", str(folder_of_this_run / "cache"))
    monkeypatch.setenv("MPLBACKEND", "Agg")
    monkeypatch.setattr(cache, "_folder", None)
    yield
    jax.config.update("jax_compilation_cache_dir", None)
    compilation_cache.reset_cache()


@pytest.fixture(autouse=True)
def shared_compilations(monkeypatch, folder_of_this_run):
    """What one worker or child process has compiled, the others load. The tests of the cache turn this off."""
    settings = {
        "jax_compilation_cache_dir": str(folder_of_this_run / "compiled"),
        "jax_persistent_cache_min_compile_time_secs": 0,
    }
    for name, value in settings.items():
        jax.config.update(name, value)
        monkeypatch.setenv(name.upper(), str(value))
    compilation_cache.reset_cache()
    # An entry may be read while another process is writing it. It is then compiled again.
    ignored = ["ignore:Error reading persistent compilation cache entry"]
    # A child must leave standard error empty, which another library's deprecation is not to spoil.
    ignored += ["ignore::DeprecationWarning", "ignore::FutureWarning"]
    monkeypatch.setenv("PYTHONWARNINGS", ",".join(ignored))


@pytest.fixture(scope="session")
def prasad():
    return sg.datasets.load("prasad2011").rescale(0.01)


@pytest.fixture(scope="session")
def hayakawa():
    return sg.datasets.load("hayakawa2000").rescale(0.1)


@pytest.fixture(scope="session")
def cost():
    return sg.Cost(fixed=20, testing=5, test_fix=1.5, field_fix=10, lifetime=200)
