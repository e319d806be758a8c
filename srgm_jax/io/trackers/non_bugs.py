"""Leaving out the rows that a list itself marks as no bugs, and those that repeat one. A row in doubt stays."""

import functools
import re
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ...text.words import first_few, option, printable
from ..headings import TALLIES, Role, tokens
from ..options import Options
from ..tables.filters import labels_in
from ..tables.table import Column, RawTable, plain_name
from . import meanings, vocabulary
from .meanings import State
from .states import states_of, workflows_of
from .vocabulary import core_of, headed

_MOST_TYPES = 30
# Not "Pull Request" in words, under which other trackers keep the link to a bug's fix.
_PULL_FIELDS = re.compile(r"pull_request([._]\w*url)?|is[_ ]?pull[_ ]?request|is[_ ]pr", re.IGNORECASE)
_PULL_TYPES = ("pull request", "pullrequest", "pull_request", "pr", "merge request", "mergerequest")
_ADDRESS = re.compile(r"https?://\S+/(?:(pulls?|merge_requests)|issues|work_items)/\d+/?")
_DUPLICATE_FIELDS = re.compile(r"(is |closed as )?(duplicated?|dupe)( of| to)?( id)?")
LISTS = ("pullRequests", "mergeRequests")


def without_pull_requests(table: RawTable, options: Options) -> RawTable:
    pulls = _marked(_undecided(table.columns, options), _pull_test, table)
    if options.all_rows or not pulls.any():
        return table
    if pulls.all():
        options.warn("Every row is a pull request, not a report of a failure; export the issues.")
        return table
    options.note(f"{pulls.sum():,} pull requests were left out, since they are not issues.")
    return table.select(np.flatnonzero(~pulls).tolist())


def _pull_test(column: Column) -> Callable[[Any], bool] | None:
    if _PULL_FIELDS.fullmatch(column.heading):
        return lambda cell: plain_name(cell) not in ("none", "null", "nan", "false", "no", "0")
    if column.heading.casefold() in ("type", "kind", "__typename"):
        return lambda cell: str(cell).casefold() in _PULL_TYPES
    # Every row has an address of its own. Other addresses may be links to the fixes.
    if all(_ADDRESS.fullmatch(str(cell)) for cell in column.cells):
        is_own = "url" in column.heading.casefold() or any("/issues/" in cell for cell in column.cells)
        return (lambda cell: bool(_ADDRESS.findall(cell)[0])) if is_own else None
    return None


def _marks_a_duplicate(names_the_original: bool, cell: Any) -> bool:
    yes = r".*[1-9].*" if names_the_original else r"true|yes|y|x|1|ja|oui|s[ií]|да|duplicate|\D+[1-9]\d*"
    return bool(re.fullmatch(yes, plain_name(cell)))


def _undecided(columns: Iterable[Column], options: Options) -> list[Column]:
    """A column that the user filters on is theirs to decide."""
    named = set(map(plain_name, options.where or ()))
    return [c for c in columns if named.isdisjoint([plain_name(c.heading), plain_name(c.alias), str(c.position)])]


def _marked(columns: Iterable[Column], test_for: Callable[[Column], Any], table: RawTable) -> np.ndarray:
    """The rows in which any cell passes its column's test, where the column has one."""
    marks = [column.mapped(test, bool) for column in columns if (test := test_for(column))]
    return np.any([np.zeros(len(table.row_numbers), bool), *marks], axis=0)


def only_bugs(table: RawTable, options: Options) -> RawTable:
    """For a table whose columns have their roles. Counts have no rows to judge, and gaps would lose their time."""
    if options.all_rows or table.having(*TALLIES, Role.GAP):
        return table
    other_work = _other_work(table, options)
    rejected, reasons = _rejected(table, options)
    dropped = other_work | rejected
    if dropped.all():
        options.caution("Every row is marked as a duplicate, as no fault or as other work, so all were counted.")
    if dropped.all() or not dropped.any():
        return table
    counts = {"other work": other_work, f"duplicates or no fault, by {first_few(reasons)}": rejected & ~other_work}
    kinds = "; ".join(f"{rows.sum():,} marked as {kind}" for kind, rows in counts.items() if rows.any())
    options.note(f"{dropped.sum():,} rows were left out: {kinds}. To count them, pass ", option("all_rows", True), ".")
    marking = headed(table, [*vocabulary.TYPES, *vocabulary.LABELS, *vocabulary.RESOLUTIONS, *vocabulary.REASONS])
    return table.with_role(Role.INPUT, [column for column in marking if not column.role]).keeping(~dropped)


