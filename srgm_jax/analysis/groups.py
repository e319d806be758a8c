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
from .at_risk import Part, parts_of
from .whole import Analysis, run_analysis

# The advice names the fewest groups that hold this share of the failures to come, or of the risk, up to a handful.
_SHARE_WORTH_NAMING, _MOST_RECOMMENDED = 2 / 3, 5
_RECENT_HORIZONS = 4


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
    """`terms` are the keywords of each group's analysis, whose mission is the span that the groups are ranked over.

    whole: the analysis of them all, if it has limits on open bugs. Their parts in missing its goals then rank them.
    """

    groups: Groups
    terms: dict[str, Any]
    prior: ForecastPrior | None = None
    whole: Analysis | None = None

    @property
    def horizon(self) -> float:
        return self.terms["mission"]

    @cached_property
    def by_risk(self) -> list[Group]:
        """By their `parts`; or else by the failures expected, with those too small to judge after all the others."""
        ranked = sorted(self._judged, key=lambda group: (group.too_small, -group.expected if group.analysis else 1))
        parts = self.parts or {}
        return sorted(ranked, key=lambda group: -parts[group.name].share) if parts else ranked

    @cached_property
    def parts(self) -> dict[str, Part] | None:
        """A group that is too small for a forecast is taken to go on as it did in the last few horizons."""
        if self.whole is None:
            return None

        def of_late(data: Failures) -> float:
            return float(data.counts[data.times > data.end - _RECENT_HORIZONS * self.horizon].sum()) / _RECENT_HORIZONS

        rates = {group.name: of_late(group.data) if group.too_small else group.expected for group in self._judged}
        return parts_of(self.groups, rates, self.whole.shipping)

    @cached_property
    def _judged(self) -> list[Group]:
        found = [Group(name, data) for name, data in self.groups.items() if data.n < 2]
        if names := [name for name, data in self.groups.items() if data.n >= 2]:
            stack = forecast([self.groups[name] for name in names], self.terms["seed"], prior=self.prior)
            studies = in_threads(lambda row: self._study(names[row], stack[row]), range(len(names)))
            found += with_progress(studies, len(names), "Advising on groups")
        return found

    @property
    def test_next(self) -> tuple[list[str], float]:
        """The groups that the next testing should go to, and their share of what all the judged groups will find."""
        expected = {group.name: group.expected for group in self.by_risk if not group.too_small}
        expected.pop(NO_GROUP, None)
        return _foremost(expected, sum(expected.values()))

    @property
    def fix_first(self) -> tuple[list[str], float]:
        """The groups that have most part in missing the goals, and how much together."""
        return _foremost({name: part.share for name, part in (self.parts or {}).items() if part.share}, 1.0)

    def _study(self, name: str, predicted: Forecast) -> Group:
        analysis = run_analysis(predicted, ["homogeneous"], **self.terms)
        expected, counts = predicted.expected_failures(self.horizon), predicted.quantiles(self.horizon, RANGE)
        return Group(name, predicted.data, predicted.horizons.doubt == "short", analysis, float(expected), *counts)


def _foremost(amounts: dict[str, float], total: float) -> tuple[list[str], float]:
    chosen: list[str] = []
    for name in sorted(amounts, key=amounts.__getitem__, reverse=True)[:_MOST_RECOMMENDED]:
        if not chosen or sum(map(amounts.__getitem__, chosen)) < _SHARE_WORTH_NAMING * total:
            chosen.append(name)
    return chosen, min(sum(map(amounts.__getitem__, chosen)) / total, 1.0) if total else 0.0


def usual_horizon(whole: Analysis) -> float:
    """A week, where there is a calendar, though never less than one interval of counts."""
    calendar, data = whole.clock.calendar, whole.data
    if calendar is None:
        return whole.terms.mission
    interval = float(data.end / len(data.times)) if data.grouped else 0.0
    return max(calendar.days_per_week / calendar.days_per_unit, interval)
