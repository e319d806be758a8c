"""Which of a project's groups to test next, and how each one stands."""

from collections.abc import Sequence

from ...decisions import AwaitTarget, Decision, GoalsMet
from ..clock import Clock
from ..words import number, percent

TOO_SMALL = "too small to judge"
HOW_PARTS_ARE_FOUND = (
    "A group's part is its share of the bugs that each goal will count, open or still to come, weighed by the chance "
    "of missing that goal."
)
PRICED_ALONE = "Each group is priced as if it alone bore the whole cost of testing."


def headline(by: str, test_next: Sequence[str], horizon: float, clock: Clock) -> str:
    if not test_next:
        return f"By {by}: no group is large enough to judge"
    return f"By {by}: give the next {clock.length(horizon)} of testing to {', '.join(test_next)}"


def headline_of_parts(by: str, fix_first: Sequence[str], share: float) -> str:
    return f"By {by}: {percent(share)} of the risk of missing the goals lies with {', '.join(fix_first)}"


def share_of_failures(share: float) -> str:
    return (
        f"That is where {percent(share)} of the failures expected in the named groups lie, if each is tested as "
        "it has been. A group that nobody tests looks safe here."
    )


def with_no_group(expected: float) -> str:
    return f"Another {number(expected, 2)} failures are expected among the rows with no group."


def too_small(groups: int, failures: int) -> str:
    return f"Too small for a forecast of their own: {groups:,} of the groups, with {failures:,} failures."


def not_shown(groups: int) -> str:
    return f"And {groups:,} more, under --tables and in the report."


def verdict(decision: Decision, rests_on_silence: bool, clock: Clock) -> str:
    """For a cell of a table."""
    said = _in_few_words(decision, clock)
    return f"{said}; may be a pause" if rests_on_silence else said


def _in_few_words(decision: Decision, clock: Clock) -> str:
    when = clock.brief(decision.headline_time)
    if decision.action == "hold":
        return "not shown ready"
    if decision.action == "release":
        return "target met" if isinstance(decision, GoalsMet) else "testing does not pay"
    if decision.action == "date":
        return f"target by {when}" if isinstance(decision, AwaitTarget) else f"test until {when}"
    if decision.action == "not_before":
        return f"not before {when}"
    return {"no_costs": "thinning out", "no_growth": "not thinning out"}.get(decision.code, "target not in sight")
