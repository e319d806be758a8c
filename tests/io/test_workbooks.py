"""Workbooks, and the documents that share their containers."""

import io
import zipfile

import pandas as pd
import pytest
import xlwt
from written import DAYS, GAPS, MOMENTS, NUMBERS, TIMES, read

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
