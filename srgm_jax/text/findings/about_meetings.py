"""The wording of what a weekly meeting asks next: why the odds moved, which bugs matter, and earlier releases."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..clock import Clock
from ..words import first_few, odds, odds_against, printable
from .about_backlog import NO_PRIORITY

WITH_TODAYS_PRIORITIES = "The list holds only last priorities, so the past is seen with today's."
NO_LAST_WEEK = "A week ago the record would have got no odds, so there is no move to explain."
NONE_AT_RISK = "No open bug counts against a goal, so the risk lies in those still to come."
AT_THE_USUAL_PACE = "These chances allow for no final push. Before real releases, grave bugs were often closed sooner."
WHAT_IF = "This is a what-if. The parts that hold only for the question that was asked are hidden."
LEARNED_FROM_THESE = "If your prior was learned from these releases, that flatters it here."
_MOST_KEYS, _MOST_PRIORITIES = 3, 4
_BEYOND_NOISE = 2


def heading(title: str | None, source: Any) -> str:
    if title or source is None:
        return title or ""
    return f"Release {printable(source.release)}" if source.release else source.name


def was(move: Any, chance: float, clock: Clock) -> str:
    """`move` is a Move."""
    return f"It was {odds(move.before)} on {clock.day(move.since)}{'' if has_moved(move, chance) else ' too'}"


def has_moved(move: Any, chance: float) -> bool:
    """Chances at either end are not told apart, so no move among them is shared out."""
    return odds(move.before) != odds(chance) or odds(chance)[0].isdigit()


def causes(move: Any, chance: float) -> list[tuple[str, str]]:
    """Each one's points, which add up to the difference of the rounded chances, and its words."""
    shares = 100 * np.array([move.opened.share, move.closed.share, move.time_gone])
    points = np.floor(shares).astype(int)
    missing = round(100 * chance) - round(100 * move.before) - points.sum()
    for _ in range(abs(missing)):
        points[np.argmax(np.sign(missing) * (shares - points))] += np.sign(missing)
    signed = [f"{own:+d}" if own else "0" for own in points.tolist()]
    # New bugs raise the odds, and closings lower them, only by what they show of the weeks to come.
    coming, going = (" at a slower rate" if own >= _BEYOND_NOISE else "" for own in (points[0], -points[1]))
    if "" in move.opened.bugs:
        return [(signed[0], f"failures found{coming} ({move.opened.bugs['']:,})"), (signed[2], "time gone")]
    left = f"; still open: {first_few(move.opened.keys, printable, _MOST_KEYS)}" if move.opened.keys else ""
    opened, closed = f"{coming} ({_bugs(move.opened.bugs)}{left})", f"{going} ({_bugs(move.closed.bugs)})"
    return list(zip(signed, [f"bugs opened{opened}", f"bugs closed{closed}", "time gone"], strict=True))


def moved(move: Any, chance: float, clock: Clock) -> str:
    before = was(move, chance, clock) + ("" if "" in move.opened.bugs else ", seen with today's priorities")
    if not has_moved(move, chance):
        return f"{before}."
    return f"{before}. In points: {', '.join(f'{points} for {words}' for points, words in causes(move, chance))}."


def _bugs(by_priority: dict[str, int]) -> str:
    if not by_priority:
        return "none that a goal counts"
    counts = [f"{count:,} {name}".removesuffix(f" {NO_PRIORITY}") for name, count in by_priority.items()]
    return first_few(counts, most=_MOST_PRIORITIES)


def deferred(keys: Sequence[str], chance_without: float | None) -> str:
    without = "" if chance_without is None else f" Otherwise the chance would be {odds(chance_without)}."
    return f"Deferred, and left out of every count of open bugs: {first_few(keys, printable)}.{without}"


def with_deferred(headline: str, count: int) -> str:
    return f"{headline}, with {_count(count, 'bug')} deferred"


def closed_already(keys: Sequence[str]) -> str:
    return f"Closed already, with no need to defer: {first_few(keys, printable)}."


def fewest(keys: Sequence[str] | None, chance: float, confidence: float, count: int) -> str:
    """The limits count so many open bugs."""
    wanted = f"{confidence * 100:g}%"
    if keys is None:
        which = {1: "the one bug", 2: "both bugs"}.get(count, f"all {count:,} bugs")
        left = f"would give a chance of {odds_against(chance, confidence)}"
        return f"Closing or deferring {which} at risk {left}; those still to come keep it under {wanted}."
    which = f"{_count(len(keys), 'bug')} today would reach {wanted}"
    return f"Closing or deferring {which}: without {first_few(keys, printable)}, the chance is {odds(chance)}."


def title_of_risks(has_limits: bool, count: int) -> str:
    return f"{'Bugs that put the date at risk' if has_limits else 'Open bugs, the gravest first'} ({count:,})"


def more_risks(count: int, where: str) -> str:
    return f"And {count:,} more, {where}."


def title_of_earlier(lead: float, clock: Clock) -> str:
    return f"Earlier releases, as forecast {clock.length(lead)} before each: the median, its 95% range, and what came"


def how_it_did(earlier: Any, clock: Clock) -> str:
    """`earlier` is an Earlier."""
    ranges, releases = earlier.ranges, [own for own in earlier.releases if own.failures or own.escapes]
    if not ranges:
        return f"No earlier release had enough bugs for a forecast {clock.length(earlier.lead)} before it shipped."
    above, below = sum(own.came > own.high for own in ranges), sum(own.came < own.low for own in ranges)
    misses = [f"{count} {side}" for count, side in ((above, "above"), (below, "below")) if count]
    outside = f" ({' and '.join(misses)})" if misses else ""
    said = (
        f"Asked {clock.length(earlier.lead)} before {_count(len(releases), 'earlier release')}, the 95% ranges held "
        f"{len(ranges) - above - below} of {len(ranges)} counts{outside}."
    )
    if judged := [own for own in releases if own.chance is not None]:
        met, expected = sum(own.met for own in judged), sum(own.chance for own in judged)
        said += f" The limits were met in {met} of {len(judged)}, where the odds expected {expected:.1f}."
    return said


def _count(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"
