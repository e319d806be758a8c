"""Mocks of the trackers' interfaces, with the defaults and limits that each documents, for one invented project."""

import base64
import json
import re
from datetime import datetime, timedelta
from http.server import BaseHTTPRequestHandler
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit

TOKEN = "not+a/real=token"


class Issue(NamedTuple):
    number: int
    created: datetime
    is_bug: bool
    is_duplicate: bool
    is_open: bool

    def dates(self, layout="%Y-%m-%dT%H:%M:%SZ"):
        closed = None if self.is_open else (self.created + timedelta(days=3)).strftime(layout)
        return self.created.strftime(layout), closed

    def says(self, open_, duplicate, fixed):
        return open_ if self.is_open else duplicate if self.is_duplicate else fixed


START = datetime(2024, 1, 1)
ISSUES = [Issue(n, START + timedelta(hours=5 * n), n % 10 > 0, n % 20 == 1, n % 4 == 2) for n in range(1, 1235)]


def page_of(issues, start, asked, most):
    return issues[int(start) : int(start) + min(int(asked), most)]


def in_jira(issue, names):
    created, resolved = issue.dates("%Y-%m-%dT%H:%M:%S.000+0000")
    fields = {
        "summary": f"fault {issue.number}", "issuetype": {"name": "Bug" if issue.is_bug else "Story"},
        "status": {"name": "Zeta", "statusCategory": {"key": issue.says("new", "done", "done")}},
        "resolution": issue.says(None, {"name": "Duplicate"}, {"name": "Done"}), "priority": {"name": "High"},
        "components": [{"name": "Cart"}], "versions": [], "created": created, "resolutiondate": resolved,
    }  # fmt: skip
    chosen = {name: fields[name] for name in names.split(",") if name != "id"}
    return {"id": str(10_000 + issue.number)} | ({"key": f"SHOP-{issue.number}", "fields": chosen} if chosen else {})


def jira_cloud(query):
    """Only ids unless fields are named, and then short pages. There is no total, and no token on the last page."""
    assert "project" in query["jql"], "an unbounded query is refused"
    start = int(query.get("nextPageToken", "0+/=").removesuffix("+/="))
    page = page_of(ISSUES, start, query.get("maxResults", 50), 100 if "fields" in query else 5000)
    is_last = page[-1] == ISSUES[-1]
    following = {} if is_last else {"nextPageToken": f"{start + len(page)}+/="}
    return {"issues": [in_jira(issue, query.get("fields", "id")) for issue in page], "isLast": is_last} | following


def jira_data_center(query):
    """It cuts a page to the administrator's limit without a word."""
    page = page_of(ISSUES, start := query.get("startAt", 0), query.get("maxResults", 50), 300)
    issues = [in_jira(issue, query["fields"]) for issue in page]
    return {"startAt": int(start), "maxResults": 300, "total": len(ISSUES), "issues": issues}


def gitlab(query):
    size = min(int(query.get("per_page", 20)), 100)
    return [
        {
            "id": 900 + issue.number, "iid": issue.number, "title": f"fault {issue.number}", "type": "ISSUE",
            "state": issue.says("opened", "closed", "closed"), "created_at": issue.dates()[0],
            "closed_at": issue.dates()[1], "labels": ["type::bug" if issue.is_bug else "type::feature"],
            "user_notes_count": 2, "severity": "UNKNOWN", "due_date": None,
            "web_url": f"https://git.example/team/shop/-/issues/{issue.number}",
            "_links": {"closed_as_duplicate_of": issue.says(None, "https://git.example/api/v4/issues/1", None)},
        }
        for issue in page_of(ISSUES, (int(query.get("page", 1)) - 1) * size, size, 100)
    ]  # fmt: skip


def redmine(query):
    """Only open issues unless a status is given."""
    listed = [issue for issue in ISSUES if issue.is_open or query.get("status_id") == "*"]
    issues = [
        {
            "id": issue.number, "subject": f"fault {issue.number}",
            "tracker": {"name": "Bug" if issue.is_bug else "Feature"},
            "status": {"name": issue.says("New", "Duplicate", "Closed"), "is_closed": not issue.is_open},
            "created_on": issue.dates()[0], "closed_on": issue.dates()[1],
        }
        for issue in page_of(listed, query.get("offset", 0), query.get("limit", 25), 100)
    ]  # fmt: skip
    return {"issues": issues, "total_count": len(listed)}


