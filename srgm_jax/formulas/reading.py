"""From a user's function to an expression, by way of JAX's trace of it."""

import functools
import hashlib
import math
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend import core

from ..numerics.logs import log_gamma_tails
from ..runtime.arrays import Array
from ..runtime.threads import numpy_rules
from .expression import ONE, ZERO, Blank, Node, Opaque, constant, exp, log, node, select
from .wide import EPSILON, multiply

# A higher power than this is taken through logs, and not by multiplying.
_MOST_FACTORS = 16
# The incomplete gamma function needs an argument that is positive and finite.
_GAMMA_RANGE = 1e-300, 1e100
_BLANK = core.Primitive("blank")
_BLANK.def_abstract_eval(lambda *_, name: jax.core.ShapedArray((), np.dtype(float)))


class NotReadable(Exception):
    """A function with a `blank` in it cannot be made an expression."""


def blank(name: str, *arguments: Any) -> Array:
    """Inside a trace: a function of single numbers that is known only by its `name`, and is filled in later."""
    if any(map(np.ndim, arguments)):
        raise NotReadable
    return _BLANK.bind(*(jnp.asarray(argument, float) for argument in arguments), name=name)


def trace(function: Callable[..., Any], size: int) -> core.ClosedJaxpr:
    """Of a `function` of so many numbers, with the outside values that it reads now."""
    with numpy_rules():
        # A new function each time, since JAX would remember its trace of the same one.
        return jax.make_jaxpr(lambda *values: function(*values))(*[jax.ShapeDtypeStruct((), float)] * size)


def fingerprint(program: core.ClosedJaxpr) -> bytes:
    """The same for two traces only if they have the same steps and the same constants."""
    return hashlib.sha256(repr(list(_described(program))).encode()).digest()


def _described(program: Any) -> Iterator[Any]:
    yield [_contents(value) for value in getattr(program, "consts", ())]
    steps = getattr(program, "jaxpr", program)
    places = {variable: at for at, variable in enumerate([*steps.constvars, *steps.invars])}

    def named(variables: Sequence[Any]) -> list[Any]:
        return [_contents(atom.val) if isinstance(atom, core.Literal) else places[atom] for atom in variables]

    for step in steps.eqns:
        yield step.primitive.name, named(step.invars)
        for setting in step.params.values():
            for part in setting if isinstance(setting, tuple) else [setting]:
                if isinstance(part, core.Jaxpr | core.ClosedJaxpr):
                    yield from _described(part)
                elif isinstance(part, int | float | str | np.dtype):
                    yield part
        places |= {variable: at for at, variable in enumerate(step.outvars, len(places))}
    yield named(steps.outvars)


def _contents(value: Array) -> bytes:
    return np.asarray(value).tobytes()


def as_function(program: core.ClosedJaxpr, names: Sequence[str], several: bool = False) -> Callable[..., Any]:
    """The traced function itself, elementwise and in plain floats. Its last arguments are taken by these `names`."""
    run = core.jaxpr_as_fun(program)
    results = [jnp.vectorize(functools.partial(_result, run, at)) for at in range(len(program.out_avals))]

    def function(*values: Array, **named: Array) -> Any:
        arguments = [jnp.asarray(value, float) for value in (*values, *(named[name] for name in names))]
        found = tuple(result(*arguments) for result in results)
        return found if several else found[0]

    return function


def expressions(program: core.ClosedJaxpr, inputs: Sequence[Node]) -> list[Node]:
    """One for each result. A program that works on whole arrays inside is left to JAX, as a single step."""
    if _is_of_single_numbers(program.jaxpr):
        return _read(program, inputs)
    _require_no_blank(program)
    run = core.jaxpr_as_fun(program)
    steps = [Opaque(functools.partial(_result, run, at), rounding=EPSILON) for at in range(len(program.out_avals))]
    return [node(step, *inputs) for step in steps]


def _require_no_blank(program: Any) -> None:
    if any(part == _BLANK.name for part, *_ in (item for item in _described(program) if isinstance(item, tuple))):
        raise NotReadable


def _result(run: Callable[..., list[Array]], at: int, *values: Array) -> Array:
    return run(*values)[at]


def _is_of_single_numbers(steps: core.Jaxpr) -> bool:
    made = [variable for step in steps.eqns for variable in step.outvars]
    return all(variable.aval.shape == () for variable in [*steps.constvars, *made])  # type: ignore[attr-defined]


