"""A release as an event: from its ship date on, each scenario's rate carries a factor for use, which fades.

In two windows, the run-up to the date and the ESCAPE_DAYS after it, the log of a scenario's rate is

    (1 - pull) (its own log rate + own_shift) + pull (the project's log rate + flow_shift) + noise

Users report on the release that they have, so a release takes over a share of the project's flow of bugs. Each shift is
the prior's, moved towards what the project's earlier releases showed. The first window sets the level of testing. The
second sets the factor for use, which falls as 1 / (1 + (days / fade)²) while later releases take the users away.
"""

from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float

from ...runtime.arrays import Array, Value, namespace
from .paths import Pace, Paths

ESCAPE_DAYS = 91.0
# The bugs after a release were compared with real lists for so long.
CHECKED_DAYS_IN_USE = 365.0
# So many of the latest releases are learned from. Those before them would have next to no weight.
PRECEDENTS = 12
# In days since the release. The factor is constant between them, and 0 after the last.
_EDGES = np.array([0, 14, 30, 60, ESCAPE_DAYS, 135, 182, 270, 365, 545, 730, 1460, 3650])
_MIDDLES = (_EDGES[:-1] + _EDGES[1:]) / 2
_SHARE_OF_WINDOW = np.diff(np.minimum(_EDGES, ESCAPE_DAYS)) / ESCAPE_DAYS
# The days between releases at which the prior's `fade` holds, and which are assumed if none are known.
USUAL_GAP = 120.0
# A busy run-up is partly the same luck as a busy release.
_CORRELATION = 0.5
# The noise is sinh(_TAILS z) / _TAILS, whose tails are heavier than those of the normal z.
_TAILS = 0.3
# A window that expects nothing still has a logarithm.
_LEAST_COUNT = 1e-3

# One value for the run-up, and one for the time after the release.
ByWindow = Float[Array, " 2"]


class UsePrior(NamedTuple):
    """Shifts and each `_sd` are on the scale of the log rate, and a pull is in log odds."""

    run_up_own: float
    run_up_flow: float
    run_up_pull: float
    run_up_sd: float
    use_own: float
    use_flow: float
    use_pull: float
    use_sd: float
    # What is added to `use_own` where the list has no other release, and so no flow that could show the rise.
    alone: float
    # The prior counts as so many earlier releases, and each of those for this share of the next.
    strength: float
    recency: float
    # In days; the power of the gap between releases by which it grows; and how far releases differ in it.
    fade: float
    fade_by_gap: float
    fade_sd: float


class Precedents(NamedTuple):
    """What a project's list says of a release. The arrays have the latest release first, and are padded with zeros.

    run_up: the days of the first window.
    flow, others: the bugs a day that name any release, and the share of them that name another.
    alone: 1 if the list has no other release, and otherwise 0.
    gap: the days between releases of late.
    came, own, named: in each window of an earlier release: its bugs, those at its rate before, and all releases'.
    own_weight, flow_weight: what each such window counts for, from 0 to 1.
    """

    run_up: Value
    flow: Value
    others: Value
    alone: Value
    gap: Value
    came: Float[Array, "2 releases"]
    own: Float[Array, "2 releases"]
    named: Float[Array, "2 releases"]
    own_weight: Float[Array, "2 releases"]
    flow_weight: Float[Array, "2 releases"]


class Use(NamedTuple):
    """The posterior for one release. `ship` is on the record's clock, and `day` is a day's length there.

    planned: the ship date that the shifts were worked out for, which stays when the date is moved.
    flow_level: the project's log rate a day, with its shift.
    """

    ship: Value
    planned: Value
    day: Value
    run_up: Value
    own_shift: ByWindow
    flow_level: ByWindow
    pull: ByWindow
    spread: ByWindow
    fade: Value
    fade_sd: Value


def use_of(prior: UsePrior, seen: Precedents, ship: Value, day: Value) -> Use:
    xp = namespace(prior, seen)
    own, flow, pull, spread = xp.stack([xp.stack(prior[:4]), xp.stack(prior[4:8])], axis=-1)
    recency = prior.recency ** np.arange(PRECEDENTS)

    def sharpened(shift: Array, reference: Array, weight: Array) -> Array:
        """The posterior mean, as that of normal observations."""
        surprises = xp.log((seen.came + 1) / (xp.exp(shift)[:, None] * reference + 1))
        return shift + (weight * surprises) @ recency / (weight @ recency + prior.strength)

    own = sharpened(own, seen.own, seen.own_weight) + prior.alone * seen.alone * np.array([0, 1])
    flow = sharpened(flow, seen.named, seen.flow_weight)
    # A release that is the whole flow already has none to take over.
    pull = xp.sqrt(seen.others) / (1 + xp.exp(-pull))
    # The shifts are in doubt too. Only releases whose days are known make that less.
    spread = spread * xp.sqrt(1 + 1 / (seen.own_weight @ recency + prior.strength))
    fade = prior.fade * (seen.gap / USUAL_GAP) ** prior.fade_by_gap
    return Use(ship, ship, day, seen.run_up, own, xp.log(seen.flow) + flow, pull, spread, fade, prior.fade_sd)


