"""Every row of a bug list counts as a failure, so say when some look like something else."""

import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...text.words import Option, first_few, option, printable
from ..headings import Role, tokens
from ..options import Options
from ..tables.filters import condition_text, labels_in, rows_holding
from ..tables.table import Column, RawTable, plain_name
from . import states, vocabulary
from .vocabulary import by_heading, core_of

_MOST_TYPES = 30
Fields = dict[str, list[Column]]
# Not "Pull Request" in words, under which other trackers keep the link to a bug's fix.
_FIELDS = re.compile(r"pull_request([._]\w*url)?|is[_ ]?pull[_ ]?request|is[_ ]pr", re.IGNORECASE)
_TYPES = ("pull request", "pullrequest", "pull_request", "pr", "merge request", "mergerequest")
_TYPE_FIELDS = ("type", "kind", "__typename")
_ADDRESS_FIELDS = re.compile(r"((html|web)[_ -]?)?url")
_PULL_ADDRESS = re.compile(r"\S+/(pulls?|merge_requests)/\d+/?")
_ISSUE_ADDRESS = re.compile(r"\S+/(issues|work_items)/\d+/?")
LISTS = ("pullRequests", "mergeRequests")


class _Marked(NamedTuple):
    """The `rows` that some `values` of a column mark as no bugs, and the `condition` of a filter that drops them."""

    column: Column
    values: list[str]
    rows: np.ndarray
    condition: str


def warn_of_non_bugs(table: RawTable, options: Options) -> Option | None:
    """Also gives the filter that drops the duplicates, the reports of nothing wrong and the tests that passed."""
    fields = by_heading(table)
    chosen = {plain_name(name): condition_text(wanted) for name, wanted in (options.where or {}).items()}
    _warn_of_other_work(fields, chosen, options)
    dropping = _warn_of_rejected(fields, chosen, options)
    for column in table.having(Role.INDEX):
        if repeats := len(column.cells) - len(column.distinct):
            options.caution(f"{repeats:,} rows repeat a value of {column}, and were counted as separate bugs.")
    return dropping


def _warn_of_other_work(fields: Fields, chosen: dict[str, str], options: Options) -> None:
    """Stories, tasks and requests for features."""
    typed = [name for name, columns in fields.items() if _holds_types(columns[0])]
    labelled = [name for name, columns in fields.items() if tokens(columns[0].heading) in vocabulary.LABELS]
    classes = [name for name in typed if _classifies_bugs(fields[name])]
    typed = [name for name in typed if name not in classes]
    # The first field that marks any bugs, or that the user has filtered by, settles which rows are bugs.
    marking = (name for name in typed + labelled if name in chosen or _values(fields[name], states.means_bug))
    if (deciding := next(marking, None)) and deciding not in chosen:
        _warn_of_other_types(fields[deciding], options)
    elif not deciding and typed and len(kinds := Counter(fields[typed[0]][0].cells)) > 1:
        keeping = _where({fields[typed[0]][0]: "TYPE"})
        options.caution(
            f"Every row counts as a failure, whatever its type ({_tally(kinds)}); to keep one, pass ", keeping, "."
        )

    for name, columns in fields.items():
        if name in classes or tokens(columns[0].heading) in vocabulary.SEVERITIES:
            marked = _dropping(columns, _asks_for_work, chosen.get(name, "!"))
            if marked and not marked.rows.all():
                said = f"Rows marked as features or tasks were counted, {marked.rows.sum():,} in all"
                options.caution(said, "; to drop them, pass ", _where({marked.column: marked.condition}), ".")


def _holds_types(column: Column) -> bool:
    """By its heading, or in any other language by its values."""
    if tokens(column.heading) in vocabulary.TYPES:
        return True
    values = set(map(str, column.cells[:1000]))
    if len(values) > _MOST_TYPES or tokens(column.heading) in vocabulary.LABELS | vocabulary.SEVERITIES:
        return False
    return any(map(states.means_other_work, values)) and any(map(states.means_bug, values))


def _classifies_bugs(columns: list[Column]) -> bool:
    """ "Logic error" beside "Security" sorts bugs. Among kinds of work, one is plain "Bug"."""
    bare = tokens(columns[0].heading) in vocabulary.BARE_TYPES
    several_kinds = len(_values(columns, states.means_bug)) > 1
    if not (bare or several_kinds) or _values(columns, states.means_only_bug):
        return False
    return 2 * _rows(columns, _values(columns, states.means_other_work)).sum() < len(columns[0].cells)


def _asks_for_work(value: str) -> bool:
    return value.casefold() == "enh" or states.means_other_work(value)