def youtrack(query):
    def fields_of(issue):
        created = int((issue.created - datetime(1970, 1, 1)).total_seconds() * 1000)
        custom = {"Type": "Bug" if issue.is_bug else "Feature", "State": issue.says("Open", "Duplicate", "Fixed")}
        return {
            "idReadable": f"SHOP-{issue.number}", "summary": f"fault {issue.number}", "created": created,
            "resolved": None if issue.is_open else created + 3 * 86_400_000,
            "customFields": [{"name": name, "value": {"name": value}} for name, value in custom.items()],
        }  # fmt: skip

    page = map(fields_of, ISSUES[: int(query.get("$top", 42))])
    return [{name: value for name, value in fields.items() if name in query["fields"]} for fields in page]


def bugzilla(_):
    bugs = [
        {
            "id": issue.number, "summary": f"fault {issue.number}", "is_open": issue.is_open, "priority": "---",
            "severity": "major" if issue.is_bug else "enhancement", "resolution": issue.says("", "DUPLICATE", "FIXED"),
            "creation_time": issue.dates()[0], "last_change_time": issue.dates()[1] or issue.dates()[0],
        }
        for issue in ISSUES[:10_000]
    ]  # fmt: skip
    return {"bugs": bugs}


def github(request):
    """GraphQL, in pages of at most 100. A search gives only its first 1,000 results."""
    variables, is_search = request.get("variables", {}), "search(" in request["query"]
    listed = [issue for issue in ISSUES if issue.is_open or is_search or "CLOSED" in variables.get("states", ())]
    start = int(variables.get("endCursor") or variables.get("after") or 0)
    page = page_of(listed := listed[: 1000 if is_search else None], start, variables.get("limit", 0), 100)
    nodes = [
        {
            "number": issue.number, "title": f"fault {issue.number}", "state": issue.says("OPEN", "CLOSED", "CLOSED"),
            "stateReason": issue.says(None, "DUPLICATE", "COMPLETED"), "createdAt": issue.dates()[0],
            "closedAt": issue.dates()[1], "labels": {"nodes": [{"name": "bug" if issue.is_bug else "enhancement"}]},
        }
        for issue in page
    ]  # fmt: skip
    asked = [
        {name: value for name, value in node.items() if re.search(rf"\b{name}\b", request["query"])} for node in nodes
    ]
    paging = {"hasNextPage": start + len(page) < len(listed), "endCursor": str(start + len(page))}
    issues = {"nodes": asked, "pageInfo": paging, "totalCount": len(listed)}
    return {
        "data": {"repository": {"hasIssuesEnabled": True, "issues": issues}} | ({"search": issues} if is_search else {})
    }


BASIC = "Basic " + base64.b64encode(f"qa@example.com:{TOKEN}".encode()).decode()
ROUTES = {
    "/rest/api/3/search/jql": (jira_cloud, "Authorization", BASIC),
    "/rest/api/2/search": (jira_data_center, "Authorization", f"Bearer {TOKEN}"),
    "/api/v4/projects/team%2Fshop/issues": (gitlab, "PRIVATE-TOKEN", TOKEN),
    "/projects/shop/issues.json": (redmine, "X-Redmine-API-Key", TOKEN),
    "/api/issues": (youtrack, "Authorization", f"Bearer {TOKEN}"),
    "/rest/bug": (bugzilla, "Authorization", None),
    "/graphql": (github, "Authorization", f"token {TOKEN}"),
}


class Tracker(BaseHTTPRequestHandler):
    """Its server's `allowed` is how many more requests are answered."""

    def do_GET(self):
        self.answer(dict(parse_qsl(urlsplit(self.path).query)))

    def do_POST(self):
        self.answer(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))

    def answer(self, query):
        route, header, secret = ROUTES[urlsplit(self.path).path]
        self.server.allowed -= 1
        is_allowed = self.headers[header] == secret and self.server.allowed >= 0
        self.send_response(200 if is_allowed else 401)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(json.dumps(route(query) if is_allowed else {"message": "Unauthorized"}).encode())

    def log_message(self, *_):
        pass
