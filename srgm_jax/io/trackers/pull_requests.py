"""GitHub lists pull requests among its issues, and marks them in several ways. GitLab's have their own address."""

import re

from ..options import Options
from ..tables.table import Column, Table, plain_name

# Not "Pull Request" in words, under which other trackers keep the link to a bug's fix.
_FIELDS = re.compile(r"pull_request([._]\w*url)?|is[_ ]?pull[_ ]?request|is[_ ]pr", re.IGNORECASE)
_TYPES = ("pull request", "pullrequest", "pull_request", "pr", "merge request", "mergerequest")
_TYPE_FIELDS = ("type", "kind", "__typename")
_ADDRESS_FIELDS = re.compile(r"((html|web)[_ -]?)?url")
_PULL_ADDRESS = re.compile(r"\S+/(pulls?|merge_requests)/\d+/?")
_ISSUE_ADDRESS = re.compile(r"\S+/(issues|work_items)/\d+/?")
LISTS = ("pullRequests", "mergeRequests")


def without_pull_requests(table: Table, options: Options) -> Table:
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