def _read(program: core.ClosedJaxpr, inputs: Sequence[Node]) -> list[Node]:
    steps = program.jaxpr
    known = dict(zip(steps.invars, inputs, strict=True))
    known |= zip(steps.constvars, map(constant, program.consts), strict=True)

    def found(atoms: Sequence[Any]) -> list[Node]:
        return [constant(atom.val) if isinstance(atom, core.Literal) else known[atom] for atom in atoms]

    for step in steps.eqns:
        known |= zip(step.outvars, _results(step, steps.debug_info, found(step.invars)), strict=True)
    return found(steps.outvars)


def _results(step: Any, info: Any, operands: list[Node]) -> list[Node]:
    name, settings = step.primitive.name, step.params
    are_floats = [jnp.issubdtype(variable.aval.dtype, jnp.floating) for variable in step.outvars]
    if name == "jit" and _is_of_single_numbers(settings["jaxpr"].jaxpr):
        return _read(settings["jaxpr"], operands)
    if step.primitive is _BLANK:
        return [node(Blank(settings["name"]), *operands)]
    if name in _COMPARISONS:
        return [_COMPARISONS[name](*operands)]
    if all(are_floats):
        if name == "convert_element_type":
            return [select(operands[0], ONE, ZERO)] if step.invars[0].aval.dtype == bool else operands
        if name == "integer_pow":
            return [_power(operands[0], constant(settings["y"]))]
        if name == "select_n" and step.invars[0].aval.dtype == bool:
            return [select(operands[0], operands[2], operands[1])]
        if name in _FUNCTIONS:
            return [_FUNCTIONS[name](*operands)]
    for inner in core.jaxprs_in_params(settings):
        _require_no_blank(inner)
    run = functools.partial(_run, step, info)
    return [
        node(Opaque(functools.partial(_result, run, at), smooth), *operands) for at, smooth in enumerate(are_floats)
    ]


def _run(step: Any, info: Any, *values: Array) -> list[Array]:
    """One step of a trace, as a program of its own."""
    pairs = zip(step.invars, values, strict=True)
    given = {atom: jnp.asarray(value, atom.aval.dtype) for atom, value in pairs if not isinstance(atom, core.Literal)}
    alone = core.Jaxpr([], list(given), step.outvars, [step], step.effects, info.with_unknown_names())
    return jax.core.eval_jaxpr(alone, [], *given.values())


def _product(x: Node, y: Node) -> Node:
    """0 times what may be undefined is not simply 0."""
    return node(multiply, x, y) if ZERO in (x, y) and (x.operands or y.operands) else x * y


def _power(base: Node, exponent: Node) -> Node:
    count = exponent.operation
    if not (isinstance(count, float) and count.is_integer() and abs(count) <= _MOST_FACTORS):
        return exp(exponent * log(base))
    product = functools.reduce(operator.mul, [base] * int(abs(count)), ONE)
    return product if count >= 0 else ONE / product


def _gamma_tail(upper: bool) -> Callable[[Node, Node], Node]:
    """JAX's own has no second derivative in its shape."""
    log_tail = Opaque(lambda shape, x: log_gamma_tails(shape, jnp.clip(x, *_GAMMA_RANGE))[upper])
    return lambda shape, x: select(x > ZERO, exp(node(log_tail, shape, x)), constant(upper))


_TWO, _HALF = constant(2), constant(0.5)
_NOT = Opaque(jnp.logical_not, smooth=False)
_COMPARISONS: dict[str, Callable[..., Node]] = {
    "gt": lambda x, y: x > y,
    "lt": lambda x, y: y > x,
    "ge": lambda x, y: node(_NOT, y > x),
    "le": lambda x, y: node(_NOT, x > y),
}
_FUNCTIONS: dict[str, Callable[..., Node]] = {
    "add": operator.add,
    "sub": operator.sub,
    "neg": operator.neg,
    "mul": _product,
    "div": operator.truediv,
    "pow": _power,
    "square": lambda x: x * x,
    "sqrt": lambda x: _power(x, _HALF),
    "rsqrt": lambda x: _power(x, -_HALF),
    "exp": exp,
    "exp2": lambda x: exp(constant(math.log(2)) * x),
    "expm1": lambda x: exp(x) - ONE,
    "log": log,
    "log1p": lambda x: log(ONE + x),
    "logistic": lambda x: ONE / (ONE + exp(-x)),
    "tanh": lambda x: (ONE - exp(-_TWO * x)) / (ONE + exp(-_TWO * x)),
    "sinh": lambda x: _HALF * (exp(x) - exp(-x)),
    "cosh": lambda x: _HALF * (exp(x) + exp(-x)),
    "max": lambda x, y: select(y > x, y, x),
    "min": lambda x, y: select(x > y, y, x),
    "abs": lambda x: select(x < ZERO, -x, x),
    "igamma": _gamma_tail(upper=False),
    "igammac": _gamma_tail(upper=True),
}
