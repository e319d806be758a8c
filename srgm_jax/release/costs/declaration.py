"""Declaring a cost: one function E(t), from which autodiff derives the best time and its sensitivities."""

from __future__ import annotations

import dataclasses
import functools
import inspect
from collections import OrderedDict
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Concatenate, ParamSpec, Self, overload

import jax
import jax.numpy as jnp
import numpy as np

from ...errors import DataError, ModelError
from ...estimate.result import Fit
from ...models.process import Process
from ...runtime.arrays import Array, JaxFloats, Value, checked, non_negative
from ...runtime.kernels import kernel
from ...storage import storable
from .reading import Reading, read

Prices = ParamSpec("Prices")
_UNTRACEABLE = (jax.errors.ConcretizationTypeError, jax.errors.TracerArrayConversionError)


@storable
class DeclaredCost:
    """A cost whose parameters have values, which may be arrays that make a grid. `sg.Cost` is one.

    Each is a frozen dataclass and a pytree, so `dataclasses.replace` changes a price, and a gradient has its fields.

    >>> sg.costs.warranty(testing=5, test_fix=1.5, claim=10, period=2).params["claim"].item()
    10.0
    """

    __dataclass_fields__: ClassVar[dict[str, Any]]
    _formula: ClassVar[Callable[..., Any]]
    # A user's own is read again at each use, which gives it this. The package's are exact, and read nothing outside.
    _reading: Reading | None = None
    _is_typed: ClassVar[bool] = False
    # What a policy must keep at or above 0 for the formula to make sense.
    _constraints: ClassVar[Mapping[str, Callable[..., Any]]] = {}

    def __post_init__(self) -> None:
        for name, value in self._values.items():
            if value is not None or self.__dataclass_fields__[name].default is not None:
                object.__setattr__(self, name, self._checked(name, value))

    @staticmethod
    def _checked(name: str, value: Any) -> Array:
        return checked(value, name, "a number", lambda v: ~np.isnan(v))

    @property
    def params(self) -> dict[str, Any]:
        """The parameters by name."""
        return {name: value for name, value in self._values.items() if value is not None}

    @property
    def _values(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    def __call__(self, process: Process | Fit, t: Any, *others: Any) -> JaxFloats:
        """E(t), the expected total cost of releasing at time `t` under a `process` or a fit, given any `others`."""
        return _total(_decided(self, others), _as_process(process), non_negative(t, "the release time"))

    def parts(self, process: Process | Fit, t: Any, *others: Any) -> dict[str, JaxFloats]:
        """The named terms of E(t) for a `process`, a time `t` and any `others`. With no names there is only "total"."""
        return dict(_parts(_decided(self, others), _as_process(process), non_negative(t, "the release time")))

    def __repr__(self) -> str:
        shown = (f"{n}={v:g}" if isinstance(v, float) else f"{n}={v}" for n, v in self.params.items())
        return f"{type(self).__name__}({', '.join(shown)})"

    def current(self) -> Self:
        """With the outside values that its function reads now. Internal."""
        if not self._is_typed:
            return self
        kind = type(self)
        reading = read(kind.__name__, functools.partial(_terms_as_typed, kind), tuple(self.params))
        return self.tree_unflatten(reading, list(self._values.values()))

    def tree_flatten(self) -> tuple[list[Array], Reading | None]:
        return list(self._values.values()), self._reading

    @classmethod
    def tree_unflatten(cls, reading: Reading | None, values: list[Array]) -> Self:
        # Gradients have this structure too, and need not pass the checks.
        cost = object.__new__(cls)
        vars(cost).update(zip(cls.__dataclass_fields__, values, strict=True), _reading=reading)
        return cost


@overload
def cost(function: Callable[Concatenate[Any, Any, Any, Prices], Any]) -> Callable[..., DeclaredCost]: ...
@overload
def cost(function: Callable[Concatenate[Any, Any, Prices], Any]) -> Callable[Prices, DeclaredCost]: ...
def cost(function: Callable[..., Any]) -> Callable[..., DeclaredCost]:
    """Declare the decorated E(process, t, ...) as a cost. Call the result with its parameters for `optimal_release`.

    function: `jax.numpy` code for one process and one release time. The process has `mean`, `intensity`, `mtbf`,
        `remaining`, `expected_failures` and `reliability`. Every further argument is a number, and may have a default.
        A positional one that is given no value is a further decision, for `optimal_policy`.
        It returns the cost, or a dict of named terms that add up to it.

    >>> @sg.cost
    ... def simple(process, t, *, testing, field_fix):
    ...     return testing * t + field_fix * process.remaining(t)
    >>> plan = sg.optimal_release(sg.models.goel_okumoto(theta=100, b=0.1), simple(testing=1, field_fix=2))
    >>> print(f"{plan.time:.3f}")
    29.957
    """
    return declare(function, DeclaredCost, is_typed=True)


def declare(
    function: Callable[..., Any], base: type[DeclaredCost], is_typed: bool = False, constraints: Any = ()
) -> Any:
    """A subclass of `base`, with a field for each parameter of the `function` and with its name, as pickles need."""
    fields = [_field_for(price) for price in _parameters_of(function)]
    name = function.__name__ if getattr(function, "__name__", "").isidentifier() else "cost"
    namespace = {"_formula": staticmethod(function), "_is_typed": is_typed, "__doc__": function.__doc__}
    namespace["_constraints"] = dict(constraints)
    kind = dataclasses.make_dataclass(
        name, fields, bases=(base,), namespace=namespace, frozen=True, eq=False, repr=False, kw_only=True
    )
    kind.__module__, kind.__qualname__ = function.__module__, getattr(function, "__qualname__", name)
    return jax.tree_util.register_pytree_node_class(kind)


def _field_for(price: inspect.Parameter) -> Any:
    if price.default is not price.empty:
        return price.name, Any, price.default
    return (price.name, Any) if price.kind == price.KEYWORD_ONLY else (price.name, Any, None)


def _parameters_of(function: Callable[..., Any]) -> list[inspect.Parameter]:
    usage = "a cost is a function of (process, t, *, each parameter by name)"
    if not callable(function):
        raise ModelError(f"{usage}; for the papers' cost, use sg.Cost")
    arguments = list(inspect.signature(function).parameters.values())
    by_place = [argument.kind <= argument.POSITIONAL_OR_KEYWORD for argument in arguments[:2]]
    by_name = [argument.kind in (argument.POSITIONAL_OR_KEYWORD, argument.KEYWORD_ONLY) for argument in arguments[2:]]
    if by_place != [True, True] or not all(by_name):
        raise ModelError(f"{usage}, and this one takes {inspect.signature(function)}")
    for price in arguments[2:]:
        if price.name == "_formula" or hasattr(DeclaredCost, price.name):
            raise ModelError(f"every cost has an attribute {price.name}; give that parameter another name")
    return arguments[2:]


def decisions_of(cost: DeclaredCost) -> list[str]:
    """The names of its first argument after the process, and of any other that has no value."""
    _, first, *_ = inspect.signature(type(cost)._formula).parameters
    return [first, *_without_values(cost)]


def _without_values(cost: DeclaredCost) -> list[str]:
    return [name for name, value in cost._values.items() if value is None]


def is_typed(cost: DeclaredCost) -> bool:
    return cost._is_typed


def constraints_of(cost: DeclaredCost) -> Mapping[str, Callable[..., Any]]:
    return cost._constraints


def require_priced(cost: Any) -> None:
    if isinstance(cost, type) and issubclass(cost, DeclaredCost):
        prices = ", ".join(f"{name}=..." for name, own in cost.__dataclass_fields__.items() if own.default is not None)
        raise DataError(f"give the cost its parameters first, as in {cost.__name__}({prices})")
    if not isinstance(cost, DeclaredCost):
        raise DataError(f"expected sg.Cost(...) or a cost declared with @sg.cost, not {type(cost).__name__}")


def require_one_decision(cost: DeclaredCost) -> None:
    if cost._constraints:
        raise DataError(f"{type(cost).__name__} has constraints of its own, and so needs sg.optimal_policy")
    if others := _without_values(cost):
        raise DataError(
            f"{type(cost).__name__} has no value for {', '.join(others)}; give it one, or use sg.optimal_policy"
        )


def _decided(cost: DeclaredCost, values: tuple[Any, ...]) -> DeclaredCost:
    """As it stands now, with `values` for its further decisions."""
    names = _without_values(cost)
    if len(values) != len(names):
        raise DataError(f"call {type(cost).__name__} with the process and then {', '.join(decisions_of(cost))}")
    return (dataclasses.replace(cost, **dict(zip(names, values, strict=True))) if values else cost).current()


def terms_at(cost: DeclaredCost, process: Any, chosen: Mapping[str, Array]) -> dict[str, Array]:
    """The terms for one process and a policy, whose decisions may be vectors. The first of them is the cost's own."""
    (_, first), *others = chosen.items()
    return _terms_as_typed(type(cost), process, first, cost.params | dict(others))


def called_as_typed(name: str, function: Callable[..., Any], /, *values: Any, **named: Any) -> Any:
    try:
        return function(*values, **named)
    except _UNTRACEABLE as error:
        raise ModelError(
            f"{name} must be jax.numpy code: use jnp.where for `if`, jnp.maximum for `max`, and jnp for np or math"
        ) from error


def terms_of(cost: DeclaredCost, process: Any, t: Value) -> dict[str, Array]:
    """The terms for one process and one time, in the order in which the declaration names them."""
    if reading := cost._reading:
        return reading.terms(process, t, cost.params)
    return _terms_as_typed(type(cost), process, t, cost.params)


def _terms_as_typed(kind: type[DeclaredCost], process: Any, t: Array, prices: Mapping[str, Array]) -> dict[str, Array]:
    name = kind.__name__
    result = called_as_typed(name, kind._formula, process, t, **prices)
    terms = result if isinstance(result, Mapping) else {"total": result}
    if not terms or any(value is None or isinstance(value, tuple | list) or np.ndim(value) for value in terms.values()):
        raise ModelError(f"{name} must return one number, or a dict with one number for each of its terms")
    # JAX would sort the keys of a plain dict.
    return OrderedDict((term, jnp.asarray(value, dtype=float)) for term, value in terms.items())


def _terms_on_grid(cost: DeclaredCost, process: Process, t: Array) -> dict[str, Array]:
    """`terms_of` over the broadcast shape of the prices, the parameters and the times."""
    shape = np.broadcast_shapes(*map(jnp.shape, jax.tree.leaves((cost, process, t))))
    rows = jax.tree.map(lambda leaf: jnp.broadcast_to(leaf, shape).ravel(), (cost, process, t))
    return jax.tree.map(lambda term: term.reshape(shape), jax.vmap(terms_of)(*rows))


def _total_on_grid(cost: DeclaredCost, process: Process, t: Array) -> Value:
    return sum(_terms_on_grid(cost, process, t).values())


_parts, _total = kernel()(_terms_on_grid), kernel()(_total_on_grid)


def _as_process(process: Process | Fit) -> Process:
    if not isinstance(process, Process | Fit):
        raise DataError(f"expected a Process or a Fit, not {type(process).__name__}; see plan.expected_cost")
    return process.process if isinstance(process, Fit) else process.current()
