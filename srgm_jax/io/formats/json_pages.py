"""The pages that a tracker's API gives: their issues, and whether any are missing."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..headings import Role, role_of
from ..options import Options
from ..trackers import pull_requests, vocabulary
from ..trackers.paging import warn_if_fewer

_DEEPEST = 8
_LINKS = ("nextPageToken", "nextPage", "@odata.nextLink", "odata.nextLink", "nextLink", "continuationToken", "next")
_CUT_SHORT = "the export is cut short; fetch the other pages, or the answer is wrong."
_IDENTIFIERS = ("id", "key", "url", "html_url", "number", "iid")
# A total that has passed through another program may have become 250.0 or "250".
_WHOLE_NUMBER = re.compile(r"(\d{1,18})(\.0)?")


class Page(NamedTuple):
    """`total` is how many the query matched, or 0 if that is not stated.

    `more` is whether a later page exists, or None if that is not stated; `before` is whether an earlier one does.
    """

    items: list[Any]
    total: int
    more: bool | None
    before: bool = False


def pages_in(value: Any, depth: int = 0) -> Iterator[Page]:
    """GraphQL wraps its page in an object for each level of the query."""
    if not isinstance(value, dict) or depth > _DEEPEST:
        return
    if depth == 0 and any(role_of(key) == Role.CREATED or key == "fields" for key in value):
        return
    for key in vocabulary.LISTS:
        if isinstance(items := value.get(key), list) and all(isinstance(item, dict | None) for item in items[:5]):
            paging = value["pageInfo"] if isinstance(value.get("pageInfo"), dict) else {}
            issues = [(item or {}).get("node") if key == "edges" else item for item in items]
            yield Page(issues, _stated_total(value), _more_follow(value, paging), paging.get("hasPreviousPage") is True)
            return
    for key, inner in value.items():
        for page in pages_in(inner, depth + 1):
            pulls = [(item or {}) | {"pull_request": True} for item in page.items] if key in pull_requests.LISTS else []
            yield Page(pulls, 0, None) if pulls else page


def _stated_total(page: dict[str, Any]) -> int:
    for name in vocabulary.TOTALS:
        if whole := _WHOLE_NUMBER.fullmatch(str(page.get(name))):
            return int(whole[1])
    return 0


def _more_follow(page: dict[str, Any], paging: dict[str, Any]) -> bool | None:
    if any(page.get(link) for link in _LINKS):
        return True
    if isinstance(page.get("isLast"), bool):
        return not page["isLast"]
    return bool(paging["hasNextPage"]) if "hasNextPage" in paging else None


def issues_of(documents: list[Any], options: Options) -> tuple[list[Any], bool] | None:
    """The issues on all the pages, each once, and whether the pages say if any are missing.

    None if the documents are not pages.
    """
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
        warn_if_fewer(came, total, options)
    elif any(page.more for page in found[-1]):
        options.warn(f"The last page says that more follow, so {_CUT_SHORT}")
    elif all(page.before for page in pages):
        options.warn(f"Every page says that others come before it, so {_CUT_SHORT}")
    if any(document.get("incomplete_results") is True or document.get("errors") for document in documents):
        options.warn("The tracker says that these results are incomplete; run the query again.")
    return issues, total > 0 or any(page.more is not None for page in pages)


def _identity(issue: Any, place: int) -> Any:
    if not isinstance(issue, dict) or all(issue.get(name) is None for name in _IDENTIFIERS):
        return place
    dates = [value for key, value in issue.items() if role_of(key) == Role.CREATED]
    return repr(([issue.get(name) for name in _IDENTIFIERS], dates))
