"""Which rows are bugs, which are open, and whether some are missing, as each tracker says it."""

import io
import json
from datetime import date, timedelta

import pytest
from written import offered, read, still_open, table, told

import srgm_jax as sg

CREATED = [f"2024-03-{day} 10:00" for day in (13, 14, 16, 19)]
LATER = [f"2024-03-{day} 15:00" for day in (14, 15, 17, 19)]


def bugs(heading, *columns, **options):
    return read(table(f"Created,{heading}", CREATED, *columns), **options)


@pytest.mark.parametrize(
    ("heading", "closed", "reopened"),
    [
        ("Status", "Closed", "Reopened"),
        ("State", "3 - Done", "1 - In Progress"),
        ("Bug Status", "RESOLVED FIXED", "Not fixed"),
        ("Status Category", "Done", "To Do"),
        ("Estado", "Cerrada", "Reabierta"),
        ("ステータス", "完了", "差し戻し"),
        ("Bug状态", "已关闭", "激活"),
        ("is_open", "false", "true"),
    ],
)
def test_an_open_state_wins_over_a_date(heading, closed, reopened):
    states = [closed, reopened, closed, closed]
    assert still_open(bugs(heading, states)) == 1
    dated = bugs(f"{heading},Resolved", states, LATER)
    assert still_open(dated) == 1 and "despite a date of resolution: 1 in all" in told(dated)


@pytest.mark.parametrize(
    "state",
    [
        lambda closed: {"status": {"name": "Zeta", "is_closed": closed}},
        lambda closed: {"status": {"name": "Zeta", "statusCategory": {"key": "done" if closed else "indeterminate"}}},
        lambda closed: {"state": {"name": "Zeta", "type": "canceled" if closed else "unstarted"}},
        lambda closed: {"customFields": [{"name": "State", "value": {"name": "Fixed" if closed else "Reopened"}}]},
    ],
    ids=["Redmine", "Jira", "Linear", "YouTrack"],
)
def test_the_tracker_says_what_a_teams_own_state_means(state):
    issues = [{"created": day, "resolved": day} | state(at > 0) for at, day in enumerate(CREATED)]
    assert still_open(read(json.dumps(issues))) == 1


@pytest.mark.parametrize(
    "nothing",
    ["0001-01-01T00:00:00Z", "0000-00-00", "1900-01-01", "1/1/1900", "1970-01-01 00:00", "9999-12-31", "-", "N/A", "0",
     "Unresolved", str(date.today() + timedelta(days=30))],
)  # fmt: skip
@pytest.mark.parametrize("place", [0, 3])
def test_a_placeholder_is_no_resolution(nothing, place):
    data = bugs("Closed", [nothing if at == place else day for at, day in enumerate(LATER)])
    assert still_open(data) == 1 and ": 1 in all" in told(data)


@pytest.mark.parametrize(
    "heading",
    [
        "Fixed on",
        "Date of closure",
        "Done date",
        "Canceled",
        "Lösungsdatum",
        "Fecha de cierre",
        "Date de résolution",
        "Data di chiusura",
        "Gesloten op",
        "Vyřešeno",
        "Stängd",
        "Ratkaistu",
        "Çözüldü",
        "Дата закрытия",
        "完了日",
        "対応完了日",
        "关闭时间",
        "해결일",
    ],
)
def test_dates_of_resolution_in_many_languages(heading):
    assert still_open(bugs(heading, ["", *LATER[1:]])) == 1


@pytest.mark.parametrize(
    "heading",
    [
        "Target Fix Date",
        "Expected resolution",
        "Closed (planned)",
        "Fecha prevista de cierre",
        "完了予定日",
        "预计解决时间",
        "Due",
    ],
)
def test_a_plan_is_no_resolution(heading):
    assert bugs(heading, LATER).source.bugs is None


def test_the_time_that_a_fix_took_is_no_date():
    assert bugs("Resolution time", [45000, 46000, 45100, 45500]).source.bugs is None


