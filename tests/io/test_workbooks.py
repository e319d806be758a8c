"""Workbooks, and the documents that share their containers."""

import io
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900
from support import INPUTS
from written import DAYS, GAPS, MOMENTS, NUMBERS, TIMES, read, still_open, told

import srgm_jax as sg


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "xls"])
def test_workbooks(tmp_path, suffix):
    path = tmp_path / f"book.{suffix}"
    sheets = {
        "About": [["Made for the release"]],
        "SYS1": [["FN", "FT"], *zip(NUMBERS, TIMES, strict=True)],
        "Bugs": [[None], ["Created"], *zip(MOMENTS)],
    }
    if suffix == "xls":
        book = xlwt.Workbook()
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for r, row in enumerate(rows):
                for c, cell in enumerate(row):
                    sheet.write(
                        r, c, cell, xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm" if name == "Bugs" else "General")
                    )
        book.save(path)
    else:
        with pd.ExcelWriter(path) as writer:
            for name, rows in sheets.items():
                pd.DataFrame(rows).to_excel(writer, sheet_name=name, header=False, index=False)
    assert list(sg.read(path, sheet="sys1").times) == TIMES and list(sg.read(path, sheet="Bugs").times) == DAYS
    with pytest.raises(sg.DataError, match=r"several sheets hold data \(SYS1, Bugs\)"):
        sg.read(path)
    with pytest.raises(sg.DataError, match="no sheet SYS2"):
        sg.read(path, sheet="SYS2")


def test_an_error_cell_in_an_xls_is_refused_with_its_row():
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("S")
    for row, cell in enumerate(["TBF", *GAPS]):
        sheet.write(row, 0, cell)
    sheet.row(len(GAPS) + 1).set_cell_error(0, "#DIV/0!")
    book.save(content)
    with pytest.raises(sg.DataError, match='row 9 of column TBF holds "#DIV/0!"'):
        read(content.getvalue())


@pytest.mark.parametrize(
    ("member", "says"), [("word/document.xml", "a Word document"), ("bugs.csv", r"zip archive \(bugs.csv")]
)
def test_other_archives_are_named_for_what_they_are(member, says):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr(member, "x")
    with pytest.raises(sg.DataError, match=says):
        read(content.getvalue())


def workbook(sheets, merged=(), prepare=lambda book: None):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for cells in merged:
        sheet.merge_cells(cells)
    prepare(book)
    book.save(content)
    return content.getvalue()


HEADINGS = ["ID", "Module", "Date", "Summary", "Steps", "Status"]
STEPS = [
    [1, "Cart", MOMENTS[1], "a", "open it", "Closed"],
    [None, None, None, None, "save it", None],
    [2, None, None, "b", "open it", "Open"],
    [3, "Mail", MOMENTS[0], "c", "open it", "Open"],
    [None, None, None, None, "send it", None],
    [4, "Mail", MOMENTS[3], "d", "open it", "Closed"],
]


def test_merged_cells_join_a_bugs_rows_and_share_a_date():
    content = workbook({"Log": [HEADINGS, *STEPS]}, ["A2:A3", "B2:B4", "C2:C4", "D2:D3", "F2:F3"])
    data = read(content, where={"Module": "Cart"})
    assert (list(read(content).times), data.n, still_open(data)) == ([0.25, 0.25, 4.625, 19.75], 2, 1)
    with pytest.raises(sg.DataError, match="row 4 of column Date is empty"):
        read(workbook({"Log": [HEADINGS, *STEPS]}))


def test_merged_rows_under_headings_that_are_not_known():
    rows = [["Xx", "Created", "Yy", "Zz"], *([row[3], row[2], row[4], row[5]] for row in STEPS[:2] + STEPS[3:4])]
    assert read(workbook({"Log": rows}, ["A2:A3", "B2:B3", "D2:D3"])).n == 2


def test_a_merged_count_is_not_counted_twice():
    with pytest.raises(sg.DataError, match="row 3 of column Bugs is empty"):
        read(workbook({"Log": [["Week", "Bugs"], [1, 9], [2, None], [3, 4]]}, ["B2:B3"]))


def log(moments, *headings):
    return [headings or ("ID", "Status", "Reported"), *([at, "Open", day] for at, day in enumerate(moments, 1))]


@pytest.mark.parametrize(
    "cover",
    [
        [["Version", "Date", "Author"], [0.1, MOMENTS[0], "QA"], [0.2, MOMENTS[1], "QA"]],
        [["Version", "Date", "Status"], *([number, MOMENTS[0], "Draft"] for number in range(9))],
        [["Priority", "Count"], ["High", 3], ["Medium", 4], ["Low", 1]],
        [["Project", "Shop"], ["Created", MOMENTS[0]], ["Version", 1.2], ["Updated", MOMENTS[1]]],
    ],
)
def test_a_cover_sheet_is_passed_over(cover):
    data = read(workbook({"Cover": cover, "Log": log(MOMENTS)}))
    assert list(data.times) == DAYS and "were not read: Cover" in told(data)


def test_sheets_are_matched_by_their_headings():
    turned = [row[::-1] for row in log(MOMENTS[2:], "id", "status", "reported")]
    content = workbook({"Cart": log(MOMENTS[:2]), "Mail": turned})
    with pytest.raises(sg.DataError, match="several sheets") as refusal:
        read(content)
    data = read(content, sheet=refusal.value.options[0].value)
    assert (list(data.times), data.source.warnings) == (DAYS, ())
    assert [group.n for group in sg.read_groups(io.BytesIO(content), "Sheet", sheet=[0, 1]).values()] == [2, 2]
    with pytest.raises(sg.DataError, match=r"row 2 \(sheet Mail\) of column Reported holds"):
        read(workbook({"Cart": log(MOMENTS), "Mail": log(["soon", *MOMENTS])}), sheet=[0, 1])


@pytest.mark.parametrize("epoch", [CALENDAR_WINDOWS_1900, CALENDAR_MAC_1904])
@pytest.mark.parametrize("shown", ["h:mm", "[h]:mm"])
def test_durations_from_either_epoch(epoch, shown):
    def prepare(book):
        book.epoch = epoch
        for (cell,) in book.active.iter_rows(min_row=2):
            cell.number_format = shown

    days = [0.5, 1, 1.25, 40.5, 100.75, 500]
    assert list(read(workbook({"Log": [["FT"], *zip(days)]}, prepare=prepare)).times / 24) == days


def test_a_formula_with_no_value_is_refused():
    with pytest.raises(sg.DataError, match='row 4 of column CFC holds "=formula never'):
        read(workbook({"Log": [["Week", "CFC"], [1, 9], [2, 12], [3, "=B3+2"]]}))


def test_errors_and_hidden_rows_of_an_ods():
    def ods(last):
        whole, changed = zipfile.ZipFile(INPUTS / "long_durations.ods"), io.BytesIO()
        with whole, zipfile.ZipFile(changed, "w") as archive:
            for name in whole.namelist():
                archive.writestr(name, whole.read(name).replace(b"</table:table>", last.encode() + b"</table:table>"))
        return changed.getvalue()

    cell = '<table:table-cell office:value-type="float" office:value="200"><text:p>200</text:p></table:table-cell>'
    assert "hides 1" in told(read(ods(f'<table:table-row table:visibility="filter">{cell}</table:table-row>')))
    error = 'xmlns:calcext="c" office:value-type="string" calcext:value-type="error"><text:p>#DIV/0!</text:p>'
    with pytest.raises(sg.DataError, match='holds "#DIV/0!"'):
        read(ods(f"<table:table-row><table:table-cell {error}</table:table-cell></table:table-row>"))
