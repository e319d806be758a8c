"""What to say when no column wins."""

from ...errors import DataError
from ...text.messages import option
from ..headings import Role
from ..hints import Hint, Unsettled
from ..tables.table import Column, Table, listed
from ..trackers import vocabulary
from .scoring import Score


def close_call(rivals: list[Score], table: Table) -> Unsettled:
    columns, roles = [score.column for score in rivals], {score.role for score in rivals}
    role = rivals[0].role if len(roles) == 1 else Role.UNNAMED
    what = "the creation dates" if role == Role.CREATED else role.value
    hints = (Hint("column", table.name_of(column)) for column in columns[:12])
    return Unsettled(f"any of {listed(columns)} may hold {what}", *hints)


def no_creation_dates(table: Table, incomplete: Column | None = None) -> DataError:
    """`incomplete` is a column of dates that would have done, but for its empty cells."""
    headings = {heading.casefold() for heading in table.headings}
    field = next((name for mark, name in vocabulary.CREATION_FIELDS.items() if mark in headings), None)
    wanted = (
        f"{field} was not exported, so add that field"
        if field
        else "export it again with that field, such as Created in Jira or createdAt in gh"
    )
    if incomplete is not None:
        lack = f", but {table.place(incomplete.cells.index(None), incomplete)} is empty and no other column holds"
    elif any(column.dated for column in table.columns):
        lack = f", but no column among {listed(table.columns)} holds"
    else:
        lack = f" and no dates: no column among {listed(table.columns)} holds"
    rows = len(table.row_numbers)
    return DataError(f"this is a list of issues with {rows:,} rows{lack} their creation dates; {wanted}")


def no_failures(table: Table) -> DataError:
    if not any(column.numeric or column.dated for column in table.columns):
        return DataError(
            f"the table has {len(table.row_numbers):,} rows, but no dates or numbers: no column among "
            f"{listed(table.columns)} says when the failures came; add one"
        )
    return DataError(
        f"no column among {listed(table.columns)} is known to hold failure times, gaps, counts or creation "
        "dates; name one with ",
        option("column", "NAME"),
        " and say what it holds with ",
        option("kind", "KIND"),
    )
