"""Every group of a project forecast alike, and put in order of risk."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from ..failures import Failures
from ..forecasting.doubts.timing import RANGE
from ..forecasting.making import forecast
from ..forecasting.predictive import Forecast
from ..forecasting.prior import ForecastPrior
from ..io.groups import NO_GROUP, Groups
from ..runtime.threads import in_threads, with_progress
from .whole import Analysis, run_analysis

# The next testing should go to the fewest groups that hold this share of the failures to come, up to a handful.
_SHARE_WORTH_TESTING, _MOST_RECOMMENDED = 2 / 3, 5


class Group(NamedTuple):
    """A group with one failure has no `analysis`. `expected`, `low` and `high` are of the failures ahead."""

    name: str
    data: Failures
    too_small: bool = True
    analysis: Analysis | None = None
    expected: float = float("nan")
    low: float = float("nan")
    high: float = float("nan")

    @property
    def decision(self) -> str:
        return self.analysis.decision.code if self.analysis else "no_growth"

    @property
    def open_bugs(self) -> dict[str, int] | None:
        source = self.data.source
        return source.bugs.open_by_priority if source and source.bugs else None


@dataclass(frozen=True)
class GroupStudy:
    """`terms` are the keywords of each group's analysis, whose mission is the span that the groups are ranked over."""

    groups: Groups
    terms: dict[str, Any]
    prior: ForecastPrior | None = None

    @property
    def horizon(self) -> float:
        return self.terms["mission"]

    @cached_property
    def by_risk(self) -> list[Group]:
        """By the failures expected, and those too small to judge after all the others."""
        found = [Group(name, data) for name, data in self.groups.items() if data.n < 2]
        if names := [name for name, data in self.groups.items() if data.n >= 2]:
            stack = forecast([self.groups[name] for name in names], self.terms["seed"], prior=self.prior)
            studies = in_threads(lambda row: self._study(names[row], stack[row]), range(len(names)))
            found += with_progress(studies, len(names), "Advising on groups")
        return sorted(found, key=lambda group: (group.too_small, -group.expected if group.analysis else 1))

    @property
    def recommended(self) -> tuple[list[Group], float]:
        """The groups that the next testing should go to, and their share of what all the judged groups will find."""
        judged = [group for group in self.by_risk if not group.too_small and group.name != NO_GROUP]
        total, chosen = sum(group.expected for group in judged), judged[:1]
        for group in judged[1:_MOST_RECOMMENDED]:
            if sum(other.expected for other in chosen) < _SHARE_WORTH_TESTING * total:
                chosen.append(group)
        return chosen, sum(group.expected for group in chosen) / total if total else 0.0

    def _study(self, name: str, predicted: Forecast) -> Group:
        analysis = run_analysis(predicted, ["homogeneous"], **self.terms)
        expected, counts = predicted.expected_failures(self.horizon), predicted.quantiles(self.horizon, RANGE)
        return Group(name, predicted.data, predicted.horizons.doubt == "short", analysis, float(expected), *counts)


def usual_horizon(whole: Analysis) -> float:
    """A week, where there is a calendar, though never less than one interval of counts."""
    calendar, data = whole.clock.calendar, whole.data
    if calendar is None:
        return whole.terms.mission
    interval = float(data.end / len(data.times)) if data.grouped else 0.0
    return max(calendar.days_per_week / calendar.days_per_unit, interval)
