"""Comparisons with a limit from 0 up, whose answers do not turn on the last digits.

A change of unit moves those digits, and a value that lies exactly on a limit must fall on the same side in every unit.
"""

from ..runtime.arrays import Array, Value

# Far above what float64 loses on the way, and far below any difference that a record can show.
LAST_DIGITS = 1e-9


def exceeds(value: Value, limit: Value) -> Array:
    return value > limit * (1 + LAST_DIGITS)


def falls_short(value: Value, limit: Value) -> Array:
    return value < limit * (1 - LAST_DIGITS)
