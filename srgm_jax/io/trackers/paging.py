"""Exports that are cut short, or that may be, by the size of a tracker's page."""

from ..options import Options
from ..tables.table import RawTable
from .vocabulary import lists_issues

# A heading that gives the tracker away, and the numbers of rows at which its exports stop unless told otherwise.
_PAGE_SIZES = {
    "createdAt": (30, 50, 100, 200, 250, 500),  # gh, and the GraphQL of GitHub and Linear
    "created_at": (30, 100),  # GitHub's REST
    "iid": (20, 100),  # GitLab's REST
    "Issue key": (3000, 10_000),  # Jira's CSV
    "issuetype": (50, 100),  # Jira's REST
    "Tracker": (500,),  # Redmine's CSV
    "created_on": (25, 100),  # Redmine's REST
    "idReadable": (42,),  # YouTrack's REST
    "bug_id": (500, 10_000),  # Bugzilla's XML, CSV and REST
    "Bug ID": (500, 10_000),
    "creation_time": (10_000,),
    "Work Item Type": (20_000,),  # Azure DevOps
    "System.CreatedDate": (200,),  # and a batch of its REST
    "Cycle Number": (250, 2000),  # Linear's CSV
}
# Jira stops here in every format and language, and so do GitHub's searches.
_USUAL_SIZE = 1000


def warn_if_fewer(came: int, total: int, options: Options) -> None:
    if came < total:
        options.warn(f"The export holds only {came:,} of {total:,} issues; fetch the rest, or the answer is wrong.")


def warn_if_one_page(table: RawTable, options: Options) -> None:
    """For an export that does not say how many issues there are."""
    rows = len(table.row_numbers)
    sizes = {size for heading in table.headings for size in _PAGE_SIZES.get(heading, ())}
    if rows in sizes or (rows == _USUAL_SIZE and (sizes or lists_issues(table))):
        options.warn(
            f"The export holds exactly {rows:,} issues, which is where the tracker ends a page, so it may be cut "
            "short; compare that with the tracker's own count."
        )
