"""Every row of a bug list counts as a failure, so say when some look like something else."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...runtime.tracers import Array
from ...text.lists import first_few
from ...text.messages import Option, option, printable
from ..headings import Role, tokens
from ..options import Options
from ..tables.filters import condition_text, labels_in, rows_holding
from ..tables.table import Column, Table, plain_name
from . import meanings, vocabulary
from .fields import by_heading, core_of

_MOST_TYPES = 30
Fields = dict[str, list[Column]]


class _Marked(NamedTuple):
    """The `rows` that some `values` of a column mark as no bugs, and the `condition` of a filter that drops them."""

    column: Column
    values: list[str]
    rows: Array
    condition: str


def warn_of_non_bugs(table: Table, options: Options) -> Option | None:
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
    marking = (name for name in typed + labelled if name in chosen or _values(fields[name], meanings.means_bug))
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
    return any(map(meanings.means_other_work, values)) and any(map(meanings.means_bug, values))


def _classifies_bugs(columns: list[Column]) -> bool:
    """ "Logic error" beside "Security" sorts bugs. Among kinds of work, one is plain "Bug"."""
    bare = tokens(columns[0].heading) in vocabulary.BARE_TYPES
    several_kinds = len(_values(columns, meanings.means_bug)) > 1
    if not (bare or several_kinds) or _values(columns, meanings.means_only_bug):
        return False
    return 2 * _rows(columns, _values(columns, meanings.means_other_work)).sum() < len(columns[0].cells)


def _asks_for_work(value: str) -> bool:
    return value.casefold() == "enh" or meanings.means_other_work(value)


def _warn_of_other_types(columns: list[Column], options: Options) -> None:
    column, values = columns[0], _values(columns, meanings.means_bug)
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
    if given.startswith("!") and meanings.are_test_results(set(map(str, columns[0].cells[:1000])) - {"None"}):
        failed = _values(columns, meanings.means_failed)
        # A column of nothing but "OK" may be about the retest of each fix.
        if (failed or judged) and "retest" not in tokens(heading):
            others = _values(columns, lambda value: value not in failed)
            return _Marked(columns[0], others, ~_rows(columns, failed), ",".join(failed))
    return _dropping(columns, meanings.means_no_bug, given) if judged else None


def _dropping(columns: list[Column], marks: Callable[[str], bool], given: str) -> _Marked | None:
    """A column takes one filter, so ours adds to the `given` one. Rows that it asks for by name are wanted."""
    if not given.startswith("!") or not (values := _values(columns, marks)):
        return None
    condition = "!" + ",".join(filter(None, [given.removeprefix("!"), *values]))
    return _Marked(columns[0], values, _rows(columns, values), condition)


def _values(columns: list[Column], wanted: Callable[[str], bool]) -> list[str]:
    cells = set().union(*(column.distinct for column in columns))
    return sorted({label for cell in cells for label in labels_in(cell) if wanted(label)})


def _rows(columns: list[Column], values: list[str]) -> Array:
    return rows_holding(columns, set(map(plain_name, values)))


def _tally(kinds: Counter[object]) -> str:
    return ", ".join(f"{n:,} {'blank' if kind is None else printable(kind, 20)}" for kind, n in kinds.most_common(5))


def _where(conditions: dict[Column, str]) -> Option:
    return option("where", {printable(c.heading, 500) or str(c.position): text for c, text in conditions.items()})
