"""The small picture beside each group on the page."""

from typing import NamedTuple

import numpy as np

from ...analysis.groups import Group
from ...assess.scatter import seen_by

_WIDTH, _HEIGHT, _POINTS = 200, 70, 50
# In lengths of the group's record.
_FAN = np.array([0.1, 0.25])


class Sketch(NamedTuple):
    """SVG points: the failures so far, and the median and 95% range of those to come."""

    seen: str
    median: str
    fan: str


def sketch(group: Group) -> Sketch:
    data, shares = group.data, np.linspace(0, 1, _POINTS)
    ahead = np.full((len(_FAN) + 1, 3), float(data.n))
    if group.analysis and not group.too_small:
        ahead[1:] += group.analysis.forecast.quantiles(_FAN * data.end, [0.025, 0.5, 0.975])
    later = np.ones(len(ahead)) if group.too_small else 1 + np.append(0, _FAN)

    def points(x: np.ndarray, y: np.ndarray) -> str:
        across, up = x / (1 + _FAN[-1]) * _WIDTH, _HEIGHT * (1 - 0.96 * y / ahead.max()) - 1
        return " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(across, up, strict=True))

    fan = points(np.append(later, later[::-1]), np.append(ahead[:, 0], ahead[::-1, 2]))
    return Sketch(points(shares, seen_by(data, shares)), points(later, ahead[:, 1]), fan)
