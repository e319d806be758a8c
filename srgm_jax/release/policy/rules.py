"""What may be chosen, and under which constraints: the user's `over` and `subject_to`, as flat vectors."""

import functools
import inspect
import math
from collections import OrderedDict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ...errors import DataError, ModelError
from ...formulas.reading import fingerprint
from ...runtime.arrays import Array, Value, checked, is_traced, namespace
from ...runtime.threads import numpy_rules
from ..costs.declaration import DeclaredCost, called_as_typed, constraints_of, decisions_of, is_typed, terms_at
from ..costs.reading import plain_process

# Each step of the search takes the curvature in every pair of them.
_MOST_DECISIONS = 200
# Names and shapes, in the order in which they lie in a flat vector.
Layout = tuple[tuple[str, tuple[int, ...]], ...]
Constraint = Callable[[Any, Mapping[str, Array]], Any]


@dataclass(frozen=True)
class Rules:
    """Two with the same `key` trace to the same program, and so share compiled code.

    constraints: each one's function of the process and of a mapping, which has the decisions and the cost's parameters.
    margins: what those return.
    is_traced: whether the functions read a traced value from outside, as a budget is under `jax.grad`.
    """

    decisions: Layout
    key: Any
    constraints: Mapping[str, Constraint] = field(compare=False)
    margins: Layout = ()
    is_traced: bool = False

    def margins_at(self, cost: DeclaredCost, process: Any, chosen: Mapping[str, Array]) -> dict[str, Array]:
        """For one process, by how much each constraint is met."""
        values, margins = cost.params | dict(chosen), OrderedDict[str, Array]()
        for label, constraint in self.constraints.items():
            result = called_as_typed(label, constraint, process, values)
            for name, margin in (result if isinstance(result, Mapping) else {label: result}).items():
                if margin is None or jnp.asarray(margin).dtype == bool:
                    raise ModelError(f"{name} must return a number that stays at or above 0: for a >= b, write a - b")
                if name in margins:
                    raise ModelError(f"two constraints are called {name}; give yours another name")
                margins[str(name)] = jnp.asarray(margin, dtype=float)
        return margins


def has_release_time(decisions: Layout) -> bool:
    """The first decision is one, unless it is a vector."""
    _, shape = decisions[0]
    return not shape


def unpacked(layout: Layout, flat: Array) -> dict[str, Value]:
    """By name, from along the last axis."""
    found, start = {}, 0
    for name, shape in layout:
        found[name] = flat[..., start : (start := start + math.prod(shape))].reshape(flat.shape[:-1] + shape)[()]
    return found


def size_of(layout: Layout) -> int:
    return sum(math.prod(shape) for _, shape in layout)


def labels_of(layout: Layout) -> list[str]:
    """One for each entry of the flat vector, as in "effort[3]"."""
    return [f"{name}{list(index) if index else ''}" for name, shape in layout for index in np.ndindex(shape)]


def bounds_of(cost: DeclaredCost, over: Any) -> tuple[Layout, Array, Array]:
    """The decisions in the order of the cost's arguments, with their flat lower and upper bounds."""
    name, known = type(cost).__name__, [*decisions_of(cost), *cost.params]
    if not isinstance(over, Mapping):
        raise DataError(f"give the bounds of each decision by name, as in over={{{known[0]!r}: (0, 100)}}")
    if unknown := [key for key in over if key not in known]:
        raise DataError(f"{name} has no argument {unknown[0]!r}; its decisions are {', '.join(decisions_of(cost))}")
    if missing := [key for key in decisions_of(cost) if key not in over]:
        raise DataError(f"{name} has no value for {missing[0]}; add its bounds to over, as {missing[0]!r}: (0, 100)")
    pairs = {key: _pair(key, over[key]) for key in known if key in over}
    layout = tuple((key, low.shape) for key, (low, _) in pairs.items())
    if size_of(layout) > _MOST_DECISIONS:
        raise DataError(f"a policy has at most {_MOST_DECISIONS} numbers to choose, and this has {size_of(layout):,}")
    xp = namespace(pairs)
    low, high = (xp.concatenate([xp.ravel(end) for end in ends]) for ends in zip(*pairs.values(), strict=True))
    return layout, low, high


