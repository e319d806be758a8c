"""The command's text: one screen by default, and everything with --tables."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..analysis.groups import GroupStudy
from ..analysis.whole import Analysis
from ..text.tables import WIDTH, Table, bulleted, paragraph
from .sentences import on_curves, on_groups, on_meeting, sections
from .sentences.on_reading import dated_description, reading_notes, reading_text

LINES = 24
_FOOTER = "For the rest and the curves add --tables, and for pictures --report FILE.html."
# So many groups are listed before the grounds of the answer get their room, and at most so many after.
_FIRST_GROUPS, _MOST_GROUPS = 3, 10
# Lines that many warnings may not take: they are for the answer's own figures, and for the groups.
_KEPT_FOR_ANSWER, _KEPT_FOR_GROUPS = 5, 8
_RISKS_ON_SCREEN, _RISKS_IN_FULL = 3, 50
# In columns: the longest title under --tables, and what the rest of a bug's row takes.
_TITLE_WIDTH, _BESIDE_TITLES = 45, 56


def in_full(analysis: Analysis, groups: GroupStudy | None, with_tables: bool) -> Iterator[str]:
    """Each block as soon as it is known."""
    data_warnings = reading_notes(analysis.data).warnings
    answer, *grounds = sections.leading(analysis)
    yield _as_text(answer._replace(warnings=sections.with_those_of_reading(answer.warnings, data_warnings)))
    risks = on_meeting.risks(analysis, slice(_RISKS_IN_FULL), "in the JSON", _TITLE_WIDTH)
    of_meeting = (risks, on_meeting.history(analysis), on_meeting.earlier(analysis))
    yield from (f"\n{table!r}" for table in of_meeting if table)
    yield from (f"\n{_as_text(section)}" for section in grounds)
    if groups:
        yield "\n" + _as_text(on_groups.section(groups, analysis.clock))
        yield f"\n{on_groups.table(groups, analysis.clock)!r}"
    yield "\n" + _as_text(sections.following(analysis))
    yield "\n" + reading_text(analysis.data, with_warnings=False)
    yield from (f"\n{table!r}" for table in on_curves.tables(analysis, with_tables or analysis.trust_curves))


def on_one_screen(
    analysis: Analysis, groups: GroupStudy | None, width: int = WIDTH, remarks: Sequence[str] = ()
) -> Iterator[str]:
    """The parts get their room in order of need. `remarks` will follow, and need room too.

    Curves take most of a first run to compile, so they are shown only if the user named them, and after all else.
    """
    reading, (answer, *grounds) = reading_notes(analysis.data), sections.leading(analysis)
    room = _Room(LINES, width)
    room.reserve(*remarks, _FOOTER)
    headline, description = room.take([f"{answer.headline}."]), room.take([dated_description(analysis.data)])
    kept = _KEPT_FOR_ANSWER + (_KEPT_FOR_GROUPS if groups else 0)
    warnings = _warnings(sections.with_those_of_reading(answer.warnings, reading.warnings), room, kept)

    by_group: list[str] = []
    if groups:
        summary = on_groups.section(groups, analysis.clock)
        by_group = room.take([f"{summary.headline}."])
        room.reserve(*_group_rows(groups, analysis, _FIRST_GROUPS))
    # The bugs at risk, and the first note of the reader, come before the counts to expect.
    count = len(analysis.shipping.goals) + len(on_meeting.in_brief(analysis)) if analysis.ship_terms.limits else None
    points = room.take(answer.sentences[:count], "  - ")
    risks = _risks(analysis, room) if count else []
    notes = room.take(reading.routine[:1], "  - ") if risks else []
    points += room.take(answer.sentences[len(points) :], "  - ") + risks
    for section in grounds:
        points += _section(section._replace(sentences=section.sentences[:2]), room)
    if groups:
        by_group += _more_groups(groups, analysis, room)
        by_group += room.take(summary.sentences, "  - ")
    notes += room.take(reading.routine[len(notes) :], "  - ")
    yield "\n".join([*headline, *warnings, *points, *by_group, *description, *notes])

    has_room = not grounds and room.left >= 3
    if has_room and not analysis.curves.open_to_more and (curves := _section(sections.following(analysis), room)):
        yield "\n".join(curves)
    yield paragraph(_FOOTER, width=width)


class _Room:
    """The lines that are `left` on a screen."""

    def __init__(self, left: int, width: int) -> None:
        self.left, self.width = left, width

    def lines_in(self, *texts: str) -> int:
        """With those that the terminal wraps."""
        lengths = [len(line) for text in texts for line in text.split("\n")]
        return sum(math.ceil(length / self.width) or 1 for length in lengths)

    def reserve(self, *texts: str) -> None:
        self.left -= self.lines_in(*texts)

    def take(self, texts: Sequence[str], mark: str = "") -> list[str]:
        """As paragraphs, up to the first that does not fit."""
        taken = []
        for text in texts:
            wrapped = paragraph(text, mark, self.width)
            if self.lines_in(wrapped) > self.left:
                break
            self.reserve(wrapped)
            taken.append(wrapped)
        return taken


def _warnings(warnings: list[str], room: _Room, kept: int) -> list[str]:
    """All of them: whole if they fit, or else by their first sentences. Any that still do not fit are counted."""
    whole = [f"Warning: {warning}" for warning in dict.fromkeys(warnings)]
    brief = [re.split(r"(?<=\.) (?=[A-Z])", warning)[0] for warning in whole]
    # The first is the gravest, and so the last to be cut short.
    for count in range(len(whole), -1, -1):
        texts = whole[:count] + brief[count:]
        if len(_Room(room.left - kept, room.width).take(texts, "  ! ")) == len(texts):
            return room.take(texts, "  ! ")
    shown = len(_Room(room.left - kept - 1, room.width).take(brief, "  ! "))
    return room.take([*brief[:shown], f"More warnings, under --tables: {len(brief) - shown}."], "  ! ")


def _risks(analysis: Analysis, room: _Room) -> list[str]:
    """As many of the first few as fit."""
    for most in range(_RISKS_ON_SCREEN, 0, -1):
        table = on_meeting.risks(analysis, slice(most), title_width=room.width - _BESIDE_TITLES)
        if table and room.lines_in(*(rows := [f"{table.title}:", *_rows_of(replace(table, notes=()))])) <= room.left:
            room.reserve(*rows)
            return rows
    return []


def _rows_of(table: Table) -> list[str]:
    heading, _rule, *rows = repr(replace(table, title="")).split("\n")
    return [f"  {line}" for line in (heading, *rows)]


def _section(section: sections.Section, room: _Room) -> list[str]:
    headline = room.take([f"{section.headline}."])
    return [*headline, *room.take(section.sentences, "  - ")] if headline else []


def _group_rows(groups: GroupStudy, analysis: Analysis, most: int) -> list[str]:
    return _rows_of(on_groups.table(groups, analysis.clock, most))


def _more_groups(groups: GroupStudy, analysis: Analysis, room: _Room) -> list[str]:
    """The first groups have their room already."""
    first = _group_rows(groups, analysis, _FIRST_GROUPS)
    longer = (_group_rows(groups, analysis, most) for most in range(_MOST_GROUPS, _FIRST_GROUPS, -1))
    rows = next((rows for rows in longer if room.lines_in(*rows) - room.lines_in(*first) <= room.left), first)
    room.left -= room.lines_in(*rows) - room.lines_in(*first)
    return rows


def _as_text(section: sections.Section) -> str:
    return bulleted(f"{section.headline}.", section.warnings, section.sentences)
