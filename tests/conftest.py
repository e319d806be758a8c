import jax
import pytest
from hypothesis import settings
from jax.experimental.compilation_cache import compilation_cache

import srgm_jax as sg
from srgm_jax.runtime import cache

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def private_cache(monkeypatch, tmp_path_factory):
    """The command turns the disk cache on; keep that from the user's folder and from later tests."""
    monkeypatch.setenv("SRGM_CACHE_DIR", str(tmp_path_factory.getbasetemp() / "cache"))
    monkeypatch.setenv("MPLBACKEND", "Agg")
    monkeypatch.setattr(cache, "_folder", None)
    yield
    if cache._folder is not None:
        jax.config.update("jax_compilation_cache_dir", None)
        compilation_cache.reset_cache()


@pytest.fixture(scope="session")
def prasad():
    return sg.datasets.load("prasad2011").rescale(0.01)


@pytest.fixture(scope="session")
def hayakawa():
    return sg.datasets.load("hayakawa2000").rescale(0.1)


@pytest.fixture(scope="session")
def cost():
    return sg.Cost(fixed=20, testing=5, test_fix=1.5, field_fix=10, lifetime=200)
