"""The models of the literature's comparison tables, each as it is printed. docs/models.md gives their sources.

They are declared just as a user's are, but only on first use, so that importing them costs nothing.
"""

import functools
from collections.abc import Callable

import jax
from jax.numpy import exp, inf, log

from ...formulas.reading import trace
from ...runtime.arrays import Array
from ..declaration import Form, first_line
from ..parameters import Between, Chance, NonNegative, Parameter, Positive
from ..process import Model
from ..typed.declaring import mean_curve

_PRINTED: dict[str, tuple[Form, dict[str, Parameter]]] = {}


def _printed(**other_ranges: Parameter) -> Callable[[Form], None]:
    """Each parameter is positive unless it is given another range."""

    def add(mean: Form) -> None:
        names = mean.__code__.co_varnames[1 : mean.__code__.co_argcount]
        _PRINTED[mean.__name__] = mean, {name: other_ranges.get(name, Positive()) for name in names}

    return add


@_printed()
def logistic(t: Array, a: Array, b: Array, k: Array) -> Array:
    """a / (1 + k exp(-b t))"""
    return a / (1 + k * exp(-b * t))


@_printed(k=Chance())
def gompertz(t: Array, a: Array, b: Array, k: Array) -> Array:
    """a k^exp(-b t)"""
    return a * k ** exp(-b * t)


@_printed()
def modified_duane(t: Array, a: Array, b: Array, c: Array) -> Array:
    """a (1 - (b / (b + t))^c)"""
    return a * (1 - (b / (b + t)) ** c)


@_printed()
def yamada_exponential(t: Array, a: Array, gamma: Array, alpha: Array, beta: Array) -> Array:
    """a (1 - exp(-gamma alpha (1 - exp(-beta t))))"""
    return a * (1 - exp(-gamma * alpha * (1 - exp(-beta * t))))


@_printed()
def yamada_rayleigh(t: Array, a: Array, gamma: Array, alpha: Array, beta: Array) -> Array:
    """a (1 - exp(-gamma alpha (1 - exp(-beta t² / 2))))"""
    return a * (1 - exp(-gamma * alpha * (1 - exp(-beta * t**2 / 2))))


@_printed(q=NonNegative())
def kapur_garg(t: Array, a: Array, p: Array, q: Array) -> Array:
    """a (1 - exp(-(p + q) t)) / (1 + q / p exp(-(p + q) t))"""
    return a * (1 - exp(-(p + q) * t)) / (1 + q / p * exp(-(p + q) * t))


@_printed(a=NonNegative(), c=NonNegative(), beta=NonNegative())
def pham_zhang(t: Array, a: Array, b: Array, c: Array, alpha: Array, beta: Array) -> Array:
    """((c + a) (1 - exp(-b t)) - a b / (b - alpha) (exp(-alpha t) - exp(-b t))) / (1 + beta exp(-b t))"""
    return ((c + a) * (1 - exp(-b * t)) - a * b / (b - alpha) * (exp(-alpha * t) - exp(-b * t))) / (
        1 + beta * exp(-b * t)
    )


@_printed(d=NonNegative())
def pham_zhang_ifd(t: Array, a: Array, b: Array, d: Array) -> Array:
    """a - a exp(-b t) (1 + (b + d) t + b d t²)"""
    return a - a * exp(-b * t) * (1 + (b + d) * t + b * d * t**2)


@_printed(alpha=Between(1, inf))
def roy_mahapatra_dey(t: Array, a: Array, b: Array, alpha: Array, beta: Array) -> Array:
    """a alpha (1 - exp(-b t)) - a b / (b - beta) (exp(-beta t) - exp(-b t))"""
    return a * alpha * (1 - exp(-b * t)) - a * b / (b - beta) * (exp(-beta * t) - exp(-b * t))


@_printed(k=Chance(), c=NonNegative())
def teng_pham(t: Array, a: Array, k: Array, b: Array, c: Array, alpha: Array, beta: Array) -> Array:
    """a / k (1 - (beta / (beta + k log((c + exp(b t)) / (c + 1))))^alpha)"""
    return a / k * (1 - (beta / (beta + k * log((c + exp(b * t)) / (c + 1)))) ** alpha)


@_printed()
def chang_pham(t: Array, n: Array, a: Array, b: Array, alpha: Array, beta: Array) -> Array:
    """n (1 - (beta / (beta + (a t)^b))^alpha)"""
    return n * (1 - (beta / (beta + (a * t) ** b)) ** alpha)


@_printed(a=Between(1, inf))
def vtub(t: Array, n: Array, a: Array, b: Array, alpha: Array, beta: Array) -> Array:
    """n (1 - (beta / (beta + a^(t^b) - 1))^alpha)"""
    return n * (1 - (beta / (beta + a ** (t**b) - 1)) ** alpha)


NAMES = tuple(_PRINTED)


@functools.cache
def model_named(name: str) -> Model:
    mean, ranges = _PRINTED[name]
    with jax.core.eval_context():
        model = mean_curve(trace(mean, 1 + len(ranges)), ranges, name=name, formula=first_line(mean))
    object.__setattr__(model, "catalogue_name", name)
    return model
