"""The open bugs that put a date at risk, the fewest that would have to go, and each group's part in the risk."""

import bisect
import functools
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..failures import Failures
from ..forecasting.backlog import dated_bugs_of
from ..forecasting.open_bugs.history import ages_of, classes_of
from ..io.trackers.priorities import spelled_plainly
from ..numerics.rounding import LAST_DIGITS
from ..runtime.arrays import Array
from ..source import Bugs, clock_of, dated_bugs_in
from ..storage import storable
from .ship_terms import Limit
from .shipping import Shipping

# A goal with a better chance is safe, as far as the odds can tell.
_SAFE = 0.95
# The search adds so small a share of a pool at a time.
_STEPS = 25
# Where no goal is missed in any scenario, all count alike.
_LEAST_MISS = 1e-6
# A group's mix of priorities is drawn towards the whole's, as by so many more bugs.
_MIX_STRENGTH = 10


@storable
class BugAtRisk(NamedTuple):
    """An open bug, its `age` in whole calendar days, and the chance that it is closed by the ship date."""

    key: str
    title: str
    priority: str
    age: int
    chance_closed: float


@storable
class Fewest(NamedTuple):
    """The `keys` of the fewest bugs to close or defer today, and the `chance` of the date without them.

    If not even all would reach the confidence, `keys` is None and the chance is that with none left.
    """

    keys: tuple[str, ...] | None
    chance: float


class Part(NamedTuple):
    """A group's `share` in missing the goals, and how many of its bugs that they count are `open` today."""

    share: float
    open: int


def bugs_at_risk(shipping: Shipping) -> list[BugAtRisk]:
    """Those that a limit counts, or all if there is none.

    The gravest priority comes first, and in it the least likely to be closed. Bugs whose limits are safe come last.
    """
    data, terms = shipping.forecast.data, shipping.terms
    bugs, met = dated_bugs_of(data), shipping.met_as_asked
    threatening = np.zeros(len(bugs.created), bool)
    for limit, own in zip(terms.limits, met, strict=False):
        threatening |= limit.covers(bugs) & (own.mean() <= _SAFE)

    stays = _chances_open(shipping, data, shipping.time)
    order = np.lexsort((bugs.created, -stays, bugs.priority, ~threatening))
    order = order[(terms.covers(bugs) & bugs.is_open)[order]]
    ages = _days_old(data, bugs.created[order])
    return [
        BugAtRisk(*bugs.name_of(at), bugs.priorities[bugs.priority[at]], age, float(1 - stays[at]))
        for at, age in zip(order.tolist(), ages, strict=True)
    ]


def fewest_to_go(shipping: Shipping) -> Fewest:
    """Bugs that the same limits count form a pool, and leave it in order, the likeliest to stay open first.

    Each pool gives up what it must even with the others empty. Then the pool that helps most gives more, until that is
    enough, and what proves spare is put back. Every trial is what deferring those bugs would give.
    """
    data, terms, goals = shipping.forecast.data, shipping.terms, shipping.draws
    bugs, horizon = dated_bugs_of(data), shipping.time - shipping.end
    pools = _pools(shipping, bugs)

    def chosen(counts: tuple[int, ...]) -> list[int]:
        return [at for pool, count in zip(pools, counts, strict=True) for at in pool[:count]]

    @functools.cache
    def outcome(counts: tuple[int, ...]) -> tuple[float, float]:
        """The chance; and to tell hopeless choices apart, how near the limits are on average."""
        assert goals.model is not None
        left_out = np.isin(np.arange(len(bugs.created)), chosen(counts)) | bugs.deferred
        fewer = goals._replace(model=goals.model.without(bugs, left_out))
        excess = fewer.excess(horizon, terms.fix_pace)
        return float(fewer.met_given(excess, horizon).all(axis=0).mean()), -float(excess.clip(0).mean())

    def with_count(counts: tuple[int, ...], pool: int, count: int) -> tuple[int, ...]:
        return (*counts[:pool], min(count, len(pools[pool])), *counts[pool + 1 :])

    def least(counts: tuple[int, ...], pool: int, known: int = 0) -> int:
        def is_enough(count: int) -> bool:
            return outcome(with_count(counts, pool, count))[0] >= terms.confidence

        return bisect.bisect_left(range(counts[pool]), True, known, key=is_enough)

    everything, places = tuple(map(len, pools)), range(len(pools))
    if outcome(everything)[0] < terms.confidence:
        return Fewest(None, outcome(everything)[0])
    counts = needed = tuple(least(everything, pool) for pool in places)
    while outcome(counts)[0] < terms.confidence:
        steps = {pool: math.ceil(len(pools[pool]) / _STEPS) for pool in places if counts[pool] < len(pools[pool])}
        stride = min(steps.values())
        counts = max((with_count(counts, pool, counts[pool] + stride) for pool in steps), key=outcome)
    for pool in places:
        counts = with_count(counts, pool, least(counts, pool, needed[pool]))
    gravest_first = sorted(chosen(counts), key=bugs.priority.__getitem__)
    return Fewest(tuple(bugs.name_of(at)[0] for at in gravest_first), outcome(counts)[0])


