"""A formula as a graph of a few operations, and its value in wide numbers."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
import numpy as np

from ..runtime.arrays import namespace
from . import endless, wide
from .wide import Known, Wide

# With a space in it, a name can be no parameter's. A rise is from the START to the TIME, which are a WIDTH apart.
TIME, START, WIDTH = "the time", "the start", "the width"


@dataclass(frozen=True, eq=False)
class Node:
    """An operation on other nodes. There is only one of each, so that what a formula repeats is worked out once.

    operation: a function of wide numbers; for a leaf, an input's name or a constant.
    inputs: the names of those that it depends on.
    """

    operation: Any
    operands: tuple[Node, ...]
    inputs: frozenset[str]

    def __add__(self, other: Node) -> Node:
        terms = [term for term in self.terms if term is not ZERO]
        for term in other.terms:
            if -term in terms:
                terms.remove(-term)
            elif term is not ZERO:
                terms.append(term)
        return node(total, *terms) if len(terms) > 1 else next(iter(terms), ZERO)

    def __neg__(self) -> Node:
        if isinstance(self.operation, float):
            return constant(-self.operation)
        if self.operation is total:
            return node(total, *(-term for term in self.operands))
        return self.operands[0] if self.operation is wide.negative else node(wide.negative, self)

    def __sub__(self, other: Node) -> Node:
        return self + -other

    def __mul__(self, other: Node) -> Node:
        if ZERO in (self, other):
            return ZERO
        return other if self is ONE else self if other is ONE else node(wide.multiply, self, other)

    def __truediv__(self, other: Node) -> Node:
        return self if self is ZERO or other is ONE else node(wide.divide, self, other)

    def __gt__(self, other: Node) -> Node:
        return node(wide.exceeds, self, other)

    @property
    def is_timeless(self) -> bool:
        return self.inputs.isdisjoint((TIME, START, WIDTH))

    @property
    def terms(self) -> tuple[Node, ...]:
        return self.operands if self.operation is total else (self,)

    def walk(self) -> list[Node]:
        """It and all that it is made of, each once."""
        found = {self: None}
        pending = [self]
        while pending:
            new = [operand for operand in pending.pop().operands if operand not in found]
            found |= dict.fromkeys(new)
            pending += new
        return list(found)


@dataclass(frozen=True)
class Blank:
    """The method of this `name` of an object that is given later."""

    name: str


@functools.cache
def node(operation: Any, *operands: Node) -> Node:
    # Nothing is known of a blank, so it is taken to move with the time.
    named = [operation] if isinstance(operation, str) else [TIME] if isinstance(operation, Blank) else []
    return Node(operation, operands, frozenset(named).union(*(operand.inputs for operand in operands)))


def constant(value: float) -> Node:
    # Adding 0 turns -0 into 0.
    return node(float(value) + 0.0)


ZERO, ONE = constant(0), constant(1)


def total(*terms: Wide) -> Wide:
    return functools.reduce(wide.add, terms)


def exp(x: Node) -> Node:
    return node(wide.exp, x)


def log(x: Node) -> Node:
    return x.operands[0] if x.operation is wide.exp else node(wide.log, x)


def select(condition: Node, if_so: Node, otherwise: Node) -> Node:
    return if_so if if_so is otherwise else node(wide.select, condition, if_so, otherwise)


@dataclass(frozen=True, eq=False)
class Opaque:
    """An operation that is left to JAX, as a `function` of single floats.

    smooth: whether its value is a float, and so has a slope.
    rounding: the absolute error that its own steps may hide.
    """

    function: Callable[..., Any]
    smooth: bool = True
    rounding: float | None = None

    def __call__(self, *operands: Wide) -> Wide:
        return _left_to(jnp.vectorize(self.function), operands, self.rounding)


def _left_to(function: Callable[..., Any], operands: tuple[Wide, ...], rounding: float | None = None) -> Wide:
    floats = [wide.as_float(operand) for operand in operands]
    result = function(*(x.digits for x in floats))
    xp, error = namespace(result), rounding
    for x in (x for x in floats if x.error is not None):
        # How it magnifies an error is not known, but it cannot mend one.
        error = xp.where(x.trusted(slack=wide.TRUSTED), 0.0 if error is None else error, np.inf)
    return Wide(xp.asarray(result), None, error)


def evaluator(inputs: Mapping[str, Wide], in_the_limit: bool = False, blanks: Any = None) -> Callable[[Node], Wide]:
    """The value of any node at these `inputs`, whose time may stand for an infinite one. `blanks` fills each Blank."""
    step = endless.step if in_the_limit else lambda operation, *operands: operation(*operands)

    @functools.cache
    def value_of(part: Node) -> Wide:
        match part.operation, part.operands:
            case str(name), _:
                return inputs[name]
            case float(value), _:
                return Wide(np.float64(value), known=Known.of_range(value, value))
            case Blank(name), operands:
                return _left_to(getattr(blanks, name), tuple(map(value_of, operands)))
            case wide.log, (x,) if x.operation is wide.divide and x.operands[0] in x.operands[1].terms:
                # x / (x + u) is 1 / (1 + u / x), in which no sign is in doubt.
                return wide.negative(value_of(log(x.operands[1] / x.operands[0])))
            case wide.log, (x,) if excess := _excess_over_one(x):
                return wide.log_of_ratio(value_of(excess), step(wide.log, value_of(x)))
            case wide.log, (x,) if any(inner.operation is total for inner in x.walk()):
                # A sum has been rounded, which leaves its log an error of that size however near to 0 that is.
                found = step(wide.log, value_of(x))
                return found._replace(error=wide.or_zero(found.error) + wide.EPSILON)
            case wide.exp, (x,) if x.is_timeless:
                return wide.exp_of_constant(value_of(x))
            case wide.divide, (x, y) if y.is_timeless:
                return wide.divide_by_constant(value_of(x), value_of(y))
        if part.operation is total and (better := _with_exponentials_paired(part) or _as_one_fraction(part)):
            return value_of(better)
        found = step(part.operation, *map(value_of, part.operands))
        return with_error_of_sum(part, found) if part.operation is total and found.error is not None else found

    def with_error_of_sum(sum_of: Node, found: Wide) -> Wide:
        # Inputs are exact, and so is a difference of two that are close.
        if all(_is_given(term) and value_of(term).error is None for term in sum_of.terms):
            return found._replace(error=None)
        if len(times := sum_of.inputs & {TIME, START, WIDTH}) != 1:
            return found
        # So is a 0 at time 0, as that of 1 - (1 + t) e^-t.
        is_exact = (found.digits == 0) & (inputs[min(times)].digits == 0)
        return found._replace(error=namespace(is_exact, found).where(is_exact, 0.0, found.error))

    return value_of


def _excess_over_one(x: Node) -> Node | None:
    """x - 1, if a term drops out of that, as it does for 1 + u and for (c + u) / (c + 1)."""
    top, bottom = x.operands if x.operation is wide.divide else (x, ONE)
    return (top - bottom) / bottom if set(top.terms) & set(bottom.terms) else None


def _is_given(term: Node) -> bool:
    leaf = term.operands[0] if term.operation is wide.negative else term
    return leaf.is_timeless and not leaf.operands


def _with_exponentials_paired(sum_of: Node) -> Node | None:
    """With e^x - e^y, or 1 - e^y or e^x - 1, as one term that keeps its digits; None if there is no such pair."""
    added = [term for term in sum_of.terms if _exponent(term)]
    subtracted = [term for term in sum_of.terms if _exponent(-term)]
    for first in added:
        for second in subtracted:
            stop, start = _exponent(first), _exponent(-second)
            assert start and stop
            if ZERO in (start, stop) or len(sum_of.terms) == 2:
                return _without(sum_of.terms, first, second) + node(wide.exp_rise, start, stop, stop - start)
    return None


def _as_one_fraction(sum_of: Node) -> Node | None:
    """1 - x / (x + u) as u / (x + u); None for any other sum."""
    if len(sum_of.terms) != 2 or ONE not in sum_of.terms:
        return None
    fraction = -_without(sum_of.terms, ONE)
    if fraction.operation is not wide.divide:
        return None
    top, bottom = fraction.operands
    return (bottom - top) / bottom if set(top.terms) & set(bottom.terms) else None


def _exponent(term: Node) -> Node | None:
    return ZERO if term is ONE else term.operands[0] if term.operation is wide.exp else None


def _without(terms: tuple[Node, ...], *unwanted: Node) -> Node:
    kept = list(terms)
    for term in unwanted:
        kept.remove(term)
    return sum(kept, ZERO)
