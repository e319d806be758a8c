"""The account of how a file was read, with its options spelled as flags. Nothing here loads JAX."""

from typing import Any, NamedTuple

from ...failures import Failures, describe
from ...source import Source, clock_of
from ...text.tables import bulleted
from ...text.words import for_command


class ReadingNotes(NamedTuple):
    """`warnings` are those of the `notes` that may change the answer."""

    description: str
    notes: list[str]
    warnings: list[str]

    @property
    def routine(self) -> list[str]:
        return [note for note in self.notes if note not in self.warnings]


def reading_notes(data: Failures) -> ReadingNotes:
    source = data.source or Source(describe(data))
    notes, warnings = (list(map(for_command, texts)) for texts in (source.notes, source.warnings))
    return ReadingNotes(f"Read {source.description}.", notes, warnings)


def reading_text(data: Failures, with_warnings: bool = True) -> str:
    said = reading_notes(data)
    return bulleted(said.description, said.warnings if with_warnings else [], said.routine)


def dated_description(data: Failures) -> str:
    """With the first and last day in place of the length, if the record has a calendar."""
    description, clock = reading_notes(data).description, clock_of(data.source)
    if not clock.calendar:
        return description
    return f"{description.rpartition(', ending at ')[0]}, {clock.day(0, opening=True)} to {clock.day(data.end)}."


def reading_json(data: Failures) -> dict[str, Any]:
    said, clock = reading_notes(data), clock_of(data.source)
    return {
        "n": data.n,
        "end": data.end,
        "start_date": clock.date(0),
        "end_date": clock.date(data.end),
        "kind": "counts" if data.grouped else "times",
        "unit": data.source and data.source.unit,
        "description": said.description,
        "notes": said.notes,
        "warnings": said.warnings,
    }
