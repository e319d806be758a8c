"""The cache may save time, and may never change an answer."""

import os
import shutil
import zlib

import jax
import pytest
from support import ROOT, python

import srgm_jax as sg
from srgm_jax.runtime import cache

PRASAD = ROOT / "data/prasad2011.csv"
COSTS = ["--fixed-cost=20", "--testing-cost=5", "--test-fix-cost=1.5", "--field-fix-cost=10", "--lifetime=200"]


@pytest.fixture(autouse=True)
def shared_compilations():
    """None here, since each of these tests needs a cache of its own."""


FITS = """
import jax, jax.numpy as jnp, srgm_jax as sg
sg.enable_cache()
mine = sg.model(b=sg.Positive(-1))(lambda t, b: 1 - jnp.exp(-(b * t) ** {power}))
events = []
jax.monitoring.register_event_listener(lambda event, **_: events.append(event))
data = sg.datasets.load("prasad2011")
print(*(round(sg.fit(model, data).params["theta"], 4) for model in ("goel_okumoto", mine)))
print(sum(event.endswith("compile_requests_use_cache") - event.endswith("cache_hits") for event in events) > 0)
"""


@pytest.mark.slow
def test_the_cache_saves_compiling_and_can_only_cost_time(tmp_path):
    def run(power=1, folder=tmp_path / "cache"):
        return python("-c", FITS.format(power=power), SRGM_CACHE_DIR=folder).split()

    compiled, loaded = ["33.4086", "33.4086", "True"], ["33.4086", "33.4086", "False"]
    assert [run(), run()] == [compiled, loaded]
    assert run(power=2) == ["33.4086", "30.1768", "True"]
    for stored in (tmp_path / "cache").glob("*/*"):
        stored.write_bytes(stored.read_bytes()[:-40] + bytes(40))
    assert [run(), run()] == [compiled, loaded]
    (tmp_path / "file").touch()
    assert run(folder=tmp_path / "file" / "cannot exist") == compiled


PRIORS = """
import numpy as np, numpyro.distributions as dist, srgm_jax as sg
sg.enable_cache()

class Mine(dist.LogNormal):
    def log_prob(self, value):
        return super().log_prob(value) - {pull} * value

data = sg.datasets.load("prasad2011").rescale(0.01)
print(np.median(sg.posterior("goel_okumoto", data, dict(b=Mine(1.0, 2.0))).draws["b"]))
"""


@pytest.mark.slow
def test_a_prior_means_the_same_under_any_hash_seed_and_follows_its_edits(tmp_path):
    def median(pull, hash_seed):
        return float(python("-c", PRIORS.format(pull=pull), SRGM_CACHE_DIR=tmp_path, PYTHONHASHSEED=hash_seed))

    first = median(0, 1)
    assert first == median(0, 2) == median(0, 3) == pytest.approx(0.304, abs=0.01)
    assert median(10, 1) < first - 0.05


UPGRADED = """
import pathlib, srgm_jax as sg, srgm_jax.estimate.fitting
sg.enable_cache()
source = pathlib.Path(sg.__file__).parent / "estimate/search/maximise.py"
assert source.is_relative_to({folder!r})
if {upgrade}:
    source.write_text(source.read_text().replace("log_likelihood, sample.n,", "log_likelihood + 1, sample.n,"))
print(sg.fit("homogeneous", sg.Failures.from_times([1, 2])).log_likelihood)
"""


def test_an_upgrade_under_a_running_program_leaves_no_old_code_behind(tmp_path):
    shutil.copytree(ROOT / "srgm_jax", tmp_path / "srgm_jax", ignore=shutil.ignore_patterns("__pycache__"))

    def loglik(upgrade):
        code = UPGRADED.format(folder=str(tmp_path), upgrade=upgrade)
        return float(python("-P", "-c", code, SRGM_CACHE_DIR=tmp_path / "cache", PYTHONPATH=tmp_path))

    assert [loglik(upgrade=True), loglik(upgrade=False)] == pytest.approx([-2, -1])


def assert_always_the_same(folder, *arguments):
    def run(**environment):
        return python("-m", "srgm_jax", *arguments, SRGM_CACHE_DIR=folder / "ours", **environment)

    cold = run(PYTHONHASHSEED=1)
    assert run(PYTHONHASHSEED=1) == run(PYTHONHASHSEED=2) == cold
    return run, cold


