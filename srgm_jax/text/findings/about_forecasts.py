"""A forecast's figures, its warnings, and how it did in hindsight."""

from collections.abc import Sequence
from typing import Any

from ..clock import Clock
from ..words import number, percent

_MOST_NAMED = 8
BY_THE_FORECAST = "By the forecast, which does not assume one curve"
COVARIATES_IGNORED = "The forecast does not use the covariates; the tables show their effects."


def too_short(lack: str) -> str:
    return f"The record is too short to judge: {lack}."


def lacks_failures(held: int, needed: int) -> str:
    return f"it holds {held} failures, and it takes {needed}"


def lacks_intervals(held: int, needed: int) -> str:
    return f"it takes {needed} intervals, and it holds {held}"


def lacks_days(held: int, needed: int) -> str:
    return f"it takes {needed} different days of testing, and it shows {held}"


def pause(silence: float, clock: Clock) -> str:
    remedy = " A known shutdown can be left off the clock with --skip." if clock.calendar else ""
    return (
        f"The failures stopped abruptly, and none came in the last {clock.length(silence)}. That silence may be a "
        f"pause in testing; if so, expect many more than this forecast says.{remedy}"
    )


def bursty(dispersion: float) -> str:
    return (
        f"The failures come in bursts, with {number(dispersion, 2)} times the variance of steady testing, "
        "so a lull need not be the end."
    )


def too_large(most_failures: int) -> str:
    return f"The forecast has not been checked on records of more than {most_failures:,} failures."


def too_far(furthest: float, clock: Clock) -> str:
    return f"Figures for more than {clock.length(furthest)} ahead are unchecked, and take the failures to fade away."


def strays(count: int, first: float, start: float, clock: Clock) -> str:
    since = clock.day(start, opening=True)
    if count == 1:
        return (
            f"The first failure ({clock.day(first)}) came long before the rest. The forecast sets that stray aside and "
            f"starts at {since}; the curves still count it."
        )
    early = f", from {day} on," if (day := clock.date(first)) else ""
    return (
        f"The first {count:,} failures{early} came far more slowly than the rest. The forecast sets those strays aside "
        f"and starts at {since}; the curves still count them."
    )


def bulk(entries: list[int], failures: int, grouped: bool) -> str:
    many = {1: "one", 2: "two", 3: "three"}.get(len(entries), str(len(entries)))
    place = f"in {many} {'row' if grouped else 'batch'}"
    if len(entries) > 1:
        place += "s" if grouped else "es"
    came = f"{sum(entries):,} of {failures:,} failures came {place}"
    return f"{came}, as if entered in bulk. If so, their real dates are lost."


def from_history(used: int, given: int, factor: float) -> str:
    if not used:
        return (
            "No earlier release is both older than this one and of like size, so the forecast rests on this one alone."
        )
    return f"Learning from {used} of the {given} earlier releases multiplied the forecast rate by {number(factor, 2)}."


def track_record(cuts: int, above: int, below: int) -> str:
    if not cuts:
        return "The record is too short to try this forecast on its own past."
    misses = [f"{count} had {side} failures" for count, side in ((above, "more"), (below, "fewer")) if count]
    held = f"On this record's own past, the 95% range held in {cuts - above - below} of {cuts} spans"
    return f"{held}; {' and '.join(misses)}." if misses else f"{held}."


def in_hindsight(forecasts: int, skill: float, within_95: float) -> str:
    return (
        f"Over {forecasts:,} forecasts the skill is {skill:.3f}, where 1 is that of continuing the recent rate and "
        f"lower is better. The 95% range held {within_95:.1%} of the time."
    )


def too_short_to_cut(names: Sequence[Any]) -> str:
    shown = [repr(name) for name in names[:_MOST_NAMED]]
    if len(names) > _MOST_NAMED:
        shown.append(f"and {len(names) - _MOST_NAMED:,} more")
    return f"Left out, as too short to cut: {', '.join(shown)}."


def unchecked_prior() -> str:
    return "With one record, none can be left out, so it is not known whether this beats the shipped prior."


def prior_against_shipped(records: int, skill: float, shipped: float, held: float, shipped_held: float) -> str:
    verdict = "beat the shipped prior" if round(skill, 3) < round(shipped, 3) else "did not beat the shipped prior"
    return (
        f"With each of the {records:,} records left out of the learning, it {verdict}: a skill of {skill:.3f} against "
        f"{shipped:.3f}, where lower is better. Its 95% range held {held:.0%} of the time, against {shipped_held:.0%}."
    )


def failures_to_expect(mission: float, mean: float, low: float, high: float, reliability: float, clock: Clock) -> str:
    return (
        f"Over the next {clock.length(mission)}, expect {number(mean, 2)} failures "
        f"(95% range {number(low)} to {number(high)}); the chance of none is {percent(reliability)}."
    )