class ReleasePaths(NamedTuple):
    """Paths of testing, as in the first five fields, that carry `factors` between the `edges` after the `ship` time."""

    end: Value
    seen: Array
    pace: Pace
    rates: Float[Array, "knots scenarios"]
    totals: Float[Array, "knots scenarios"]
    ship: Value
    edges: Float[Array, " bands+1"]
    factors: Float[Array, "bands scenarios"]

    @property
    def testing(self) -> Paths:
        return Paths(self.end, self.seen, self.pace, self.rates, self.totals)

    @property
    def size(self) -> int:
        return self.testing.size

    def by_scenario(self) -> dict[str, Array]:
        return {**self.testing.by_scenario(), "factors": self.factors}

    def averaged(self) -> "ReleasePaths":
        """The mean of a product is not the product of the means, so all the scenarios stay."""
        return self

    def mean(self, t: Array) -> Array:
        return self.seen + self.within(t - self.end)

    def within(self, horizon: Value) -> Array:
        xp = namespace(self, horizon)
        by_edge = self.testing.within(xp.minimum(xp.asarray(horizon)[..., None], self._breaks))
        return by_edge[..., 0, :] + (self.factors * xp.diff(by_edge, axis=-2)).sum(axis=-2)

    def expected_failures(self, mission: Array, after: Array) -> Array:
        wait = after - self.end
        return namespace(self, mission, after).maximum(self.within(wait + mission) - self.within(wait), 0)

    def intensity(self, t: Array) -> Array:
        xp = namespace(self, t)
        band = (xp.asarray(t - self.end)[..., None] >= self._breaks).sum(axis=-1)
        one = xp.ones_like(self.factors[:1])
        return self.testing.intensity(t) * xp.concatenate([one, self.factors, 0 * one])[band]

    def horizon_of(self, spans: Value) -> Array:
        return self.testing.horizon_of(spans)

    def candidate_waits(self) -> Array:
        return self.testing.candidate_waits()

    @property
    def _breaks(self) -> Array:
        return namespace(self).asarray(self.ship - self.end)[..., None] + self.edges


def in_use(paths: Paths, use: Use, normals: Float[Array, "3 scenarios"]) -> ReleasePaths:
    xp = namespace(paths, use)
    days = xp.stack([use.run_up, ESCAPE_DAYS])
    starts = xp.stack([0.0, use.planned - paths.end])
    own = paths.within(starts + days * use.day) - paths.within(starts)
    log_own = xp.log((own + _LEAST_COUNT) / days[:, None])

    luck = xp.stack([_CORRELATION * normals[0] + np.sqrt(1 - _CORRELATION**2) * normals[1], normals[0]])
    own_shift, flow_level, pull, spread = (v[:, None] for v in (use.own_shift, use.flow_level, use.pull, use.spread))
    noise = spread * xp.sinh(_TAILS * luck) / _TAILS
    # Both shifts are from the rate before the release, as those of the earlier releases were measured.
    tested, used = xp.exp((1 - pull) * (log_own[0] + own_shift) + pull * flow_level + noise - log_own)

    fading = 1 / (1 + (_MIDDLES[:, None] / (use.fade * xp.exp(use.fade_sd * normals[2]))) ** 2)
    factors = used / tested * fading / (_SHARE_OF_WINDOW @ fading)
    rates, totals = paths.rates * tested, paths.totals * tested
    return ReleasePaths(paths.end, paths.seen, paths.pace, rates, totals, use.ship, _EDGES * use.day, factors)


def released_at(processes: Any, t: Value) -> Any:
    """As a cost sees them if the release is at time `t`. Only a release's forecast knows of such an event."""
    return processes._replace(ship=t) if isinstance(processes, ReleasePaths) else processes


def in_testing(processes: Any) -> Any:
    """As they are while the release is put off. Goals are judged so, since more users make no mission less reliable."""
    return processes.testing if isinstance(processes, ReleasePaths) else processes
