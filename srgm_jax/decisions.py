"""What may be decided, as one small type for each outcome. Words, JSON and the page are all made from these."""

import math
from dataclasses import dataclass
from typing import NamedTuple


class Timing(NamedTuple):
    """What may be said of a date that lies ahead.

    doubt: why it gets no single date: "no_growth", "bulk", "beyond" the checked horizon, an "open" range, "far", or
        "unsure" where only the confidence is lacking.
    not_before: the time by which a tenth of the scenarios are ready, though no sooner than `look_again`.
    look_again: when there will be enough new failures to be worth another run.
    low, high: the 80% range of the time at which a scenario is ready; infinite past the checked horizon.
    chances: pairs of a time and the share of scenarios that are ready by then.
    furthest: the last time within the checked horizon.
    """

    doubt: str | None
    not_before: float
    look_again: float
    low: float
    high: float
    chances: tuple[tuple[float, float], ...]
    furthest: float


class Outlay(NamedTuple):
    """What will really be paid: the median, and the 80% range.

    from_today: whether what is spent already is left out. A declared cost does not say which part that is.
    until: the time after which no failure is counted, if forecasts were not checked to the end of the lifetime.
    """

    median: float
    low: float
    high: float
    from_today: bool
    until: float | None


class Price(NamedTuple):
    """The expected cost from today of the release that is advised, and how much less that is than one now.

    For a declared cost only the saving is known. A forecast also has the outlay `then`, and that of a release `now`.
    """

    cost: float = math.nan
    saving: float = math.nan
    then: Outlay | None = None
    now: Outlay | None = None


class Hold(NamedTuple):
    """Why a release is not advised though the record, taken as it stands, would allow it.

    cause: too many bugs are "open"; a "lull"; an "unfinished" last period; a "young" list; or that of a reader's Doubt.
    message: the facts, and what would settle them.
    """

    cause: str
    message: str


@dataclass(frozen=True, kw_only=True)
class Decision:
    """What every outcome has.

    code: what programs read, such as "keep_testing".
    time: the time that is aimed at, whether or not its `timing` allows it to be named.
    firm: whether a forecast's whole 95% range would decide alike on the costs.
    """

    code: str
    time: float = math.nan
    timing: Timing | None = None
    price: Price = Price()  # noqa: RUF009 (a tuple)
    firm: bool = False

    @property
    def ready(self) -> bool:
        return self.code == "release_now"

    @property
    def action(self) -> str:
        """What the headline gives: "release", "hold", a single "date", a time "not_before", or "none" of these."""
        if self.ready:
            return "release"
        if self.timing and self.timing.doubt:
            return "not_before"
        return "date" if math.isfinite(self.time) else "none"

    @property
    def headline_time(self) -> float:
        return self.timing.not_before if self.timing and self.timing.doubt else self.time

    @property
    def holds(self) -> tuple[Hold, ...]:
        return ()


@dataclass(frozen=True, kw_only=True)
class Release(Decision):
    """More testing does not pay.

    cheapest: for curves, the time that would have been best.
    chance, rate, paused: for a forecast, the share of scenarios that agree, how often failures came of late, and
        whether they stopped abruptly.
    """

    code: str = "release_now"
    cheapest: float = math.nan
    chance: float = math.nan
    rate: float = 0.0
    paused: bool = False


@dataclass(frozen=True, kw_only=True)
class GoalsMet(Decision):
    """With no costs to weigh, every goal is met today."""

    code: str = "release_now"


@dataclass(frozen=True, kw_only=True)
class Held(Decision):
    """The gravest of its `causes` comes first."""

    causes: tuple[Hold, ...]

    @property
    def action(self) -> str:
        return "hold"

    @property
    def holds(self) -> tuple[Hold, ...]:
        return self.causes


@dataclass(frozen=True, kw_only=True)
class KeepTesting(Decision):
    """A later time than the `end` of observation is cheaper. `limit` is the "floor", "target", "earliest" or "latest"
    that sets it, if any does."""

    code: str = "keep_testing"
    end: float
    limit: str | None = None


@dataclass(frozen=True, kw_only=True)
class TooUnsure(Decision):
    """On average more testing does not pay, but the `chance` of being ready is under the `confidence`."""

    code: str = "keep_testing"
    chance: float
    confidence: float


@dataclass(frozen=True, kw_only=True)
class AwaitTarget(Decision):
    """With no costs to weigh, the target of this `name` is the last to be met, and is not yet."""

    name: str
    goal: str


@dataclass(frozen=True, kw_only=True)
class NoGoal(Decision):
    """The record shows growth for this `reason`, and nothing was given to decide by."""

    code: str = "no_costs"
    reason: str


@dataclass(frozen=True, kw_only=True)
class NoGrowth(Decision):
    """For this `reason`, the record can bear no date."""

    code: str = "no_growth"
    reason: str


@dataclass(frozen=True, kw_only=True)
class Unreachable(Decision):
    """No time will do.

    limit: the "floor", "latest", "sight" or "lifetime" that rules all out; or what is wrong with a declared cost:
        "falling", "infinite" or "undefined".
    undefined_at, under: for the last, a time at which the cost is no number, and the cost and the process in words.
    """

    code: str = "unreachable"
    limit: str
    undefined_at: float = math.nan
    under: str = ""


@dataclass(frozen=True, kw_only=True)
class ReleaseAt(Decision):
    """The optimum of a Process, which has no record to weigh. `limit` is as for KeepTesting."""

    code: str = "release_at"
    limit: str | None = None
