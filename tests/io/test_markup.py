"""HTML and XML as trackers write them, and text in old code pages."""

from datetime import datetime

import babel.dates
import pytest
from written import DAYS, MOMENTS, read, still_open, table

import srgm_jax as sg


def page(cell, banner="", name="issuetable"):
    rows = "".join(f"<tr><td>AB-{at}</td>{cell(moment)}</tr>" for at, moment in enumerate(MOMENTS))
    head = "<tr><th>Key</th><th>Note</th><th>Created</th></tr>"
    return f"<!DOCTYPE html><html><style>td {{}}</style>{banner}<table id='{name}'>{head}{rows}</table></html>"


def plain(moment):
    return f"<td>x</td><td>{moment}</td>"


@pytest.mark.parametrize(
    "cell",
    [
        lambda m: f"<td><table><tr><td>1</td></tr><tr><td>2020-01-01</td></tr></table></td><td>{m}</td>",
        lambda m: f"<td><p>not closed<div><td>{m:%d/%b/%y}<br>{m:%I:%M %p}",
        lambda m: f"<td><script>'<td>'</script></td><td><span><time datetime='{m}'>Yesterday</time></span></td>",
        lambda m: f"<td rowspan='4'>x</td><td>{m}</td>" if m == MOMENTS[0] else f"<td>{m}</td>",
    ],
    ids=["nested", "unclosed", "relative", "merged"],
)
def test_cells_of_a_page(cell):
    assert list(read(page(cell)).times) == DAYS


def test_an_icon_stands_for_its_name():
    content = page(lambda m: f"<td><img src='x.png' alt='{'Task' if m.day == 2 else 'Bug'}'></td><td>{m}</td>")
    assert read(content, where={"Note": "Bug"}).n == 3


def test_of_several_tables_with_data_one_must_be_chosen():
    content = page(plain, "<table><tr><td>Week</td><td>Bugs</td><tr><td>1<td>5<tr><td>2<td>3</table>", name="")
    with pytest.raises(sg.DataError, match=r"sheet=0 .* sheet=1"):
        read(content)
    assert (read(content, sheet=0).n, read(content, sheet="1").n) == (8, 4)


def items(tag, fields):
    return "".join(f"<{tag}>{fields(moment)}</{tag}>" for moment in MOMENTS)


def rss(total=4, more=""):
    fields = items("item", lambda m: f"<created>{m}</created>{more}")
    return f'<rss><channel><issue start="0" end="4" total="{total}"/>{fields}</channel></rss>'


def test_an_export_that_states_a_larger_total_is_cut_short():
    banner = "<table><tr><td>Displaying <strong>4</strong> of <strong>2,345</strong> issues</td></tr></table>"
    for content in (page(plain, banner), rss(2345)):
        assert "only 4 of 2,345" in read(content).source.warnings[0]


def test_the_fields_of_jira():
    more = (
        '<status>Zeta</status><statusCategory key="done"/><component>ui</component><component>db</component>'
        "<labels><label>a</label><label>b</label></labels>"
        "<comments><comment created='2001-01-01'>\x1b &#0;</comment></comments>"
    )
    shown = "This XML file does not appear to have any style information associated with it.\n"
    data = read(shown + rss(more=more), where={"component": "db", "labels": "b"})
    assert list(data.times) == DAYS and still_open(data) == 0


def test_the_fields_of_bugzilla_and_redmine():
    prologue = '<?xml version="1.0" encoding="ISO-8859-2"?><!DOCTYPE bugzilla SYSTEM "absent.dtd">'
    found = items("bug", lambda m: f"<creation_ts>{m}</creation_ts><product>Łódź</product>")
    content = f'{prologue}<bugzilla>{found}<bug error="NotPermitted"><bug_id>9</bug_id></bug></bugzilla>'
    data = read(content.encode("iso-8859-2"), where={"product": "Łódź"})
    assert list(data.times) == DAYS and "withheld 1" in data.source.warnings[0]
    found = items("issue", lambda m: f'<status name="Zeta" is_closed="{m.day == 2}"/><created_on>{m}</created_on>')
    assert still_open(read(f'<issues total_count="4">{found}</issues>')) == 3