@pytest.mark.slow
def test_the_posterior_from_the_command_twice(tmp_path):
    assert "they agree" in assert_always_the_same(tmp_path, "analyze", PRASAD, "--models=goel_okumoto", "--bayes")[1]


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    "arguments",
    [
        ["papers", "--json"],
        ["analyze", PRASAD, "--time-scale=0.01", *COSTS, "--json"],
        ["analyze", PRASAD, "--time-scale=0.01", *COSTS, "--models=goel_okumoto,weibull", "--bayes", "--backtest",
         "--bootstrap=50", "--min-reliability=0.5", "--mission=1", "--json"],
    ],
    ids=["papers", "costs", "everything"],
)  # fmt: skip
def test_every_digit_is_the_same_with_any_cache(tmp_path, arguments):
    assert_always_the_same(tmp_path, *arguments)


@pytest.mark.exhaustive
def test_every_digit_is_the_same_under_the_users_own_settings_for_jax(tmp_path):
    run, cold = assert_always_the_same(tmp_path, "analyze", PRASAD, "--models=goel_okumoto,weibull", "--json")
    theirs = {"JAX_COMPILATION_CACHE_DIR": tmp_path / "theirs", "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": 0}
    assert run(**theirs) == run(**theirs) == run(JAX_ENABLE_COMPILATION_CACHE=0) == cold
    assert any((tmp_path / "theirs").iterdir())


def test_only_its_own_entries_are_ever_deleted(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_MOST_BYTES", 0)
    (sg.enable_cache(tmp_path) / "srgm-traces" / ("0" * 64)).write_text("ours")
    theirs = [tmp_path / "model.srgm", tmp_path / "srgm-traces" / "notes.txt"]
    for path in theirs:
        path.write_text("theirs")
    sg.enable_cache(tmp_path)
    assert all(path.exists() for path in theirs) and not (tmp_path / "srgm-traces" / ("0" * 64)).exists()


def test_the_home_folder_is_expanded(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("SRGM_CACHE_DIR", "~/kept")
    assert sg.enable_cache() == tmp_path / "kept" and sg.enable_cache("~/other") == tmp_path / "other"


@pytest.mark.parametrize("exposed", ["cache", "cache/srgm-traces"])
def test_no_code_is_loaded_from_where_others_can_write(tmp_path, exposed):
    folder = sg.enable_cache(tmp_path / "cache")
    assert cache.traces_folder() and jax.config.jax_compilation_cache_dir
    folder.chmod(0o755)
    (tmp_path / exposed).chmod(0o777)
    with pytest.warns(sg.SrgmWarning, match="others can write"):
        sg.enable_cache(folder)
    assert cache.traces_folder() is jax.config.jax_compilation_cache_dir is None


def test_damaged_entries_go_whatever_their_age_or_packing(tmp_path):
    (compiled,) = sg.enable_cache(tmp_path).glob("srgm-compiled-*")
    whole = zlib.compress(b"a program")
    entries = {"whole-cache": whole, "old-cache": whole[:-3], "zstd-cache": b"\x28\xb5\x2f\xfd" + bytes(5)}
    for name, content in entries.items():
        (compiled / name).write_bytes(content)
        os.utime(compiled / name, (1e9, 1e9))
    sg.enable_cache(tmp_path)
    assert [path.name for path in compiled.iterdir()] == ["whole-cache"]


def test_one_changed_byte_is_seen_under_zstandard(tmp_path):
    zstandard = pytest.importorskip("zstandard")
    (compiled,) = sg.enable_cache(tmp_path).glob("srgm-compiled-*")
    # Bytes that do not compress are stored as they are, so a changed one still decodes.
    program, entry = bytes(range(256)), compiled / "a-cache"
    entry.write_bytes(zstandard.compress(program))
    sg.enable_cache(tmp_path)
    assert zstandard.decompress(entry.read_bytes()) == program
    entry.write_bytes(entry.read_bytes().replace(b"ABC", b"ABD"))
    sg.enable_cache(tmp_path)
    assert not entry.exists()


def test_a_cost_that_belongs_to_no_module_runs_with_the_cache_on():
    names = {}
    exec("def price(process, t, *, testing): return testing * t + process.mean(t)", names)
    sg.enable_cache()
    assert sg.cost(names["price"])(testing=2)(sg.models.homogeneous(theta=3), 10) == pytest.approx(50)
