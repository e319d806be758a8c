"""Models made from models, each with its expected counts written out from the definition in mpmath."""

import itertools

import mpmath as mp
import numpy as np
import pytest

import srgm_jax as sg

ENDS = np.arange(1.0, 21)
EFFORT = np.array([3, 8, 0, 5, 9, 1, 4, 7, 2, 6, 8, 0, 3, 9, 5, 1, 7, 4, 6, 2.0])
REVIEWS = np.array([1, 0, 2, 2, 0, 3, 1, 0, 0, 2, 3, 1, 2, 0, 1, 3, 0, 2, 1, 3.0])
INPUTS = {"effort": EFFORT, "covariates": {"E": EFFORT, "R": REVIEWS}}
LINKS = {
    "cloglog": (lambda h: mp.log(-mp.log(1 - h)), lambda z: 1 - mp.exp(-mp.exp(z))),
    "logit": (lambda h: mp.log(h / (1 - h)), lambda z: 1 / (1 + mp.exp(-z))),
    "probit": (lambda h: mp.sqrt(2) * mp.erfinv(2 * h - 1), mp.ncdf),
}
HAZARDS = {
    "GM": (lambda i, b: b, {"b": 0.1}),
    "NB2": (lambda i, b: i * b**2 / (1 + b * (i - 1)), {"b": 0.2}),
    "DW2": (lambda i, b: 1 - b ** (2 * i - 1), {"b": 0.99}),
    "DW3": (lambda i, c, b: 1 - mp.exp(-c * i**b), {"c": 0.05, "b": 0.5}),
    "S": (lambda i, p, pi: p * (1 - pi**i), {"p": 0.2, "pi": 0.8}),
    "TL": (lambda i, c, d: (1 - mp.exp(-1 / d)) / (1 + mp.exp(-(i - c) / d)), {"c": 6, "d": 3}),
    "IFRSB": (lambda i, c: 1 - c / i, {"c": 0.9}),
    "IFRGSB": (lambda i, c, alpha: 1 - c / ((i - 1) * alpha + 1), {"c": 0.95, "alpha": 0.01}),
}


def of_curve(curve):
    return lambda **shape: [curve(mp.mpf(t), **shape) for t in ENDS]


def of_chances(chance, link="cloglog"):
    def found(beta_E=0, beta_R=0, **shape):
        there, back = LINKS[link]
        moved = [
            back(there(chance(mp.mpf(i), **shape)) + beta_E * e + beta_R * r)
            for i, e, r in zip(ENDS, EFFORT, REVIEWS, strict=True)
        ]
        return [1 - left for left in itertools.accumulate((1 - h for h in moved), lambda a, b: a * b)]

    return found


def phase_curve(t, **shape):
    size = len(shape) // 2 + 1
    generator, start, left = mp.zeros(size), mp.zeros(1, size), 1
    for at in range(size):
        generator[at, at] = -shape[f"rate_{at + 1}"]
        if at + 1 < size:
            generator[at, at + 1] = shape[f"rate_{at + 1}"]
        start[at] = left * shape.get(f"share_{at + 1}", 1)
        left -= start[at]
    return 1 - sum(start * mp.expm(generator * t))


def changed(t, b, ratio, tau=8):
    return 1 - mp.exp(-b * (t if t <= tau else tau + ratio * (t - tau)))


def linear(t, b, alpha):
    return (1 - mp.exp(-b * t)) * (1 - alpha / b) + alpha * t


def weibull_chance(i, shape, scale):
    return 1 - mp.exp(((i - 1) / scale) ** shape - (i / scale) ** shape)


EFFECTS = {"beta_E": 0.15, "beta_R": -0.2}
# By name: G at each of ENDS, and values for the shape parameters.
KINDS = {
    "on_effort(goel_okumoto)": (lambda b: [1 - mp.exp(-b * mp.mpf(w)) for w in EFFORT.cumsum()], {"b": 0.03}),
    **{
        f"with_covariates(goel_okumoto, E, R{', link=' + link if link != 'cloglog' else ''})": (
            of_chances(lambda i, b: 1 - mp.exp(-b), link),
            {"b": 0.07} | EFFECTS,
        )
        for link in LINKS
    },
    "with_covariates(weibull, E, R)": (of_chances(weibull_chance), {"shape": 1.4, "scale": 12} | EFFECTS),
    "with_covariates(NB2, E, R)": (of_chances(HAZARDS["NB2"][0]), {"b": 0.15} | EFFECTS),
    **{name: (of_chances(chance), shape) for name, (chance, shape) in HAZARDS.items()},
    "with_change_point(goel_okumoto, at=8)": (of_curve(changed), {"b": 0.05, "ratio": 4}),
    "with_change_point(goel_okumoto)": (of_curve(changed), {"b": 0.05, "ratio": 4, "tau": 8}),
    "phase_type(2)": (of_curve(phase_curve), {"rate_1": 0.2, "rate_2": 2, "share_1": 0.6}),
    "phase_type(3)": (of_curve(phase_curve), {"rate_1": 0.4, "rate_2": 0.4, "rate_3": 3, "share_1": 0.7, "share_2": 0}),
    "yamada_imperfect_exp": (
        of_curve(lambda t, b, alpha: b / (alpha + b) * (mp.exp(alpha * t) - mp.exp(-b * t))),
        {"b": 0.4, "alpha": 0.01},
    ),
    "yamada_imperfect_linear": (of_curve(linear), {"b": 0.4, "alpha": 0.01}),
    "pnz": (
        of_curve(lambda t, b, alpha, psi: linear(t, b, alpha) / (1 + psi * mp.exp(-b * t))),
        {"b": 0.6, "alpha": 0.01, "psi": 6},
    ),
    "extended_inflection_s": (
        of_curve(lambda t, b, psi: (1 - mp.exp(-b * t)) / (1 + psi * mp.exp(-b * t))),
        {"b": 0.15, "psi": -0.6},
    ),
}
EVERY_KIND = pytest.mark.parametrize("name", KINDS)


def exact_means(name, theta, **shape):
    with mp.workdps(40):
        found = KINDS[name][0](**{key: mp.mpf(float(value)) for key, value in shape.items()})
        return np.array([float(theta * (b - a)) for a, b in zip([0, *found], found, strict=False)])


def record(name, seed=0, theta=400):
    """Counts drawn from the definition, with whatever inputs the model needs."""
    counts = np.random.default_rng(seed).poisson(exact_means(name, theta, **KINDS[name][1]))
    inputs = {key: value for key, value in INPUTS.items() if key in name}
    return sg.Failures.from_counts(counts, **inputs)