def _other_work(table: RawTable, options: Options) -> np.ndarray:
    """A row's type decides before its labels, and in each a mark as a bug before any other."""

    def values(columns: list[Column]) -> set[str]:
        return {label for c in columns for cell in table.in_the_file(c).distinct for label in labels_in(cell)}

    def rows(columns: list[Column], meaning: Callable[[str], bool]) -> np.ndarray:
        return _marked(columns, lambda _: lambda cell: any(map(meaning, labels_in(cell))), table)

    types = [column for column in table.columns if _holds_types(column)]
    labels = headed(table, vocabulary.LABELS)
    if _undecided(types, options) != types:
        return rows([], bool)
    # Beside plain "Bug", Documentation is a kind of work. Beside "Logic error" it is a kind of bug.
    plainly = any(map(meanings.means_only_bug, values(types + labels)))
    means_other = meanings.means_work_beside_bugs if plainly else meanings.means_other_work
    requests = rows(_undecided(headed(table, vocabulary.SEVERITIES), options), meanings.means_other_work)
    if not plainly and not any(map(meanings.means_bug, values(types))):
        if others := sorted(filter(means_other, values(types))):
            options.caution(f"Nothing is marked as a bug, so every type was counted, {first_few(others)} too.")
        return requests

    is_bug = rows(types, meanings.means_bug)
    other = ~is_bug & rows(types, means_other)
    if _undecided(labels, options) == labels:
        is_bug |= rows(labels, meanings.means_bug)
        other |= ~is_bug & rows(labels, means_other)
        sorting = [column for column in types + labels if any(map(meanings.means_only_bug, values([column])))]
        if (unknown := ~is_bug & ~other & rows(sorting, bool)).any():
            marks = Counter(column.cells[at] for at in np.flatnonzero(unknown).tolist() for column in sorting)
            shown = first_few([printable(mark, 30) for mark, _ in marks.most_common() if mark is not None])
            said = f"{unknown.sum():,} rows are marked neither as bugs nor as other work ({shown}), and were counted"
            options.caution(said, "; to leave any out, use ", option("where", {"COLUMN": "!VALUE"}), ".")
    return other | requests


def _holds_types(column: Column) -> bool:
    """By its heading, or under any other by its values."""
    if core_of(column.heading) in vocabulary.TYPES:
        return True
    values = set(map(str, column.cells[:1000]))
    if len(values) > _MOST_TYPES or core_of(column.heading) in (*vocabulary.LABELS, *vocabulary.TITLES):
        return False
    return any(map(meanings.means_other_work, values)) and any(map(meanings.means_only_bug, values))


def _rejected(table: RawTable, options: Options) -> tuple[np.ndarray, list[str]]:
    """The duplicates, the reports of nothing wrong and the tests that did not fail; and the columns that mark them."""
    workflows, is_redmine = workflows_of(table), vocabulary.is_redmine(table)
    rejected, reasons = np.zeros(len(table.row_numbers), bool), set()
    states = functools.cache(lambda: states_of(table, options.quietly()).rows)

    def rejects(cell: Any) -> bool:
        # Redmine has no resolutions, so its Rejected is also for real bugs that will not be fixed.
        return meanings.means_no_bug(str(cell)) and not (is_redmine and meanings.is_declined(str(cell)))

    for column in _undecided(table.columns, options):
        heading = core_of(column.heading)
        if column in workflows:
            marked = column.mapped(rejects, bool)
        elif heading in (*vocabulary.RESOLUTIONS, *vocabulary.REASONS):
            # A bug that is reopened may keep its resolution.
            if (marked := column.mapped(rejects, bool)).any():
                marked &= states() != State.OPEN
        elif heading in (*vocabulary.LABELS, *vocabulary.TYPES):
            marked = column.mapped(lambda cell: any(map(rejects, labels_in(cell))), bool)
            # On an open bug, "cannot reproduce" asks for more to go on.
            if (asking := column.mapped(lambda cell: "repro" in str(cell).casefold(), bool) & marked).any():
                marked &= ~asking | (states() != State.OPEN)
        elif field := _DUPLICATE_FIELDS.fullmatch(" ".join(tokens(column.heading))):
            marked = column.mapped(functools.partial(_marks_a_duplicate, bool(field[3])), bool)
        elif meanings.are_test_results(column.heading, set(map(str, column.cells[:1000])) - {"None"}):
            # Beside a bug's own state, a pass is that of its fix.
            passed = column.mapped(lambda cell: cell is not None and not meanings.means_failed(str(cell)), bool)
            marked = passed & (states() == State.UNKNOWN)
        else:
            continue
        rejected |= marked
        reasons |= {printable(column.heading, 30)} if marked.any() else set()
    return rejected, sorted(reasons)


def once_each(table: RawTable, options: Options) -> RawTable:
    """A bug may have a row for each of its steps or links, or stand on two pages of an export."""
    names, titles = vocabulary.identifiers(table), vocabulary.titles(table)
    size = len(table.row_numbers)
    if not names or any(len(column.distinct) == size for column in names):
        return table
    sheets = [column for column in table.having(Role.INPUT) if column.heading == "Sheet"]
    rows: dict[Any, list[int]] = {}
    for at, name in enumerate(zip(*(column.cells for column in (*names, *sheets)), strict=True)):
        rows.setdefault(at if name[0] is None else name, []).append(at)
    if len(rows) == size:
        return table
    # Names that recur with other dates or titles are no bugs' own, and without titles a key may be a test's.
    marks = [column.cells for column in (*table.having(Role.CREATED), *titles)]
    alike = all(cells[at] in (cells[own[0]], None) for own in rows.values() for at in own[1:] for cells in marks)
    if not alike or not (titles or table.having(Role.INDEX) or "key" in tokens(names[0].heading)):
        if table.having(Role.INDEX):
            options.caution(f"{size - len(rows):,} rows repeat a value of {names[0]}, and count as separate bugs.")
        return table

    def fullness(at: int) -> tuple[int, int]:
        """Of equal rows the later is the fresher."""
        return sum(column.cells[at] is not None for column in table.columns), at

    options.note(f"{size - len(rows):,} rows repeat the bug of another, by {names[0]} and its date, and count once.")
    return table.select(sorted(max(own, key=fullness) if own[1:] else own[0] for own in rows.values()))
