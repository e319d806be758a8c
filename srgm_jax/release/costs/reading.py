"""A user's cost as it stands at one moment: with the outside values that it reads then, and safe from overflow.

The function is traced with a stand-in for the process, whose measures are left as blanks. That gives one formula for
any process. A cost that needs more of the process, or asks it for arrays, is run as it is typed.
"""

import collections
import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import jax.numpy as jnp
import numpy as np

from ...errors import ModelError
from ...formulas.expression import TIME
from ...formulas.formula import Formula
from ...formulas.reading import NotReadable, blank, fingerprint, trace
from ...models.catalogue.standard import goel_okumoto
from ...models.process import Process
from ...runtime.arrays import Array, Value

Terms = dict[str, Array]
# (process, t, prices) -> the terms.
Evaluate = Callable[[Any, Array, Mapping[str, Array]], Terms]
_MEASURES = {
    "mean": ("t",),
    "intensity": ("t",),
    "mtbf": ("t",),
    "remaining": ("after",),
    "expected_failures": ("mission", "after"),
    "reliability": ("mission", "after"),
}
# A term may be off by this share of all the terms, or by this much if they are small.
_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Reading:
    """Two with the same `key` share compiled code."""

    key: Any
    terms: Evaluate = field(compare=False, repr=False)


class _Blanks:
    """Stands in for the process."""

    def __getattr__(self, name: str) -> Any:
        if name not in _MEASURES:
            raise NotReadable

        def measure(*times: Any, **named: Any) -> Array:
            return blank(name, *times, *(named[key] for key in _MEASURES[name][len(times) :]))

        return measure


def read(name: str, evaluate: Evaluate, prices: tuple[str, ...]) -> Reading:
    """Of the cost of this `name`, as its function and the values that it reads are now."""
    try:
        program, labels = _traced(evaluate, _Blanks(), prices)
        return _as_formula(_Traced((labels, fingerprint(program)), program), prices)
    except Exception:
        # Whatever is wrong with the function itself will show when it is run.
        key = _key_as_typed(evaluate, prices)
    return Reading(key or object(), functools.partial(_as_typed, name, evaluate, key))


@dataclass(frozen=True)
class _Traced:
    key: tuple[tuple[str, ...], bytes]
    program: Any = field(compare=False)


def _traced(evaluate: Evaluate, process: Any, prices: tuple[str, ...]) -> tuple[Any, tuple[str, ...]]:
    """The program, and the names of its terms."""
    labels: list[str] = []

    def terms(t: Array, *values: Array) -> list[Value]:
        found = evaluate(process, t, dict(zip(prices, values, strict=True)))
        labels.extend(found)
        return list(found.values())

    return trace(terms, 1 + len(prices)), tuple(labels)


@functools.lru_cache(maxsize=256)
def _as_formula(traced: _Traced, prices: tuple[str, ...]) -> Reading:
    # A price may be anything, 0 included.
    samples = dict(zip(prices, np.random.default_rng(0).integers(-2, 3, (len(prices), 64)) * 1.0, strict=True))
    formulas = Formula.read(traced.program, [TIME, *prices], samples, known={})

    def terms(process: Any, t: Array, values: Mapping[str, Array]) -> Terms:
        found = [formula.with_blanks(process).value(t, values) for formula in formulas]
        allowed = _TOLERANCE * (1 + sum(jnp.abs(term.value) for term in found))
        sound = [
            jnp.where((term.absolute_error <= allowed) | jnp.isinf(term.value), 1.0, jnp.nan) * term.value
            for term in found
        ]
        return collections.OrderedDict(zip(traced.key[0], sound, strict=True))

    return Reading(traced.key, terms)


def plain_process() -> Process:
    """One under which to trace a function, to know it again. It has a value for any parameter."""
    return Process(goel_okumoto, collections.defaultdict(lambda: np.float64(1), theta=np.float64(1), b=np.float64(1)))


def _key_as_typed(evaluate: Evaluate, prices: tuple[str, ...]) -> Any:
    """From its trace under the plain process; None if that fails."""
    try:
        program, labels = _traced(evaluate, plain_process(), prices)
        return labels, fingerprint(program)
    except Exception:
        return None


def _as_typed(name: str, evaluate: Evaluate, key: Any, process: Any, t: Array, values: Mapping[str, Array]) -> Terms:
    if _key_as_typed(evaluate, tuple(values)) != key:
        raise ModelError(f"a value that {name} reads has changed since this plan was made; make the plan again")
    return evaluate(process, t, values)
