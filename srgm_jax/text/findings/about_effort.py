"""The effort that a figure assumes, and how best to split it."""

from ..clock import Clock
from ..words import number, span


def assumed_effort(names: tuple[str, ...], rows: list[list[float]], length: float, given: bool, clock: Clock) -> str:
    """`rows` has the values of `names` in each coming interval of this `length`."""
    columns = (" then ".join(number(row[at], 3) for row in rows) for at in range(len(names)))
    amounts = ", ".join(f"{name} {column}" for name, column in zip(names, columns, strict=True))
    each = clock.per() if length == 1 else f"in each {clock.length(length)}"
    pace = "the planned pace" if given else "the recent pace"
    return f"This assumes {pace}, in testing and then in the field: {amounts} {each}."


def allocated(budget: float, failures: float) -> str:
    return f"If the fitted model holds, an effort of {number(budget)} is expected to find {number(failures)} faults."


def unreachable_faults(target: float, remaining: float, reach: float) -> str:
    cause = (
        f"only {number(remaining)} remain"
        if reach >= remaining
        else f"at most {number(reach)} can be within the limits"
    )
    return f"No budget is expected to find {number(target)} faults: under this fit, {cause}."


def outside_observed(ranges: dict[str, tuple[float, float]]) -> str:
    seen = "; ".join(f"{name} ran from {span(*ends)}" for name, ends in ranges.items())
    return f"This lies outside the efforts ever observed ({seen}), so the record cannot vouch for it."


def unspent(amount: float) -> str:
    return f"{number(amount)} of the budget is left over, since no activity that finds more faults can take it."


def effort_along(curve: str, is_finite: bool) -> str:
    said = f"This assumes that effort follows the {curve} curve, in testing and then in the field."
    return f"{said} Once that effort is spent no failure comes, whatever faults are left." if is_finite else said
