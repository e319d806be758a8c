"""A list of bugs, written as each kind of export. A bug is a mapping from the heading to the text."""

import csv
import html
import io
import json

import openpyxl


def as_csv(bugs, delimiter=","):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(bugs[0]), delimiter=delimiter)
    writer.writeheader()
    writer.writerows(bugs)
    return text.getvalue().encode()


def as_json(bugs):
    issues = [{"fields": {name: value or None for name, value in bug.items()}} for bug in bugs]
    return json.dumps({"total": len(bugs), "issues": issues}).encode()


def as_html(bugs):
    def row(tag, cells):
        return "<tr>" + "".join(f"<{tag}>\n  {html.escape(cell) or '&nbsp;'} </{tag}>" for cell in cells) + "</tr>\n"

    banner = f"<table><tr><td colspan='9'>Displaying <b>{len(bugs)}</b> issues</td></tr></table>"
    rows = row("th", bugs[0]) + "".join(row("td", bug.values()) for bug in bugs)
    return f"<html><body>{banner}<table id='issuetable'>{rows}</table></body></html>".encode()


def as_xml(bugs):
    def fields(bug):
        return "".join(f"<{name}>{html.escape(value)}</{name}>" for name, value in bug.items() if value)

    items = "".join(f"<item>{fields(bug)}</item>\n" for bug in bugs)
    return f'<?xml version="1.0"?>\n<rss><channel><issue total="{len(bugs)}"/>{items}</channel></rss>'.encode()


def as_xml_workbook(bugs):
    def row(cells):
        filled = ((at, html.escape(cell)) for at, cell in enumerate(cells, 1) if cell)
        return "<Row>" + "".join(f'<Cell ss:Index="{at}"><Data>{cell}</Data></Cell>' for at, cell in filled) + "</Row>"

    rows, space = (
        row(bugs[0]) + "".join(row(bug.values()) for bug in bugs),
        "urn:schemas-microsoft-com:office:spreadsheet",
    )
    sheet = f'<Worksheet ss:Name="Log"><Table>{rows}</Table></Worksheet>'
    return f'<Workbook xmlns="{space}" xmlns:ss="{space}">{sheet}</Workbook>'.encode()


def as_xlsx(bugs):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for cells in (bugs[0], *(bug.values() for bug in bugs)):
        book.active.append(list(cells))
    book.save(content)
    return content.getvalue()


FORMATS = [as_csv, as_json, as_html, as_xml, as_xml_workbook, as_xlsx]
