import pytest
from hypothesis import settings

import srgm_jax as sg
from srgm_jax import compiling

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def private_cache(monkeypatch, tmp_path_factory):
    """The command turns the disk cache on; keep that from the user's folder and from later tests."""
    monkeypatch.setenv("SRGM_CACHE_DIR", str(tmp_path_factory.getbasetemp() / "cache"))
    monkeypatch.setenv("MPLBACKEND", "Agg")
    monkeypatch.setattr(compiling, "_folder", None)
    monkeypatch.setattr(compiling, "_hurried", False)


@pytest.fixture(scope="session")
def prasad():
    return sg.datasets.load("prasad2011").rescale(0.01)


@pytest.fixture(scope="session")
def hayakawa():
    return sg.datasets.load("hayakawa2000").rescale(0.1)


@pytest.fixture(scope="session")
def cost():
    return sg.Cost(fixed=20, testing=5, test_fix=1.5, field_fix=10, lifetime=200)
