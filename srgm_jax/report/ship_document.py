"""The JSON's `ship`: the odds of a date, how they have moved, the bugs at risk, and the earlier releases."""

from dataclasses import fields
from typing import Any

from ..analysis.earlier import Earlier
from ..analysis.escapes import Escapes
from ..analysis.whole import Analysis
from ..decisions import Hold
from ..text.words import for_command
from .strict_json import dated


def ship_json(analysis: Analysis) -> dict[str, Any]:
    odds, clock, move, fewest = analysis.odds, analysis.clock, analysis.move, analysis.fewest
    weeks = [week._asdict() | {"goals": _goals(week.goals)} for week in analysis.history]
    figures = {field.name: getattr(odds, field.name) for field in fields(odds)}
    return dated(figures, clock, "time", "earliest", "missed_from") | {
        "failures": odds.failures and odds.failures._asdict(),
        "open": odds.open and odds.open._asdict(),
        "goals": _goals(odds.goals),
        "escapes": odds.escapes and _escapes(odds.escapes),
        "early_escapes": odds.early_escapes and _escapes(odds.early_escapes),
        "history": [dated(week, clock, "time") for week in weeks],
        "move": move and dated(_fields(move), clock, "since"),
        "at_risk": [bug._asdict() for bug in analysis.at_risk],
        "fewest": fewest and fewest._asdict(),
        "deferred": analysis.ship_terms.deferred,
        "holds": holds_json(analysis.track.holds),
        "earlier": analysis.earlier and _earlier(analysis.earlier),
    }


def holds_json(holds: tuple[Hold, ...]) -> list[dict[str, str]]:
    return [{"cause": cause, "message": for_command(message)} for cause, message in holds]


def _goals(chances: dict[str, float]) -> list[dict[str, Any]]:
    return [{"goal": goal, "chance": chance} for goal, chance in chances.items()]


def _escapes(escapes: Escapes) -> dict[str, Any]:
    return escapes._asdict() | {"by_priority": {name: count._asdict() for name, count in escapes.by_priority.items()}}


def _earlier(earlier: Earlier) -> dict[str, Any]:
    return _fields(earlier) | {"releases": list(map(_fields, earlier.releases))}


def _fields(record: Any) -> dict[str, Any]:
    """Of a named tuple, and of those within it."""
    return {name: _fields(value) if hasattr(value, "_asdict") else value for name, value in record._asdict().items()}
