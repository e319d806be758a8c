"""Numbers as people read them."""

import math
from typing import Any


def number(value: Any, digits: int = 4) -> str:
    """`digits` significant digits, but never an exponent for everyday sizes."""
    value = float(value)
    if math.isnan(value):
        return "-"
    if 10 ** min(digits - 1, 3) <= abs(value) < 1e10:
        whole_digits = int(math.log10(abs(value))) + 1
        decimals = max(digits - whole_digits, 0)
        text = f"{value:,.{decimals}f}"
        return text.rstrip("0").rstrip(".") if decimals else text
    return f"{value:.{digits}g}"


def figures_for(estimate: float, digits: int) -> int:
    """More than `digits` for an estimate just beside 1, such as the a of a^t, whose distance from 1 is what counts."""
    distance = abs(estimate - 1)
    return min(digits - math.floor(math.log10(distance)), 16) if 0 < distance < 1e-3 else digits


def rounded(value: float) -> str:
    """To three digits, for an amount that is known no more closely."""
    return number(float(f"{value:.3g}"), 3)


def span(low: float, high: float, digits: int = 3) -> str:
    if math.isinf(high) and not math.isinf(low):
        return f"{number(low, digits)} or more"
    return f"{number(low, digits)} to {number(high, digits)}"


def percent(chance: float) -> str:
    """In whole percent, since no chance here is known more closely."""
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"


def odds(chance: float) -> str:
    """Of being ready. In hindsight such chances were too sure at both ends, so they are not told apart there."""
    return "under 5%" if chance < 0.05 else "over 95%" if chance > 0.95 else f"{chance:.0%}"


def p_value(chance: float) -> str:
    return "p < 0.0001" if chance < 1e-4 else f"p = {number(chance, 2)}"
