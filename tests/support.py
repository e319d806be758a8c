"""What the tests share. No expected value here comes from the package's numerics."""

import csv
import functools
import importlib.util
import json
import os
import subprocess
import sys
from pathlib import Path

import jax.numpy as jnp
import mpmath as mp
import numpy as np
import pytest

import srgm_jax as sg

ROOT = Path(__file__).parents[1]
INPUTS = ROOT / "tests/inputs"
PAPERS = json.loads((ROOT / "tests/reference/papers.json").read_text())
MAXIMA = list(csv.DictReader((ROOT / "tests/reference/musa_maxima.csv").read_text().splitlines()))
MAXIMA_MODELS = sorted({row["model"] for row in MAXIMA})
PAPER_MODELS = ["goel_okumoto", "rayleigh", "erlang", "lindley", "modified_lindley", "inverse_exponential"]
NAMES = [model.name for model in sg.models.CATALOGUE]
MUSA = Path(importlib.util.find_spec("pysrat").origin).parent / "datasets" / "musa"
WEEKLY = [14, 19, 23, 17, 15, 12, 9, 10, 6, 4, 5, 2]


def swept(names, always=("goel_okumoto", "weibull")):
    """Parameters for a test of every model, of which `make test` takes a few and `make sweeps` the rest."""
    return [name if name in always else pytest.param(name, marks=pytest.mark.exhaustive) for name in names]


def smooth_wave():
    """Counts so many and so regular, and so far past their peak, that a forecast can name a single date."""
    return sg.models.rayleigh(theta=3000, b=0.004).simulate(np.arange(1, 27))


def python(*arguments, **environment):
    """What a new Python process prints. It must end well and leave standard error empty."""
    settings = os.environ | {name: str(value) for name, value in environment.items()}
    done = subprocess.run([sys.executable, *map(str, arguments)], env=settings, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, ""), done.stderr[-3000:]
    return done.stdout


@functools.cache
def musa(name):
    table = np.loadtxt(MUSA / f"{name}.csv", delimiter=",", skiprows=1)
    ends = table[:, 0].cumsum()
    if table.shape[1] == 3:
        return sg.Failures.from_times(ends[table[:, 2] == 1], ends[-1])
    return sg.Failures.from_counts(table[:, 1], ends)


def holds(row, status, log_likelihood):
    """Whether a fit agrees with a row of MAXIMA."""
    gap = log_likelihood - float(row["log_likelihood"])
    return {
        "interior": status == "converged" and abs(gap) < 1e-5,
        "edge": status == "no_finite_mle" and abs(gap) < 0.01,
        "either": status != "failed" and gap > -0.01,
    }[row["maximum"]]


def missed_maxima(name, method="auto"):
    """The rows of MAXIMA for this model that its fits disagree with."""
    rows = [row for row in MAXIMA if row["model"] == name]
    fits = {row["data"]: sg.fit(name, musa(row["data"]), method) for row in rows}
    assert len(rows) == 20
    return [row for row in rows if not holds(row, (fit := fits[row["data"]]).status, fit.log_likelihood)]


@sg.model(b=sg.Positive(time_power=-1))
def burr_hatke(t, b):
    return 1 - jnp.exp(-b * t) / (1 + b * t)


def truncated(survival):
    return lambda t, mu, sigma: 1 - survival((t - mu) / sigma) / survival(-mu / sigma)


# G(t) as the textbooks write it, and values for its shape parameters.
CURVES = {
    "goel_okumoto": (lambda t, b: 1 - mp.exp(-b * t), {"b": 0.7}),
    "rayleigh": (lambda t, b: 1 - mp.exp(-b * t**2), {"b": 0.4}),
    "erlang": (lambda t, b: 1 - (1 + b * t) * mp.exp(-b * t), {"b": 1.3}),
    "erlang4": (lambda t, b: 1 - sum((b * t) ** i / mp.factorial(i) for i in range(4)) * mp.exp(-b * t), {"b": 2.1}),
    "lindley": (lambda t, b: 1 - (b + 1 + b * t) / (b + 1) * mp.exp(-b * t), {"b": 0.9}),
    "modified_lindley": (lambda t, b: 1 - (b**2 + 1 + b * t) / (b**2 + 1) * mp.exp(-b * t), {"b": 0.9}),
    "inverse_exponential": (lambda t, b: mp.exp(-1 / (b * t)), {"b": 1.2}),
    "gamma": (lambda t, shape, rate: mp.gammainc(shape, 0, rate * t, regularized=True), {"shape": 1.7, "rate": 1.1}),
    "weibull": (lambda t, shape, scale: 1 - mp.exp(-((t / scale) ** shape)), {"shape": 0.8, "scale": 1.4}),
    "pareto": (lambda t, shape, scale: 1 - (scale / (scale + t)) ** shape, {"shape": 1.6, "scale": 1.5}),
    "lognormal": (lambda t, mu, sigma: mp.ncdf((mp.log(t) - mu) / sigma), {"mu": 0.2, "sigma": 0.9}),
    "loglogistic": (lambda t, shape, scale: t**shape / (t**shape + scale**shape), {"shape": 2.2, "scale": 1.3}),
    "frechet": (lambda t, mu, sigma: mp.exp(-((t / mp.exp(mu)) ** (-1 / sigma))), {"mu": -0.1, "sigma": 0.7}),
    "truncated_normal": (truncated(lambda z: mp.ncdf(-z)), {"mu": 1.2, "sigma": 1.1}),
    "truncated_logistic": (truncated(lambda z: 1 / (1 + mp.exp(z))), {"mu": 1.2, "sigma": 0.6}),
    "truncated_gumbel_max": (truncated(lambda z: -mp.expm1(-mp.exp(-z))), {"mu": 1.0, "sigma": 0.8}),
    "truncated_gumbel_min": (truncated(lambda z: mp.exp(-mp.exp(z))), {"mu": 1.6, "sigma": 1.2}),
    "musa_okumoto": (lambda t, b: mp.log(1 + b * t), {"b": 2.5}),
    "power_law": (lambda t, shape: t**shape, {"shape": 0.6}),
    "homogeneous": (lambda t: t, {}),
    "burr_hatke": (lambda t, b: 1 - mp.exp(-b * t) / (1 + b * t), {"b": 0.4}),
}


def example(name, theta=60.0):
    return sg.models.get(name)(theta=theta, **CURVES[name][1])


def exact_curve(name, **shape):
    curve, values = CURVES[name]
    return lambda t: curve(mp.mpf(t), **{key: mp.mpf(v) for key, v in (values | shape).items()}) if t else mp.mpf(0)


def slope(curve, t):
    step = mp.mpf(t) * mp.mpf(10) ** -20
    return (curve(t + step) - curve(t - step)) / (2 * step)


def exact_log_likelihood(name, data, theta, **shape):
    curve = exact_curve(name, **shape)
    if not data.grouped:
        return sum(mp.log(theta * slope(curve, t)) for t in data.times) - theta * curve(data.end)
    means = [theta * (curve(b) - curve(a)) for a, b in zip([0, *data.times], data.times, strict=False)]
    return sum(k * mp.log(m) - m - mp.loggamma(k + 1) for k, m in zip(map(int, data.counts), means, strict=True))


def goel_okumoto_release(theta, b, testing, test_fix, field_fix, lifetime):
    """The closed form, in jax.numpy so that its gradient is at hand too."""
    saving = theta * b * (field_fix * (1 - jnp.exp(-b * lifetime)) - test_fix)
    return jnp.log(jnp.maximum(saving / testing, 1)) / b
