"""Which of a workbook's sheets to read, and their tables as one."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ...errors import DataError
from ...text.words import first_few, option, printable, split_names
from ..headings import CLOCKS, TALLIES, Role
from ..options import Hint, Options, Unsettled
from ..tables.asides import Merge
from ..tables.heading_row import is_value
from ..tables.layout import find_table
from ..tables.table import Column, RawTable, plain_name
from ..trackers.vocabulary import identifiers, lists_issues, tracks_bugs

_ROWS_TO_JUDGE_BY = 200


class Sheet(NamedTuple):
    rows: list[list[Any]]
    merged: Sequence[Merge] = ()
    hidden_rows: int = 0


def chosen_sheets(
    names: list[str], hidden: list[str], read: Callable[[str, int | None], Sheet], options: Options
) -> dict[str, Sheet]:
    """Those that were asked for, or else the one with the failures. `read` gives a sheet, or at least its top."""
    if options.sheet is not None:
        names = _named(names, options.sheet)
    elif len(names) > 1:
        names = [_with_the_failures({name: read(name, _ROWS_TO_JUDGE_BY) for name in names}, hidden, options)]
    return {name: read(name, None) for name in names}


def _named(names: list[str], given: Any) -> list[str]:
    known: dict[Any, str] = {key: name for at, name in enumerate(names) for key in (at, plain_name(name), name)}
    several = isinstance(given, list | tuple) or (isinstance(given, str) and plain_name(given) not in known)
    asked = (split_names(given) if several else [given]) or [""]
    found = [known.get(sheet, known.get(plain_name(sheet))) for sheet in asked]
    if None in found:
        missing = printable(asked[found.index(None)])
        raise DataError(f"there is no sheet {missing}; choose one of {', '.join(map(printable, names))}")
    return list(dict.fromkeys(map(str, found)))


def _with_the_failures(tops: dict[str, Sheet], hidden: list[str], options: Options) -> str:
    cells = {
        name: [cell for row in top.rows[:_ROWS_TO_JUDGE_BY] for cell in row if cell != ""] for name, top in tops.items()
    }
    values = {name: sum(map(is_value, cells[name])) for name in tops}
    # A cover sheet has a date and a version. Only where no sheet has more may so little be the record.
    filled = [name for name in tops if values[name] > 2] or [name for name in tops if cells[name]]
    if not filled:
        raise DataError("every sheet of the workbook is empty; check that it is the right file")
    visible = [name for name in filled if name not in hidden] or filled
    if passed := [printable(name) for name in filled if name not in visible]:
        options.note(f"Hidden sheets were not read: {', '.join(passed)}.")
    kinds = {name: _kind_of(tops[name], options) for name in visible}
    first, *others = sorted(visible, key=lambda name: (not kinds[name], -len(tops[name].rows)))
    if not others:
        return first
    # Under headings that are not known, a longer sheet of numbers may still be the record.
    is_sure = kinds[first] == "list" or (kinds[first] and all(values[name] < values[first] for name in others))
    if is_sure and not any(kinds[name] for name in others):
        options.note(f"Sheets whose headings name no failures were not read: {first_few(others, printable)}.")
        return first
    hints = [Hint("sheet", name) for name in (first, *others) if printable(name) == name.strip()]
    if len(lists := [name for name in visible if kinds[name] == "list" and name == printable(name)]) > 1:
        hints.insert(0, Hint("sheet", lists, "to read them as one list"))
    raise Unsettled(f"several sheets hold data ({', '.join(map(printable, visible))})", *hints)


def _kind_of(top: Sheet, options: Options) -> str:
    """By its headings: a "list" of bugs, a "record" of times or counts, or "" for a cover, a history or a summary."""
    try:
        table = find_table(top.rows[:_ROWS_TO_JUDGE_BY], "", options.quietly(), merged=top.merged)
    except DataError:
        return ""
    are_bugs = lists_issues(table) or (tracks_bugs(table) and identifiers(table))
    if any(column.dated and (column.role == Role.CREATED or are_bugs) for column in table.columns):
        return "list"
    measures = (Role.TIME, Role.GAP, Role.CLOCK, *(TALLIES if table.having(*CLOCKS) else ()))
    return "record" if any(column.numeric for column in table.having(*measures)) else ""


class _RowOfSheet(int):
    """A row's number that says which sheet it is on."""

    sheet: str

    def __format__(self, layout: str) -> str:
        return f"{int(self):{layout}} (sheet {printable(self.sheet)})"


def table_in(sheets: dict[str, Sheet], options: Options) -> tuple[RawTable, str]:
    """With the sheets' names. Several stand one under another, matched by headings, beside a column Sheet."""
    if hidden := sum(sheet.hidden_rows for sheet in sheets.values()):
        said = f"A filter or the sheet's author hides {hidden:,} of the rows, and they were read all the same; "
        options.caution(said, "to leave rows out, use ", option("where", {"COLUMN": "VALUE"}), ".")
    # A module may have had no bugs.
    sheets = {name: sheet for name, sheet in sheets.items() if len(sheet.rows) > 1} or sheets
    tables = {name: find_table(sheet.rows, "", options, merged=sheet.merged) for name, sheet in sheets.items()}
    first, *others = tables.values()
    if not others:
        return first, "".join(sheets)
    columns: dict[tuple[str, int], Column] = {}
    numbers: list[_RowOfSheet] = []
    for name, table in tables.items():
        headings = [plain_name(column.heading) for column in table.columns]
        for at, column in enumerate(table.columns):
            key = headings[at], headings[:at].count(headings[at])
            above = columns.get(key) or replace(column, position=len(columns) + 1, cells=[])
            columns[key] = replace(above, cells=[*_padded(above.cells, len(numbers)), *column.cells])
        numbers += (own := list(map(_RowOfSheet, table.row_numbers)))
        for number in own:
            number.sheet = name
    joined = [replace(column, cells=_padded(column.cells, len(numbers))) for column in columns.values()]
    naming = Column("Sheet", len(joined) + 1, [number.sheet for number in numbers], Role.INPUT)
    headings = list(dict.fromkeys(heading for table in tables.values() for heading in table.headings))
    return replace(first, columns=[*joined, naming], row_numbers=numbers, headings=headings), ", ".join(sheets)


def _padded(cells: Sequence[Any], length: int) -> list[Any]:
    return [*cells, *[None] * (length - len(cells))]
