"""The pages that a tracker's API gives: their issues, and whether any are missing."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from ..headings import Role, role_of
from ..options import Options
from ..trackers import vocabulary

_DEEPEST = 8
_IDENTIFIERS = ("id", "key", "url", "html_url", "number", "iid")


class Page(NamedTuple):
    """`total` is how many the query matched, or 0 if that is not stated; `more` is whether a later page exists."""

    items: list[Any]
    total: int
    more: bool


def pages_in(value: Any, depth: int = 0) -> Iterator[Page]:
    """GraphQL wraps its page in an object for each level of the query."""
    if not isinstance(value, dict) or depth > _DEEPEST:
        return
    if depth == 0 and any(role_of(key) == Role.CREATED or key == "fields" for key in value):
        return
    for key in vocabulary.LISTS:
        if isinstance(items := value.get(key), list) and all(isinstance(item, dict | None) for item in items[:5]):
            totals = (value.get(name) for name in vocabulary.TOTALS)
            paging = value["pageInfo"] if isinstance(value.get("pageInfo"), dict) else {}
            more = paging.get("hasNextPage") or value.get("nextPageToken") or value.get("isLast") is False
            issues = [(item or {}).get("node") if key == "edges" else item for item in items]
            yield Page(issues, next((total for total in totals if isinstance(total, int)), 0), bool(more))
            return
    for key, inner in value.items():
        for page in pages_in(inner, depth + 1):
            pulls = (
                [(item or {}) | {"pull_request": True} for item in page.items] if key in vocabulary.PULL_LISTS else []
            )
            yield Page(pulls, 0, False) if pulls else page


def issues_of(documents: list[Any], options: Options) -> list[Any] | None:
    """The issues on all the pages, each once; None if the documents are not pages."""
    found = [list(pages_in(document)) for document in documents]
    if not found or not all(found):
        return None
    pages = [page for some in found for page in some]
    listed = [item for page in pages for item in page.items]
    issues = [item for item in listed if item]
    if blank := len(listed) - len(issues):
        options.note(f"{blank:,} empty items were left out; a search gives those for what is not an issue.")
    if len(pages) > 1:
        distinct = list({_identity(issue, at): issue for at, issue in enumerate(issues)}.values())
        if repeats := len(issues) - len(distinct):
            options.note(f"{repeats:,} issues stood on more than one page, and were counted once.")
        issues = distinct
    came, total = len(issues) + blank, max(page.total for page in pages)
    if came < total:
        options.warn(
            f"The export holds only {came:,} of {total:,} issues; fetch the other pages, or the answer is wrong."
        )
    elif any(page.more for page in found[-1]):
        options.warn("The last page says that more follow; fetch the other pages, or the answer is wrong.")
    if any(document.get("incomplete_results") is True or document.get("errors") for document in documents):
        options.warn("The tracker says that these results are incomplete; run the query again.")
    return issues


def _identity(issue: Any, place: int) -> Any:
    if not isinstance(issue, dict) or all(issue.get(name) is None for name in _IDENTIFIERS):
        return place
    dates = [value for key, value in issue.items() if role_of(key) == Role.CREATED]
    return repr(([issue.get(name) for name in _IDENTIFIERS], dates))
