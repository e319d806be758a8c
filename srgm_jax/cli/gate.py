"""What `--require` says on standard error."""

from datetime import date

from ..analysis.whole import Analysis
from ..text.findings import about_shipping

# A pass on a record that ended more days ago than this says how old it is.
_OLD_DAYS = 30


def gate_remarks(analysis: Analysis, as_json: bool) -> list[str]:
    verdict = analysis.verdict
    if verdict.ready:
        return _age(analysis)
    if verdict.hold is None:
        decision = verdict.kind if analysis.terms.cost else None
        return [about_shipping.gate_unmet(decision, paused="pause" in analysis.doubts)]
    # Text has the whole cause among its warnings already.
    return [about_shipping.gate_held(verdict.hold, not as_json, analysis.data.end, analysis.clock)]


def _age(analysis: Analysis) -> list[str]:
    """The gate judges the record's last day, which only the user can know to be today."""
    calendar = analysis.clock.calendar
    last = calendar and calendar.date_of(analysis.data.end * (1 - 1e-9))
    if not last or (days := (date.today() - last).days) <= _OLD_DAYS:
        return []
    return [about_shipping.old_pass(last, days)]
