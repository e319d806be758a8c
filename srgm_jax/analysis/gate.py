"""What may stop a release that the forecast or the curves would let pass."""

from collections.abc import Callable

from ..failures import Failures
from ..forecasting.doubts.lulls import final_lull
from ..source import clock_of
from ..text.findings.decision import Hold
from .ship_terms import Limit

# A list in which nothing has happened for so many days may be an old export, whatever it showed until then.
_STALE_DAYS = 180
# On real bug lists, most wrong passes rested on fewer failures than this: the version's testing had not yet begun.
FEW_FAILURES = 30


def hold_for_open_bugs(data: Failures, limits: tuple[Limit, ...]) -> Hold | None:
    by_priority = data.source.bugs.open_by_priority if data.source and data.source.bugs else {}
    broken = tuple((limit.words, count) for limit in limits if (count := limit.open_among(by_priority)) > limit.most)
    return Hold("open", broken=broken) if broken else None


def hold_for_silence(data: Failures, passes: Callable[[Failures], bool]) -> Hold | None:
    """A pass rests on a lull unless the record `passes` without it too."""
    if (lull := final_lull(data)) is None:
        return None
    last_news, calendar = _last_news(data), clock_of(data.source).calendar
    if calendar and (data.end - last_news) * calendar.whole_days_per_unit > _STALE_DAYS:
        return Hold("stale", last_news)
    return None if passes(data.until(lull.start)) else Hold("lull", lull.start, lull.failures)


def _last_news(data: Failures) -> float:
    """When a failure last came, or a bug was last closed."""
    last_failure = float(data.times[data.counts > 0][-1])
    bugs = data.source and data.source.bugs
    return bugs.last_news(last_failure) if bugs else last_failure


def may_be_untested(data: Failures) -> bool:
    return data.n < FEW_FAILURES and clock_of(data.source).calendar is not None