def _warn_of_other_types(columns: list[Column], options: Options) -> None:
    column, values = columns[0], _values(columns, states.means_bug)
    if (bugs := _rows(columns, values).sum()) < len(column.cells):
        kinds = "" if tokens(column.heading) in vocabulary.LABELS else f" ({_tally(Counter(column.cells))})"
        options.caution(
            f"Every row counts as a failure, but only {bugs:,} of the {len(column.cells):,} are marked as bugs in "
            f"{column}{kinds}; to keep only those, pass ",
            _where({column: ",".join(values)}),
            ".",
        )


def _warn_of_rejected(fields: Fields, chosen: dict[str, str], options: Options) -> Option | None:
    """One warning, with one filter on the fewest columns."""
    found = [marked for name, columns in fields.items() if (marked := _rejected(columns, chosen.get(name, "!")))]
    if not found:
        return None
    needed, dropped = [], np.zeros(len(found[0].rows), bool)
    for marked in sorted(found, key=lambda marked: -marked.rows.sum()):
        if np.any(marked.rows & ~dropped):
            needed.append(marked)
            dropped |= marked.rows
    values = list(dict.fromkeys(printable(value, 30) for marked in needed for value in marked.values))
    if dropped.all():
        options.caution(f"Every row counts as a failure, but each is marked as no bug ({first_few(values)}).")
        return None
    said = f"Rows marked as duplicates or as no bugs ({first_few(values)}) were counted, {dropped.sum():,} in all"
    dropping = _where({marked.column: marked.condition for marked in needed})
    options.caution(said, "; to drop them, pass ", dropping, ".")
    return dropping


def _rejected(columns: list[Column], given: str) -> _Marked | None:
    heading = columns[0].heading
    judged = tokens(heading) in vocabulary.REASONS | vocabulary.LABELS | vocabulary.TYPES
    judged |= core_of(heading) in (*vocabulary.STATES, *vocabulary.RESOLUTIONS)
    if given.startswith("!") and states.are_test_results(set(map(str, columns[0].cells[:1000])) - {"None"}):
        failed = _values(columns, states.means_failed)
        # A column of nothing but "OK" may be about the retest of each fix.
        if (failed or judged) and "retest" not in tokens(heading):
            others = _values(columns, lambda value: value not in failed)
            return _Marked(columns[0], others, ~_rows(columns, failed), ",".join(failed))
    return _dropping(columns, states.means_no_bug, given) if judged else None


def _dropping(columns: list[Column], marks: Callable[[str], bool], given: str) -> _Marked | None:
    """A column takes one filter, so ours adds to the `given` one. Rows that it asks for by name are wanted."""
    if not given.startswith("!") or not (values := _values(columns, marks)):
        return None
    condition = "!" + ",".join(filter(None, [given.removeprefix("!"), *values]))
    return _Marked(columns[0], values, _rows(columns, values), condition)


def _values(columns: list[Column], wanted: Callable[[str], bool]) -> list[str]:
    cells = set().union(*(column.distinct for column in columns))
    return sorted({label for cell in cells for label in labels_in(cell) if wanted(label)})


def _rows(columns: list[Column], values: list[str]) -> np.ndarray:
    return rows_holding(columns, set(map(plain_name, values)))


def _tally(kinds: Counter[object]) -> str:
    return ", ".join(f"{n:,} {'blank' if kind is None else printable(kind, 20)}" for kind, n in kinds.most_common(5))


def _where(conditions: dict[Column, str]) -> Option:
    return option("where", {printable(c.heading, 500) or str(c.position): text for c, text in conditions.items()})


def without_pull_requests(table: RawTable, options: Options) -> RawTable:
    chosen = {plain_name(name) for name in options.where or ()}
    marks = [_pull_marks(column) for column in table.columns if plain_name(column.heading) not in chosen]
    # A column that says nothing of pull requests has no marks. One mark in a row is enough.
    telling = [of_column for of_column in marks if of_column]
    pulls = [any(of_row) for of_row in zip(*telling, strict=True)]
    if not any(pulls):
        return table
    if all(pulls):
        options.warn("Every row is a pull request, not a report of a failure; export the issues.")
        return table
    options.note(f"{sum(pulls):,} pull requests were left out, since they are not issues.")
    return table.select([at for at, pull in enumerate(pulls) if not pull])


def _pull_marks(column: Column) -> list[bool]:
    name = column.heading.casefold()
    if _FIELDS.fullmatch(name):
        return [str(cell).casefold() not in ("none", "null", "nan", "false", "no", "0", "0.0") for cell in column.cells]
    if name in _TYPE_FIELDS:
        return [str(cell).casefold() in _TYPES for cell in column.cells]
    if _ADDRESS_FIELDS.fullmatch(name) and None not in column.cells:
        pulls = [bool(_PULL_ADDRESS.fullmatch(str(cell))) for cell in column.cells]
        # Elsewhere such an address may be a link to a bug's fix.
        rest = (cell for cell, pull in zip(column.cells, pulls, strict=True) if not pull)
        return pulls if all(_ISSUE_ADDRESS.fullmatch(str(cell)) for cell in rest) else []
    return []