def _pools(shipping: Shipping, bugs: Bugs) -> list[list[int]]:
    covered = np.array([limit.covers(bugs) for limit in shipping.terms.limits]).T
    order = np.lexsort((bugs.created, -_chances_open(shipping, shipping.forecast.data, shipping.time)))
    pools: dict[bytes, list[int]] = {}
    for at in order[(bugs.is_open & covered.any(axis=1))[order]].tolist():
        pools.setdefault(covered[at].tobytes(), []).append(at)
    return list(pools.values())


def parts_of(groups: Mapping[str, Failures], rates: Mapping[str, float], shipping: Shipping) -> dict[str, Part] | None:
    """Each goal weighs as much as its chance of being missed, and is shared out by the bugs that it will count.

    Those are a group's open bugs, each by its chance of staying so, and the new ones, which come in step with the
    groups' `rates`. Without odds for a date, they are today's. None if the goals will count no bug at all.
    """
    terms, model, whole = shipping.terms, shipping.open_bugs, dated_bugs_of(shipping.forecast.data)
    time = shipping.end if shipping.doubt_at(shipping.time) else shipping.time
    listed = {name: data for name, data in groups.items() if dated_bugs_in(data.source)}
    stays = {name: _chances_open(shipping, data, time) for name, data in listed.items()}
    own_rates = np.array([rates[name] for name in listed])

    def expected_under(limit: Limit, classes: list[int]) -> Array:
        covered = [limit.covers(dated_bugs_of(data)) for data in listed.values()]
        staying = np.array([own @ stays[name] for name, own in zip(listed, covered, strict=True)])
        usual = _MIX_STRENGTH * limit.covers(whole).mean()
        flow = own_rates * [(own.sum() + usual) / (len(own) + _MIX_STRENGTH) for own in covered]
        new = sum(model.mean_new_open(at, time - shipping.end, terms.fix_pace) for at in classes)
        # The whole's new bugs are for its own mix, and a group that is busy with milder ones brings fewer.
        return staying + new * flow / (own_rates.sum() * model.futures.mix[classes].sum(axis=0).mean() or 1)

    by_limit = [expected_under(limit, own) for limit, (_, own) in zip(terms.limits, shipping.draws.limits, strict=True)]
    expected = np.array([*by_limit, *(own_rates for _ in shipping.ready_times)])
    if not (counts := expected.sum(axis=1) > 0).any():
        return None
    misses = np.array([max(1 - own.mean(), _LEAST_MISS) for own in shipping.met(time, terms.fix_pace)])
    shares = np.average(expected[counts] / expected[counts].sum(axis=1, keepdims=True), 0, misses[counts])

    parts = dict.fromkeys(groups, Part(0.0, 0))
    for (name, data), share in zip(listed.items(), shares.tolist(), strict=True):
        bugs = dated_bugs_of(data)
        parts[name] = Part(share, int(np.sum(terms.covers(bugs) & bugs.is_open)))
    return parts


def _chances_open(shipping: Shipping, data: Failures, time: float) -> Array:
    """That each bug of the list, or of a part of it, is open at that `time`."""
    model, whole, bugs = shipping.open_bugs, dated_bugs_of(shipping.forecast.data), dated_bugs_of(data)
    by_name = dict(zip(map(spelled_plainly, whole.priorities), classes_of(whole), strict=True))
    classes = np.array([by_name.get(spelled_plainly(name), -1) for name in bugs.priorities])[bugs.priority]
    ages, chances = ages_of(bugs, float(data.end), model.days_per_unit), np.zeros(len(classes))
    for at in np.unique(classes[bugs.is_open]).tolist():
        own = bugs.is_open & (classes == at)
        chances[own] = model.chances_open(at, ages[own], time - shipping.end, shipping.terms.fix_pace)
    return chances


def _days_old(data: Failures, created: Array) -> list[int]:
    """From the day of its report to the record's last."""
    clock = clock_of(data.source)
    assert clock.calendar is not None
    # A count stands at the end of its day, and a time on the stroke of midnight begins one.
    instant = LAST_DIGITS * data.end
    nudge, last = -instant if data.grouped else instant, clock.calendar.date_of(data.end - instant)
    days = {t: clock.calendar.date_of(t + nudge) for t in set(created.tolist())}
    return [max((last - day).days, 0) if last and (day := days[t]) else 0 for t in created.tolist()]