def test_options_settle_the_rest():
    columns = ("Xx,Rank,Phase", ["", *LATER[1:]], "abba", ["Todo", "Verify", "Zeta", "Zeta"])
    (note,) = [note for note in bugs(*columns).source.notes if "resolved" in note]
    assert offered(note) == {"resolved_column": "Xx"}
    data = bugs(*columns, resolved_column="Xx", priority_column="Rank", open_states=["Verify"])
    assert data.source.bugs.open_by_priority == {"a": 1, "b": 1}
    text = io.StringIO(table(f"Created,{columns[0]}", CREATED, *columns[1:]))
    groups = sg.read_groups(text, "Rank", resolved_column="Xx", open_states="Verify")
    assert [still_open(data) for data in (groups["a"], groups["b"], groups.whole)] == [1, 1, 2]


def test_a_state_that_is_not_known_is_pointed_out():
    states = ["New", "Verify", "Zeta", "Closed"]
    unsettled, settled = bugs("Status", states), bugs("Status", states, open_states=["verify"])
    assert still_open(unsettled) == 3 and "Verify, Zeta were taken as open" in unsettled.source.warnings[0]
    assert still_open(settled) == 2 and not settled.source.warnings and "taken as closed: Zeta" in told(settled)
    assert "No row has the state Verfy" in bugs("Status", states, open_states=["Verfy"]).source.warnings[0]
    assert "closed in the states Verify, Zeta" in told(bugs("Status,Resolved", states, LATER))


@pytest.mark.parametrize(
    ("content", "options", "says"),
    [
        ("Week,Bugs\n1,3\n2,1\n", {"open_states": ["New"]}, "apply to a list of bugs"),
        (table("Created,Xx", CREATED, "abcd"), {"resolved_column": "Yy"}, "no column Yy"),
        (table("Created,Xx", CREATED, "abcd"), {"resolved_column": "Xx"}, "row 2 of column Xx"),
        (table("Created,Xx", CREATED, "abcd"), {"resolved_column": "Created"}, "was reported"),
        (table("Created,Xx", CREATED, "abcd"), {"priority_column": "Yy"}, "no column Yy"),
        (table("Created,Xx", CREATED, "abcd"), {"open_states": ["New"]}, "no column holds"),
    ],
)
def test_an_option_that_cannot_apply_is_refused(content, options, says):
    with pytest.raises(sg.DataError, match=says):
        read(content, **options)


def issues(count, field):
    return [{"title": "x", field: f"2024-03-{1 + n % 28:02}T10:00:00Z"} for n in range(count)]


@pytest.mark.parametrize(
    ("export", "size"),
    [
        (lambda n: table("Issue key,Created", [f"A-{i}" for i in range(n)], CREATED[:1] * n), 1000),
        (lambda n: json.dumps(issues(n, "createdAt")), 30),
        (lambda n: json.dumps([issue | {"iid": 1} for issue in issues(n, "created_at")]), 20),
        (lambda n: json.dumps([issue | {"idReadable": "x"} for issue in issues(n, "created")]), 42),
    ],
    ids=["Jira", "gh", "GitLab", "YouTrack"],
)
def test_exactly_one_page_may_be_cut_short(export, size):
    assert "may be cut short" in read(export(size)).source.warnings[0]
    assert not read(export(size + 1)).source.warnings


def test_pages_that_say_whether_they_are_all():
    def page(**paging):
        return read(json.dumps({"data": {"issues": {"nodes": issues(30, "createdAt"), "pageInfo": paging}}}))

    assert not page(hasNextPage=False).source.warnings
    assert "is cut short" in page(hasNextPage=False, hasPreviousPage=True).source.warnings[0]


def test_a_list_of_nothing_but_open_bugs_is_suspect():
    data = read(json.dumps([issue | {"state": "OPEN"} for issue in issues(25, "createdAt")]))
    assert "export every state" in data.source.warnings[0]


def test_a_test_that_was_never_run_needs_no_date():
    content = table(
        "Title,Status,Tested On", "abcd", ["Passed", "Failed", "Untested", "Failed"], [*CREATED[:2], "", LATER[3]]
    )
    assert read(content).n == 2
    with pytest.raises(sg.DataError, match="row 4 of column Tested On is empty"):
        read(content, all_rows=True)