def _pair(name: str, ends: Any) -> tuple[Array, Array]:
    if not isinstance(ends, tuple | list) or len(ends) != 2:
        raise DataError(f"the bounds of {name} must be a pair (least, greatest); for a vector, as in (np.zeros(8), 40)")
    low = checked(ends[0], f"the least {name}", "finite", np.isfinite)
    high = checked(ends[1], f"the greatest {name}", "a number or inf", lambda v: v > -np.inf)
    if (
        low.ndim > 1
        or high.ndim > 1
        or (low.ndim and high.ndim and low.shape != high.shape)
        or 0 in (low.size, high.size)
    ):
        raise DataError(f"each bound of {name} must be one number, or a flat list with one for each of its entries")
    if not is_traced(low, high) and np.any(high < low):
        raise DataError(f"the greatest {name} is below the least; give the bounds as (least, greatest)")
    return tuple(namespace(low, high).broadcast_arrays(low, high))


def rules_of(cost: DeclaredCost, decisions: Layout, subject_to: Any) -> Rules:
    """With the outside values that the functions read now. The package's own read none."""
    read = _read if subject_to is not None or is_typed(cost) else _read_once
    return read(jax.tree.structure(cost), decisions, subject_to)


def _read(structure: Any, decisions: Layout, subject_to: Any) -> Rules:
    cost = _of_numbers(structure)
    chosen = [name for name, _ in decisions]
    functions = [*constraints_of(cost).items(), *_named(subject_to).items()]
    if len(dict(functions)) < len(functions):
        raise ModelError(
            f"{type(cost).__name__} has its own {', '.join(constraints_of(cost))}; give yours another name"
        )
    constraints = {label: _constraint(label, function, cost, chosen) for label, function in functions}
    return _traced(cost, Rules(decisions, None, constraints))


def require_unchanged(rules: Rules, cost: DeclaredCost) -> None:
    """Before they are traced again, for a later question about a policy."""
    if _traced(_of_numbers(jax.tree.structure(cost)), rules) != rules:
        raise ModelError("a value that the cost or a constraint reads has changed; make the policy again")


def _of_numbers(structure: Any) -> DeclaredCost:
    """The cost with one number of unknown value for each parameter."""
    return jax.tree.unflatten(structure, [jax.ShapeDtypeStruct((), float)] * structure.num_leaves)


def _traced(cost: DeclaredCost, draft: Rules) -> Rules:
    """The `draft` with its key and its margins."""
    decisions, constraints = draft.decisions, draft.constraints

    def program(cost: DeclaredCost, flat: Array) -> tuple[dict[str, Array], dict[str, Array]]:
        values = unpacked(decisions, flat)
        return terms_at(cost, plain_process(), values), draft.margins_at(cost, plain_process(), values)

    with numpy_rules():
        flat = jax.ShapeDtypeStruct((size_of(decisions),), float)
        traced, (terms, margins) = jax.make_jaxpr(program, return_shape=True)(cost, flat)
    layout = tuple((name, margin.shape) for name, margin in margins.items())
    if is_traced(traced.consts):
        return Rules(decisions, object(), constraints, layout, is_traced=True)
    return Rules(decisions, (tuple(terms), fingerprint(traced)), constraints, layout)


_read_once = functools.cache(_read)


def _named(subject_to: Any) -> dict[str, Callable[..., Any]]:
    if isinstance(subject_to, list | tuple):
        subject_to = {f"subject_to[{at}]": function for at, function in enumerate(subject_to)}
    named = subject_to if isinstance(subject_to, Mapping) else {} if subject_to is None else {"subject_to": subject_to}
    if not all(map(callable, named.values())):
        raise DataError("subject_to must be a function of the process and the decisions, or a dict or a list of them")
    return dict(named)


def _constraint(label: str, function: Callable[..., Any], cost: DeclaredCost, chosen: list[str]) -> Constraint:
    """The function gets the values that its arguments name, or else each decision in turn."""
    known, arguments = [*chosen, *cost.params], list(inspect.signature(function).parameters.values())[1:]
    names = [argument.name for argument in arguments if argument.default is argument.empty]
    if all(name in known for name in names):
        wanted = [argument.name for argument in arguments if argument.name in (*names, *chosen)]
        return lambda process, values: function(process, **{name: values[name] for name in wanted})
    misplaced = any(name != own and name in known for name, own in zip(names, chosen, strict=False))
    if misplaced or len(names) != len(chosen):
        raise ModelError(f"{label} must take the process and then some of {', '.join(known)}, by those names")
    return lambda process, values: function(process, *(values[name] for name in chosen))