def test_no_entity_is_expanded_and_no_other_file_is_opened(tmp_path):
    (other := tmp_path / "other.dtd").write_text('<!ENTITY day "2024-03-01">')
    body = "<bugzilla><bug><creation_ts>&day;</creation_ts></bug></bugzilla>"
    for declared in ('[<!ENTITY day "2024-03-01">]', f'[<!ENTITY % o SYSTEM "{other.as_uri()}"> %o;]'):
        with pytest.raises(sg.DataError, match="declares entities"):
            read(f"<!DOCTYPE bugzilla {declared}>{body}")
    with pytest.raises(sg.DataError):
        read(f'<!DOCTYPE bugzilla SYSTEM "{other.as_uri()}">{body}')


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("<html><body><form>Log in</form></body></html>", "no table"),
        ("<project><name>x</name></project>", "holds no issues"),
        (rss()[:-30], "broken or cut short"),
        (page(plain)[:-40], "breaks off"),
        (page(plain).replace("<td>x</td>", "", 1), "row 2 of the page has 2 cells"),
    ],
)
def test_what_is_no_list_is_refused(content, says):
    with pytest.raises(sg.DataError, match=says):
        read(content)


@pytest.mark.parametrize("around", ["<Release 4>\n%s", "<html><body><pre>\n%s\n</pre></body></html>"])
def test_a_typed_table_among_angle_brackets(around):
    assert read(around % "Week,Bugs,Note\n1,5,<b>new</b>\n2,3,\n").n == 8


@pytest.mark.parametrize(
    ("language", "code_page", "months"),
    [("pl", "cp1250", [10]), ("cs", "cp1250", [2, 3, 6, 7, 9, 10]), ("cs", "cp1250", [6]),
     ("hu", "cp1250", [3, 4]), ("fr", "cp1252", [2, 8, 12]), ("ru", "cp1251", [5])],
)  # fmt: skip
@pytest.mark.parametrize("layout", ["dd/MMM/yy HH:mm", "d MMMM yyyy HH:mm"])
def test_the_months_show_the_code_page(language, code_page, months, layout):
    moments = [datetime(2024, month, day, 6) for month in months for day in (14, 20)]
    created = [babel.dates.format_datetime(moment, layout, locale=language) for moment in moments]
    data = read(table("Created,Note", created, "x" * len(created)).encode(code_page))
    assert list(data.times) == [(moment - moments[0]).days + 0.25 for moment in moments]


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("title", ["Größe ändern", "it’s \x1b[31mbroken\x1b[0m", "José"])
def test_a_few_accents_among_much_ascii(encoding, title):
    rows = [f"AB-{row},{title if row == 250 else 'wrong total'},Hoch,2024-03-01 10:00" for row in range(300)]
    content = "\r\n".join(["Key,Thema,Priorität,Angelegt", *rows, ""]).encode(encoding)
    assert read(content, where={"Priorität": "Hoch", "Thema": title}).n == 1


@pytest.mark.parametrize("month", ["Şub", "Ağu"])
def test_too_few_letters_to_show_the_code_page_are_refused(month):
    content = table("Created,Note", [f"{day}/{month}/24 06:00" for day in (14, 20)], "xx").encode("cp1254")
    with pytest.raises(sg.DataError, match="encoding="):
        read(content)
    assert list(read(content, encoding="cp1254").times) == [0.25, 6.25]


@pytest.mark.parametrize("language", ["de", "fr", "es", "ru"])
def test_weekdays_in_other_languages(language):
    layout = "EEE, d MMM yyyy HH:mm:ss Z"
    found = items("item", lambda m: f"<created>{babel.dates.format_datetime(m, layout, locale=language)}</created>")
    assert list(read(f"<rss>{found}</rss>").times) == DAYS
