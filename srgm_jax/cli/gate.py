"""What `--require` says on standard error."""

from datetime import date

from ..analysis.whole import Analysis
from ..text.findings.about_shipping import held_because
from ..text.messages import for_command

# A pass on a record that ended more days ago than this says how old it is.
_OLD_DAYS = 30
_IN_BRIEF = {
    "lull": "a pass would rest on a silence that may be a pause; see --trust-silence.",
    "stale": "a pass would rest on a silence in a file that may be stale; see --trust-silence.",
}


def gate_remarks(analysis: Analysis, as_json: bool) -> list[str]:
    verdict = analysis.verdict
    if verdict.ready:
        return _age(analysis)
    if verdict.hold is None:
        cause = f"the decision is {verdict.kind}." if analysis.terms.cost else "the targets are not shown to be met."
        if "pause" in analysis.doubts:
            cause = f"{cause.removesuffix('.')}, and the silence may be a pause."
    elif verdict.hold.cause in _IN_BRIEF and not as_json:
        # The text has the whole of it among its warnings.
        cause = _IN_BRIEF[verdict.hold.cause]
    else:
        whole = for_command(held_because(verdict.hold, analysis.data.end, analysis.clock))
        cause = whole[0].lower() + whole[1:]
    return [f"Not ready for release: {cause}"]


def _age(analysis: Analysis) -> list[str]:
    """The gate judges the record's last day, which only the user can know to be today."""
    calendar = analysis.clock.calendar
    last = calendar and calendar.date_of(analysis.data.end * (1 - 1e-9))
    if not last or (days := (date.today() - last).days) <= _OLD_DAYS:
        return []
    return [f"This pass is as of {last}, {days:,} days ago. To judge today, give today's date as --end."]
