"""How the search for a policy ended, what binds it, and what its record can bear."""

import math
from collections.abc import Mapping

from ..clock import Clock
from ..words import number

_MOST_LISTED = 6


def ending(status: str, x: Mapping[str, float], margins: Mapping[str, float], binding: Mapping[str, float]) -> str:
    """`x` and `margins` are those of the best policy, or of the one that shows why there is none."""
    if status == "optimal":
        return (
            f"What binds, and what a unit's more room would save: {_listed(binding)}." if binding else "Nothing binds."
        )
    if status == "unproven":
        return (
            "This is the cheapest allowed policy that was found, but it could not be shown to be a minimum, so it has "
            "no prices. Write a jump in the cost as a bound or a constraint, or narrow the bounds."
        )
    if status == "unbounded":
        names = ", ".join([name for name, value in x.items() if value == math.inf][:_MOST_LISTED])
        return f"There is no minimum: the cost falls for ever, or levels off, with {names}. Give an upper bound."
    if status == "undefined":
        return f"No policy is given, since the cost or a constraint is not a number at {_listed(x)}."
    if missed := {name: -margin for name, margin in margins.items() if margin < 0}:
        return (
            f"No policy was found that meets the constraints. The nearest, at {_listed(x)}, misses {_listed(missed)}."
        )
    return "No policy was found with a finite cost. Under a curve without end, an infinite lifetime has none."


def _listed(values: Mapping[str, float]) -> str:
    said = [f"{name} = {number(value, 4)}" for name, value in values.items()]
    rest = f" and {len(said) - _MOST_LISTED} more" if len(said) > _MOST_LISTED else ""
    return ", ".join(said[:_MOST_LISTED]) + rest


def some_unproven(count: int) -> str:
    return f"{count:,} of the policies could not be shown to be a minimum, and may not be the cheapest; see .status"


def without_growth(reason: str) -> str:
    return f"Do not act on this policy. {reason}"


def in_the_past(end: float, clock: Clock) -> str:
    return (
        f"Its release lies before the end of observation, {clock.moment(end)}; to plan from there, make that the least."
    )
